"""Memoisation that watches whether it pays.

A memoised procedure has a plain form and a remembering one, and generated code calls whichever its name
is bound to. Each entry has its cost, in calls. A miss loses credit, and a hit earns the calls that it
has saved. A procedure without credit goes back to its plain form for a while, and then tries again for
twice as long. So a memo that does not pay is on for a small part of the time, and yet sharing that only
turns up late in a run is found.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from stratagem.engine.runtime.pulse import Pulse
from stratagem.terms import sharing
from stratagem.terms.adapter import adapters
from stratagem.terms.term import Term

# Bounds on memory: the entries in all the tables of a run, and the terms that they keep alive.
ENTRIES_LIMIT = 1 << 21
POPULATION_LIMIT = 1 << 23
LONG_CALL = 1 << 18  # no entry is taken to cost more
_REVIEW_EVERY = 1 << 12
_COST_OF_A_MISS = 4
# A trial is so many misses long, and the pause after it so many calls for each of them.
_FIRST_TRIAL, _LONGEST_TRIAL = 1 << 13, 1 << 20
_PAUSE_FOR_EACH_MISS = 128
_DEPTH_FOR_EACH_MISS = 4  # how many calls may be open at once, for each miss of a trial
_COST_KEPT_IN_A_PAUSE = 64


class Memo:
    def __init__(self, family: Memos, name: str) -> None:
        self.family, self.name = family, name
        self.plain: Any = None
        self.remembering: Any = None
        self.table: dict[Any, tuple[Any, ...]] = {}  # each entry begins with the result and its cost
        self.earned = self.misses_left = self.depth_left = 0  # the remembering form changes these
        self._reviewed = self._granted = 0  # what the first two were after the last review
        self.is_on = self.has_paid = self.is_used = False
        self.trial = self.credit = 0

    def begin(self, trial: int = _FIRST_TRIAL) -> None:
        self.is_on, self.trial, self.credit = True, trial, trial * _COST_OF_A_MISS
        self.depth_left = trial * _DEPTH_FOR_EACH_MISS
        self.family.namespace[self.name] = self.remembering

    def review(self) -> None:
        """Called at the first miss of a run, and then at intervals."""
        if not self.is_used:
            self.is_used = True
            self.family.used.append(self)
        else:
            self.family.make_room()
        self._settle()
        self.misses_left = self._granted = _REVIEW_EVERY
        if self.credit <= 0 and self.is_on:
            self._pause()

    def _settle(self) -> None:
        gain = self.earned - self._reviewed - _COST_OF_A_MISS * (self._granted - self.misses_left)
        self._reviewed, self.has_paid = self.earned, self.has_paid or gain > 0
        self.credit = min(self.credit + gain, _LONGEST_TRIAL * _COST_OF_A_MISS)

    def _pause(self) -> None:
        self.is_on = self.has_paid = False
        self.family.namespace[self.name] = self.plain
        self.family.wake_later(self, self.trial * _PAUSE_FOR_EACH_MISS)
        costly = {key: entry for key, entry in self.table.items() if entry[1] >= _COST_KEPT_IN_A_PAUSE}
        self.table.clear()
        self.table.update(costly)

    def too_deep(self) -> None:
        """The remembering form doubles the depth of calls, which a very deep term cannot afford."""
        self.review()
        if self.is_on:
            self._pause()

    def long_call(self) -> int:
        """Note that a very long call has returned. Any pause ends, since such a call is worth remembering."""
        if not self.is_on:
            self.begin(self.trial)
        return LONG_CALL

    def forget(self) -> None:
        self._settle()
        self.table.clear()
        self.misses_left = self._granted = 0
        self.is_used = False


class Memos:
    """The memos of one machine. With `afresh`, no run is affected by the verdicts of an earlier one."""

    def __init__(self, pulse: Pulse, *, afresh: bool) -> None:
        self.namespace, self.pulse, self.afresh = pulse.namespace, pulse, afresh
        self.used: list[Memo] = []
        self._paused: dict[Memo, int] = {}  # each with the time at which it is to try again
        pulse.listeners.append(self._wake)
        sharing.watch(self)

    def wake_later(self, memo: Memo, calls: int) -> None:
        self._paused[memo] = self.pulse.now + calls

    def _wake(self) -> None:
        for memo in [memo for memo, due in self._paused.items() if due <= self.pulse.now]:
            del self._paused[memo]
            if not memo.is_on:
                memo.begin(min(2 * memo.trial, _LONGEST_TRIAL))

    def make_room(self) -> None:
        if sum(len(memo.table) for memo in self.used) > ENTRIES_LIMIT:
            max(self.used, key=lambda memo: len(memo.table)).table.clear()

    def relieve(self, population: int) -> None:
        """A few entries can keep very many terms alive."""
        for memo in list(self.used) if population > 4 * sharing.YOUNG_LIMIT else ():
            if population > POPULATION_LIMIT or not (memo.has_paid or memo.earned):
                memo.table.clear()

    def forget(self) -> None:
        """Let go of the terms of the last run."""
        while self.used:
            (memo := self.used.pop()).forget()
            if self.afresh:
                memo.begin()


def can_be_changed(value: Any) -> bool:
    """Whether it matters that a value is one object in two places. For `None` or a string, that is an accident."""
    if isinstance(value, list | dict):
        return True
    return not (isinstance(value, tuple) or getattr(adapters[type(value)], "frozen", True))


def key_by_identity(value: Any) -> Hashable:
    """Among Python objects, what tells an argument from all others. The entry keeps the argument alive."""
    return (value,) if type(value) is int or type(value) is str else id(value)


def key_of_immutable(value: Any) -> Hashable:
    """The same where a user's function runs, and might change an object. Such an argument is never found again."""
    is_immutable = type(value) is int or type(value) is str or (isinstance(value, Term) and value._pure)
    return key_by_identity(value) if is_immutable else object()
