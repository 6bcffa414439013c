"""The search for an order under which completion succeeds. Several orders run side by side, and most diverge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from random import Random

from stratagem.analysis import clock, orienting
from stratagem.analysis.derivations import Rule
from stratagem.analysis.orders import Order, PathOrder, WeightOrder
from stratagem.analysis.proofs import Convergence, Lemma
from stratagem.analysis.saturation import Saturation
from stratagem.analysis.systems import System
from stratagem.analysis.terms import size, variables

_RUNS_KEPT = 6
_ORDERS_TRIED = 3000
_FIRST_EFFORT = 4000


class _Run:
    """Completion under one order. Effort is counted, not timed, so that a faster machine finds the same system."""

    def __init__(self, saturation: Saturation) -> None:
        self.saturation, self.effort = saturation, 0

    def advance(self, effort: int) -> int:
        """Saturate until `effort` more has been spent or nothing is left to do. Return the effort spent."""
        saturation, before = self.saturation, self.effort
        while not saturation.is_finished and self.effort < before + effort:
            known = len(saturation.lemmas)
            saturation.advance()
            self.effort += 1 + (self.bulk() if len(saturation.lemmas) > known else 0)
        return self.effort - before

    def bulk(self) -> int:
        return sum(size(rule.lhs) + size(rule.rhs) for rule in self.saturation.rules)

    def promise(self) -> float:
        """A score by which to choose the next run. Lower is better, since diverging runs grow ever larger rules."""
        saturation = self.saturation
        return (
            self.effort
            * (1 + len(saturation.unorientable))
            * (self.bulk() / max(1, len(saturation.rules))) ** 3
        )


class CompletionSearch:
    def __init__(self, system: System, precedence: Sequence[int] | None) -> None:
        system.require_exact()
        self.system, self.precedence = system, precedence
        self.best: Saturation | None = None  # what to show if none succeeds

    def run(self) -> Convergence | None:
        runs: list[_Run] = []
        for order in self._orders():
            runs.append(_Run(Saturation(self.system.rules, order)))
            self.best = self.best or runs[-1].saturation
            if found := self._advance(runs, runs[-1]):
                return found
            if runs and (found := self._advance(runs, min(runs, key=_Run.promise))):
                return found
            runs = sorted(runs, key=_Run.promise)[:_RUNS_KEPT]
        while runs:
            if found := self._advance(runs, min(runs, key=_Run.promise)):
                return found
        return None

    def _advance(self, runs: list[_Run], run: _Run) -> Convergence | None:
        try:
            run.advance(_FIRST_EFFORT)
        except clock.TooLarge:
            runs.remove(run)
            return None
        saturation = run.saturation
        if not saturation.is_finished:
            return None
        runs.remove(run)
        if saturation.unorientable:
            return None
        rules, lemmas = usable_part(self.system, saturation, saturation.rules)
        return Convergence(rules, saturation.order, lemmas) if rules == saturation.rules else None

    def _orders(self) -> Iterator[Order]:
        symbols, arities = list(range(len(self.system.heads))), self.system.arities
        if self.precedence is not None:
            yield PathOrder(_ranks([*self.precedence, *[s for s in symbols if s not in self.precedence]]))
            return
        for family in (orienting.LPO, orienting.KBO):  # first, orders that orient the rules as written
            removal = None
            with clock.attempt(1):
                removal = orienting.find_removal(family, self.system.rules, of_all=True)
            if removal:
                yield _made_total(removal.order)
        random, seen = Random(0), set()
        for number in count():
            if number > _ORDERS_TRIED:
                return
            ranked = random.sample(symbols, len(symbols))
            if number % 4 < 2:  # the rule of thumb: unary symbols on top, and constants at the bottom
                ranked.sort(key=lambda symbol: (arities[symbol] != 1, arities[symbol] == 0))
            order: Order
            if number % 2:
                mirrored = [s for s in symbols if arities[s] > 1 and random.random() < 0.5]
                order = PathOrder(_ranks(ranked), frozenset(mirrored))
            else:
                weights = {s: random.choice((1, 1, 2, 3, 5, 9)) if number % 6 > 1 else 1 for s in symbols}
                if ranked and arities[ranked[0]] == 1 and random.random() < 0.6:
                    weights[ranked[0]] = 0
                order = WeightOrder(_ranks(ranked), weights)
            if repr(order) not in seen:
                seen.add(repr(order))
                yield order


def usable_part(system: System, saturation: Saturation, rules: list[Rule]) -> tuple[list[Rule], list[Lemma]]:
    """The given rules that also hold of the language's lists, and the lemmas that they rest on.

    Saturation takes a list for a chain of cells, with any term as a tail and a step at any cell.
    The language allows neither.
    """
    lemmas, sound = [], set(system.rules)
    for lemma in saturation.needed_lemmas(rules):
        rule, to_lhs, to_rhs = lemma
        steps = to_lhs.steps + to_rhs.steps
        if system.is_list(rule.lhs) or not all(step.rule in sound for step in steps):
            continue
        tails = system.doubtful_tails(to_lhs.start, *[step.result for step in steps])
        unchecked = tails - system.doubtful_tails(to_lhs.end)
        if all(type(tail) is int and tail not in variables(to_lhs.end) for tail in unchecked):
            sound.add(rule)
            lemmas.append(lemma)
    return [rule for rule in rules if rule in sound], lemmas


def _ranks(highest_first: Sequence[int]) -> dict[int, int]:
    return {symbol: len(highest_first) - index for index, symbol in enumerate(highest_first)}


def _made_total(order: Order) -> Order:
    assert isinstance(order, PathOrder | WeightOrder)
    ranks = order.ranks
    return order._replace(ranks=_ranks(sorted(ranks, key=lambda symbol: -ranks[symbol])))
