"""Unification of patterns."""

from __future__ import annotations

from stratagem.core.patterns import Pattern
from stratagem.matching.trees import outline


def may_unify(left: Pattern, right: Pattern) -> bool:
    """False only if the patterns have different constructors at some position."""
    heads = {test.position: test.head for test in outline(left).tests}
    return all(heads.get(test.position, test.head) == test.head for test in outline(right).tests)
