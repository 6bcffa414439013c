"""From phrases to strategies: sugar is removed, and variables get their scopes."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import TypeVar

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.core.node import Node
from stratagem.core.patterns import Computed, Pattern, Var, constant
from stratagem.core.strategies import (
    Build,
    Choice,
    Compare,
    Condition,
    Congruence,
    Connective,
    Either,
    Expression,
    Fail,
    Guarded,
    Id,
    Key,
    Let,
    Match,
    Rule,
    Scope,
    Seq,
    When,
    Where,
    With,
    chain,
    fixpoint,
    scoped,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.primitives import OPERATIONS
from stratagem.syntax import congruences
from stratagem.syntax.calls import call_of
from stratagem.syntax.equations import equation_of
from stratagem.syntax.namespace import DynamicRuleCompiler, Namespace
from stratagem.syntax.parameters import (
    Formals,
    local_formals,
)
from stratagem.syntax.parser import INFIX_HINT
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.refusals import foreign_function, unsupported
from stratagem.syntax.slips import JOINING_HINT
from stratagem.syntax.term_builder import TermBuilder, Use, literal_of, may_be_variable
from stratagem.syntax.views import (
    SUBJECT,
    bound_by,
    matching,
    primitive,
    rule_of,
    with_subject,
    without_subject,
)
from stratagem.terms.term import symbol

_Node = TypeVar("_Node", bound=Node)
_TYPE_TESTS = {"int": "is-int", "real": "is-real", "string": "is-string", "List": "is-list"}


def _ends_in_term(sequence: Phrase) -> bool:
    last = sequence.parts[-1]
    return len(last.parts) > 1 or last.parts[0].parts[0].kind in (
        "match",
        "build",
        "application",
        "assignment",
    )


class Builder:
    """Builds the strategies that stand in one scope of local strategy names.

    A phrase of the kind `k` is built by the method `_k`. `out_of_reach` holds the local names around a dynamic
    rule, which it cannot use because it outlives them.
    """

    def __init__(
        self,
        namespace: Namespace,
        local: Mapping[Key, Formals | None] = {},
        out_of_reach: Container[Key] = (),
    ) -> None:
        self.namespace, self.local, self.out_of_reach = namespace, local, out_of_reach
        self.patterns = TermBuilder(namespace, Use.MATCH, self.strategy)
        self.matched = self.patterns.pattern
        self.built = TermBuilder(namespace, Use.BUILD, self.strategy).pattern
        self.data = TermBuilder(namespace, Use.DATA, self.strategy).pattern

    def with_local(self, local: Mapping[Key, Formals | None]) -> Builder:
        return Builder(self.namespace, {**self.local, **local}, self.out_of_reach)

    def formals(self, key: Key) -> Formals | None:
        return self.local[key] if key in self.local else self.namespace.formals(key)

    def closed(self, node: _Node) -> _Node:
        """Finish a whole definition or expression: only now can its dynamic rules be told what they capture."""
        dynamic = self.namespace.dynamic_rules
        return dynamic.closed(node, frozenset(free_variables(node))) if dynamic else node

    def variables(self, names: list[Phrase]) -> tuple[str, ...]:
        for name in names:
            if not may_be_variable(name) or ("-" in name.text and not name.is_stratego):
                hint = "a variable starts with a lower-case letter and has no `-`"
                raise SourceError(f"`{name.text}` cannot be a variable", name.location, hint)
        return tuple(dict.fromkeys(name.text for name in names))

    def strategy(self, phrase: Phrase) -> Expression:
        built: Expression = getattr(self, "_" + phrase.kind)(phrase)
        for node in (built, without_subject(built)):
            if node.spelling is None:
                node.spelled(phrase.spelling())
        return built if built.location else built.at(phrase.location)

    def strategies(self, phrase: Phrase) -> tuple[Expression, ...]:
        return tuple([self.strategy(part) for part in phrase.listed("strategies")])

    def _strategy(self, phrase: Phrase) -> Expression:
        operands, branches = phrase.parts[::2], phrase.parts[1::2]
        built = [self._alternative(operands, branches, index) for index in range(len(operands))]
        for index, branch in reversed(list(enumerate(branches))):  # a fork binds tighter than a choice
            if fork := branch.first("fork"):
                built[index : index + 2] = [
                    self._dynamic_rules.fork(self.built, fork, built[index], built[index + 1])
                ]
                del branches[index]
        # The choices associate right. `run` holds the latest operands of one operator, last first.
        run: list[Expression] = [built.pop()]
        kind: type[Choice | Either] = Choice
        for left, branch in zip(built[::-1], branches[::-1], strict=True):
            wanted = Either if branch.text == "<+>" else Choice
            if branch.parts or wanted is not kind:
                run, kind = [chain(kind, run[::-1])], wanted
            if branch.parts:
                run = [Guarded(left, self.strategy(branch.parts[0]), run[0]).at(left.location)]
            else:
                run.append(left)
        return chain(kind, run[::-1])

    def _alternative(self, operands: list[Phrase], branches: list[Phrase], index: int) -> Expression:
        """Build one operand of a choice. It is an error if the `+` beside it was surely meant as part of a term."""
        after_term = index > 0 and branches[index - 1].text == "+" and _ends_in_term(operands[index - 1])
        before_assignment = index < len(branches) and branches[index].text == "+"
        before_assignment = before_assignment and ":=" in operands[index + 1].parts[0].text
        try:
            built = self.strategy(operands[index])
        except SourceError as error:
            meant_a_term = (after_term or before_assignment) and not operands[index].is_stratego
            if meant_a_term and error.message.startswith("unknown strategy"):
                raise SourceError(error.message, error.where, INFIX_HINT) from None
            raise
        leading = operands[index].parts[0].parts[0].parts[0]
        if (
            after_term
            and not leading.is_stratego
            and (leading.kind == "literal" or isinstance(built, Congruence))
        ):
            message = "this `+` is a choice between strategies, not part of the term"
            raise SourceError(
                message, branches[index - 1].location, INFIX_HINT + "; for a choice, write `<+`"
            )
        return built

    def _sequence(self, phrase: Phrase) -> Expression:
        return chain(Seq, [self.strategy(part) for part in phrase.parts])

    def _matched(self, phrase: Phrase) -> Expression:
        matches = [self._match_of(atom) for atom in phrase.parts[1:]]
        return sequence(self.strategy(phrase.parts[0]), *matches)

    def _primary(self, phrase: Phrase) -> Expression:
        strategy = with_subject(self.strategy(phrase.parts[0]))
        for suffix in phrase.parts[1:]:
            combine = congruences.exploding if suffix.kind == "exploding" else congruences.annotating
            strategy = combine(strategy, self.strategy(suffix.parts[0]))
        return strategy

    def _wrap(self, phrase: Phrase) -> Expression:
        return self.strategy(phrase.parts[0])

    def _type_test(self, phrase: Phrase) -> Expression:
        written = phrase.parts[0].text
        if written == "?" or phrase.text.startswith("cast"):
            return Id()
        if (test := _TYPE_TESTS.get(written.partition("(")[0])) is None:
            raise unsupported(f"a test of the sort `{written}`", phrase.location, "match its constructors")
        return Where(Build(primitive(test, Var(SUBJECT))))

    def _assignment(self, phrase: Phrase) -> Expression:
        pattern, term = phrase.parts
        return sequence(self._build_of(term).at(term.location), self._match_of(pattern))

    def _match_of(self, atom: Phrase) -> Expression:
        return matching(self.matched(atom)).spelled(atom.spelling("?"))

    def _build_of(self, atom: Phrase) -> Expression:
        return Build(self.built(atom)).spelled(atom.spelling("!"))

    def _match(self, phrase: Phrase) -> Expression:
        return matching(self.matched(phrase.parts[0])).at(phrase.location)

    @property
    def _dynamic_rules(self) -> DynamicRuleCompiler:
        assert self.namespace.dynamic_rules  # linking sets this for any program with such a phrase
        return self.namespace.dynamic_rules

    def _dynamic(self, phrase: Phrase) -> Expression:
        definitions = [self._dynamic_rules.definition(self.built, self.local, rule) for rule in phrase.parts]
        return Where(sequence(*definitions))

    def _dynamic_scope(self, phrase: Phrase) -> Expression:
        return self._dynamic_rules.scope(phrase.listed("names"), self.strategy(phrase.parts[-1]))

    def _loop(self, phrase: Phrase) -> Expression:
        return self._dynamic_rules.fork(self.built, phrase.parts[0], self.strategy(phrase.parts[1]))

    def _build(self, phrase: Phrase) -> Expression:
        return Build(self.built(phrase.parts[0]))

    def _literal(self, phrase: Phrase) -> Expression:
        return Match(constant(literal_of(phrase)))

    def _application(self, phrase: Phrase) -> Expression:
        strategy, term = phrase.parts
        return sequence(self._build_of(term).at(phrase.location), self.strategy(strategy))

    def _fix(self, phrase: Phrase) -> Expression:
        name = phrase.parts[0].text
        return fixpoint(name, self.with_local({Key(name): None}).strategy(phrase.parts[1]))

    _rec = _fix

    def _if(self, phrase: Phrase) -> Expression:
        condition, then, *otherwise = [self.strategy(part) for part in phrase.parts]
        return Guarded(Where(condition), then, otherwise[0] if otherwise else Id())

    def _switch(self, phrase: Phrase) -> Expression:
        subject, *otherwise = [self.strategy(part) for part in phrase.all("strategy")]
        cases = [(self.strategy(case.parts[0]), self.strategy(case.parts[1])) for case in phrase.all("case")]
        name = "subject"
        while name in phrase.text:
            name += "'"
        result = otherwise[0] if otherwise else Fail()
        for test, then in cases[::-1]:
            result = Guarded(Where(sequence(Build(Var(name)), test)), then, result)
        return Scope((name,), sequence(Where(sequence(subject, Match(Var(name)))), result))

    def _let(self, phrase: Phrase) -> Expression:
        equations = phrase.all("equation")
        inner = self.with_local(local_formals(phrase, self.formals))
        return Let(
            tuple([equation_of(inner, equation) for equation in equations]), inner.strategy(phrase.parts[-1])
        )

    def _prim(self, phrase: Phrase) -> Expression:
        name, args = (
            str(literal_of(phrase.parts[0])),
            tuple([self.built(term) for term in phrase.all("term")]),
        )
        if name not in OPERATIONS and phrase.is_stratego:
            raise foreign_function(name, phrase.location)
        if name not in OPERATIONS:
            raise SourceError(f"unknown primitive `{name}`", phrase.location, did_you_mean(name, OPERATIONS))
        if len(args) != OPERATIONS[name].arity:
            raise SourceError(f"the primitive `{name}` takes {OPERATIONS[name].arity} terms", phrase.location)
        return Build(Computed(OPERATIONS[name], args))

    def _call(self, phrase: Phrase) -> Expression:
        return call_of(self, phrase)

    def _scope(self, phrase: Phrase) -> Expression:
        """`{x, y: s}`, or `{s}`, in which all the variables of `s` are fresh."""
        body = self.strategy(phrase.parts[-1])
        names = phrase.first("names")
        return scoped(self.variables(names.parts) if names else free_variables(body), body)

    def _lambda(self, phrase: Phrase) -> Expression:
        lhs = self.matched(phrase.parts[0].parts[0])
        rule = self.rule(None, lhs, phrase.parts[0])
        return rule.replace(variables=rule.variables + bound_by(lhs))

    def _inline(self, phrase: Phrase) -> Expression:
        return self.rewrite(phrase.parts[0])

    def _group(self, phrase: Phrase) -> Expression:
        parts = self.strategies(phrase)
        if (comma := phrase.first("comma")) and len(parts) != 1:
            raise SourceError("expected a strategy after this `,`", comma.location)
        return parts[0] if len(parts) == 1 and not comma else Congruence(symbol(None, len(parts)), parts)

    def _cells(self, phrase: Phrase) -> Expression:
        tail = phrase.first("strategy")
        return congruences.cells(self.strategies(phrase), tail and self.strategy(tail))

    def rewrite(self, phrase: Phrase, name: str | None = None) -> Rule:
        return self.rule(name, self.matched(phrase.parts[0]), phrase)

    def rule(self, name: str | None, lhs: Pattern, rewrite: Phrase) -> Rule:
        rhs = self.built(rewrite.parts[1])
        return rule_of(name, lhs, rhs, [self.strategy(clause.parts[0]) for clause in rewrite.all("clause")])

    def _when(self, phrase: Phrase) -> Expression:
        return When(self._condition(phrase.parts[0]))

    def _check(self, phrase: Phrase) -> Expression:
        body = self.strategy(phrase.parts[1])
        return Where(body) if phrase.parts[0].text == "where" else With(body)

    def _condition(self, phrase: Phrase) -> Condition:
        if phrase.kind == "comparison":
            left, comparator, right = phrase.parts
            for operator in [*left.all("infix"), *right.all("infix")]:
                if operator.text in ("&&", "||") and comparator.text not in ("==", "!="):
                    message = (
                        f"`{operator.text}` makes a term here, for which `{comparator.text}` never holds"
                    )
                    raise SourceError(message, operator.location, JOINING_HINT)
            return Compare(comparator.text, self.built(left), self.built(right)).at(phrase.location)
        operands = tuple([self._condition(part) for part in phrase.parts])
        if phrase.kind == "denial":
            return Connective("not", operands)
        if len(operands) == 1:
            return operands[0]
        return Connective("or" if phrase.kind == "condition" else "and", operands)
