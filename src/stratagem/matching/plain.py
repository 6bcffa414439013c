"""Matching one pattern, as plainly as it can be said. Decision trees must agree with this."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.core.patterns import Apply, As, ListOf, Pattern, Var, Wildcard, WithAnnotations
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
