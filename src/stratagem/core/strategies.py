"""Strategy expressions, rules and definitions. Every other form of the language is sugar for these.

A strategy takes a term to a sequence of results. It succeeds if there is at least one, and fails if there is
none.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Literal

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Expression as Expression
from stratagem.core.node import Generated, Node
from stratagem.core.patterns import Pattern


class Id(Expression):
    """`id` always succeeds, with the term unchanged."""


class Fail(Expression):
    """`fail` always fails."""


class Seq(Expression):
    """`s1; s2; ...` applies each part to every result of the part before it.

    It succeeds if some result gets through all the parts. When a part fails, the next result of an earlier part
    is tried, and the sequence fails when none is left.
    """

    parts: tuple[Expression, ...]


class Prepared(Seq):
    """A sequence that we have generated around one strategy, its last part, to get its variables ready.

    It runs as any sequence does. But `each` looks through it, as if the last part stood alone.
    """


class Choice(Expression):
    """`s1 <+ s2 <+ ...` gives the results of the first part that succeeds, and fails if every part fails.

    The choice is final: a failure after it does not come back to try the later parts.
    """

    parts: tuple[Expression, ...]


class Either(Expression):
    """`s1 <+> s2 <+> ...` gives the results of every part in turn, and fails only if every part fails."""

    parts: tuple[Expression, ...]


class Guarded(Expression):
    """`condition < then + otherwise` is `condition; then` if the condition succeeds, and else `otherwise`.

    It fails if the branch that is taken fails. A failure of `then` does not lead to `otherwise`.
    """

    condition: Expression
    then: Expression
    otherwise: Expression


class Match(Expression):
    """`?pattern` succeeds if the term matches, and fails if not.

    It keeps the term, and binds the variables by the first match. A variable that has a value must meet an equal
    term.
    """

    pattern: Pattern


class Build(Expression):
    """`!pattern` replaces the term by the pattern, with the values of its variables put in.

    It fails if a variable has no value, or if a strategy or an operation inside the pattern fails.
    """

    pattern: Pattern


class Scope(Expression):
    """`{x, y: body}` runs the body with these variables fresh. It succeeds and fails as the body does."""

    variables: tuple[str, ...]
    body: Expression


class Where(Expression):
    """`where(body)` succeeds if the body does, and fails if not.

    It keeps the term, and the bindings of the body's first result.
    """

    body: Expression


class With(Expression):
    """`with(body)` succeeds as `where(body)` does, but never fails: if the body fails, the run ends in an error."""

    body: Expression


TraversalKind = Literal["all", "one", "some", "any"]


class Traverse(Expression):
    """`all`, `one`, `some` or `any` applies the body to the children of the term.

    `all` changes every child, and fails if the body fails on one, so it succeeds on a leaf. `one` changes the
    leftmost child on which the body succeeds, `some` changes all such children, and `any` gives a result for each
    of them in turn. These three fail if the body succeeds on no child.
    """

    kind: TraversalKind
    body: Expression


class Each(Expression):
    """`each(body)` gives the result of every rule of a rule set, for every way that the rule matches.

    It fails if no rule applies.
    """

    body: Expression


class Reachable(Expression):
    """`reachable(body)` gives every term that zero or more steps of the body reach, breadth first, each once.

    It never fails, because the term itself is the first result.
    """

    body: Expression


class BestFirst(Reachable):
    """`best-first(body, cost)` gives the terms that `reachable(body)` does, but always the cheapest that it has found.

    It goes on from a term when it has given it. A term on which `cost` fails comes after all others.
    """

    cost: Expression


class Path(Expression):
    """`path(step, goal)` gives the list of the terms on a shortest way to one where `goal` succeeds.

    It fails if steps reach no such term.
    """

    step: Expression
    goal: Expression


class Results(Expression):
    """`results(body)` gives the list of the body's distinct results, in order. It never fails."""

    body: Expression


class ByNeed(Expression):
    """`lazy(rules)` rewrites by need to a normal form, and if not `deep`, `whnf(rules)` to a head normal form.

    Neither fails: a term to which no rule applies is its own result.
    """

    rules: Expression
    deep: bool


class Congruence(Expression):
    """`F(s1, s2)` applies each part to the child in its place.

    It succeeds if the term has this head and every part succeeds, and fails otherwise. The congruence of a list
    is made of those of its two kinds of cell.
    """

    head: Hashable
    parts: tuple[Expression, ...]


class Condition(Node):
    """What a `when` clause tests."""


class Compare(Condition):
    """`left < right`, or another of the six comparisons."""

    operator: str
    left: Pattern
    right: Pattern


class Connective(Condition):
    """Conditions that are joined by `and` or `or`, or one that is denied by `not`."""

    operator: Literal["and", "or", "not"]
    operands: tuple[Condition, ...]


class When(Expression):
    """A rule's `when` clause. It succeeds and keeps the term if the condition holds, and fails if not."""

    condition: Condition


class Rule(Expression):
    """`lhs -> rhs clauses` matches the left side, runs the clauses, and builds the right side.

    It succeeds with the first match for which all of that succeeds, and fails if there is none. `variables` are
    fresh each time that it is applied. An anonymous rule has no name.
    """

    name: str | None
    lhs: Pattern
    rhs: Pattern
    clauses: tuple[Expression, ...] = ()
    variables: tuple[str, ...] = ()


class Key(NamedTuple):
    """What tells definitions apart: the name, and the numbers of strategy and term parameters."""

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
    """Local definitions, which may be recursive. It succeeds and fails as the body does.

    `fix X. s` is `let X = s in X end`.
    """

    equations: tuple[Equation, ...]
    body: Expression


class Definition:
    """The equations of one top-level name, which are tried in order.

    They are made on first use, so that they can refer to this object and be recursive.
    """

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
    """A call of a top-level definition, or by name of a parameter or a local definition.

    It gives the results of the first equation that succeeds. It fails if none does, or if building a term
    argument fails.
    """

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
