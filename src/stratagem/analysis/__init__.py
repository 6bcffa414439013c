"""Questions about a rule set, under any order of rewriting: does it terminate, is it confluent, can it be completed?

A search proposes evidence, `checker` confirms it, and `wording` explains it. Only the names in `__all__` are public.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from stratagem.analysis import answers, selection, wording
from stratagem.analysis.answers import Answer
from stratagem.analysis.clock import TooLarge
from stratagem.analysis.completed import Completion
from stratagem.analysis.overlaps import is_left_linear, overlaps
from stratagem.analysis.proofs import Overlap
from stratagem.analysis.rewriting import Rules
from stratagem.analysis.systems import System, Unsupported
from stratagem.analysis.terms import LARGEST_TERM
from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.base.stack import deeply
from stratagem.core.rule_sets import as_term
from stratagem.strategy import Strategy, node_of

__all__ = [
    "Answer",
    "Completion",
    "CriticalPair",
    "complete",
    "confluent",
    "critical_pairs",
    "orthogonal",
    "terminates",
]

DEFAULT_SECONDS = 10.0


class CriticalPair(NamedTuple):
    """`peak` becomes `left` by the rule `outer` at its root, and `right` by the rule `inner` at `position`."""

    peak: Any
    left: Any
    right: Any
    outer: str
    inner: str
    position: tuple[int, ...]


def _selected(rules: Strategy, timeout: float = DEFAULT_SECONDS) -> selection.Selection:
    if not timeout > 0:
        raise ValueError("timeout must be a positive number of seconds")
    node_of(rules)
    return deeply(selection.chosen, rules._node, rules._signature)


def terminates(rules: Strategy, *, timeout: float = DEFAULT_SECONDS) -> Answer:
    """Whether every way of applying the rules, anywhere in any term, comes to an end."""
    return deeply(answers.ask, answers.Terminates(), _selected(rules, timeout), timeout)


def confluent(rules: Strategy, *, timeout: float = DEFAULT_SECONDS) -> Answer:
    """Whether any two results of rewriting one term can be rewritten to a common one."""
    return deeply(answers.ask, answers.IsConfluent(), _selected(rules, timeout), timeout)


def complete(
    rules: Strategy, *, precedence: Sequence[str | type] | None = None, timeout: float = DEFAULT_SECONDS
) -> Completion:
    """Read the rules as equations, and find a terminating and confluent system that proves the same.

    `precedence` lists constructors, highest first, for the lexicographic path order. Without it, orders are searched.
    """
    return deeply(Completion, _selected(rules, timeout), precedence, timeout)


def _plain_system(rules: Strategy) -> System:
    """The rules as a first-order system, without their guards.

    A list of overlaps cannot say MAYBE, so rules that the system would not describe in full raise `SourceError`.
    """
    selected, refusal = _selected(rules), "overlaps are found between plain first-order rules, but "
    if selected.missing:
        raise SourceError(f"{refusal}`{rules}` also has {selected.missing[0]}")
    try:
        system = deeply(System, selected.rules, selected.signature)
    except Unsupported as cause:
        raise SourceError(f"{refusal}{cause}") from None
    if selected.by_need and (partial := wording.partial_application(system)):
        raise SourceError(f"{refusal}the program runs these by need, where {partial}")
    if improper := [rule.label for rule in system.rules if not rule.is_proper()]:
        raise SourceError(f"{improper[0]} has a variable as its left side, or one on its right side alone")
    return system


def _overlaps(system: System, most: int | None = None) -> list[Overlap]:
    try:
        return deeply(list, islice(overlaps(Rules(system.rules)), most))
    except TooLarge:
        raise LimitExceeded(f"two rules overlap in a term of more than {LARGEST_TERM:,} nodes") from None


def critical_pairs(rules: Strategy) -> list[CriticalPair]:
    """Each most general overlap of two left sides, once, whatever the guards. Terms have `generic`'s variables."""
    system = _plain_system(rules)
    found = []
    for peak, inner, outer in _overlaps(system):
        if inner.position or system.rules.index(outer.rule) < system.rules.index(inner.rule):
            top, left, right = (as_term(system.pattern(term)) for term in (peak, outer.result, inner.result))
            found.append(
                CriticalPair(
                    top, left, right, outer.rule.label, inner.rule.label, system.path(peak, inner.position)
                )
            )
    return found


def orthogonal(rules: Strategy) -> bool:
    """Whether no left side repeats a variable, and no two overlap."""
    system = _plain_system(rules)
    return is_left_linear(Rules(system.rules)) and not _overlaps(system, most=1)
