"""A JSON object as a term: `Object([key(value), ...])`, and the pattern `{"key": value, **rest}` on one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.terms.adapter import View
from stratagem.terms.conversion import box, import_
from stratagem.terms.display import describe
from stratagem.terms.json_values import MEMBER, OBJECT, member
from stratagem.terms.lexemes import quote
from stratagem.terms.term import Symbol, Term, elements, is_list, make_list


def _by_key(members: Term) -> dict[str, Term] | None:
    """The members of a list of them. Of two with one key the last counts, as in Python and jq."""
    found: dict[str, Term] = {}
    for item in elements(members):
        head = item._head
        if type(head) is not Symbol or head.name is None or head.arity != (2 if head.name == MEMBER else 1):
            return None
        found[item._args[0]._value if head.name == MEMBER else head.name] = item
    return found


def _object(members: Sequence[Term]) -> Term:
    return OBJECT.make_mixed((make_list(members),))


class Members(View):
    """The list of an object's members, in any order. A key of `None` stands for a `**`, which is an object."""

    is_on_terms = True

    def __init__(self, keys: Sequence[str | None]) -> None:
        self.keys = tuple(keys)

    def parts(self, value: Any) -> Sequence[Any] | None:
        found = _by_key(value) if isinstance(value, Term) and is_list(value) else None
        if found is None or not all(key is None or key in found for key in self.keys):
            return None
        values = {key: found.pop(key)._args[-1] for key in self.keys if key is not None}
        if found and None not in self.keys:
            return None
        return [_object(list(found.values())) if key is None else values[key] for key in self.keys]

    def make(self, parts: Sequence[Any]) -> Any:
        made: dict[str, Term] = {}
        for key, part in zip(self.keys, [box(import_(part)) for part in parts], strict=True):
            if key is not None:
                made[key] = member(key, part)
            elif (
                part._head is OBJECT
                and is_list(part._args[0])
                and (found := _by_key(part._args[0])) is not None
            ):
                made.update(found)
            else:
                raise StratagemError(f"what follows `**` must be a JSON object, and {describe(part)} is none")
        return make_list(list(made.values()))

    def show(self, arguments: Sequence[str]) -> str:
        starts = ["**" if key is None else f"{quote(key)}: " for key in self.keys]
        return "{" + ", ".join([start + text for start, text in zip(starts, arguments, strict=True)]) + "}"
