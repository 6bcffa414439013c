"""What native code asks of Python: a primitive that it has no body for, or what needs Unicode's tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from stratagem.base.source import Location
from stratagem.core.operations import FAIL
from stratagem.engine.runtime.operating import abort, scalar
from stratagem.primitives import OPERATIONS
from stratagem.primitives.searching import cost_of
from stratagem.terms import lexemes
from stratagem.terms.interface import box, unbox

_PAGE = 256


def _if_json_number(text: str) -> Any:
    from stratagem.terms.json_values import NUMBER

    return text if re.fullmatch(NUMBER, text) else FAIL


_OWN: dict[str, Callable[..., Any]] = {
    "#cost": cost_of,
    "#written": lexemes.show_scalar,
    "#name": lexemes.show_name,
    "#plain-name": lambda name: name if lexemes.is_plain_name(name) and name[0] != "λ" else FAIL,
    "#printable": lambda page: "".join("01"[chr(page * _PAGE + code).isprintable()] for code in range(_PAGE)),
    "#json-number": _if_json_number,
}


def answer(question: str, arguments: Sequence[Any], places: Sequence[Location | None]) -> Any:
    """A term, or `FAIL`. `places` are those of the program's `with` clauses."""
    values = [unbox(argument) for argument in arguments]
    if question == "#abort":
        abort(places[values[0]], values[1])
    if question in _OWN:
        result = _OWN[question](*values)
    else:
        operation = OPERATIONS[question]
        result = operation.function(*(map(scalar, values) if operation.scalar else values))
    return result if result is FAIL else box(result)
