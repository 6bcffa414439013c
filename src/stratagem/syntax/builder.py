"""From phrases to strategies: sugar is removed, names are resolved and variables get their scopes."""

from __future__ import annotations

from collections.abc import Iterable

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.core.patterns import Apply, Computed, Pattern, Var, Wildcard, constant
from stratagem.core.strategies import (
    Build,
    ByNeed,
    Call,
    Choice,
    Compare,
    Condition,
    Congruence,
    Connective,
    Each,
    Either,
    Equation,
    Expression,
    Fail,
    Guarded,
    Id,
    Key,
    Let,
    Match,
    Reachable,
    Rule,
    Scope,
    Seq,
    Traverse,
    When,
    Where,
    With,
    chain,
    fixpoint,
    negation,
    scoped,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.primitives import OPERATIONS
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import INFIX_HINT, Phrase
from stratagem.syntax.term_builder import TermBuilder, Use, label_of, listed, literal_of
from stratagem.terms.term import CONS, NIL, symbol

BUILT_IN = {
    Key("id"): Id,
    Key("skip"): Id,
    Key("fail"): Fail,
    Key("all", 1): lambda body: Traverse("all", body),
    Key("one", 1): lambda body: Traverse("one", body),
    Key("some", 1): lambda body: Traverse("some", body),
    Key("any", 1): lambda body: Traverse("any", body),
    Key("each", 1): Each,
    Key("reachable", 1): Reachable,
    Key("lazy", 1): lambda rules: ByNeed(rules, True),
    Key("whnf", 1): lambda rules: ByNeed(rules, False),
    Key("where", 1): Where,
    Key("test", 1): Where,
    Key("with", 1): With,
    Key("not", 1): negation,
}


def parameters_of(equation: Phrase) -> tuple[list[Phrase], list[Phrase]]:
    bar = equation.first("bar")
    strategies: list[Phrase] = []
    terms: list[Phrase] = []
    for names in equation.all("names"):
        (terms if bar and names.end > bar.end else strategies).extend(names.parts)
    return strategies, terms


def key_of(equation: Phrase) -> Key:
    strategies, terms = parameters_of(equation)
    return Key(equation.parts[0].text, len(strategies), len(terms))


def usage(key: Key) -> str:
    strategies, terms = ", ".join(["s"] * key.strategies), ", ".join(["t"] * key.terms)
    inside = f"{strategies} | {terms}".lstrip() if terms else strategies
    return f"{key.name}({inside})" if inside else key.name


def _ends_in_term(sequence: Phrase) -> bool:
    last = sequence.parts[-1]
    return len(last.parts) > 1 or last.parts[0].parts[0].kind in (
        "match",
        "build",
        "application",
        "assignment",
    )


class Builder:
    """Builds what stands in one scope of local strategy names."""

    def __init__(self, namespace: Namespace, local: frozenset[Key] = frozenset()) -> None:
        self.namespace, self.local = namespace, local
        self.matched = TermBuilder(namespace, Use.MATCH, self.strategy).pattern
        self.built = TermBuilder(namespace, Use.BUILD, self.strategy).pattern
        self.data = TermBuilder(namespace, Use.DATA, self.strategy).pattern

    def _with_local(self, keys: Iterable[Key]) -> Builder:
        return Builder(self.namespace, self.local.union(keys))

    def top_level(self, phrase: Phrase) -> Equation:
        """A definition has fresh variables for each call."""
        equation = self.equation(phrase)
        body, own = equation.body, free_variables(equation)
        is_rule = isinstance(body, Rule) and body.name is not None
        return equation.replace(body=body.replace(variables=own) if is_rule else scoped(own, body))

    def invariant(self, phrase: Phrase) -> Rule:
        """It is named after its constructor."""
        rule = self._rewrite(phrase).at(phrase.location)
        name = getattr(rule.lhs.head, "name", None) if isinstance(rule.lhs, Apply) else None
        if name is None:
            raise SourceError("an invariant's left side must begin with a constructor", phrase.location)
        return rule.replace(name=name, variables=free_variables(rule))

    def equation(self, phrase: Phrase) -> Equation:
        name, body = phrase.parts[0].text, phrase.parts[-1]
        strategies, terms = parameters_of(phrase)
        for group in (strategies, terms):
            for index, parameter in enumerate(group):
                if parameter.text in [earlier.text for earlier in group[:index]]:
                    raise SourceError(
                        f"`{parameter.text}` is a parameter twice", parameter.location, "rename one"
                    )
        inner = self._with_local([Key(parameter.text) for parameter in strategies])
        built = (
            inner._rewrite(body, name).at(phrase.location) if body.kind == "rewrite" else inner.strategy(body)
        )
        names = tuple([parameter.text for parameter in strategies])
        return Equation(name, names, self._variables(terms), built).at(phrase.location)

    def _variables(self, names: list[Phrase]) -> tuple[str, ...]:
        for name in names:
            if not (name.text[0].islower() or name.text[0] == "_") or "-" in name.text:
                hint = "a variable starts with a lower-case letter and has no `-`"
                raise SourceError(f"`{name.text}` cannot be a variable", name.location, hint)
        return tuple(dict.fromkeys(name.text for name in names))

    def strategy(self, phrase: Phrase) -> Expression:
        built: Expression = getattr(self, "_" + phrase.kind)(phrase)
        return built if built.location else built.at(phrase.location)

    def _strategies(self, phrase: Phrase) -> tuple[Expression, ...]:
        return tuple([self.strategy(part) for part in listed(phrase, "strategies")])

    def _strategy(self, phrase: Phrase) -> Expression:
        operands, branches = phrase.parts[::2], phrase.parts[1::2]
        built = [self._alternative(operands, branches, index) for index in range(len(operands))]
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
        """One operand of a choice, unless its `+` was surely meant to be part of a term."""
        after_term = index > 0 and branches[index - 1].text == "+" and _ends_in_term(operands[index - 1])
        before_assignment = index < len(branches) and branches[index].text == "+"
        before_assignment = before_assignment and ":=" in operands[index + 1].parts[0].text
        try:
            built = self.strategy(operands[index])
        except SourceError as error:
            if (after_term or before_assignment) and error.message.startswith("unknown strategy"):
                raise SourceError(error.message, error.where, INFIX_HINT) from None
            raise
        leading = operands[index].parts[0].parts[0].parts[0]
        if after_term and (leading.kind == "literal" or isinstance(built, Congruence)):
            message = "this `+` is a choice between strategies, not part of the term"
            raise SourceError(
                message, branches[index - 1].location, INFIX_HINT + "; for a choice, write `<+`"
            )
        return built

    def _sequence(self, phrase: Phrase) -> Expression:
        return chain(Seq, [self.strategy(part) for part in phrase.parts])

    def _matched(self, phrase: Phrase) -> Expression:
        matches = [Match(self.matched(atom)).at(atom.location) for atom in phrase.parts[1:]]
        return sequence(self.strategy(phrase.parts[0]), *matches)

    def _primary(self, phrase: Phrase) -> Expression:
        return self.strategy(phrase.parts[0])

    def _assignment(self, phrase: Phrase) -> Expression:
        pattern, term = phrase.parts
        return sequence(
            Build(self.built(term)).at(term.location), Match(self.matched(pattern)).at(pattern.location)
        )

    def _match(self, phrase: Phrase) -> Expression:
        return Match(self.matched(phrase.parts[0]))

    def _build(self, phrase: Phrase) -> Expression:
        return Build(self.built(phrase.parts[0]))

    def _literal(self, phrase: Phrase) -> Expression:
        return Match(constant(literal_of(phrase)))

    def _application(self, phrase: Phrase) -> Expression:
        strategy, term = phrase.parts
        return sequence(Build(self.built(term)).at(phrase.location), self.strategy(strategy))

    def _fix(self, phrase: Phrase) -> Expression:
        name = phrase.parts[0].text
        return fixpoint(name, self._with_local([Key(name)]).strategy(phrase.parts[1]))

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
        inner = self._with_local([key_of(equation) for equation in equations])
        return Let(
            tuple([inner.equation(equation) for equation in equations]), inner.strategy(phrase.parts[-1])
        )

    def _prim(self, phrase: Phrase) -> Expression:
        name, args = (
            str(literal_of(phrase.parts[0])),
            tuple([self.built(term) for term in phrase.all("term")]),
        )
        if name not in OPERATIONS:
            raise SourceError(f"unknown primitive `{name}`", phrase.location, did_you_mean(name, OPERATIONS))
        if len(args) != OPERATIONS[name].arity:
            raise SourceError(f"the primitive `{name}` takes {OPERATIONS[name].arity} terms", phrase.location)
        return Build(Computed(OPERATIONS[name], args))

    def _call(self, phrase: Phrase) -> Expression:
        name, quoted = label_of(phrase.parts[0]), phrase.parts[0].kind == "quoted"
        key = Key(name, len(listed(phrase, "strategies")), len(listed(phrase, "terms")))
        target = None if quoted else name if key in self.local else self.namespace.lookup(key)
        is_built_in = key in BUILT_IN and not quoted
        if not (
            target or is_built_in or (not key.terms and self.namespace.is_constructor(name, key.strategies))
        ):
            raise self._unknown(key, phrase)
        strategies = self._strategies(phrase)
        if target:
            return Call(target, strategies, tuple([self.built(term) for term in listed(phrase, "terms")]))
        if is_built_in:
            built: Expression = BUILT_IN[key](*strategies)  # type: ignore[operator]
            return built
        if name in self.namespace.classes:
            shape = self.namespace.classes.pattern(
                name, (Wildcard(),) * key.strategies, phrase.location, matched=True
            )
            return Congruence(shape.head, strategies + (Id(),) * (len(shape.args) - key.strategies))
        return Congruence(symbol(name, key.strategies), strategies)

    def _unknown(self, key: Key, phrase: Phrase) -> SourceError:
        known = [*sorted(self.local), *self.namespace.visible(), *BUILT_IN]
        if namesakes := [f"`{usage(other)}`" for other in dict.fromkeys(known) if other.name == key.name]:
            message = f"`{key.name}` does not take these arguments: there is no `{usage(key)}`"
            return SourceError(message, phrase.location, "there is " + " and ".join(namesakes))
        hint = did_you_mean(key.name, [other.name for other in known])
        return SourceError(
            f"unknown strategy `{key.name}`", phrase.location, hint or "define it, or import it"
        )

    def _scope(self, phrase: Phrase) -> Expression:
        return scoped(self._variables(listed(phrase, "names")), self.strategy(phrase.parts[-1]))

    def _lambda(self, phrase: Phrase) -> Expression:
        rule = self._rewrite(phrase.parts[0])
        return rule.replace(variables=free_variables(rule.lhs))

    def _inline(self, phrase: Phrase) -> Expression:
        return self._rewrite(phrase.parts[0])

    def _group(self, phrase: Phrase) -> Expression:
        parts = self._strategies(phrase)
        if (comma := phrase.first("comma")) and len(parts) != 1:
            raise SourceError("expected a strategy after this `,`", comma.location)
        return parts[0] if len(parts) == 1 and not comma else Congruence(symbol(None, len(parts)), parts)

    def _cells(self, phrase: Phrase) -> Expression:
        tail = phrase.first("strategy")
        result = self.strategy(tail) if tail else Congruence(NIL, ())
        for part in self._strategies(phrase)[::-1]:
            result = Congruence(CONS, (part, result))
        return result

    def _rewrite(self, phrase: Phrase, name: str | None = None) -> Rule:
        lhs: Pattern = self.matched(phrase.parts[0])
        rhs = self.built(phrase.parts[1])
        return Rule(
            name, lhs, rhs, tuple([self.strategy(clause.parts[0]) for clause in phrase.all("clause")])
        )

    def _when(self, phrase: Phrase) -> Expression:
        return When(self._condition(phrase.parts[0]))

    def _check(self, phrase: Phrase) -> Expression:
        body = self.strategy(phrase.parts[1])
        return Where(body) if phrase.parts[0].text == "where" else With(body)

    def _condition(self, phrase: Phrase) -> Condition:
        if phrase.kind == "comparison":
            left, comparator, right = phrase.parts
            return Compare(comparator.text, self.built(left), self.built(right)).at(phrase.location)
        operands = tuple([self._condition(part) for part in phrase.parts])
        if phrase.kind == "denial":
            return Connective("not", operands)
        return (
            operands[0]
            if len(operands) == 1
            else Connective("or" if phrase.kind == "condition" else "and", operands)
        )
