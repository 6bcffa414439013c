"""The numbers by which native code knows constructors and literals. They match `runtime/machine.h`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from stratagem.base.source import Location
from stratagem.terms.term import APPLY, CONS, NIL, Symbol

REST, INTEGER, OPAQUE = 1, 2, 3
SLOTS = 3  # the arguments that one cell holds


class OutOfScope(Exception):
    """Native code cannot do this. The message says why, to follow the word "since"."""

    def __init__(self, message: str, place: Location | None = None) -> None:
        super().__init__(message)
        self.place = place


def is_small_integer(head: Any) -> bool:
    return type(head) is tuple and head[0] is int and -(2**63) < head[1] < 2**63


class Symbols:
    """`special` has the names of the constructors with axioms, invariants or hooks, which get no number."""

    def __init__(self, special: frozenset[str]) -> None:
        self.special = special
        self.heads: list[Any] = [None, None, None, None, CONS, NIL]
        self.literals: list[Any] = []
        self._numbers: dict[Hashable, int] = {CONS: 4, NIL: 5}

    def copy(self) -> Symbols:
        """The symbols of the rules come first. Each machine adds those of its inputs to a copy of its own."""
        other = Symbols(self.special)
        other.heads, other.literals = list(self.heads), list(self.literals)
        other._numbers = dict(self._numbers)
        return other

    def number(self, head: Any) -> int:
        """A constructor's symbol, or for the head of an opaque literal, its place in `literals`."""
        if head not in self._numbers:
            if type(head) is not tuple and (type(head) is not Symbol or head is APPLY):
                raise OutOfScope("there is a binder or an application")
            if type(head) is Symbol and head.name in self.special:
                raise OutOfScope(f"the term has a `{head.name}`, which has axioms, invariants or a hook")
            table = self.literals if type(head) is tuple else self.heads
            self._numbers[head] = len(table)
            table.append(head)
        return self._numbers[head]
