"""The reference interpreter. It is the meaning of the language, and every faster path must agree with it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.core.patterns import (
    Applied,
    Apply,
    Computed,
    Instance,
    Lambda,
    ListOf,
    Pattern,
    Var,
    WithAnnotations,
    segments_of,
)
from stratagem.core.strategies import (
    BestFirst,
    Build,
    ByNeed,
    Call,
    Choice,
    Congruence,
    Each,
    Either,
    Equation,
    Expression,
    Fail,
    Guarded,
    Id,
    Let,
    Match,
    Path,
    Prepared,
    Reachable,
    Results,
    Rule,
    Scope,
    Seq,
    Traverse,
    When,
    Where,
    With,
)
from stratagem.core.variables import free_variables
from stratagem.engine.desugaring.binders import spelled_out
from stratagem.engine.desugaring.conditions import check_of
from stratagem.engine.reference import streams
from stratagem.engine.reference.by_need import PlainEvaluator
from stratagem.engine.reference.environments import TOP_LEVEL, Bindings, Environment
from stratagem.engine.reference.streams import Step, Stream, Visit, all_of, bind, first_of, single
from stratagem.engine.runtime.budget import Budget
from stratagem.engine.runtime.canonical import FREE, Forms
from stratagem.engine.runtime.operating import abort, operate, prepend
from stratagem.matching.bindings import SUCCESSES, Successes
from stratagem.matching.plain import match
from stratagem.matching.searching import AFTER, BEFORE, Split, all_matches, prepared
from stratagem.primitives.searching import cost_of
from stratagem.terms import interface
from stratagem.terms.term import CONS, EMPTY_LIST

Run = Callable[[Any, Environment, Any, Bindings], Stream]


class Interpreter:
    def __init__(self, budget: Budget, forms: Forms = FREE) -> None:
        self.budget, self.forms = budget, forms
        self._splits: dict[int, tuple[Split, object]] = {}

    def results(self, strategy: Expression, term: Any) -> Stream:
        return self.run(strategy, TOP_LEVEL, interface.unbox(term), {})

    def step(self, strategy: Expression, env: Environment) -> Step:
        return lambda term, bindings: self.run(strategy, env, term, bindings)

    def run(self, strategy: Expression, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """The results of a strategy on a term, each with its bindings."""
        match strategy:
            case Call():
                return self.call(strategy, env, term, bindings)
            case Id():
                return single(term, bindings)
            case Fail():
                return None
            case Seq(parts):
                results = self.run(parts[0], env, term, bindings)
                for part in parts[1:]:
                    results = bind(results, self.step(part, env))
                return results
            case Choice(parts):
                return first_of(self.steps(parts, env), term, bindings)
            case Either(parts):
                return all_of(self.steps(parts, env), term, bindings)
            case Guarded(condition, then, otherwise):
                if results := self.run(condition, env, term, bindings):
                    return bind(results, self.step(then, env))
                return self.run(otherwise, env, term, bindings)
            case Rule():
                return self.within(
                    env, (*strategy.variables, BEFORE, AFTER), bindings, self.rewrite, strategy, term
                )
            case Traverse():
                return self.traverse(strategy, env, term, bindings)
            case Congruence():
                return self.congruence(strategy, env, term, bindings)
            case Match():
                results = self.ways(strategy, env, term, bindings)
                return results and single(term, results[1])
            case Build(pattern):
                return self.build(pattern, env, bindings)
            case Scope(variables, body):
                return self.within(env, variables, bindings, self.run, body, term)
            case Where(body):
                results = self.run(body, env, term, bindings)
                return results and single(term, results[1])
            case With(body):
                return self.run(Where(body), env, term, bindings) or abort(strategy.location, term)
            case When(condition):
                return self.run(check_of(condition), env, term, bindings)
            case Let(equations, body):
                return self.run(body, env.with_equations(equations), term, bindings)
            case Each(body):
                return self.each(body, env, term, bindings)
            case ByNeed():
                result = self.evaluator(strategy).run(self.budget, term)
                return None if result is FAIL else single(interface.unbox(result), bindings)
            case Reachable():
                return self.reachable(strategy, env, term, bindings)
            case Path():
                return self.path(strategy, env, term, bindings)
            case Results(body):
                return single(
                    interface.list_of(streams.distinct(self.run(body, env, term, bindings))), bindings
                )
        raise TypeError(strategy)

    def evaluator(self, node: ByNeed) -> Any:
        def clauses(check: Expression) -> Callable[[Budget, Any], Any]:
            return lambda budget, term: (Interpreter(budget, self.forms).results(check, term) or (FAIL,))[0]

        return PlainEvaluator(node, self.forms.signature, clauses)

    def steps(self, strategies: Sequence[Expression], env: Environment) -> list[Step]:
        return [self.step(strategy, env) for strategy in strategies]

    def rewrite(self, rule: Rule, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """The results of the first match that has any."""
        ways = self.ways(rule, env, term, bindings)
        if ways is None or ways[2] is None:
            return ways and self.conclude(rule, env, term, ways[1])
        return streams.first_with_results(ways, lambda _, bound: self.conclude(rule, env, term, bound))

    def each_way(self, rule: Rule, env: Environment, term: Any, bindings: Bindings) -> Stream:
        successes = Successes()
        conclude = successes.counting(lambda _, bound: self.conclude(rule, env, term, bound))
        return bind(self.ways(rule, env, term, bindings, successes), conclude)

    def conclude(self, rule: Rule, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """Check, build, and put back what the left side has left of a longer term."""

        def fire(result: Any, bindings: Bindings) -> Stream:
            if env.cells[BEFORE] in bindings:
                result = self.forms.extend(
                    interface.head(term), bindings[env.cells[BEFORE]], result, bindings[env.cells[AFTER]]
                )
            self.budget.fire(rule)
            return single(result, bindings)

        results = single(term, bindings)
        for clause in rule.clauses:
            results = bind(results, self.step(clause, env))
        return bind(results and self.build(rule.rhs, env, results[1]), fire)

    def rebuilder(self, term: Any, children: Any = None) -> Step:
        return lambda new, bindings: single(
            interface.unbox(self.forms.rebuild(term, new, children)), bindings
        )

    def visitor(
        self, strategy_at: Callable[[int], Expression], env: Environment, children: Any = None
    ) -> Visit:
        return lambda index, child, bindings: self.run(strategy_at(index), env, child, bindings)

    def traverse(self, traversal: Traverse, env: Environment, term: Any, bindings: Bindings) -> Stream:
        children = self.forms.entered(term)
        visit, rebuild = self.visitor(lambda _: traversal.body, env, children), self.rebuilder(term, children)
        results = streams.TRAVERSALS[traversal.kind](visit, children, bindings)
        return bind(results, rebuild)

    def congruence(self, congruence: Congruence, env: Environment, term: Any, bindings: Bindings) -> Stream:
        def rebuild(new: list[Any], bindings: Bindings) -> Stream:
            proper = congruence.head is not CONS or interface.is_list(new[1])
            return single(interface.with_parts(term, new), bindings) if proper else None

        if interface.head(term) != congruence.head:
            return None
        visit = self.visitor(congruence.parts.__getitem__, env)
        finish = self.rebuilder(term) if self.forms.is_special(congruence.head) else rebuild
        return bind(streams.all_(visit, interface.parts(term), bindings), finish)

    def reachable(self, node: Reachable, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """What one step binds is not seen by the next, nor afterwards."""

        def step(term: Any, bindings: Bindings) -> Stream:
            self.budget.turn()
            return bind(self.run(node.body, env, term, bindings), lambda result, _: single(result, bindings))

        return self.search(node, env, bindings)(step, term, bindings)

    def search(
        self, node: Reachable, env: Environment, bindings: Bindings
    ) -> Callable[[Step, Any, Any], Stream]:
        """The order in which the terms are reached."""
        if not isinstance(node, BestFirst):
            return streams.reachable

        def cost(term: Any) -> float:
            results = self.run(node.cost, env, term, bindings)
            return inf if results is None else cost_of(term, results[0])

        return lambda step, start, context: streams.cheapest_first(step, cost, start, context)

    def path(self, node: Path, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """Each term takes along, as its context, the way that led to it."""

        def step(term: Any, way: Any) -> Stream:
            self.budget.turn()
            return bind(
                self.run(node.step, env, term, bindings), lambda result, _: single(result, (result, way))
            )

        def arrive(term: Any, way: Any) -> Stream:
            results = self.run(node.goal, env, term, bindings)
            return results and single(interface.list_of(streams.unlinked(way)), results[1])

        return streams.first_with_results(streams.reachable(step, term, (term, None)), arrive)

    def each(self, rules: Expression, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """A rule set, with every one of its choices made both ways."""
        match rules:
            case Choice(parts):
                return all_of(self.steps([Each(part) for part in parts], env), term, bindings)
            case Scope(variables, body):
                return self.within(env, variables, bindings, self.each, body, term)
            case Prepared((*preparation, last)):
                return self.run(Seq((*preparation, Each(last))), env, term, bindings)
            case Rule():
                return self.within(
                    env, (*rules.variables, BEFORE, AFTER), bindings, self.each_way, rules, term
                )
            case Call():
                return self.call(rules, env, term, bindings, each=True)
        return self.run(rules, env, term, bindings)

    def call(self, call: Call, env: Environment, term: Any, bindings: Bindings, each: bool = False) -> Stream:
        """The results of the first equation that has any."""
        self.budget.tick()
        callee = equations, home = env.callee(call)
        arguments = [env.close(strategy) for strategy in call.strategies]
        run = self.each if each else self.run
        if (
            not call.terms
            and not each
            and not any(closure.environment.reach for closure in (callee, *arguments))
        ):
            # No variable is in reach: the same as below, in a third of the depth.
            for equation in equations:
                if results := self.run(equation.body, home.with_arguments(equation, arguments), term, {}):
                    return bind(results, lambda result, _: single(result, bindings))
            return None
        entries = [
            self.entry(equation, home.with_arguments(equation, arguments), run, term)
            for equation in equations
        ]
        choose = all_of if each else first_of
        return bind(
            self.build_all(call.terms, env, bindings), lambda values, after: choose(entries, values, after)
        )

    def entry(self, equation: Equation, env: Environment, run: Run, term: Any) -> Step:
        """A step from the values of the term arguments to the equation's results."""
        names, body = equation.term_parameters, equation.body
        return lambda values, bindings: self.within(env, names, bindings, run, body, term, values)

    def within(
        self,
        env: Environment,
        names: Sequence[str],
        bindings: Bindings,
        run: Run,
        body: Expression,
        term: Any,
        values: Sequence[Any] = (),
    ) -> Stream:
        """Run with fresh variables. Bindings out of reach are set aside, or recursion would pile them up."""
        inner = env.with_variables(names)
        visible = _restrict(bindings, env)
        visible.update(zip(map(inner.cells.__getitem__, names), values, strict=False))
        results = run(body, inner, term, visible)
        return bind(results, lambda result, after: single(result, bindings | _restrict(after, env)))

    def ways(
        self,
        node: Match | Rule,
        env: Environment,
        term: Any,
        bindings: Bindings,
        successes: Successes | None = None,
    ) -> Stream:
        """The term, once for each way in which it matches that could have another outcome than those before."""
        pattern = node.lhs if isinstance(node, Rule) else node.pattern
        if id(node) not in self._splits:
            self._splits[id(node)] = prepared(node, self.forms.signature), node
        parts = self._splits[id(node)][0]
        known = {
            name: bindings[env.cells[name]] for name in free_variables(pattern) if env.cells[name] in bindings
        }

        def result(found: dict[str, Any]) -> tuple[Any, Bindings]:
            self.budget.tick()
            return term, bindings | {env.cells[name]: value for name, value in found.items()}

        if parts.search is None and parts.skeleton == pattern:  # there is one way at most
            return None if (found := match(pattern, term, known)) is None else (*result(found), None)
        return streams.from_iterator(map(result, all_matches(parts, term, known | {SUCCESSES: successes})))

    def build(self, pattern: Pattern, env: Environment, bindings: Bindings) -> Stream:
        """A build can fail, or have several results, through the strategies applied inside it."""

        def combine(parts: Sequence[Pattern], make: Callable[[list[Any]], Any]) -> Stream:
            def finish(values: list[Any], bindings: Bindings) -> Stream:
                return None if (value := make(values)) is FAIL else single(value, bindings)

            return bind(self.build_all(parts, env, bindings), finish)

        match pattern:
            case Var(name):
                return single(bindings[env.cells[name]], bindings) if env.cells[name] in bindings else None
            case Apply() | ListOf() if runs := segments_of(pattern):
                return combine(runs.parts, lambda values: self.forms.splice(runs.head, runs.marks, values))
            case Apply(head, args):
                return combine(args, lambda values: self.forms.construct(head, values))
            case ListOf(items, None):
                return combine(items, lambda values: prepend(values, EMPTY_LIST))
            case ListOf(items, Pattern() as tail):
                return combine((*items, tail), lambda values: prepend(values[:-1], values[-1]))
            case WithAnnotations(inner, notes):
                return combine(
                    (inner, *notes), lambda values: interface.with_annotations(values[0], values[1:])
                )
            case Computed(operation, args):
                return combine(args, lambda values: operate(operation, values, self.budget, self.forms))
            case Lambda() | Instance():
                return self.build(spelled_out(pattern), env, bindings)
            case Applied(strategy, argument):
                return bind(self.build(argument, env, bindings), self.step(strategy, env))
        raise TypeError(pattern)

    def build_all(self, patterns: Sequence[Pattern], env: Environment, bindings: Bindings) -> Stream:
        return streams.all_(
            lambda _, pattern, bindings: self.build(pattern, env, bindings), patterns, bindings
        )


def _restrict(bindings: Bindings, env: Environment) -> Bindings:
    return {cell: value for cell, value in bindings.items() if cell in env.reach}
