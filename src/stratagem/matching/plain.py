"""Matching one pattern, as plainly as it can be said. Decision trees must agree with this."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.core.patterns import (
    Apply,
    As,
    Lambda,
    ListOf,
    Pattern,
    Segment,
    Var,
    Wildcard,
    WithAnnotations,
)
from stratagem.terms.interface import annotations_of, equal, head, parts
from stratagem.terms.term import CONS, NIL

Substitution = dict[str, Any]


def match(pattern: Pattern, term: Any, known: Substitution) -> Substitution | None:
    """Extend a substitution so that the pattern is the term, if that can be done."""
    bound = dict(known)
    return bound if _matches(pattern, term, bound) else None


def _matches(pattern: Pattern, term: Any, bound: Substitution) -> bool:
    match pattern:
        case Wildcard():
            return True
        case Var(name):
            return equal(bound.setdefault(name, term), term)
        case As(name, inner):
            return equal(bound.setdefault(name, term), term) and _matches(inner, term, bound)
        case Apply(constructor, args):
            return head(term) == constructor and _all_match(args, parts(term), bound)
        case WithAnnotations(inner, notes):
            return _matches(inner, term, bound) and _all_match(notes, annotations_of(term), bound)
        case ListOf(items, tail):
            for item in items:
                if head(term) is not CONS:
                    return False
                first, term = parts(term)
                if not _matches(item, first, bound):
                    return False
            return head(term) is NIL if tail is None else _matches(tail, term, bound)
    raise TypeError(pattern)


def _all_match(patterns: Sequence[Pattern], terms: Sequence[Any], bound: Substitution) -> bool:
    if len(patterns) != len(terms):
        return False
    for pattern, term in zip(patterns, terms, strict=True):  # noqa: SIM110 (a generator would use C stack)
        if not _matches(pattern, term, bound):
            return False
    return True


def subsumes(general: Pattern, special: Pattern) -> bool:
    """True only if the first pattern matches every term that the second does."""
    bound: dict[str, Pattern] = {}

    def covers(ours: Pattern, theirs: Pattern) -> bool:
        match ours, theirs:
            case (Segment() | Lambda(), _) | (_, Segment()):
                return False
            case Wildcard(), _:
                return True
            case Var(name), _:
                repeated = name in bound
                return bound.setdefault(name, theirs) == theirs and not (
                    repeated and Wildcard() in theirs.walk()
                )
            case As(name, inner), _:
                return covers(Var(name), theirs) and covers(inner, theirs)
            case _, As(_, inner) | WithAnnotations(inner):
                return covers(ours, inner)
            case Apply(head, args), Apply(other, others) if head == other:
                return all([covers(arg, other) for arg, other in zip(args, others, strict=True)])  # noqa: C419
            case ListOf((first, *rest), tail), ListOf((other, *others), other_tail):
                return covers(first, other) and covers(_rest(rest, tail), _rest(others, other_tail))
        return ours == theirs == ListOf(())

    return covers(general, special)


def _rest(items: list[Pattern], tail: Pattern | None) -> Pattern:
    """The pattern for what follows the first element of a list."""
    return tail if tail is not None and not items else ListOf(tuple(items), tail)
