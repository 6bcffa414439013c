"""The working memory of compiled searches: the terms that have been seen, and those still to go on from."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import list_of
from stratagem.terms.term import Term


class Frontier:
    """First in, first out."""

    def __init__(self) -> None:
        self.fingerprint = Fingerprints()
        self.sources: dict[Term, Any] = {}  # for each term that has been seen, the one that led to it
        self.waiting: deque[Any] = deque()
        self.current = FAIL

    def see(self, term: Any) -> Any:
        """Note a term. It fails if an equal one has been seen."""
        if (key := self.fingerprint(term)) in self.sources:
            return FAIL
        self.sources[key] = self.current
        return term

    def add(self, term: Any) -> Any:
        """Note a term and queue it. It fails if an equal one has been seen."""
        if self.see(term) is FAIL:
            return FAIL
        self.waiting.append(term)
        return term

    def drain(self) -> Iterator[Any]:
        """The waiting terms, and also those that are added in the meantime."""
        while self.waiting:
            self.current = self.waiting.popleft()
            yield self.current

    def contents(self) -> Term:
        return list_of(list(self.waiting))

    def way_to(self, term: Any) -> Term:
        way = []
        while term is not FAIL:
            way.append(term)
            term = self.sources[self.fingerprint(term)]
        return list_of(way[::-1])


class RankedFrontier(Frontier):
    """Cheapest first, and of equals the oldest."""

    def __init__(self) -> None:
        super().__init__()
        self.heap: list[tuple[Any, int, Any]] = []

    def rank(self, term: Any, cost: Any) -> Any:
        heappush(self.heap, (cost, len(self.sources), term))
        return term

    def cheapest(self) -> Iterator[Any]:
        while self.heap:
            yield heappop(self.heap)[2]
