"""Dependency pairs, after Arts and Giesl: the calls that rules make, and which can follow which.

The graph and the usable rules are estimated with caps, after Giesl, Thiemann and Schneider-Kamp.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Rule
from stratagem.analysis.proofs import Pair
from stratagem.analysis.rewriting import ANYTHING, Rules, may_meet
from stratagem.analysis.terms import Term, nodes, subterms
from stratagem.base.components import components


class Dependencies:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = Rules(rules)
        self.pairs = [pair for rule in self.rules.all for pair in self._pairs_of(rule)]
        self._collapses = any(type(rule.rhs) is int for rule in self.rules.all)

    def _pairs_of(self, rule: Rule) -> list[Pair]:
        """The rule's dependency pairs. A call that is a proper subterm of the left side needs none."""
        inside = set(nodes(*rule.lhs[1:]))
        calls = {
            call: position
            for position, call in subterms(rule.rhs)
            if call not in inside and self.may_apply(call)
        }
        return [Pair(rule, position, call) for call, position in calls.items()]

    def may_apply(self, call: Term) -> list[Rule]:
        """The rules that may apply at the root of an instance of the call, once its arguments are rewritten."""
        if call[0] not in self.rules.by_root:
            return []
        top = self.rules.cap_below(call)
        return [rule for rule in self.rules.by_root[call[0]] if may_meet(top, rule.lhs)]

    @cached_property
    def _reversed(self) -> Rules:
        return Rules(Rule("", rule.rhs, rule.lhs) for rule in self.rules.all)

    @cached_property
    def successors(self) -> dict[Pair, list[Pair]]:
        by_root: defaultdict[int, list[tuple[Pair, Term]]] = defaultdict(list)
        for pair in self.pairs:
            by_root[pair.lhs[0]].append((pair, ANYTHING if self._collapses else self._reversed.cap(pair.lhs)))
        found = {}
        for pair in self.pairs:
            tick()
            top = self.rules.cap(pair.rhs)
            found[pair] = [
                other
                for other, origin in by_root[pair.rhs[0]]
                if may_meet(top, other.lhs) and may_meet(origin, pair.rhs)
            ]
        return found

    def _followers(self, pair: Pair) -> Iterator[Pair]:
        """The pair's successors. Reading them checks the time limit, which the walk of the graph does not."""
        tick()
        yield from self.successors[pair]

    def cycles(self, pairs: Sequence[Pair]) -> list[tuple[Pair, ...]]:
        """The strongly connected components of these pairs that hold a cycle."""
        found = components({pair: self._followers(pair) for pair in pairs})
        groups: defaultdict[int, list[Pair]] = defaultdict(list)
        for pair in pairs:
            if len(found[pair]) > 1 or pair in self.successors[pair]:
                groups[id(found[pair])].append(pair)
        return [tuple(group) for group in groups.values()]

    def usable(
        self, pairs: Sequence[Pair], regards: Callable[[int, int], bool] = lambda *_: True
    ) -> list[Rule]:
        """The rules that can rewrite a regarded argument between one of these calls and the next."""
        found: set[Rule] = set()
        pending = [pair.rhs for pair in pairs]
        while pending:
            if type(term := pending.pop()) is not int:
                tick()
                pending += [term[index] for index in range(1, len(term)) if regards(term[0], index)]
                new = [rule for rule in self.may_apply(term) if rule not in found]
                found.update(new)
                pending += [rule.rhs for rule in new]
        return [rule for rule in self.rules.all if rule in found]
