"""What the searches hand to the checker: the evidence for each kind of answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from stratagem.analysis.derivations import Derivation, Rule, Step
from stratagem.analysis.orders import Order
from stratagem.analysis.terms import Position, Term, marked

# The reducts of a fork's end are listed in full only up to this number, and up to this many nodes in each.
REDUCTS_LISTED = 200
LARGEST_REDUCT = 400


class Pair(Rule):
    """A left side and a call in the right side, each with its root marked."""

    def __init__(self, rule: Rule, position: Position, call: Term) -> None:
        super().__init__(rule.label, marked(rule.lhs), marked(call), rule.names)
        self.rule, self.position = rule, position


class Removal(NamedTuple):
    """Under a reduction order, these rules make a term smaller, and no other that is left makes it larger."""

    order: Order
    rules: Sequence[Rule]


class Descent(NamedTuple):
    """Around a cycle of calls, no pair goes up and those `removed` go down.

    The measure is an order, or for the subterm criterion, the argument of each symbol to look at.
    """

    cycle: Sequence[Pair]
    measure: Order | Mapping[int, int]
    removed: Sequence[Pair]
    usable: Sequence[Rule] = ()  # the rules that may rewrite what the order looks at, between two calls


class Termination(NamedTuple):
    removals: Sequence[Removal]
    descents: Sequence[Descent] = ()  # on the calls of the rules that are left


class Loop(NamedTuple):
    """The derivation ends in a term that has an instance of its start at the position."""

    derivation: Derivation
    position: Position


class Overlap(NamedTuple):
    """`peak` rewrites by one step at its root, and by another there or below."""

    peak: Term
    inner: Step
    outer: Step


class Criterion(Enum):
    ORTHOGONAL = "weakly orthogonal"
    STRONGLY_CLOSED = "strongly closed"
    DEVELOPMENT_CLOSED = "development closed"
    KNUTH_BENDIX = "terminating, with joinable critical pairs"


class Closing(NamedTuple):
    """How a critical pair is closed: pairs of derivations, from the inner step's result and from the outer's."""

    overlap: Overlap
    valleys: Sequence[tuple[Derivation, Derivation]]


class Confluence(NamedTuple):
    criterion: Criterion
    closings: Sequence[Closing]
    termination: Termination | None = None


class Fork(NamedTuple):
    """Two derivations from one term, whose ends have no common reduct."""

    left: Derivation
    right: Derivation


class Lemma(NamedTuple):
    """A rule whose sides are the ends of two derivations from one term, by axioms and earlier lemmas."""

    rule: Rule
    to_lhs: Derivation
    to_rhs: Derivation


class Convergence(NamedTuple):
    rules: Sequence[Rule]
    order: Order
    lemmas: Sequence[Lemma]
