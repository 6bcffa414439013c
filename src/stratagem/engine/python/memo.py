"""Memoisation that watches whether it pays.

Each normalising function has a plain form and a remembering one, and generated code calls
whichever its name is bound to. A function whose results are seldom asked for again goes back to
the plain form. The verdict rests on counts, not on the clock.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.terms import sharing

# Bounds on memory: the entries in all the tables of a run, and the terms that they keep alive.
ENTRIES_LIMIT = 1 << 21
POPULATION_LIMIT = 1 << 23
_REVIEW_EVERY = 1 << 12
_MISSES_FOR_EACH_HIT = 8
# How many poor reviews in a row a function is forgiven. One hit may save an exponential, if it branches.
_PATIENCE = {False: 8, True: 256}


class Memo:
    __slots__ = (
        "ever_paid",
        "family",
        "forms",
        "hits",
        "name",
        "patience",
        "poor_reviews",
        "review_at",
        "table",
    )

    def __init__(self, family: Memos, name: str, forms: tuple[object, object], patience: int) -> None:
        self.family, self.name, self.forms, self.patience = family, name, forms, patience
        self.table: dict[Any, Any] = {}
        self.reset()

    def reset(self) -> None:
        self.table.clear()
        self.hits = self.poor_reviews = self.review_at = 0
        self.ever_paid = False
        self.family.namespace[self.name] = self.forms[True]

    def review(self) -> None:
        """Called at the first entry, and then at intervals."""
        if self.review_at:
            self.judge(_REVIEW_EVERY)
            self.family.make_room()
        else:
            self.family.used.append(self)
        self.review_at = len(self.table) + _REVIEW_EVERY

    def judge(self, misses: int) -> None:
        pays = self.hits * _MISSES_FOR_EACH_HIT >= misses
        self.poor_reviews = 0 if pays else self.poor_reviews + 1
        self.ever_paid |= pays
        self.hits = 0
        if self.poor_reviews > self.patience:
            self.family.namespace[self.name] = self.forms[False]
            self.empty()

    def empty(self) -> None:
        self.table.clear()
        self.review_at = _REVIEW_EVERY


class Memos:
    """The memo tables of one machine."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace = namespace
        self.used: list[Memo] = []
        sharing.watch(self)

    def add(
        self, name: str, plain: Callable[..., Any], remembering: Callable[..., Any], *, branches: bool
    ) -> Memo:
        return Memo(self, name, (plain, remembering), _PATIENCE[branches])

    def make_room(self) -> None:
        if sum(len(memo.table) for memo in self.used) > ENTRIES_LIMIT:
            max(self.used, key=lambda memo: len(memo.table)).empty()

    def relieve(self, population: int) -> None:
        """A few entries can keep very many terms alive."""
        for memo in list(self.used) if population > 4 * sharing.YOUNG_LIMIT else ():
            if population > POPULATION_LIMIT or not (memo.ever_paid or memo.hits):
                memo.empty()

    def forget(self) -> None:
        while self.used:
            self.used.pop().reset()
