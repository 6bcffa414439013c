"""Matching children in order: lists with segments, and associative constructors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from stratagem.matching.bindings import Bound, Item, Later, force
from stratagem.matching.lookahead import limited
from stratagem.terms.interface import equal, list_of


def match_sequence(
    items: Sequence[Item], children: Sequence[Any], bound: Bound, leftovers: tuple[str, str] | None = None
) -> Iterator[Bound]:
    """Every way to match the items with the children in order, with the leftmost run shortest first.

    If `leftovers` names two variables, the matches of all the children are followed by those of only a stretch.
    The variables get the children before and after it.
    """
    total = len(children)
    still_needed = [sum(item.least for item in items[index:]) for index in range(len(items) + 1)]
    last_run = max([index for index, item in enumerate(items) if item.join], default=-1)

    def run(start: int, stop: int) -> Callable[[], Sequence[Any]]:
        return lambda: children[start:stop]

    def search(index: int, start: int, bound: Bound, to_the_end: bool) -> Iterator[tuple[Bound, int]]:
        while index < len(items) and items[index].name in bound and start + still_needed[index] <= total:
            item = items[index]
            wanted = item.spread(force(bound[item.name or ""])) if item.spread else None
            if (
                wanted is None
                or len(wanted) > total - start
                or not all(map(equal, wanted, children[start : start + len(wanted)]))
            ):
                return
            index, start = index + 1, start + len(wanted)
        if start + still_needed[index] > total:
            return
        if index == len(items):
            if start == total or not to_the_end:
                yield bound, start
        elif (item := items[index]).join is None:
            if item.choosing:
                later = [seen for other in items[index + 1 :] for seen in other.sightings]
                bound = limited(bound, item.choosing, later, run(start + 1, total), total - start)
            for extended in item.matcher(children[start], bound):
                yield from search(index + 1, start + 1, extended, to_the_end)
        else:
            furthest = total - still_needed[index + 1]
            # The last run has no choice, unless a variable after it turns out to stand for several children.
            settled = (
                to_the_end
                and index == last_run
                and not any(
                    later.name for later in items[index + 1 :] if later.spread and later.name in bound
                )
            )
            for stop in range(furthest if settled else start + item.least, furthest + 1):
                for extended in item.take(run(start, stop), bound):
                    yield from search(index + 1, stop, extended, to_the_end)

    def with_leftovers(found: Bound, start: int, stop: int) -> Bound:
        rests = Later(list_of, run(0, start)), Later(list_of, run(stop, total))
        return found | dict(zip(leftovers, rests, strict=True)) if leftovers else found

    for found, _ in search(0, 0, bound, True):
        yield with_leftovers(found, 0, total)
    for start in range(total if leftovers else 0):
        for found, stop in search(0, start, bound, False):
            if 2 <= stop - start < total:
                yield with_leftovers(found, start, stop)
