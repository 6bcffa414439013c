"""The search for a proof of termination or a loop. Cheap methods go first, and each round gives every method longer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from stratagem.analysis import clock, orienting
from stratagem.analysis.dependencies import Dependencies
from stratagem.analysis.derivations import Rule
from stratagem.analysis.loops import LoopSearch, improper_loop
from stratagem.analysis.proofs import Descent, Loop, Pair, Removal, Termination
from stratagem.analysis.systems import System

_FIRST_SECONDS = 0.25
_RULES_ORIENTED_AT_ONCE = 150
_FAMILIES = (
    orienting.SUMS,
    orienting.LPO,
    orienting.MAXIMA,
    orienting.POLYNOMIALS,
    orienting.MATRICES_2,
    orienting.MATRICES_3,
)

_Found = TypeVar("_Found")
_Cycle = tuple[Pair, ...]


def _within(seconds: float, search: Callable[[], _Found | None]) -> _Found | None:
    with clock.attempt(seconds):
        return search()
    return None


class TerminationSearch:
    def __init__(self, system: System) -> None:
        self.system = system
        self.open: list[_Cycle] = []  # the cycles that nothing has broken yet
        self.doubted: Loop | None = None  # a loop that the user's program may not be able to take
        self._loops: dict[_Cycle, LoopSearch] = {}
        self._refuted: set[tuple[_Cycle, object]] = set()

    def run(self) -> Termination | Loop | None:
        """A proof of termination, or a loop, or None if every method has been tried to its end."""
        rules = self.system.rules
        if improper := [rule for rule in rules if not rule.is_proper()]:
            return self._trusted(improper_loop(improper[0]))
        removals = self._removals(rules) if len(rules) <= _RULES_ORIENTED_AT_ONCE else []
        removed = {rule for removal in removals for rule in removal.rules}
        self.dependencies = Dependencies(rule for rule in rules if rule not in removed)
        self.descents: list[Descent] = []
        self.open = self.dependencies.cycles(self.dependencies.pairs)
        seconds = _FIRST_SECONDS
        while self.open:
            self._timed_out = False
            if loop := self._round(seconds):
                return loop
            if self.open and not self._timed_out:
                return None
            seconds *= 4
        return Termination(removals, self.descents)

    def _removals(self, rules: Sequence[Rule]) -> list[Removal]:
        """Orders that remove some of the rules.

        One order for all the rules is the proof that reads best, so that is tried first.
        """
        if not rules:
            return []
        for family in (orienting.LPO, orienting.KBO):
            if removal := _within(
                _FIRST_SECONDS, partial(orienting.find_removal, family, rules, of_all=True)
            ):
                return [removal]
        found: list[Removal] = []
        with clock.attempt(2 * _FIRST_SECONDS):
            while rules and (
                removal := orienting.find_removal(orienting.SUMS, rules, of_all=False)
                or orienting.find_removal(orienting.POLYNOMIALS, rules, of_all=False)
            ):
                found.append(removal)
                rules = [rule for rule in rules if rule not in removal.rules]
        return found

    def _round(self, seconds: float) -> Loop | None:
        pending = sorted(self.open, key=len, reverse=True)
        while pending:
            cycle = pending.pop()
            found = self._attack(cycle, seconds)
            if isinstance(found, Loop):
                return found
            if found is not None:
                removed = set(found.removed)
                rest = self.dependencies.cycles([pair for pair in cycle if pair not in removed])
                self.descents.append(found)
                self.open.remove(cycle)
                self.open += rest
                pending += rest
        return None

    def _attack(self, cycle: _Cycle, seconds: float) -> Descent | Loop | None:
        descents = [partial(orienting.find_descent, family, self.dependencies, cycle) for family in _FAMILIES]
        loop = partial(self._loop, cycle)
        methods: list[tuple[Callable[[], Descent | Loop | None], float]] = [
            (partial(orienting.find_projection, cycle), 4 * seconds),
            (loop, seconds / 10),
            *[(search, 2 * seconds) for search in descents[:3]],
            (loop, 2 * seconds),
            *[(search, 2 * seconds) for search in descents[3:]],
        ]
        for number, (method, share) in enumerate(methods):
            if (cycle, number) not in self._refuted:
                with clock.attempt(share):
                    if found := method():
                        return found
                    self._refuted.add((cycle, number))
                self._timed_out |= (cycle, number) not in self._refuted
        return None

    def _loop(self, cycle: _Cycle) -> Loop | None:
        if cycle not in self._loops:
            self._loops[cycle] = LoopSearch(self.dependencies, cycle)
        while loop := self._loops[cycle].next_loop():
            if self._trusted(loop):
                return loop
            if self.system.guarded or self.system.inexact_lists:
                break
        return None

    def _trusted(self, loop: Loop) -> Loop | None:
        system, derivation = self.system, loop.derivation
        inexact = {*system.guarded, *system.inexact_lists}
        terms = [derivation.start, *[step.result for step in derivation.steps]]
        uses_inexact_rule = any(step.rule.label in inexact for step in derivation.steps)
        if uses_inexact_rule or not all(system.is_possible(term, instances_too=True) for term in terms):
            self.doubted = self.doubted or loop
            return None
        return loop
