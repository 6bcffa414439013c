"""Lowering: rules, congruences and the strategies inside terms become plain matches, builds and calls."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import Any

from stratagem.core.keeping import is_a_copy, root_of
from stratagem.core.operations import Operation
from stratagem.core.patterns import (
    Applied,
    Apply,
    As,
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
    Equation,
    Expression,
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
    chain,
    scoped,
    sequence,
)
from stratagem.engine.desugaring.binders import spelled_out
from stratagem.engine.passes.lowered import Abort, Compute, Fire, Rewrite, Static, Ways
from stratagem.engine.passes.searches import Searches
from stratagem.engine.passes.values_met import is_term_head
from stratagem.engine.runtime import primitives
from stratagem.engine.runtime.canonical import Forms
from stratagem.matching.searching import AFTER, BEFORE, Split, prepared
from stratagem.primitives import OPERATIONS
from stratagem.terms.adapter import View, adapters
from stratagem.terms.term import APPLY, CONS


def lower(node: Any, forms: Forms) -> Any:
    """Lower a strategy or an equation."""
    return _Lowering(forms).strategy(node)


def _holders(parts: Split) -> tuple[str, ...]:
    return *(parts.search.holders if parts.search else ()), *[closing.holder for closing in parts.closings]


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
    def __init__(self, forms: Forms) -> None:
        self.numbers, self.forms = count(), forms

    def making(self, operation: Operation, args: Sequence[Pattern], *statics: Any) -> Compute:
        """A step that makes a term under the signature. The first of the statics, if there is one, is its head."""
        if statics and statics[0] is not None and not is_term_head(statics[0]):
            operation = operation._replace(python=True)
        return Compute(operation, tuple(args), Static(self.forms, *statics))

    def postponed(self, parts: Split, conclusion: list[Expression]) -> Expression:
        """What is left of a match after its skeleton: the search, then the tests of closedness and equality."""
        closings = [
            Where(
                sequence(
                    Compute(primitives.ABSTRACT, (Var(closing.holder),), Static(closing)),
                    Match(Var(closing.name)),
                )
            )
            for closing in parts.closings
        ]
        body, search = sequence(*closings, *conclusion), parts.search
        return (
            Ways(search, tuple(map(Var, search.holders)), tuple(map(Var, search.names)), body)
            if search
            else body
        )

    def fresh(self) -> str:
        return f"#{next(self.numbers)}"

    def steps(self) -> _Steps:
        return _Steps(self.fresh)

    def strategy(self, node: Expression | Equation) -> Any:
        match node:
            case Prepared():
                return node.map(self.strategy)
            case Seq(parts):
                return chain(Seq, [self.strategy(part) for part in parts])
            case Match():
                return self.match(node)
            case ByNeed():
                return self.by_need(node)
            case Build(pattern):
                return self.build(pattern)
            case Rule():
                return self.rule(node)
            case When(condition):
                from stratagem.engine.desugaring.conditions import check_of

                return self.strategy(check_of(condition))
            case With(body):
                return Choice((Where(self.strategy(body)), Abort(node.location)))
            case Congruence(head, parts):
                return self.congruence(head, parts)
            case Call(target, strategies, terms):
                call = Call(target, tuple([self.strategy(part) for part in strategies]))
                return self.call(call.at(node.location), terms)
            case Traverse("any") | Reachable() | Path() | Results():
                return self.search(node.map(self.strategy)).at(node.location)
        return node.map(self.strategy)

    def search(self, node: Expression) -> Expression:
        searches = Searches(self.fresh)
        match node:
            case Traverse(_, body):
                return searches.any_child(body, self.forms)
            case BestFirst(step, cost):
                return searches.best_first(step, cost)
            case Reachable(step):
                return searches.reachable(step)
            case Path(step, goal):
                return searches.path(step, goal)
            case Results(body):
                return searches.results(body)
        raise TypeError(node)

    def by_need(self, node: ByNeed) -> Expression:
        """The node goes along as it is. Its evaluator is compiled when a run first needs it."""
        from stratagem.core.rule_sets import rules_of

        parts = [part for rule in rules_of(node.rules) or () for part in rule.walk()]
        uses_classes = any(isinstance(part, Apply) and not is_term_head(part.head) for part in parts)
        steps = self.steps()
        evaluate = Compute(
            primitives.BY_NEED._replace(python=uses_classes), (steps.result_of(),), Static(node)
        )
        return steps.then(evaluate).at(node.location)

    def match(self, node: Match) -> Expression:
        parts, steps = prepared(node, self.forms.signature), self.steps()
        steps.strategies.insert(0, Match(self.matched(parts.skeleton, steps)))
        rest = [self.postponed(parts, [])] if parts.search or parts.closings else []
        return scoped(_holders(parts), steps.then(*rest))

    def rule(self, rule: Rule) -> Expression:
        parts, steps = prepared(rule, self.forms.signature), self.steps()
        skeleton, search, _ = parts
        plain, result = self.matched(skeleton, steps), self.build(rule.rhs)
        own = (*rule.variables, *steps.temporaries, *_holders(parts))
        if search and search.extended and isinstance(root := root_of(rule.lhs), Apply):
            extend = self.making(primitives.EXTEND, (Var(BEFORE), Var("#result"), Var(AFTER)), root.head)
            result = sequence(result, Match(Var("#result")), extend)
            own += (BEFORE, AFTER, "#result")
        conclusion = sequence(*[self.strategy(clause) for clause in rule.clauses], result, Fire(Static(rule)))
        body = sequence(*steps.strategies, self.postponed(parts, [conclusion]))
        family = search.family if search and isinstance(root_of(skeleton), Var) else None
        return Scope(own, Rewrite(plain, body, family)).at(rule.location)

    def call(self, call: Call, terms: Sequence[Pattern]) -> Expression:
        """Each term argument is passed in a variable of its own."""
        if not terms:
            return call
        steps = self.steps()
        subject = steps.result_of()
        arguments = tuple([steps.result_of(self.build(term)) for term in terms])
        parts = (*steps.strategies, Build(subject), call.replace(terms=arguments))
        return scoped(steps.temporaries, Prepared(parts))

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
        return steps.then(self.making(primitives.WITH_PARTS, (subject, *news)))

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
        if all(self.is_simply_made(part) for part in pattern.walk()):
            return Build(pattern)
        steps = self.steps()
        return steps.then(*self.last_steps(pattern, steps))

    def is_simply_made(self, pattern: object) -> bool:
        if isinstance(pattern, Apply | ListOf) and segments_of(pattern):
            return False
        if isinstance(pattern, Apply):
            head = pattern.head
            if isinstance(head, View) or (isinstance(head, type) and adapters.named(head).absorbs):
                return False
            return not (head is APPLY or self.forms.is_special(head) or self.forms.signature.axioms(head))
        return isinstance(pattern, Var) or (isinstance(pattern, ListOf) and pattern.tail is None)

    def last_steps(self, pattern: Pattern, before: _Steps) -> list[Expression]:
        """What gives the pattern's value, once `before` has run."""
        match pattern:
            case Apply() | ListOf() if runs := segments_of(pattern):
                parts = [self.built(part, before) for part in runs.parts]
                return [self.making(primitives.SPLICE, parts, runs.head, runs.marks)]
            case Apply(head, args) if not self.is_simply_made(pattern):
                make = primitives.MAKE_CANONICAL if self.forms.is_special(head) else primitives.MAKE
                return [self.making(make, [self.built(arg, before) for arg in args], head)]
            case Computed() if is_a_copy(pattern):
                return [Build(self.built(pattern, before))]
            case Lambda() | Instance():
                return self.last_steps(spelled_out(pattern), before)
            case Computed(operation, args) if operation.free_form and self.forms.special:
                result = self.built(Computed(operation._replace(free_form=False), args), before)
                return [self.making(primitives.CANONICAL, [result])]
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
            case ListOf(items, Pattern() as tail) if not segments_of(pattern):
                plain = tuple([self.built(item, before) for item in items])
                return ListOf(plain, self.built(Computed(primitives.AS_TAIL, (tail,)), before))
            case Computed(_, (Apply(kind) as made, old)) if is_a_copy(pattern):
                blank = before.result_of(Compute(primitives.BLANK_LIKE, (old,), Static(kind)))
                return pattern.replace(args=(self.built(made, before), blank))
            case Apply() | ListOf() if self.is_simply_made(pattern):
                return pattern.map(lambda part: self.built(part, before))
        return before.result_of(*self.last_steps(pattern, before))
