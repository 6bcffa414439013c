"""Rewriting in any order, as the searches do it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Derivation, Rule, Step
from stratagem.analysis.proofs import LARGEST_REDUCT
from stratagem.analysis.terms import (
    Position,
    Term,
    bounded,
    match,
    replace,
    size,
    substitute,
    subterms,
)

ANYTHING = 0  # in a cap, each occurrence of this variable stands for a term of its own


class Rules:
    """Rules, filed by the root of their left side, which is no variable."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.all = list(rules)
        self.by_root: defaultdict[int, list[Rule]] = defaultdict(list)
        for rule in self.all:
            self.by_root[rule.lhs[0]].append(rule)
        self._caps: dict[tuple[Term, bool], Term] = {}

    def steps(self, term: Term) -> Iterator[Step]:
        for position, redex in subterms(term):
            for rule in self.by_root.get(redex[0], ()):
                if (found := match(rule.lhs, redex)) is not None:
                    yield Step(rule, position, replace(term, position, substitute(rule.rhs, found)))

    def normalise(self, term: Term) -> Derivation:
        """An innermost derivation from the term to a normal form. The rules must terminate, or time runs out."""
        steps: list[Step] = []
        whole = term

        def visit(part: Term, position: Position) -> Term:
            nonlocal whole
            while type(part) is not int:
                part = (part[0], *[visit(part[index], (*position, index)) for index in range(1, len(part))])
                for rule in self.by_root.get(part[0], ()):
                    if (found := match(rule.lhs, part)) is not None:
                        part = substitute(rule.rhs, found)
                        whole = bounded(replace(whole, position, part))
                        steps.append(Step(rule, position, whole))
                        break
                else:
                    break
            return part

        visit(term, ())
        return Derivation(term, tuple(steps))

    def reducts(self, term: Term, limit: int) -> tuple[dict[Term, Derivation], bool]:
        """About `limit` of the terms that it rewrites to, breadth first, and whether those are all."""
        found, complete = {term: Derivation(term)}, True
        queue = [term]
        for current in queue:
            if len(found) > limit:
                return found, False
            for step in self.steps(current):
                tick()
                if step.result in found:
                    continue
                if size(step.result) > LARGEST_REDUCT:
                    complete = False
                else:
                    found[step.result] = found[current].then(step)
                    queue.append(step.result)
        return found, complete

    def developments(self, term: Term) -> list[Term]:
        """What results from contracting any of the term's own redexes at once, nested ones too."""
        if type(term) is int:
            return [term]
        found: dict[Term, None] = {}
        for args in product(*[self.developments(arg) for arg in term[1:]]):
            found[bounded((term[0], *args))] = None
        for rule in self.by_root.get(term[0], ()):
            if (bound := match(rule.lhs, term)) is not None:
                for values in product(*[self.developments(value) for value in bound.values()]):
                    found[bounded(substitute(rule.rhs, dict(zip(bound, values, strict=True))))] = None
        return list(found)

    def cap(self, term: Term, *, rigid: bool = False) -> Term:
        """The top of a term that no rewriting can change, with `ANYTHING` below it.

        Its variables stand for any terms, or if `rigid`, for constants that no rule mentions.
        """
        if type(term) is int:
            return (f"variable {term}",) if rigid else ANYTHING
        if (term, rigid) not in self._caps:
            tick()
            top = self.cap_below(term, rigid=rigid)
            changes = any(may_meet(top, rule.lhs) for rule in self.by_root.get(term[0], ()))
            self._caps[term, rigid] = ANYTHING if changes else top
        return self._caps[term, rigid]

    def cap_below(self, term: Term, *, rigid: bool = False) -> Term:
        return (term[0], *[self.cap(arg, rigid=rigid) for arg in term[1:]])


def may_meet(cap: Term, pattern: Term) -> bool:
    """Whether a cap and a pattern have a common instance. A repeated variable must get parts that can be equal."""
    tick()
    parts: dict[int, list[Term]] = {}
    pending = [(cap, pattern)]
    while pending:
        cap, pattern = pending.pop()
        if type(cap) is int:
            continue
        if type(pattern) is int:
            if any(clash(cap, earlier) for earlier in parts.get(pattern, ())):
                return False
            parts.setdefault(pattern, []).append(cap)
        elif cap[0] != pattern[0]:
            return False
        else:
            pending += zip(cap[1:], pattern[1:], strict=True)
    return True


def clash(left: Term, right: Term) -> bool:
    """Whether two terms have different symbols at some position."""
    tick()
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if type(left) is not int and type(right) is not int:
            if left[0] != right[0]:
                return True
            pending += zip(left[1:], right[1:], strict=True)
    return False
