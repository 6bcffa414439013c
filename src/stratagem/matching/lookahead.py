"""Looking at where a variable occurs again, before trying every subset of the children for it.

To match `x * y + x * z`, the first product is matched first, and `x` could be any subset of its
factors. But `x` must also be a part of some other product of the sum. So we collect the factors of
the other products, and try only the subsets that lie within one of them. This rules out no match.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.terms.interface import children, family, head

# The limits travel among the bindings, under a name that no variable can have.
LIMITS = "#limits"
SEGMENT = object()


class Sighting(NamedTuple):
    """One occurrence of a variable in a pattern."""

    name: str
    # From the pattern's root down: the family of each node, and which child comes next, or None for any.
    steps: tuple[tuple[Hashable, int | None], ...]
    # `SEGMENT`, or the associative family under which it can take several children, or None.
    stretches: Hashable


class Limit(NamedTuple):
    """A sighting in a pattern that has yet to be matched with some of these subjects."""

    sighting: Sighting
    subjects: Callable[[], Sequence[Any]]
    cost: int  # about how many subjects there are

    def groups(self) -> list[Sequence[Any]]:
        """Each group of siblings among which the variable could find its value."""
        groups = [self.subjects()]
        for kin, index in self.sighting.steps:
            found = [children(node) for group in groups for node in group if family(head(node)) == kin]
            groups = found if index is None else [below[index : index + 1] for below in found]
        return groups


def limited(
    bound: dict[str, Any],
    names: frozenset[str],
    sightings: Iterable[Sighting],
    subjects: Callable[[], Sequence[Any]],
    cost: int,
) -> dict[str, Any]:
    """The bindings, with a limit for each sighting of one of these variables that is still open."""
    limits = [
        Limit(seen, subjects, cost) for seen in sightings if seen.name in names and seen.name not in bound
    ]
    return {**bound, LIMITS: (*bound.get(LIMITS, ()), *limits)} if limits else bound
