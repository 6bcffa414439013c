"""Asking the solver for an order that makes progress on some rules, or on a cycle of calls."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Protocol

from stratagem.analysis.dependencies import Dependencies
from stratagem.analysis.derivations import Rule
from stratagem.analysis.proofs import Descent, Pair, Removal
from stratagem.analysis.solver import Problem, Truth
from stratagem.analysis.templates import Arities, Greatest, Linear, Paths, Template, Weights
from stratagem.analysis.terms import Term, nodes


class Family(Protocol):
    def __call__(self, problem: Problem, arities: Arities, *, monotone: bool) -> Template:
        """Make a template in the problem, for these symbols."""


LPO: Family = Paths
KBO: Family = Weights
SUMS: Family = partial(Linear, 1, 1)
POLYNOMIALS: Family = partial(Linear, 1, 3)
MAXIMA: Family = Greatest
MATRICES_2: Family = partial(Linear, 2, 1)
MATRICES_3: Family = partial(Linear, 3, 1)


def arities_in(rules: Iterable[Rule]) -> Arities:
    return {
        node[0]: len(node) - 1
        for rule in rules
        for node in nodes(rule.lhs, rule.rhs)
        if type(node) is not int
    }


def find_removal(family: Family, rules: Sequence[Rule], *, of_all: bool) -> Removal | None:
    problem = Problem()
    template = family(problem, arities_in(rules), monotone=True)
    strict = [template.greater(rule.lhs, rule.rhs) for rule in rules]
    for rule, goes_down in zip(rules, strict, strict=True):
        problem.require(goes_down if of_all else template.at_least(rule.lhs, rule.rhs))
    problem.require(problem.any(*strict))
    if not problem.solve():
        return None
    order = template.found()
    return Removal(order, [rule for rule in rules if order.greater(rule.lhs, rule.rhs)])


def find_descent(family: Family, dependencies: Dependencies, cycle: Sequence[Pair]) -> Descent | None:
    problem, candidates = Problem(), dependencies.usable(cycle)
    template = family(problem, arities_in([*cycle, *candidates]), monotone=False)
    usable = {rule: problem.flag() for rule in candidates}

    def needs(term: Term) -> Truth:
        """The constraint that every rule which may rewrite a regarded part of the term is marked usable."""
        if type(term) is int:
            return True
        below = [
            problem.implies(template.regards(term[0], index), needs(term[index]))
            for index in range(1, len(term))
        ]
        return problem.all(*[usable[rule] for rule in dependencies.may_apply(term)], *below)

    for rule in (*cycle, *candidates):
        holds = problem.all(template.at_least(rule.lhs, rule.rhs), needs(rule.rhs))
        problem.require(problem.implies(usable.get(rule, True), holds))
    problem.require(problem.any(*[template.greater(pair.lhs, pair.rhs) for pair in cycle]))
    if not problem.solve():
        return None
    order = template.found()
    removed = [pair for pair in cycle if order.greater(pair.lhs, pair.rhs)]
    return Descent(cycle, order, removed, dependencies.usable(cycle, order.regards))


def find_projection(cycle: Sequence[Pair]) -> Descent | None:
    """The subterm criterion of Hirokawa and Middeldorp."""
    problem = Problem()
    picks = {pair.lhs[0]: [problem.flag() for _ in pair.lhs[1:]] for pair in cycle}

    def shrinks(pair: Pair, *, properly: bool) -> Truth:
        skipped = 1 if properly else 0  # the first node of a term is the term itself
        return problem.any(
            *[
                problem.all(ours, theirs)
                for ours, left in zip(picks[pair.lhs[0]], pair.lhs[1:], strict=True)
                for theirs, right in zip(picks[pair.rhs[0]], pair.rhs[1:], strict=True)
                if right in nodes(left)[skipped:]
            ]
        )

    demands = [shrinks(pair, properly=False) for pair in cycle]
    demands += [
        problem.any(*[shrinks(pair, properly=True) for pair in cycle]),
        *map(problem.exactly_one, picks.values()),
    ]
    problem.require(demand := problem.all(*demands))
    if demand is False or not problem.solve():
        return None
    chosen = {symbol: [*map(problem.value, flags)].index(1) + 1 for symbol, flags in picks.items()}
    removed = [pair for pair in cycle if pair.lhs[chosen[pair.lhs[0]]] != pair.rhs[chosen[pair.rhs[0]]]]
    return Descent(cycle, chosen, removed)
