"""Terms and reals as text, spelled as Stratego's Java runtime spells them."""

from __future__ import annotations

import math
import re
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.core.operations import FAIL
from stratagem.primitives.registry import primitive
from stratagem.terms.display import picture
from stratagem.terms.interface import unbox
from stratagem.terms.printer import aterm_layout, show
from stratagem.terms.term import Term

_SIGNIFICANT_DIGITS = 17


def _scientific(real: float) -> tuple[str, str, int]:
    """The sign, the shortest digits that read back as the real, and the exponent of the first digit."""
    from decimal import Decimal

    exact = Decimal(repr(real))
    digits = "".join(map(str, exact.as_tuple().digits)).rstrip("0")
    return "-" if exact.is_signed() else "", digits, exact.adjusted() if real else 0


@primitive("seventeen-digits", scalar=True)
def seventeen_digits(real: Any) -> Any:
    """As C's `%#.17g`, but the shortest digits are filled up with zeros: 0.1 does not end in 1."""
    if type(real) is not float or not math.isfinite(real):
        return FAIL
    sign, digits, exponent = _scientific(real)
    digits = digits.ljust(_SIGNIFICANT_DIGITS, "0")
    if not -4 <= exponent < _SIGNIFICANT_DIGITS:
        return f"{sign}{digits[0]}.{digits[1:]}e{exponent:+03}"
    if exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{digits}"
    return f"{sign}{digits[: exponent + 1]}.{digits[exponent + 1 :]}".removesuffix(".")


def _real_text(real: float) -> str:
    sign, digits, exponent = _scientific(real)
    return repr(real) if -3 <= exponent < 7 else f"{sign}{digits[0]}.{digits[1:] or '0'}E{exponent}"


def _layout(term: Term) -> list[Any]:
    """ATerm text, with `A` for `A()`, and `1.0E10` for a real that is large or small."""
    pieces = aterm_layout(term)
    if term._annotations:
        return pieces
    if type(value := unbox(term)) is float and math.isfinite(value):
        return [_real_text(value)]
    is_constant = not term._args and re.fullmatch(r"\w[\w-]*\(\)", text := "".join(pieces))
    return [text.removesuffix("()")] if is_constant else pieces


@primitive("write-as-stratego")
def write(value: Any) -> Any:
    try:
        return show(picture(value), _layout)
    except SourceError:
        return FAIL
