"""Matching children in any order.

The children are a multiset, so equal ones are tried once. What is already bound is subtracted
first. Patterns with a constructor come next, each tried only on the children that an index allows.
Variables come last, and the last of them takes what is left.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from stratagem.matching.bindings import Bound, Item, Later, arguments, force
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import annotations_of, family, head, list_of
from stratagem.terms.term import EMPTY_LIST, Term

# How many copies of each distinct child, by its number, have been taken.
Taken = dict[int, int]
_WORTH_AN_INDEX = 6


def match_multiset(
    items: Sequence[Item], children: Sequence[Any], bound: Bound, leftovers: tuple[str, str] | None = None
) -> Iterator[Bound]:
    """With `leftovers`, matches of the whole are followed by those of a part, whose rest goes in the second."""
    needed = sum(item.least for item in items)
    stretches = any(item.spread and (item.join or item.name in bound) for item in items)
    if needed > len(children):
        return
    bag = _Bag(children)
    if stretches or needed == len(children):
        for found, _ in bag.search(list(items), {}, bound, False):
            yield found | dict.fromkeys(leftovers, EMPTY_LIST) if leftovers else found
    if leftovers and needed < len(children):
        for found, taken in bag.search(list(items), {}, bound, True):
            if 2 <= sum(taken.values()) < len(children):
                yield found | {leftovers[0]: EMPTY_LIST, leftovers[1]: Later(list_of, bag.rest(taken))}


class _Bag:
    def __init__(self, children: Sequence[Any]) -> None:
        self.fingerprint = Fingerprints()
        self.size = len(children)
        self.distinct: list[Any] = []
        self.counts: list[int] = []
        self.numbers: dict[Term, int] = {}
        for child in children:
            number = self.numbers.setdefault(
                child if type(child) is Term else self.fingerprint(child), len(self.distinct)
            )
            if number == len(self.distinct):
                self.distinct.append(child)
                self.counts.append(1)
            else:
                self.counts[number] += 1
        self._indexes: dict[Hashable, dict[Any, list[int]]] = {}

    def rest(self, taken: Taken) -> Any:
        return lambda: [
            c for n, c in enumerate(self.distinct) for _ in range(self.counts[n] - taken.get(n, 0))
        ]

    def search(
        self, items: list[Item], taken: Taken, bound: Bound, partly: bool
    ) -> Iterator[tuple[Bound, Taken]]:
        open_ = []
        for item in items:
            if item.name not in bound:
                open_.append(item)
            elif (after := self._without(item, taken, bound)) is None:
                return
            else:
                taken = after
        if not open_:
            if partly or sum(taken.values()) == self.size:
                yield bound, taken
            return
        # Those with a constructor, the fewest candidates first; then single variables; then those that repeat.
        rigid = [
            (self._candidates(item, bound), index) for index, item in enumerate(open_) if item.spread is None
        ]
        if rigid:
            candidates, index = min(rigid, key=lambda pair: len(pair[0]))
        else:
            ranks = [
                (item.join is not None, item.anonymous, -self._copies(item, open_), -item.least)
                for item in open_
            ]
            candidates, index = range(len(self.distinct)), ranks.index(min(ranks))
        item, others = open_[index], open_[:index] + open_[index + 1 :]
        if item.join is not None:
            yield from self._search_runs(item, others, taken, bound, partly)
            return
        for number in candidates:
            if taken.get(number, 0) < self.counts[number]:
                for extended in item.matcher(self.distinct[number], bound):
                    yield from self.search(
                        others, {**taken, number: taken.get(number, 0) + 1}, extended, partly
                    )

    @staticmethod
    def _copies(item: Item, items: list[Item]) -> int:
        return max(
            1, sum([other.name == item.name and other.least == item.least for other in items if item.name])
        )

    def _search_runs(
        self, item: Item, others: list[Item], taken: Taken, bound: Bound, partly: bool
    ) -> Iterator[tuple[Bound, Taken]]:
        copies = self._copies(item, [item, *others])
        room = [
            (n, free) for n, count in enumerate(self.counts) if (free := (count - taken.get(n, 0)) // copies)
        ]
        most = min(
            sum([free for _, free in room]),
            self.size - sum(taken.values()) - sum([other.least for other in others]),
        )
        takes_all = not partly and len(others) == copies - 1
        # If only wildcards are left, it does not matter how they share out the children.
        idle = item.anonymous and not partly and all(other.anonymous for other in others)
        sizes = range(max(most, item.least) if takes_all else item.least, most + 1)
        for size in sizes[:1] if idle and not takes_all else sizes:
            for chosen in [dict(room)] if takes_all else _selections(room, size):
                after = {**taken, **{n: taken.get(n, 0) + count for n, count in chosen.items()}}
                for extended in item.take(self._chosen(chosen), bound):
                    yield from self.search(others, after, extended, partly)
                if idle:
                    break

    def _chosen(self, chosen: Taken) -> Any:
        return lambda: [self.distinct[n] for n, count in chosen.items() for _ in range(count)]

    def _without(self, item: Item, taken: Taken, bound: Bound) -> Taken | None:
        wanted = item.spread(force(bound[item.name or ""])) if item.spread else None
        after = dict(taken)
        for child in wanted or ():
            number = self.numbers.get(self.fingerprint(child))
            if number is None or after.get(number, 0) == self.counts[number]:
                return None
            after[number] = after.get(number, 0) + 1
        return None if wanted is None else after

    def _candidates(self, item: Item, bound: Bound) -> Sequence[int]:
        best: Sequence[int] = range(len(self.distinct))
        if len(best) < _WORTH_AN_INDEX or item.family is None:
            return best
        if None not in self._indexes:
            self._indexes[None] = {}
            for number, child in enumerate(self.distinct):
                self._indexes[None].setdefault(family(head(child)), []).append(number)
        best = kin = self._indexes[None].get(item.family, [])
        for name, path, joining in item.clues:
            if name in bound and len(best) > 1:
                value = force(bound[name])
                is_run = joining is not None and family(head(value)) == joining and not annotations_of(value)
                index = self._indexes.get((item.family, path)) or self._index(item.family, path, kin)
                for piece in arguments(value) if is_run else (value,):
                    best = min(best, index.get(self.fingerprint(piece), []), key=len)
        return best

    def _index(
        self, kin: Hashable, path: tuple[int | None, ...], numbers: Sequence[int]
    ) -> dict[Any, list[int]]:
        """The children, by what they have at the end of a path."""
        index = self._indexes[kin, path] = {}
        for number in numbers:
            found = [self.distinct[number]]
            for step in path:
                found = [
                    part
                    for node in found
                    for part in (arguments(node) if step is None else arguments(node)[step : step + 1])
                ]
            for key in dict.fromkeys(map(self.fingerprint, found)):
                index.setdefault(key, []).append(number)
        return index


def _selections(room: list[tuple[int, int]], size: int) -> Iterator[Taken]:
    """Every way to take so many from numbered heaps, earliest heaps first. It does not recurse."""
    pool = [number for number, free in room for _ in range(free)]
    next_heap = {number: index + 1 for index, number in enumerate(pool)}
    picked = list(range(size))
    while size <= len(pool):
        chosen: Taken = {}
        for index in picked:
            chosen[pool[index]] = chosen.get(pool[index], 0) + 1
        yield chosen
        for place in reversed(range(size)):
            if (start := next_heap[pool[picked[place]]]) + size - place <= len(pool):
                picked[place:] = range(start, start + size - place)
                break
        else:
            return
