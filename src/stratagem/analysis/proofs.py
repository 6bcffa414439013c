"""What the searches hand to the checker: the evidence for each kind of answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from stratagem.analysis.dependencies import Dependencies, Pair
from stratagem.analysis.orders import Order
from stratagem.analysis.overlaps import Overlap
from stratagem.analysis.rewriting import Derivation, Rule
from stratagem.analysis.terms import Position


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


class Termination(NamedTuple):
    removals: Sequence[Removal]
    dependencies: Dependencies  # of the rules that are left
    descents: Sequence[Descent] = ()


class Loop(NamedTuple):
    """The derivation ends in a term that has an instance of its start at the position."""

    derivation: Derivation
    position: Position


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
