"""Critical pairs: the most general terms in which two rules get in each other's way."""

from __future__ import annotations

from collections.abc import Iterator

from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Rule, Step
from stratagem.analysis.proofs import Overlap
from stratagem.analysis.rewriting import Rules
from stratagem.analysis.terms import (
    Position,
    Term,
    is_linear,
    renumbered,
    replace,
    substitute,
    subterms,
    unify,
)


def overlap(outer: Rule, position: Position, part: Term, inner: Rule) -> Overlap | None:
    """The overlap of the inner rule with `part`, the subterm of the outer rule's left side at the position."""
    lhs, rhs = inner.apart
    if (inner is outer and not position) or (unifier := unify(part, lhs)) is None:
        return None
    terms = outer.lhs, replace(outer.lhs, position, rhs), outer.rhs
    peak, left, right = renumbered(*[substitute(term, unifier) for term in terms])
    return Overlap(peak, Step(inner, position, left), Step(outer, (), right))


def overlaps(rules: Rules) -> Iterator[Overlap]:
    """Every overlap between the rules. Two rules that overlap at the root do so twice, once each way round."""
    for outer in rules.all:
        for position, part in subterms(outer.lhs):
            for inner in rules.by_root.get(part[0], ()):
                tick()
                if found := overlap(outer, position, part, inner):
                    yield found


def is_left_linear(rules: Rules) -> bool:
    return all(is_linear(rule.lhs) for rule in rules.all)
