"""Knuth-Bendix completion under one order, in Huet's way: the smallest equation first, and the rules kept reduced."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count
from typing import Any

from stratagem.analysis.clock import TooLarge, tick
from stratagem.analysis.derivations import Derivation, Rule, Step
from stratagem.analysis.orders import Order
from stratagem.analysis.overlaps import overlap
from stratagem.analysis.proofs import Lemma, Overlap
from stratagem.analysis.rewriting import Rules
from stratagem.analysis.terms import (
    LARGEST_TERM,
    Term,
    at,
    match,
    nodes,
    renumbered,
    size,
    substitute,
    subterms,
)

_LARGEST_EQUATION = 2000
# An equation is kept as the two derivations from one term that justify it.
Equation = tuple[Derivation, Derivation]


def _equation_of(rule: Rule) -> Equation:
    return Derivation(rule.lhs), Derivation(rule.lhs, (Step(rule, (), rule.rhs),))


class _Index:
    """Finds normal forms quickly, through a trie of the left sides in which every variable is `None`."""

    def __init__(self, rules: list[Rule]) -> None:
        self.trie: dict[Any, Any] = {}
        self.known: dict[Term, tuple[Term, int]] = {}  # each normal form, with its size
        for rule in rules:
            self.add(rule)

    def add(self, rule: Rule) -> None:
        branch = self.trie
        for node in nodes(rule.lhs):
            branch = branch.setdefault(None if type(node) is int else node[0], {})
        branch.setdefault("rules", []).append(rule)
        self.known.clear()

    def contract(self, term: Term) -> Term | None:
        ways: list[tuple[Any, Any]] = [(self.trie, (term, None))]
        while ways:
            branch, rest = ways.pop()
            while branch is not None and rest is not None:
                part, rest = rest
                if type(part) is int:
                    branch = branch.get(None)
                    continue
                if None in branch:
                    ways.append((branch[None], rest))
                branch = branch.get(part[0])
                for arg in part[:0:-1]:
                    rest = arg, rest
            if not branch:
                continue
            for rule in branch["rules"]:
                if (found := match(rule.lhs, term)) is not None:
                    return substitute(rule.rhs, found)
        return None

    def normal_form(self, term: Term) -> Term:
        return self._measured(term)[0]

    def _measured(self, term: Term) -> tuple[Term, int]:
        """The normal form and its size, which can double at each step since its parts are shared."""
        if type(term) is int:
            return term, 1
        if (found := self.known.get(term)) is None:
            tick()
            parts, total = [term[0]], 1
            for arg in term[1:]:
                part, its_size = self._measured(arg)
                parts.append(part)
                total += its_size
            if total > LARGEST_TERM:
                raise TooLarge
            contracted = self.contract(inside := tuple(parts))
            found = self.known[term] = (inside, total) if contracted is None else self._measured(contracted)
        return found


class Saturation:
    def __init__(self, axioms: list[Rule], order: Order) -> None:
        self.order = order
        self.rules: list[Rule] = []
        self.lemmas: dict[Rule, Lemma] = {}
        self.unorientable: dict[tuple[Term, ...], Equation] = {}
        self._index = _Index([])
        self._queue: list[tuple[int, int, Equation]] = []
        self._numbers = count()
        for axiom in axioms:
            self._push(_equation_of(axiom), urgent=True)

    @property
    def is_finished(self) -> bool:
        return not self._queue

    def _normal_sides(self, equation: Equation) -> tuple[Term, Term]:
        return self._index.normal_form(equation[0].end), self._index.normal_form(equation[1].end)

    def _push(self, equation: Equation, *, urgent: bool = False) -> None:
        left, right = self._normal_sides(equation)
        if left != right:
            heappush(self._queue, (0 if urgent else size(left) + size(right), next(self._numbers), equation))

    def advance(self) -> None:
        """Deal with one equation: delete it, put it off, or orient it."""
        tick()
        equation = heappop(self._queue)[2]
        left, right = self._normal_sides(equation)
        if left == right or renumbered(left, right) in self.unorientable:
            return
        rules = Rules(self.rules)
        first, second = (side.then(*rules.normalise(side.end).steps) for side in equation)
        if size(left) + size(right) <= _LARGEST_EQUATION:
            for larger, smaller in ((first, second), (second, first)):
                if self.order.greater(larger.end, smaller.end):
                    self._add(self._proved(larger, smaller))
                    return
        if first.end != second.end:
            self.unorientable[renumbered(first.end, second.end)] = first, second

    def _proved(self, to_lhs: Derivation, to_rhs: Derivation) -> Rule:
        lhs, rhs = renumbered(to_lhs.end, to_rhs.end)
        rule = Rule("", lhs, rhs)
        self.lemmas[rule] = Lemma(rule, to_lhs, to_rhs)
        return rule

    def _add(self, new: Rule) -> None:
        def reduces(term: Term) -> bool:
            root = new.lhs[0]
            return any(
                type(n) is not int and n[0] == root and match(new.lhs, n) is not None for n in nodes(term)
            )

        collapsed = [rule for rule in self.rules if reduces(rule.lhs)]
        kept = [rule for rule in self.rules if rule not in collapsed]
        rules, self.rules = Rules([*kept, new]), []
        for rule in (*kept, new):
            if reduces(rule.rhs):  # keep the right sides in normal form
                to_lhs, to_rhs = _equation_of(rule)
                rule = self._proved(to_lhs, to_rhs.then(*rules.normalise(rule.rhs).steps))
            self.rules.append(rule)
        if self.rules == rules.all and not collapsed:
            self._index.add(new)
        else:
            self._index = _Index(self.rules)
        for rule in collapsed:
            self._push(_equation_of(rule))
        for key in [key for key in self.unorientable if reduces(key[0]) or reduces(key[1])]:
            self._push(self.unorientable.pop(key))
        self._deduce(self.rules[-1])

    def _deduce(self, new: Rule) -> None:
        for old in self.rules:
            tick()
            pairings = ((new, new),) if old is new else ((new, old), (old, new))
            for outer, inner in pairings:
                for position, part in subterms(outer.lhs):
                    if (
                        part[0] == inner.lhs[0]
                        and (found := overlap(outer, position, part, inner))
                        and self._is_prime(found)
                    ):
                        self._push(
                            (Derivation(found.peak, (found.outer,)), Derivation(found.peak, (found.inner,)))
                        )

    def _is_prime(self, found: Overlap) -> bool:
        """Whether the inner redex has no other redex inside it.

        If it has one, smaller overlaps cover this overlap (Kapur, Musser and Narendran).
        """
        return all(self._index.normal_form(arg) == arg for arg in at(found.peak, found.inner.position)[1:])

    def needed_lemmas(self, rules: list[Rule]) -> list[Lemma]:
        """The lemmas that these rules rest on. Each comes after the lemmas that it uses."""
        needed = set(rules)
        for rule, to_lhs, to_rhs in reversed(self.lemmas.values()):
            if rule in needed:
                needed.update(step.rule for step in to_lhs.steps + to_rhs.steps)
        return [lemma for rule, lemma in self.lemmas.items() if rule in needed]
