"""Rejecting a claim that does not hold, and checking that each step of a derivation follows from a rule."""

from __future__ import annotations

from collections.abc import Collection

from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Derivation, Rule
from stratagem.analysis.terms import Position, Term, at, match, replace


class Rejected(Exception):
    """A search has produced evidence that does not hold."""


def require(condition: object, claim: str) -> None:
    tick()
    if not condition:
        raise Rejected(claim)


def has_position(term: Term, position: Position) -> bool:
    for index in position:
        if type(term) is int or not 1 <= index < len(term):
            return False
        term = term[index]
    return True


def check_derivation(derivation: Derivation, rules: Collection[Rule]) -> None:
    term = derivation.start
    for rule, position, result in derivation.steps:
        require(has_position(term, position) and has_position(result, position), "a step's position exists")
        require(rule in rules, "a step uses one of the rules")
        before, after = at(term, position), at(result, position)
        require(
            match((0, rule.lhs, rule.rhs), (0, before, after)) is not None,
            "a step is an instance of its rule",
        )
        require(replace(term, position, after) == result, "a step keeps its context")
        term = result
