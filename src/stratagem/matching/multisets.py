"""Matching children in any order.

The children are a multiset, so equal ones are tried once. What is already bound is subtracted
first. Patterns with a constructor come next, each tried only on the children that an index allows.
Variables come last, and the last of them takes what is left. The others would have to try every
subset, so they go by what `roles` and `lookahead` find out about them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from stratagem.matching.bindings import SUCCESSES, Bound, Item, Later, Successes, arguments, force
from stratagem.matching.lookahead import LIMITS, SEGMENT, Limit, limited
from stratagem.matching.roles import Role
from stratagem.matching.subsets import Counts, Pool, added, pooled_selections, selections, size_of
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import annotations_of, family, head, list_of
from stratagem.terms.term import EMPTY_LIST, Term

# How many copies of each distinct child, by its number, have been taken.
Taken = Counts
_WORTH_AN_INDEX = 6
_SUBSETS_FOR_A_LOOK = 8  # looking at one other subject costs about as much as trying so many subsets


def match_multiset(
    items: Sequence[Item], children: Sequence[Any], bound: Bound, leftovers: tuple[str, str] | None = None
) -> Iterator[Bound]:
    """Every way to match the items with the children, in any order.

    If `leftovers` names two variables, the matches of all the children are followed by those of only some. The
    second variable gets the children that are left, and the first an empty list.
    """
    needed = sum(item.least for item in items)
    stretches = any(item.spread and (item.join or item.name in bound) for item in items)
    if needed > len(children):
        return
    bag = _Bag(children)
    if stretches or needed == len(children):
        for found, _ in bag.search(list(items), {}, bound, False):
            yield found | dict.fromkeys(leftovers, EMPTY_LIST) if leftovers else found
    # A variable that is put back can take the rest too, so a match of the whole has given each result already.
    if leftovers and needed < len(children) and not any(item.role is Role.KEPT for item in items):
        for found, taken in bag.search(list(items), {}, bound, True):
            yield found | {leftovers[0]: EMPTY_LIST, leftovers[1]: Later(list_of, bag.rest(taken))}


class _Bag:
    """The children of one term: each distinct one has a number, and a count of its copies."""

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
        """A function that lists the children that have not been taken."""
        return lambda: [
            c for n, c in enumerate(self.distinct) for _ in range(self.counts[n] - taken.get(n, 0))
        ]

    def search(
        self, items: list[Item], taken: Taken, bound: Bound, partly: bool
    ) -> Iterator[tuple[Bound, Taken]]:
        """Every way to match the items with what is not yet taken. Unless `partly`, they must take all of it."""
        open_ = []
        for item in items:
            if item.name not in bound:
                open_.append(item)
            elif (after := self._without(item, taken, bound)) is None:
                return
            else:
                taken = after
        if not open_:
            size = size_of(taken)
            is_match = (2 <= size < self.size) if partly else (size == self.size)
            if is_match:
                yield bound, taken
            return
        # Items with a constructor go first, and of them the one with the fewest candidates.
        rigid = [
            (self._candidates(item, bound), index) for index, item in enumerate(open_) if item.spread is None
        ]
        if rigid:
            candidates, index = min(rigid, key=lambda pair: len(pair[0]))
        else:
            ranks = [self._rank(item, open_, bound) for item in open_]
            candidates, index = range(len(self.distinct)), ranks.index(min(ranks))
        item, others = open_[index], open_[:index] + open_[index + 1 :]
        if item.join is not None:
            yield from self._search_runs(item, others, taken, bound, partly)
            return
        for number in candidates:
            if taken.get(number, 0) < self.counts[number]:
                after, known = {**taken, number: taken.get(number, 0) + 1}, bound
                if item.choosing:
                    later = [seen for other in others for seen in other.sightings]
                    known = limited(bound, item.choosing, later, self.rest(after), len(self.distinct))
                for extended in item.matcher(self.distinct[number], known):
                    yield from self.search(others, after, extended, partly)

    def _rank(self, item: Item, items: list[Item], bound: Bound) -> tuple[int, ...]:
        """The variable with the lowest rank chooses next: one that takes a single child, or else has few choices."""
        # Of two variables either can go first, since each takes what the other leaves.
        is_limited = len(items) > 2 and bool(_limits_worth_a_look(item, len(self.distinct), bound))
        return item.join is not None, item.anonymous, -self._copies(item, items), not is_limited, -item.least

    @staticmethod
    def _copies(item: Item, items: list[Item]) -> int:
        """How many of the items are this same variable."""
        return max(
            1, sum([other.name == item.name and other.least == item.least for other in items if item.name])
        )

    def _search_runs(
        self, item: Item, others: list[Item], taken: Taken, bound: Bound, partly: bool
    ) -> Iterator[tuple[Bound, Taken]]:
        """Let a variable take each subset of what is left, unless one subset shows what all would do."""
        roles = {item.role, *[other.role for other in others]}
        results_agree = not partly and roles in ({Role.DROPPED}, {Role.KEPT})
        verdicts_agree = not roles & {Role.TESTED, Role.SINGLE}
        successes = bound.get(SUCCESSES) or Successes()
        successes_before = successes.count
        for chosen in self._subsets(item, others, taken, bound, partly):
            for extended in item.take(self._chosen(chosen), bound):
                for found in self.search(others, added(taken, chosen), extended, partly):
                    yield found
                    if results_agree or (verdicts_agree and successes.count == successes_before):
                        return

    def _room(self, taken: Taken, copies: int = 1) -> Counts:
        """The children that are left for each occurrence of a variable that occurs `copies` times."""
        return {
            n: free for n, count in enumerate(self.counts) if (free := (count - taken.get(n, 0)) // copies)
        }

    def _subsets(
        self, item: Item, others: list[Item], taken: Taken, bound: Bound, partly: bool
    ) -> Iterator[Counts]:
        copies = self._copies(item, [item, *others])
        room = self._room(taken, copies)
        most = min(size_of(room), self.size - size_of(taken) - sum([other.least for other in others]))
        if not partly and len(others) == copies - 1:
            if most >= item.least:
                yield room
            return
        pools = self._pools(item, room, bound)
        if pools is None and not partly and len(others) == 1:
            theirs = self._pools(others[0], room, bound)
            pools = theirs and [pool.complement(room) for pool in theirs]
        for size in range(item.least, most + 1):
            yield from selections(room, size) if pools is None else pooled_selections(pools, size)

    def _pools(self, item: Item, room: Counts, bound: Bound) -> list[Pool] | None:
        """The subsets that a variable's other occurrences allow. None if trying all is cheaper than looking."""
        limits = _limits_worth_a_look(item, len(room), bound)
        if not limits:
            return None
        pools = [Pool({}, room, 2, size_of(room))]
        for limit in limits:
            allowed = self._allowed(item, limit)
            common = [ours.intersection(theirs) for ours in pools for theirs in allowed]
            pools = list({repr(pool): pool for pool in common if pool.least <= pool.most}.values())
        # One child may be a whole term of another kind elsewhere, so the limits say nothing about it.
        return [Pool({}, room, 0, 1), *pools]

    def _allowed(self, item: Item, limit: Limit) -> list[Pool]:
        """The subsets that one other occurrence allows. There the variable takes some siblings, or exactly one."""
        assert item.spread is not None
        if limit.sighting.stretches == item.joining:
            return [Pool({}, self._counted(group), 0, len(group)) for group in limit.groups()]
        runs = [item.spread(node) or () for group in limit.groups() for node in group]
        return [Pool({}, self._counted(run), len(run), len(run)) for run in runs]

    def _counted(self, children: Sequence[Any]) -> Counts:
        """The counts of these children, leaving out any that the bag does not have."""
        numbers = [self.numbers.get(self.fingerprint(child)) for child in children]
        return Counter(number for number in numbers if number is not None)

    def _chosen(self, chosen: Taken) -> Any:
        return lambda: [self.distinct[n] for n, count in chosen.items() for _ in range(count)]

    def _without(self, item: Item, taken: Taken, bound: Bound) -> Taken | None:
        """What is taken once a bound variable has had its children too. None if they are not all left."""
        wanted = item.spread(force(bound[item.name or ""])) if item.spread else None
        after = dict(taken)
        for child in wanted or ():
            number = self.numbers.get(self.fingerprint(child))
            if number is None or after.get(number, 0) == self.counts[number]:
                return None
            after[number] = after.get(number, 0) + 1
        return None if wanted is None else after

    def _candidates(self, item: Item, bound: Bound) -> Sequence[int]:
        """The numbers of the children that an item with a constructor could match, as far as the indexes tell."""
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
        """Index the children with these numbers by the subterms that they have at the end of a path."""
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


def _limits_worth_a_look(item: Item, distinct: int, bound: Bound) -> list[Limit]:
    return [
        limit
        for limit in bound.get(LIMITS, ())
        if limit.sighting.name == item.name
        and 2**distinct > _SUBSETS_FOR_A_LOOK * limit.cost
        # A segment is a list, and a run is a term, so the one says little about the other.
        and (
            limit.sighting.stretches is None
            or (limit.sighting.stretches is SEGMENT) == (item.joining is SEGMENT)
        )
    ]
