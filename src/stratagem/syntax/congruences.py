"""The congruences that do not belong to one constructor: `s1#(s2)`, `s1{s2}`, and those of overlays."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.base.errors import SourceError
from stratagem.core.node import GeneratedName
from stratagem.core.patterns import (
    Applied,
    Apply,
    ListOf,
    Pattern,
    Var,
    Wildcard,
    WithAnnotations,
    constructor,
)
from stratagem.core.strategies import Build, Congruence, Expression, Id, Match, Scope, sequence
from stratagem.syntax.views import NO_PARTNER, SUBJECT, Exploded, Noted, Projection, primitive, with_subject
from stratagem.terms.term import CONS, NIL


def _applied(strategy: Expression, view: str, *args: Pattern) -> Applied:
    return Applied(strategy, primitive(view, Var(SUBJECT), *args))


def exploding(name: Expression, arguments: Expression) -> Expression:
    """`s1#(s2)`: apply `name` to the constructor's name, and `arguments` to the list of the children."""
    pair = (Var(GeneratedName("_name'")), Var(GeneratedName("_arguments'")))
    remake = sequence(
        Match(constructor(None, pair)),
        Build(primitive("mkterm-like", Var(SUBJECT), Applied(name, pair[0]), Applied(arguments, pair[1]))),
    )
    made = _applied(Scope((pair[0].name, pair[1].name), remake), "explode", NO_PARTNER)
    return with_subject(Build(primitive("set-annos", made, primitive("get-annos", Var(SUBJECT)))))


def annotating(term: Expression, annotations: Expression) -> Expression:
    """`s1{s2}`: apply `term` to the term without annotations, and `annotations` to the list of them."""
    bare = _applied(term, "set-annos", ListOf(()))
    return with_subject(Build(primitive("set-annos", bare, _applied(annotations, "get-annos"))))


def cells(items: Sequence[Expression], tail: Expression | None) -> Expression:
    """`[s1, s2 | tail]`, as congruences on the cells of a list."""
    result = tail or Congruence(NIL, ())
    for item in items[::-1]:
        result = Congruence(CONS, (item, result))
    return result


def congruence_of(pattern: Pattern) -> Expression:
    """The strategy that has a pattern's shape, with the strategies of its projections in their places."""
    match pattern:
        case Projection(strategy):
            return strategy
        case Wildcard():
            return Id()
        case Apply(head, args):
            return Congruence(head, tuple([congruence_of(arg) for arg in args])) if args else Match(pattern)
        case ListOf(items, tail):
            return cells([congruence_of(item) for item in items], congruence_of(tail) if tail else None)
        case WithAnnotations(inner, notes):
            return annotating(congruence_of(inner), congruence_of(ListOf(notes)))
        case Noted(inner, annotations):
            return annotating(congruence_of(inner), congruence_of(annotations))
        case Exploded(name, arguments):
            return exploding(congruence_of(name), congruence_of(arguments))
    raise SourceError("an overlay with this in it has no congruence", pattern.location)
