"""The numbers by which native code knows constructors. The first are those of `runtime/machine.h`."""

from __future__ import annotations

from typing import Any

from stratagem.base.source import Location
from stratagem.terms.term import APPLY, CONS, NIL, Symbol, symbol

STRING, LONG_INTEGER, INTEGER, REAL, ANNOTATED, CONS_NUMBER, NIL_NUMBER, UNIT_NUMBER = range(4, 12)
BUILT_IN_SYMBOLS = 12
SLOTS = 3  # the arguments that one cell holds
HAS_BINDER = "there is a binder or an application"
HAS_OBJECT = "there is a Python object"


class OutOfScope(Exception):
    """Native code cannot do this. The message says why, to follow the word "since"."""

    def __init__(self, message: str, place: Location | None = None) -> None:
        super().__init__(message)
        self.place = place


def is_small_integer(head: Any) -> bool:
    return type(head) is tuple and head[0] is int and -(2**63) < head[1] < 2**63


def why_not_head(head: Any) -> str | None:
    """Why native code has no terms with this head, if it has none."""
    if type(head) is tuple:
        return None if head[0] in (int, float, str) else HAS_OBJECT
    if type(head) is Symbol and head is not APPLY:
        return None
    return HAS_BINDER if isinstance(head, Symbol) else HAS_OBJECT


class Symbols:
    """The constructors that a program names. Each machine numbers those that it meets later by itself."""

    def __init__(self) -> None:
        self.own: list[Symbol] = []
        self._numbers = {CONS: CONS_NUMBER, NIL: NIL_NUMBER, symbol(None, 0): UNIT_NUMBER}

    def __len__(self) -> int:
        return BUILT_IN_SYMBOLS + len(self.own)

    def number(self, head: Any) -> int:
        if head not in self._numbers:
            if cause := why_not_head(head):
                raise OutOfScope(cause)
            self._numbers[head] = len(self)
            self.own.append(head)
        return self._numbers[head]
