"""Lowering: rules, congruences and the strategies inside terms become plain matches, builds and calls."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import count
from typing import Any

from stratagem.core.operations import FAIL, Operation
from stratagem.core.patterns import Applied, Apply, As, Computed, ListOf, Pattern, Var, WithAnnotations
from stratagem.core.strategies import (
    Build,
    Call,
    Choice,
    Congruence,
    Equation,
    Expression,
    Match,
    Rule,
    Scope,
    Seq,
    When,
    Where,
    With,
    chain,
    scoped,
    sequence,
)
from stratagem.engine.conditions import check_of
from stratagem.engine.passes.lowered import Abort, Compute, Fire, Origin, Rewrite
from stratagem.primitives import OPERATIONS
from stratagem.terms.interface import as_cells, is_list, with_parts
from stratagem.terms.term import CONS

AS_TAIL = Operation("as-tail", lambda value: as_cells(value) if is_list(value) else FAIL, 1)


@cache
def _rebuilding(arity: int) -> Operation:
    return Operation("rebuild", lambda term, *new: with_parts(term, new), arity + 1)


def lower(node: Any) -> Any:
    """Lower a strategy or an equation."""
    return _Lowering().strategy(node)


class _Steps:
    """The strategies that must run before a plain pattern can be used, and the temporaries that they bind."""

    def __init__(self, fresh: Callable[[], str]) -> None:
        self.fresh = fresh
        self.strategies: list[Expression] = []
        self.temporaries: list[str] = []

    def temporary(self) -> Var:
        self.temporaries.append(self.fresh())
        return Var(self.temporaries[-1])

    def result_of(self, *strategies: Expression) -> Var:
        result = self.temporary()
        self.strategies += [*strategies, Match(result)]
        return result

    def then(self, *strategies: Expression) -> Expression:
        return scoped(self.temporaries, sequence(*self.strategies, *strategies))


class _Lowering:
    def __init__(self) -> None:
        self.numbers = count()

    def steps(self) -> _Steps:
        return _Steps(lambda: f"#{next(self.numbers)}")

    def strategy(self, node: Expression | Equation) -> Any:
        match node:
            case Seq(parts):
                return chain(Seq, [self.strategy(part) for part in parts])
            case Match(pattern):
                steps = self.steps()
                steps.strategies.insert(0, Match(self.matched(pattern, steps)))
                return steps.then()
            case Build(pattern):
                return self.build(pattern)
            case Rule(_, lhs, rhs, clauses, variables):
                steps = self.steps()
                plain = self.matched(lhs, steps)
                checks = [self.strategy(clause) for clause in clauses]
                body = sequence(*steps.strategies, *checks, self.build(rhs), Fire(Origin(node)))
                return Scope((*variables, *steps.temporaries), Rewrite(plain, body))
            case When(condition):
                return self.strategy(check_of(condition))
            case With(body):
                return Choice((Where(self.strategy(body)), Abort(node.location)))
            case Congruence(head, parts):
                return self.congruence(head, parts)
            case Call(target, strategies, terms):
                return self.call(Call(target, tuple([self.strategy(part) for part in strategies])), terms)
        return node.map(self.strategy)

    def call(self, call: Call, terms: Sequence[Pattern]) -> Expression:
        """Each term argument is passed in a variable of its own."""
        if not terms:
            return call
        steps = self.steps()
        subject = steps.result_of()
        arguments = tuple([steps.result_of(self.build(term)) for term in terms])
        return steps.then(Build(subject), call.replace(terms=arguments))

    def congruence(self, head: Hashable, parts: Sequence[Expression]) -> Expression:
        if not parts:
            return Match(Apply(head))
        steps = self.steps()
        subject, olds = steps.temporary(), tuple([steps.temporary() for _ in parts])
        steps.strategies.append(Match(As(subject.name, Apply(head, olds))))
        news = [
            steps.result_of(Build(old), self.strategy(part)) for old, part in zip(olds, parts, strict=True)
        ]
        if head is CONS:
            steps.strategies.append(Compute(OPERATIONS["is-list"], (news[1],)))
        return steps.then(Compute(_rebuilding(len(parts)), (subject, *news)))

    def matched(self, pattern: Pattern, afterwards: _Steps) -> Pattern:
        """Annotations are matched after the rest."""
        if not isinstance(pattern, WithAnnotations):
            return pattern.map(lambda part: self.matched(part, afterwards))
        holder, position = afterwards.temporary(), len(afterwards.strategies)
        notes = Match(self.matched(ListOf(pattern.annotations), afterwards))
        afterwards.strategies.insert(
            position, Where(sequence(Compute(OPERATIONS["get-annos"], (holder,)), notes))
        )
        return As(holder.name, self.matched(pattern.pattern, afterwards))

    def build(self, pattern: Pattern) -> Expression:
        if all(isinstance(part, Var | Apply) or _is_closed_list(part) for part in pattern.walk()):
            return Build(pattern)
        steps = self.steps()
        return steps.then(*self.last_steps(pattern, steps))

    def last_steps(self, pattern: Pattern, before: _Steps) -> list[Expression]:
        """What gives the pattern's value, once `before` has run."""
        match pattern:
            case Applied(strategy, argument):
                return [*self.last_steps(argument, before), self.strategy(strategy)]
            case Computed(operation, args):
                return [Compute(operation, tuple([self.built(arg, before) for arg in args]))]
            case WithAnnotations(inner, notes):
                return self.last_steps(Computed(OPERATIONS["set-annos"], (inner, ListOf(notes))), before)
        return [Build(self.built(pattern, before))]

    def built(self, pattern: Pattern, before: _Steps) -> Pattern:
        match pattern:
            case Var():  # an unbound variable fails the build before anything to its right runs
                before.strategies.append(Build(pattern))
                return pattern
            case ListOf(items, Pattern() as tail):
                plain = tuple([self.built(item, before) for item in items])
                return ListOf(plain, self.built(Computed(AS_TAIL, (tail,)), before))
            case Apply() | ListOf():
                return pattern.map(lambda part: self.built(part, before))
        return before.result_of(*self.last_steps(pattern, before))


def _is_closed_list(pattern: object) -> bool:
    return isinstance(pattern, ListOf) and pattern.tail is None
