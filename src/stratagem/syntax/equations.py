"""From the phrases of definitions and invariants to equations and rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, Self, TypeVar

from stratagem.base.errors import SourceError
from stratagem.core.node import GeneratedName, Node
from stratagem.core.patterns import Apply, Pattern, Var
from stratagem.core.strategies import (
    Build,
    Equation,
    Expression,
    Key,
    Prepared,
    Rule,
    Where,
    scoped,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parameters import (
    PLAIN,
    Formals,
    Written,
    key_of,
    parameters_of,
)
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.views import bound_by, matching

_Node = TypeVar("_Node", bound=Node)


class BodyBuilder(Protocol):
    """What an equation needs of a builder: a scope for its parameters, and a way to build its body there."""

    namespace: Namespace

    @property
    def matched(self) -> Callable[[Phrase], Pattern]: ...
    def with_local(self, local: Mapping[Key, Formals | None]) -> Self: ...
    def formals(self, key: Key) -> Formals | None: ...
    def variables(self, names: list[Phrase]) -> tuple[str, ...]: ...
    def strategy(self, phrase: Phrase) -> Expression: ...
    def rewrite(self, phrase: Phrase, name: str | None = None) -> Rule: ...
    def closed(self, node: _Node) -> _Node: ...


_Builder = TypeVar("_Builder", bound=BodyBuilder)


def definition_of(
    builder: BodyBuilder, key: Key, phrases: Callable[[], Sequence[Phrase]], *, in_library: bool = False
) -> Written:
    def make() -> list[Equation]:
        return [_top_level(builder, phrase) for phrase in phrases()]

    return Written(key, make, Formals(phrases, builder.namespace.formals), in_library=in_library)


def _top_level(builder: BodyBuilder, phrase: Phrase) -> Equation:
    """The equation of a top-level definition, whose variables are fresh for each call."""
    equation = equation_of(builder, phrase)
    body, own = equation.body, free_variables(equation)
    if isinstance(body, Rule) and body.name is not None:
        return builder.closed(equation.replace(body=body.replace(variables=body.variables + own)))
    return builder.closed(equation.replace(body=scoped(own, body)))


def invariant_of(builder: BodyBuilder, phrase: Phrase) -> Rule:
    """The rule of an invariant, which is named after the constructor of its left side."""
    rule = builder.rewrite(phrase).at(phrase.location)
    name = getattr(rule.lhs.head, "name", None) if isinstance(rule.lhs, Apply) else None
    if name is None:
        raise SourceError("an invariant's left side must begin with a constructor", phrase.location)
    return builder.closed(rule.replace(name=name, variables=rule.variables + free_variables(rule)))


def equation_of(builder: BodyBuilder, phrase: Phrase) -> Equation:
    name, body, formals = phrase.parts[0].text, phrase.parts[-1], builder.formals(key_of(phrase))

    def build(inner: BodyBuilder) -> Expression:
        return (
            inner.rewrite(body, name).at(phrase.location) if body.kind == "rewrite" else inner.strategy(body)
        )

    return abstraction(builder, phrase, build, formals)


def abstraction(
    builder: _Builder, phrase: Phrase, build: Callable[[_Builder], Expression], formals: Formals | None
) -> Equation:
    """An equation with the phrase's name and parameters. In Stratego, a term parameter may be a pattern."""
    strategies, terms = parameters_of(phrase)
    for group in (strategies, [term for term in terms if term.kind == "name"]):
        for index, parameter in enumerate(group):
            if parameter.text in [earlier.text for earlier in group[:index]]:
                raise SourceError(
                    f"`{parameter.text}` is a parameter twice", parameter.location, "rename one"
                )
    arities = formals.arities if formals and strategies else [PLAIN] * len(strategies)
    keys = [Key(parameter.text, *arity) for parameter, arity in zip(strategies, arities, strict=True)]
    inner = builder.with_local(dict.fromkeys(keys))
    body, names = build(inner), []
    for term in terms:
        pattern = Var(*builder.variables([term])) if term.kind == "name" else inner.matched(term)
        if isinstance(pattern, Var) and pattern.name not in names:
            names.append(pattern.name)
            continue
        names.append(GeneratedName(f"_argument{len(names)}'"))
        test = Where(sequence(Build(Var(names[-1])), matching(pattern)))
        test.spelled(term.spelling("where an argument is "))
        own = tuple([name for name in bound_by(pattern) if name not in names])
        if isinstance(body, Rule):
            body = body.replace(clauses=(test, *body.clauses), variables=body.variables + own)
        else:
            body = scoped(own, Prepared((test, body)))
    higher_order = tuple([key for key in keys if key[1:] != PLAIN])
    parameters = tuple([key.name for key in keys])
    return Equation(phrase.parts[0].text, parameters, tuple(names), body, higher_order).at(phrase.location)
