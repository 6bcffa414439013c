"""Strategy expressions, rules and definitions. Every other form of the language is sugar for these."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from stratagem.core.node import Expression as Expression
from stratagem.core.node import Generated, Node
from stratagem.core.patterns import Pattern


class Id(Expression):
    pass


class Fail(Expression):
    pass


class Seq(Expression):
    """`s1 ; s2 ; ...`"""

    parts: tuple[Expression, ...]


class Prepared(Seq):
    """A sequence that we have generated around one strategy, its last part, to get its variables ready.

    It runs as any sequence does. But `each` looks through it, as if the last part stood alone.
    """


class Choice(Expression):
    """`s1 <+ s2 <+ ...`"""

    parts: tuple[Expression, ...]


class Either(Expression):
    """`s1 <+> s2 <+> ...`"""

    parts: tuple[Expression, ...]


class Guarded(Expression):
    """`condition < then + otherwise`"""

    condition: Expression
    then: Expression
    otherwise: Expression


class Match(Expression):
    pattern: Pattern


class Build(Expression):
    pattern: Pattern


class Scope(Expression):
    variables: tuple[str, ...]
    body: Expression


class Where(Expression):
    body: Expression


class With(Expression):
    body: Expression


TraversalKind = Literal["all", "one", "some", "any"]


class Traverse(Expression):
    kind: TraversalKind
    body: Expression


class Each(Expression):
    body: Expression


class Reachable(Expression):
    body: Expression


class ByNeed(Expression):
    """`lazy(rules)`, or if not `deep`, `whnf(rules)`."""

    rules: Expression
    deep: bool


class Congruence(Expression):
    """`F(s1, s2)`. Lists have the congruences of their two kinds of cell."""

    head: Hashable
    parts: tuple[Expression, ...]


class Condition(Node):
    pass


class Compare(Condition):
    operator: str
    left: Pattern
    right: Pattern


class Connective(Condition):
    operator: Literal["and", "or", "not"]
    operands: tuple[Condition, ...]


class When(Expression):
    """A rule's `when` clause: it keeps the term if the condition holds."""

    condition: Condition


class Rule(Expression):
    """Match, check, build. `variables` are those of its own; an anonymous rule has no name."""

    name: str | None
    lhs: Pattern
    rhs: Pattern
    clauses: tuple[Expression, ...] = ()
    variables: tuple[str, ...] = ()


class Key(NamedTuple):
    """What tells definitions apart."""

    name: str
    strategies: int = 0
    terms: int = 0


class Equation(Node):
    """`name(strategy_parameters | term_parameters) = body`"""

    name: str
    strategy_parameters: tuple[str, ...]
    term_parameters: tuple[str, ...]
    body: Expression
    higher_order: tuple[Key, ...] = ()  # the strategy parameters that take arguments themselves

    @property
    def key(self) -> Key:
        return Key(self.name, len(self.strategy_parameters), len(self.term_parameters))

    @cached_property
    def parameter_keys(self) -> list[Key]:
        """The keys by which the body calls its strategy parameters."""
        higher = {key.name: key for key in self.higher_order}
        return [higher.get(name) or Key(name) for name in self.strategy_parameters]


class Let(Expression):
    """Local definitions, which may be recursive. `fix X. s` is `let X = s in X end`."""

    equations: tuple[Equation, ...]
    body: Expression


class Definition:
    """The equations of one top-level name, tried in order. They are made on first use, so they may call it."""

    script: Any = None  # the loaded program that has it, if any; it is not pickled

    def __init__(self, key: Key, make: Callable[[], Sequence[Equation]], *, in_library: bool = False) -> None:
        self.key = key
        self.in_library = in_library
        self._make = make
        self._equations: tuple[Equation, ...] | None = None

    @property
    def equations(self) -> tuple[Equation, ...]:
        if self._equations is None:
            self._equations = tuple(self._make())
        return self._equations

    def __getstate__(self) -> dict[str, Any]:
        return {"key": self.key, "in_library": self.in_library, "_equations": self.equations}

    def __repr__(self) -> str:
        return f"<definition {self.key.name}>"


class Call(Expression):
    """A call of a top-level definition, or by name of a parameter or a local definition."""

    target: Definition | str
    strategies: tuple[Expression, ...] = ()
    terms: tuple[Pattern, ...] = ()

    @property
    def key(self) -> Key:
        name = self.target if isinstance(self.target, str) else self.target.key.name
        return Key(name, len(self.strategies), len(self.terms))


class Named(Expression):
    """A definition with parameters, passed without arguments to a higher-order one."""

    target: Definition | str
    key: Key


class Under(Expression):
    """A strategy with its program's signature, while Python code combines it with others."""

    signature: Any
    body: Expression


def chain(kind: type[Seq | Choice | Either], parts: Iterable[Expression]) -> Expression:
    """Join strategies with an associative combinator, flat."""
    flat: list[Expression] = []
    for part in parts:
        flat += part.parts if isinstance(part, kind) else [part]
    if not flat:
        return Id() if kind is Seq else Fail()
    return flat[0] if len(flat) == 1 else kind(tuple(flat)).at(flat[0].location)


def sequence(*parts: Expression) -> Expression:
    return chain(Seq, parts)


def negation(body: Expression) -> Guarded:
    return Guarded(Where(body), Fail(), Id())


def fixpoint(name: str, body: Expression) -> Let:
    equation = Equation(name, (), (), body).generated_as(Generated.EQUATION)
    return Let((equation,), Call(name))


def scoped(variables: Iterable[str], body: Expression) -> Expression:
    names = tuple(variables)
    return Scope(names, body).at(body.location) if names else body
