"""Checking a loop, and a proof of termination."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from stratagem.analysis.checker import sources
from stratagem.analysis.checker.claims import check_derivation, has_position, require
from stratagem.analysis.checker.relation import HOLE, Relation, may_be_instance
from stratagem.analysis.checker.replay import fresh_constant, parts_of, replay, value_of
from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Rule
from stratagem.analysis.orders import Order
from stratagem.analysis.proofs import Descent, Loop, Termination
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term, at, marked, match, nodes, variables
from stratagem.terms.interface import equal
from stratagem.terms.term import EMPTY_LIST


def check_loop(system: System, loop: Loop) -> None:
    derivation, position = loop
    check_derivation(derivation, system.sources)
    require(derivation.steps, "the loop takes a step")
    require(has_position(derivation.end, position), "the loop's position exists")
    again = match(derivation.start, at(derivation.end, position))
    require(again is not None, "the loop's start comes back")
    # A guard that holds for two rounds may fail in the third, so a replay is no proof of a loop through one.
    sources.check_exact(system, {step.rule for step in derivation.steps})
    terms = [derivation.start, *[step.result for step in derivation.steps]]
    tails = sources.open_tails(system, *terms)
    values = {
        variable: EMPTY_LIST if variable in tails else fresh_constant() for variable in variables(*terms)
    }
    for _ in range(2):
        end = replay(system, derivation, values)
        values = values | {
            variable: value_of(system, term, values) for variable, term in (again or {}).items()
        }
        start = value_of(system, derivation.start, values)
        require(any(equal(part, start) for part in parts_of(end)), "the interpreter comes back to the start")


def check_termination(system: System, proof: Termination) -> None:
    rules = system.rules
    sources.check_free_constructors(system)
    sources.check_guards_only_test(system)
    sources.check_proper(rules)
    for order, removed in proof.removals:
        require(order.is_well_founded(system) and order.is_monotone(), "the order is a reduction order")
        for rule in rules:
            require(order.at_least(rule.lhs, rule.rhs), "no rule goes up")
        for rule in removed:
            require(order.greater(rule.lhs, rule.rhs), "the removed rules go down")
        gone = set(removed)
        rules = [rule for rule in rules if rule not in gone]
    graph = _Graph(rules)
    cycles = graph.cycles(graph.pairs)
    for descent in proof.descents:
        claimed = {_Pair(pair.lhs, pair.rhs) for pair in descent.cycle}
        dropped = {_Pair(pair.lhs, pair.rhs) for pair in descent.removed}
        # The search's graph may have more edges than ours, so one of its cycles may hold several of ours, or none.
        for cycle in [cycle for cycle in cycles if cycle & dropped]:
            require(cycle <= claimed, "a descent is about a whole component")
            _check_descent(system, graph, cycle, descent, dropped)
            cycles.remove(cycle)
            cycles += graph.cycles(cycle - dropped)
    require(not cycles, "no cycle of calls is left")


class _Pair(NamedTuple):
    lhs: Term
    rhs: Term


def _check_descent(
    system: System, graph: _Graph, cycle: set[_Pair], descent: Descent, dropped: set[_Pair]
) -> None:
    measure = descent.measure
    if isinstance(measure, Mapping):
        for pair in cycle:
            left, right = _projected(measure, pair.lhs), _projected(measure, pair.rhs)
            require(right in nodes(left), "the argument is a subterm")
            require(
                pair not in dropped or right != left, "the argument of a removed pair is a proper subterm"
            )
        return
    require(measure.is_well_founded(system), "the order is well founded")
    usable = graph.usable(cycle, measure)
    require(usable <= set(descent.usable), "every usable rule is named")
    for lhs, rhs in [*cycle, *[(rule.lhs, rule.rhs) for rule in usable]]:
        require(measure.at_least(lhs, rhs), "no pair or usable rule goes up")
    for lhs, rhs in cycle & dropped:
        require(measure.greater(lhs, rhs), "the removed pairs go down")


def _projected(arguments: Mapping[int, int], call: Term) -> Term:
    index = arguments.get(call[0], 0)
    require(1 <= index < len(call), "the projection picks arguments")
    return call[index]


class _Graph:
    """The dependency pairs of some rules, and which may follow which in a minimal endless derivation."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.forwards = Relation(rules)
        # Read backwards, a rule whose right side is a variable applies to every term.
        collapses = any(type(rule.rhs) is int for rule in rules)
        self.backwards = (
            None if collapses else Relation(Rule(rule.label, rule.rhs, rule.lhs) for rule in rules)
        )
        self.pairs: set[_Pair] = set()
        for rule in rules:
            # Every proper subterm of a minimal non-terminating term terminates, so these calls need no pair.
            ending = nodes(rule.lhs)[1:]
            for call in nodes(rule.rhs):
                tick()
                if type(call) is not int and self.forwards.candidates(call) and call not in ending:
                    self.pairs.add(_Pair(marked(rule.lhs), marked(call)))

        # Vertices are numbers, since hashing a pair takes as long as it is large.
        self._listed = list(self.pairs)
        self._numbers = {pair: number for number, pair in enumerate(self._listed)}
        by_root: dict[int, list[int]] = {}
        for number, pair in enumerate(self._listed):
            by_root.setdefault(pair.lhs[0], []).append(number)
        self._after = [
            [
                number
                for number in by_root.get(pair.rhs[0], ())
                if self._may_follow(pair, self._listed[number])
            ]
            for pair in self._listed
        ]
        self._before: list[list[int]] = [[] for _ in self._listed]
        for number, followers in enumerate(self._after):
            for follower in followers:
                self._before[follower].append(number)

    def _may_follow(self, first: _Pair, second: _Pair) -> bool:
        tick()
        if not may_be_instance(self.forwards.outline(first.rhs), second.lhs):
            return False
        origin = HOLE if self.backwards is None else self.backwards.outline(second.lhs)
        return may_be_instance(origin, first.rhs)

    def cycles(self, pairs: Iterable[_Pair]) -> list[set[_Pair]]:
        """The components of these pairs that hold a cycle: each is what one pair both reaches and is reached from."""
        left, found = {self._numbers[pair] for pair in pairs}, []
        while left:
            start = next(iter(left))
            reached = _reached(start, self._after, left)
            component = _reached(start, self._before, reached) if start in reached else set()
            if component:
                found.append({self._listed[number] for number in component})
            left -= {start, *component}
        return found

    def usable(self, pairs: Iterable[_Pair], order: Order) -> set[Rule]:
        """The rules that may rewrite, between two of these calls, an argument that the order looks at."""
        found: set[Rule] = set()

        def visit(term: Term) -> None:
            if type(term) is int:
                return
            tick()
            for rule in self.forwards.candidates(term):
                if rule not in found:
                    found.add(rule)
                    visit(rule.rhs)
            for index in range(1, len(term)):
                if order.regards(term[0], index):
                    visit(term[index])

        for pair in pairs:
            visit(pair.rhs)
        return found


def _reached(start: int, edges: Sequence[Sequence[int]], within: Collection[int]) -> set[int]:
    """The vertices that one or more edges lead to, on paths that stay within those given."""
    found, pending = set(), [start]
    while pending:
        tick()
        for vertex in edges[pending.pop()]:
            if vertex in within and vertex not in found:
                found.add(vertex)
                pending.append(vertex)
    return found
