"""The numbers by which native code knows constructors and literals. They match `runtime/machine.h`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from stratagem.terms.term import APPLY, CONS, NIL, Symbol

REST, INTEGER, OPAQUE = 1, 2, 3
SLOTS = 3  # the arguments that one cell holds


class OutOfScope(Exception):
    """Native code cannot do this. The message says why, to follow the word "since"."""


def is_small_integer(head: Any) -> bool:
    return type(head) is tuple and head[0] is int and -(2**63) < head[1] < 2**63


class Symbols:
    def __init__(self, earlier: Symbols | None = None) -> None:
        """Those of the rules come first. Each machine goes on with those of its inputs."""
        self.heads: list[Any] = list(earlier.heads) if earlier else [None, None, None, None, CONS, NIL]
        self.literals: list[Any] = list(earlier.literals) if earlier else []
        self._numbers: dict[Hashable, int] = dict(earlier._numbers) if earlier else {CONS: 4, NIL: 5}

    def number(self, head: Any) -> int:
        """A constructor's symbol, or for the head of an opaque literal, its place in `literals`."""
        if head not in self._numbers:
            if type(head) is not tuple and (type(head) is not Symbol or head is APPLY):
                raise OutOfScope("there is a binder or an application")
            table = self.literals if type(head) is tuple else self.heads
            self._numbers[head] = len(table)
            table.append(head)
        return self._numbers[head]
