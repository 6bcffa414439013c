"""A rule, taken apart for rewriting by need."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Applied, Apply, BoundName, Computed, Lambda, Pattern, Var, constructor
from stratagem.core.strategies import Build, Expression, Match, Rule, scoped, sequence
from stratagem.core.variables import free_variables
from stratagem.engine.desugaring.binders import spelled_out
from stratagem.engine.runtime.budget import Budget
from stratagem.matching.higher_order import nameless
from stratagem.matching.trees import Outline, Position, outline
from stratagem.terms.term import BINDER, Index

# Makes, of a strategy, the function from a term to its first result or FAIL.
Clauses = Callable[[Expression], Callable[[Budget, Any], Any]]


class Occurrence(NamedTuple):
    """A variable on the left, with the positions of the binders above it and of those that it may use."""

    name: str
    position: Position
    binders: tuple[Position, ...]
    allowed: tuple[Position, ...]


class LazyRule:
    """Clauses and `<s> t` work on terms. So the variables that they use, `needed`, are normalised first."""

    def __init__(self, rule: Rule, clauses: Clauses) -> None:
        assert isinstance(rule.lhs, Apply)
        self.rule, self.head, self.arity = rule, rule.lhs.head, len(rule.lhs.args)
        skeleton, closings = nameless(rule.lhs)
        tests, variables = outline(skeleton)
        binders = [test.position for test in tests if test.head is BINDER]

        def above(position: Position) -> tuple[Position, ...]:
            return tuple([at for at in binders if at == position[: len(at)] != position][::-1])

        held = {closing.holder: closing for closing in closings}
        self.occurrences = [
            Occurrence(
                held[name].name, at, above(at), tuple([above(at)[index] for index in held[name].indices])
            )
            if name in held
            else Occurrence(name, at, (), ())
            for name, at in variables
        ]
        # Where a bound variable must stand, and its binder. This is tested last, as closedness is.
        self.bound_variables = [
            (t.position, above(t.position)[t.head.index]) for t in tests if type(t.head) is Index
        ]
        self.outline = Outline([test for test in tests[1:] if type(test.head) is not Index], variables)
        self._split_conclusion(clauses)
        self.is_simple = not binders and self.check is None

    def _split_conclusion(self, clauses: Clauses) -> None:
        computed: dict[str, Pattern] = {}

        def delayed(part: Any) -> Any:
            is_strict = isinstance(part, Applied | Computed)
            if isinstance(part, Lambda) and any(_computes_with_bound(below) for below in part.walk()):
                part, is_strict = spelled_out(part), True
            if not is_strict:
                return part.map(delayed)
            computed[name := f"#computed{len(computed)}"] = part
            return Var(name)

        rule = self.rule
        self.rhs: Pattern = delayed(rule.rhs)
        matched = free_variables(rule.lhs)
        self.produced = [name for name in free_variables(self.rhs) if name not in matched]
        result = Build(constructor(None, tuple([computed.get(name, Var(name)) for name in self.produced])))
        body = sequence(*rule.clauses, result)
        self.needed = [name for name in free_variables(body) if name in matched]
        body = sequence(Match(constructor(None, tuple(map(Var, self.needed)))), body)
        self.check = clauses(scoped(free_variables(body), body)) if rule.clauses or computed else None


def _computes_with_bound(part: Any) -> bool:
    return isinstance(part, Applied | Computed) and any(isinstance(below, BoundName) for below in part.walk())
