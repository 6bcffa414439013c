"""The subsets of a multiset, in one fixed order: small ones first, and then those of the earliest elements.

A multiset is a dict from the number of an element to how many copies it has, in rising order of the numbers.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

Counts = dict[int, int]


class Pool(NamedTuple):
    """The subsets that have all of `required`, and between `least` and `most` elements of `optional`."""

    required: Counts
    optional: Counts
    least: int
    most: int

    def intersection(self, other: Pool) -> Pool:
        """The subsets that both pools have. Neither may have required elements."""
        common = {
            n: min(count, other.optional[n]) for n, count in self.optional.items() if n in other.optional
        }
        return Pool({}, common, max(self.least, other.least), min(self.most, other.most, size_of(common)))

    def complement(self, whole: Counts) -> Pool:
        """The pool of what is left of `whole` after each subset of this one, which may have no required elements."""
        outside = {n: left for n, count in whole.items() if (left := count - self.optional.get(n, 0))}
        size = size_of(self.optional)
        return Pool(outside, self.optional, size - self.most, size - self.least)


def size_of(counts: Counts) -> int:
    return sum(counts.values())


def added(first: Counts, second: Counts) -> Counts:
    return {**first, **{n: first.get(n, 0) + count for n, count in second.items()}}


def selections(room: Counts, size: int) -> Iterator[Counts]:
    """Every subset of this size. It does not recurse."""
    elements = _spelled_out(room)
    next_element = {number: index + 1 for index, number in enumerate(elements)}
    picked = list(range(size))
    while size <= len(elements):
        chosen: Counts = {}
        for index in picked:
            chosen[elements[index]] = chosen.get(elements[index], 0) + 1
        yield chosen
        for place in reversed(range(size)):
            start = next_element[elements[picked[place]]]
            if start + size - place <= len(elements):
                picked[place:] = range(start, start + size - place)
                break
        else:
            return


def pooled_selections(pools: Sequence[Pool], size: int) -> Iterator[Counts]:
    """The subsets of this size that some pool has, each once, in the order of `selections`."""

    def from_pool(pool: Pool) -> Iterator[Counts]:
        wanted = size - size_of(pool.required)
        if pool.least <= wanted <= pool.most:
            for chosen in selections(pool.optional, wanted):
                yield dict(sorted(added(pool.required, chosen).items()))

    return (chosen for chosen, _ in groupby(heapq.merge(*map(from_pool, pools), key=_spelled_out)))


def _spelled_out(counts: Counts) -> list[int]:
    return [number for number, count in counts.items() for _ in range(count)]
