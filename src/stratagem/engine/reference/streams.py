"""Lazy, ordered streams of results, and System S's combinators on them.

A stream is `None`, or a result and a function for the rest (`None` if there surely is no rest).
A result is a term and a context, which is whatever the engine threads along: its bindings.
Generators would read much the same, but nested ones use the C stack.
"""

# Each closure made in a loop here is made as the loop is left.
# ruff: noqa: B023

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from typing import Any, Optional

from stratagem.terms.fingerprints import Fingerprints

Stream = Optional[tuple[Any, Any, Callable[[], "Stream"] | None]]  # noqa: UP045 (a recursive alias)
Step = Callable[[Any, Any], Stream]
# A step on the item at an index. The traversals below give lists of items, which the caller rebuilds.
Visit = Callable[[int, Any, Any], Stream]


def single(term: Any, context: Any) -> Stream:
    return term, context, None


def from_iterator(results: Iterator[tuple[Any, Any]]) -> Stream:
    found = next(results, None)
    return found and (*found, lambda: from_iterator(results))


def first_with_results(stream: Stream, step: Step) -> Stream:
    """The results of the step on the first of the stream's for which it has any."""
    while stream is not None:
        if (results := step(stream[0], stream[1])) is not None:
            return results
        stream = stream[2] and stream[2]()
    return None


def append(stream: Stream, later: Callable[[], Stream]) -> Stream:
    if stream is None:
        return later()
    term, context, rest = stream
    return term, context, later if rest is None else lambda: append(rest(), later)


def bind(stream: Stream, step: Step) -> Stream:
    """For each result of the stream, those of the step."""
    while stream is not None:
        term, context, rest = stream
        if rest is None:
            return step(term, context)
        if (results := step(term, context)) is not None:
            return _then_rest(results, rest, step)
        stream = rest()
    return None


def _then_rest(results: Stream, rest: Callable[[], Stream], step: Step) -> Stream:
    return append(results, lambda: bind(rest(), step))


def first_of(steps: Sequence[Step], term: Any, context: Any) -> Stream:
    """The results of the first step that has any."""
    for step in steps:
        if (results := step(term, context)) is not None:
            return results
    return None


def all_of(steps: Sequence[Step], term: Any, context: Any, start: int = 0) -> Stream:
    """The results of every step, in turn."""
    for index in range(start, len(steps) - 1):
        if (results := steps[index](term, context)) is not None:
            return append(results, lambda: all_of(steps, term, context, index + 1))
    return steps[-1](term, context) if steps else None


def unlinked(linked: Any) -> list[Any]:
    """The items of a chain of pairs, oldest first."""
    items = []
    while linked is not None:
        item, linked = linked
        items.append(item)
    return items[::-1]


def all_(visit: Visit, items: Sequence[Any], context: Any, start: int = 0, done: Any = None) -> Stream:
    """Every combination of a result for each item, the last varying fastest."""
    for index in range(start, len(items)):
        results = visit(index, items[index], context)
        if results is None or results[2] is not None:
            return bind(results, lambda new, after: all_(visit, items, after, index + 1, (new, done)))
        done, context = (results[0], done), results[1]
    return single(unlinked(done), context)


def some(visit: Visit, items: Sequence[Any], context: Any) -> Stream:
    """As `all_`, keeping the items that have no result, if one has."""

    def visit_or_keep(index: int, item: Any, context: Any) -> Stream:
        return visit(index, item, context) or single(item, context)

    for index, item in enumerate(items):
        if (results := visit(index, item, context)) is not None:
            kept: Any = None
            for earlier in items[:index]:
                kept = earlier, kept
            return bind(results, lambda new, after: all_(visit_or_keep, items, after, index + 1, (new, kept)))
    return None


def _replacing(items: Sequence[Any], index: int) -> Step:
    return lambda new, context: single([*items[:index], new, *items[index + 1 :]], context)


def one(visit: Visit, items: Sequence[Any], context: Any) -> Stream:
    """The results for the first item that has any."""
    for index, item in enumerate(items):
        if (results := visit(index, item, context)) is not None:
            return bind(results, _replacing(items, index))
    return None


def any_(visit: Visit, items: Sequence[Any], context: Any, start: int = 0) -> Stream:
    """The results for the first item, then instead those for the second, and so on."""
    for index in range(start, len(items)):
        if (results := visit(index, items[index], context)) is not None:
            replaced = bind(results, _replacing(items, index))
            return append(replaced, lambda: any_(visit, items, context, index + 1))
    return None


TRAVERSALS: dict[str, Callable[[Visit, Sequence[Any], Any], Stream]] = {
    "all": all_,
    "one": one,
    "some": some,
    "any": any_,
}


def reachable(step: Step, start: Any, context: Any) -> Stream:
    """Every term that zero or more steps reach, breadth first. Each keeps the context of its first path."""
    fingerprint = Fingerprints()
    seen = {fingerprint(start)}
    queue = deque([(start, context)])

    def search(rest: Callable[[], Stream] | None) -> Stream:
        while rest is not None or queue:
            results = rest() if rest is not None else step(queue[0][0], queue.popleft()[1])
            if results is None:
                rest = None
                continue
            term, after, rest = results
            if (key := fingerprint(term)) not in seen:
                seen.add(key)
                queue.append((term, after))
                return term, after, lambda: search(rest)
        return None

    return start, context, lambda: search(None)


def cheapest_first(step: Step, cost: Callable[[Any], float], start: Any, context: Any) -> Stream:
    """The terms of `reachable`. The next is the cheapest that has been found, and of equals the oldest."""
    fingerprint = Fingerprints()
    seen = {fingerprint(start)}
    heap: list[tuple[float, int, Any, Any]] = []

    def go_on(term: Any, context: Any) -> Stream:
        results = step(term, context)
        while results is not None:
            new, after, rest = results
            if (key := fingerprint(new)) not in seen:
                seen.add(key)
                heappush(heap, (cost(new), len(seen), new, after))
            results = rest and rest()
        if not heap:
            return None
        _, _, term, context = heappop(heap)
        return term, context, lambda: go_on(term, context)

    return start, context, lambda: go_on(start, context)


def distinct(stream: Stream) -> list[Any]:
    """The terms of all the results, each once."""
    fingerprint = Fingerprints()
    found: dict[object, Any] = {}
    while stream is not None:
        found.setdefault(fingerprint(stream[0]), stream[0])
        stream = stream[2] and stream[2]()
    return list(found.values())
