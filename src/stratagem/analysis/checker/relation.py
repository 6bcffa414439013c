"""The rewrite relation, as the checker works it out for itself. It keeps to the textbook definitions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count, product
from typing import NamedTuple

from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Rule
from stratagem.analysis.terms import (
    Position,
    Term,
    apart,
    bounded,
    match,
    replace,
    substitute,
    subterms,
    unify,
)

# An outline is the top of a term. Each hole in it stands for any term, whatever the others stand for.
HOLE = 0


class Peak(NamedTuple):
    """`top` becomes `by_outer` at its root, and `by_inner` at the position."""

    outer: Rule
    position: Position
    inner: Rule
    top: Term
    by_outer: Term
    by_inner: Term


def may_be_instance(outline: Term, pattern: Term) -> bool:
    """Whether some way of filling the holes gives an instance of the pattern."""
    tick()
    numbers = count(-1, -1)  # the pattern's variables are not negative

    def filled(part: Term) -> Term:
        return next(numbers) if type(part) is int else (part[0], *[filled(arg) for arg in part[1:]])

    return unify(filled(outline), pattern) is not None


class Relation:
    """The rewrite relation of some rules, none of which has a variable as its left side."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules = list(rules)
        self._by_root: dict[int, list[Rule]] = {}
        for rule in self.rules:
            self._by_root.setdefault(rule.lhs[0], []).append(rule)
        self._outlines: dict[Term, Term] = {}
        self._candidates: dict[Term, list[Rule]] = {}
        self._normal_forms: dict[Term, Term] = {}

    def _contractions(self, term: Term) -> Iterator[Term]:
        for rule in self._by_root.get(term[0], ()):
            tick()
            if (values := match(rule.lhs, term)) is not None:
                yield substitute(rule.rhs, values)

    def successors(self, term: Term) -> Iterator[Term]:
        """The result of each single step."""
        for position, part in subterms(term):
            for result in self._contractions(part):
                yield replace(term, position, result)

    def normal_form(self, term: Term) -> Term:
        if type(term) is int:
            return term
        if term not in self._normal_forms:
            inside = bounded((term[0], *[self.normal_form(arg) for arg in term[1:]]))
            result = next(self._contractions(inside), None)
            self._normal_forms[term] = inside if result is None else self.normal_form(bounded(result))
        return self._normal_forms[term]

    def developments(self, term: Term) -> set[Term]:
        """The results of contracting any set of the term's redexes at once."""
        if type(term) is int:
            return {term}
        # Leaving the root alone is a step by the rule that takes `f(x1, ...)` to itself.
        unchanged = (term[0], *range(len(term) - 1))
        sides = [(unchanged, unchanged), *[(rule.lhs, rule.rhs) for rule in self._by_root.get(term[0], ())]]
        found = set()
        for lhs, rhs in sides:
            if (values := match(lhs, term)) is not None:
                for choice in product(*[self.developments(value) for value in values.values()]):
                    found.add(bounded(substitute(rhs, dict(zip(values, choice, strict=True)))))
        return found

    def candidates(self, term: Term) -> list[Rule]:
        """The rules that may apply at the root of an instance of the term, after any steps below the root."""
        if term not in self._candidates:
            top = (term[0], *[self.outline(arg) for arg in term[1:]])
            rules = self._by_root.get(term[0], ())
            self._candidates[term] = [rule for rule in rules if may_be_instance(top, rule.lhs)]
        return self._candidates[term]

    def outline(self, term: Term) -> Term:
        """The top that every reduct of every instance of the term has."""
        if type(term) is int:
            return HOLE
        if term not in self._outlines:
            tick()
            stays = not self.candidates(term)
            self._outlines[term] = (term[0], *[self.outline(arg) for arg in term[1:]]) if stays else HOLE
        return self._outlines[term]

    def peaks(self) -> Iterator[Peak]:
        """The critical peaks. Two rules that overlap at the root give one each way round."""
        for outer in self.rules:
            for position, part in subterms(outer.lhs):
                for inner in self._by_root.get(part[0], ()):
                    if inner is outer and not position:
                        continue
                    tick()
                    if (unifier := unify(part, apart(inner.lhs))) is None:
                        continue
                    terms = outer.lhs, outer.rhs, replace(outer.lhs, position, apart(inner.rhs))
                    yield Peak(
                        outer, position, inner, *[bounded(substitute(term, unifier)) for term in terms]
                    )
