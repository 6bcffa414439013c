"""Matching a product in which some factors commute and others do not, such as `2 * A * k * B` on matrices.

The pattern's items are taken in their order. Each takes its share of the factors that do not commute from the
front, and any of those that do.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from stratagem.matching.bindings import Bound, Item
from stratagem.terms.interface import list_of

# Which of the commuting factors are taken, and how many of the others.
_Share = tuple[tuple[int, ...], int]


def match_product(
    items: Sequence[Item],
    free: Sequence[Any],
    fixed: Sequence[Any],
    bound: Bound,
    leftovers: tuple[str, str] | None,
) -> Iterator[Bound]:
    """Every way to match the items with the `free` factors in any order, and the `fixed` ones in theirs.

    If `leftovers` names two variables, the matches of all the factors are followed by those of only some. The
    variables get the factors before and after them.
    """

    def shares(item: Item, left: tuple[int, ...], room: int, takes_all: bool) -> Iterator[_Share]:
        if takes_all:
            yield left, room
        elif item.join is None:
            yield from [((), 1)] if room else []
            yield from [((number,), 0) for number in left]
        else:
            for length in range(room + 1):
                for size in range(len(left) + 1):
                    yield from [(chosen, length) for chosen in combinations(left, size)]

    def search(
        index: int, left: tuple[int, ...], start: int, bound: Bound, whole: bool
    ) -> Iterator[tuple[Bound, tuple[int, ...], int]]:
        if index == len(items):
            if not whole or (not left and start == len(fixed)):
                yield bound, left, start
            return
        item = items[index]
        takes_all = whole and index == len(items) - 1 and item.join is not None
        for chosen, length in shares(item, left, len(fixed) - start, takes_all):
            run = [*[free[number] for number in chosen], *fixed[start : start + length]]
            if len(run) >= item.least:
                others = tuple([number for number in left if number not in chosen])
                for extended in item.matcher(item.join(run) if item.join else run[0], bound):
                    yield from search(index + 1, others, start + length, extended, whole)

    def with_leftovers(found: Bound, before: Sequence[Any], after: Sequence[Any]) -> Bound:
        return (
            found | dict(zip(leftovers, (list_of(before), list_of(after)), strict=True))
            if leftovers
            else found
        )

    every = tuple(range(len(free)))
    for found, _, _ in search(0, every, 0, bound, True):
        yield with_leftovers(found, (), ())
    for start in range(len(fixed) if leftovers else 0):
        for found, left, stop in search(0, every, start, bound, False):
            size = len(free) - len(left) + stop - start
            # A match among the commuting factors alone would be found again from each start.
            if 2 <= size < len(free) + len(fixed) and (stop > start or not start):
                yield with_leftovers(
                    found, [*[free[number] for number in left], *fixed[:start]], fixed[stop:]
                )
