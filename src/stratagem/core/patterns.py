"""Patterns: terms with variables, to be matched or built."""

from __future__ import annotations

from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Expression, Node
from stratagem.core.operations import Operation
from stratagem.terms.term import is_extensible, literal_head, symbol


class Pattern(Node):
    """A term with variables, which a strategy matches or builds."""


class Var(Pattern):
    """A variable. A match binds it, or if it has a value, compares that with the term."""

    name: str


class Apply(Pattern):
    """A constructor on arguments. A literal is one too, whose head holds its value."""

    head: Any
    args: tuple[Pattern, ...] = ()


class ListOf(Pattern):
    """`[a, b]`, or with a tail `[a, b | t]`."""

    items: tuple[Pattern, ...]
    tail: Pattern | None = None


class WithAnnotations(Pattern):
    """`p{a, b}`: a term with exactly these annotations."""

    pattern: Pattern
    annotations: tuple[Pattern, ...]


class Segment(Pattern):
    """`xs*`: a run of children, held as a list."""

    inner: Pattern


class Lambda(Pattern):
    """`fn name. body`: a binder, whose variable is a `BoundName` in the body."""

    name: str
    body: Pattern


class BoundName(Pattern):
    """The variable of a `Lambda` around it."""

    name: str


class Instance(Pattern):
    """`v[x, y]`: a variable that takes arguments.

    In a match, it is a term that may use these bound variables. In a build, it is that term with the arguments in
    their place.
    """

    variable: Var
    args: tuple[Pattern, ...]


class Wildcard(Pattern):
    """`_`, only in a match."""


class As(Pattern):
    """`name@pattern`, only in a match."""

    name: str
    pattern: Pattern


class Applied(Pattern):
    """`<strategy> argument`, only in a build."""

    strategy: Expression
    argument: Pattern


class Computed(Pattern):
    """An operation's result, only in a build."""

    operation: Operation
    args: tuple[Pattern, ...]


def constructor(name: str | None, args: tuple[Pattern, ...] = ()) -> Apply:
    """A named constructor's pattern, or without a name a tuple's. `$` gives a constructor one more argument."""
    if (
        name == "$"
        and len(args) == 2
        and isinstance(function := args[0], Apply)
        and is_extensible(function.head)
    ):
        return constructor(function.head.name, (*function.args, args[1]))
    return Apply(symbol(name, len(args)), args)


def constant(value: object) -> Apply:
    return Apply(literal_head(value))


def list_pattern(items: tuple[Pattern, ...], tail: Pattern | None = None) -> ListOf:
    """`[a | [b | t]]` is `[a, b | t]`."""
    return ListOf(items + tail.items, tail.tail) if isinstance(tail, ListOf) else ListOf(items, tail)


class Runs(NamedTuple):
    """A build with segments: its head (None for a list), its parts, and for each part whether it is a segment."""

    head: Any
    parts: tuple[Pattern, ...]
    marks: tuple[bool, ...]


def segments_of(pattern: Apply | ListOf) -> Runs | None:
    items = pattern.args if isinstance(pattern, Apply) else pattern.items
    if not any(isinstance(item, Segment) for item in items):
        return None
    if isinstance(pattern, ListOf) and pattern.tail is not None:
        items = (*items, Segment(pattern.tail))
    parts = tuple([item.inner if isinstance(item, Segment) else item for item in items])
    head = pattern.head if isinstance(pattern, Apply) else None
    return Runs(head, parts, tuple([isinstance(item, Segment) for item in items]))
