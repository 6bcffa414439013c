"""First-order rules, and derivations as records of their steps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from stratagem.analysis.terms import Position, Term, apart, variables


class Rule:
    """A first-order rule, which compares by identity. `names` are the user's names for the variables 0, 1, ..."""

    def __init__(self, label: str, lhs: Term, rhs: Term, names: Sequence[str] = ()) -> None:
        self.label, self.lhs, self.rhs, self.names = label, lhs, rhs, names

    @cached_property
    def apart(self) -> tuple[Term, Term]:
        return apart(self.lhs), apart(self.rhs)

    def is_proper(self) -> bool:
        """Whether its left side is no variable, and has every variable of its right side."""
        return type(self.lhs) is not int and set(variables(self.rhs)) <= set(variables(self.lhs))


class Step(NamedTuple):
    rule: Rule
    position: Position
    result: Term


class Derivation(NamedTuple):
    start: Term
    steps: tuple[Step, ...] = ()

    @property
    def end(self) -> Term:
        return self.steps[-1].result if self.steps else self.start

    def then(self, *steps: Step) -> Derivation:
        return Derivation(self.start, self.steps + steps)
