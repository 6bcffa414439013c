"""Comparing the patterns that two trials of one function give."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from stratagem.core.patterns import Applied, Computed, Pattern, Var


def outline(pattern: Any) -> Hashable:
    """The pattern without what each trial makes anew: its functions and its strategies."""
    if isinstance(pattern, Computed):
        return pattern.operation.name, *map(outline, pattern.args)
    if isinstance(pattern, Applied):
        return Applied, outline(pattern.argument)
    below = tuple([outline(part) for part in pattern.subnodes() if isinstance(part, Pattern)])
    return pattern.map(lambda _: Var("")), below


def substituted(pattern: Any, name: str, value: Pattern) -> Any:
    if pattern == Var(name):
        return value
    return (
        pattern.map(lambda part: substituted(part, name, value)) if isinstance(pattern, Pattern) else pattern
    )
