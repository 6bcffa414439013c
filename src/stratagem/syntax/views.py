"""Patterns that need a strategy to match them: `f#(xs)`, `t{notes*}`, and the projection `<s>`.

Each becomes a variable in a plain pattern, and a step that looks at that variable afterwards.
"""

from __future__ import annotations

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Generated, GeneratedName
from stratagem.core.patterns import Applied, Apply, As, Computed, Pattern, Var, Wildcard, constructor
from stratagem.core.strategies import (
    Build,
    Expression,
    Match,
    Prepared,
    Rule,
    Scope,
    Where,
    With,
    scoped,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.primitives import OPERATIONS
from stratagem.terms.adapter import View

# The term that a wrap `<s>` is applied to. The name is one that prints, and that nobody would choose.
SUBJECT = GeneratedName("_subject'")
# For `explode`: no other term has to have the same constructor.
NO_PARTNER = constructor(None)


class Exploded(Pattern):
    """`name#(arguments)`: any term, with its constructor's name and the list of its children."""

    name: Pattern
    arguments: Pattern


class Noted(Pattern):
    """A term with the list of its annotations."""

    pattern: Pattern
    annotations: Pattern


class Projection(Pattern):
    """`<s>` in a match: the result of the match is that of the strategy on this subterm."""

    strategy: Expression


class Checked(Pattern):
    """A plain pattern, with strategies that must succeed after it has matched. They read its `holders`."""

    pattern: Pattern
    holders: tuple[str, ...]
    checks: tuple[Expression, ...]


def primitive(name: str, *args: Pattern) -> Computed:
    return Computed(OPERATIONS[name], args)


def with_subject(strategy: Expression) -> Expression:
    """The strategy, with its input at hand for the wraps in it."""
    if SUBJECT not in free_variables(strategy):
        return strategy
    return Scope((SUBJECT,), Prepared((Match(Var(SUBJECT)), strategy)))


def without_subject(strategy: Expression) -> Expression:
    """The strategy that `with_subject` has wrapped, or this one if it is not wrapped."""
    match strategy:
        case Scope(own, Prepared((_, inner))) if own == (SUBJECT,):
            return inner
    return strategy


class Plain(NamedTuple):
    """A pattern without views, the variables that hold their subterms, and the steps that finish the match."""

    pattern: Pattern
    holders: tuple[str, ...]
    steps: list[Expression]
    projects: bool  # whether the steps' result is that of the match
    taken_apart: dict[Pattern, str]  # for each variable before a `#`, the holder of its term


def made_plain(root: Pattern) -> Plain:
    if not any(isinstance(part, Checked | Exploded | Noted | Projection) for part in root.walk()):
        return Plain(root, (), [], False, {})
    holders: list[str] = []
    checks: list[Expression] = []
    projections: list[Expression] = []
    taken = {part.name for part in root.walk() if isinstance(part, Var | As)}

    constructors: dict[Pattern, str] = {}

    def look(view: Computed, pattern: Pattern) -> None:
        position = len(checks)
        checks.insert(position, sequence(Build(view), Match(convert(pattern))))

    def convert(pattern: Pattern) -> Pattern:
        if isinstance(pattern, Checked):
            holders.extend(pattern.holders)
            checks.extend(pattern.checks)
            return convert(pattern.pattern).spelled(pattern.spelling)
        if not isinstance(pattern, Exploded | Noted | Projection):
            return pattern.map(convert)
        unused = f"_part{len(holders)}'"
        while unused in taken:
            unused += "'"
        holder = GeneratedName(unused)
        holders.append(holder)
        inner: Pattern = Wildcard()
        if isinstance(pattern, Projection):  # the leftmost runs last, and gives the result
            projections.insert(0, sequence(Build(Var(holder)).spelled(pattern.spelling), pattern.strategy))
        elif isinstance(pattern, Noted):
            inner = convert(pattern.pattern)
            look(primitive("get-annos", Var(holder)), pattern.annotations)
        else:
            partner = pattern.name if pattern.name in constructors else NO_PARTNER
            if isinstance(pattern.name, Var):
                constructors.setdefault(pattern.name, holder)
            look(primitive("explode", Var(holder), partner), constructor(None, pattern.fields))
        holding = Var(holder) if inner == Wildcard() else As(holder, inner)
        return holding.at(pattern.location).spelled(pattern.spelling)

    plain = convert(root)
    checked = [Where(sequence(*checks))] if checks else []
    return Plain(plain, tuple(holders), [*checked, *projections], bool(projections), constructors)


def matching(pattern: Pattern) -> Expression:
    """The strategy `?pattern`, for a pattern that may have views in it."""
    plain = made_plain(pattern)
    return scoped(plain.holders, sequence(Match(plain.pattern).at(pattern.location), *plain.steps))


def bound_by(pattern: Pattern) -> tuple[str, ...]:
    """The variables that a match of it binds, other than in a projection's strategy."""

    def masked(part: Pattern) -> Pattern:
        return Wildcard() if isinstance(part, Projection) else part.map(masked)

    holders = [name for part in pattern.walk() if isinstance(part, Checked) for name in part.holders]
    return tuple([name for name in free_variables(masked(pattern)) if name not in holders])


def _rebuilding(built: Pattern, taken_apart: dict[Pattern, str]) -> Pattern:
    """The build, with each `f#(xs)` also given the term that `f` came from, to make one of the same kind."""
    if isinstance(built, Applied):  # its strategy may have variables of its own
        return built.replace(argument=_rebuilding(built.argument, taken_apart))
    built = built.map(lambda part: _rebuilding(part, taken_apart))
    if (
        isinstance(built, Computed)
        and built.operation is OPERATIONS["mkterm"]
        and built.args[0] in taken_apart
    ):
        original = Var(taken_apart[built.args[0]])
        return built.replace(operation=OPERATIONS["mkterm-like"], args=(original, *built.args))
    return built


def rule_of(name: str | None, lhs: Pattern, rhs: Pattern, clauses: list[Expression]) -> Rule:
    """A rule whose left side may have views. After a projection there, the clauses and the wraps get its result."""
    lhs, own, steps, projects, taken_apart = made_plain(lhs)
    if taken_apart:
        rhs = _rebuilding(rhs, taken_apart)
    if any(
        isinstance(part, Apply) and isinstance(part.head, type | View) for part in (*lhs.walk(), *rhs.walk())
    ):
        from stratagem.syntax.kept_fields import with_kept_fields  # late, since few programs use classes

        lhs, rhs, holders = with_kept_fields(lhs, rhs, [*steps, *clauses])
        own += holders
    if projects:
        steps, own = [*steps, Match(Var(SUBJECT))], (*own, SUBJECT)
        clauses = [
            c.replace(body=sequence(Build(Var(SUBJECT)), c.body)) if isinstance(c, Where | With) else c
            for c in clauses
        ]
    elif any(SUBJECT in free_variables(part) for part in (rhs, *clauses)):
        steps, own = [Match(Var(SUBJECT)), *steps], (*own, SUBJECT)
    if steps:
        clauses = [Where(sequence(*steps)).generated_as(Generated.LEFT_SIDE_CHECK), *clauses]
    return Rule(name, lhs, rhs, tuple(clauses), own)
