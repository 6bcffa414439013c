"""A total order on terms that is the same in every process: by their nodes, read parents first.

Numbers come before strings, then constructors by name, then tuples and lists.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from stratagem.terms import sharing
from stratagem.terms.display import describe
from stratagem.terms.term import CONS, NIL, Foreign, Symbol, Term

_NODES_IN_A_KEY = 16


def _token(term: Term) -> tuple[Any, ...]:
    """What one node is compared by. The first number ranks its kind."""
    head, value, notes = term._head, term._value, len(term._annotations)
    if type(head) is Symbol:
        if head.name is not None:
            return 2, head.name, head.arity, notes
        rank = 4 if head is CONS or head is NIL else 3
        return rank, head.arity, notes
    if isinstance(head, Symbol):
        return 6, -head.arity, getattr(head, "index", -1), getattr(head, "number", 0), notes
    if type(term) is Foreign:
        return 5, describe(term._object, 10_000)
    if type(value) is str:
        return 1, value, notes
    return 0, value, type(value) is float, len(head), notes  # the head of -0.0 is longer than that of 0.0


class _InFull:
    """The end of a key that was cut short: it compares the whole terms, skipping what they share."""

    __slots__ = ("term",)

    def __init__(self, term: Term) -> None:
        self.term = term

    def __lt__(self, other: _InFull) -> bool:
        pending = [(self.term, other.term)]
        while pending:
            left, right = pending.pop()
            if left is not right:
                if (ours := _token(left)) != (theirs := _token(right)):
                    return ours < theirs
                pending += list(
                    zip(left._args + left._annotations, right._args + right._annotations, strict=True)
                )[::-1]
        return False


class _Keys(dict[Term, tuple[Any, ...]]):
    """Sort keys, which Python compares without calling back. They are dropped when dead terms are swept."""

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __missing__(self, root: Term) -> tuple[Any, ...]:
        tokens: list[Any] = []
        pending = [root]
        while pending and len(tokens) < _NODES_IN_A_KEY:
            tokens.append(_token(term := pending.pop()))
            pending += (term._args + term._annotations)[_NODES_IN_A_KEY::-1]
        key = self[root] = (*tokens, _InFull(root))
        return key

    def relieve(self, population: int) -> None:
        self.clear()


_keys = _Keys()
sharing.watch(_keys)


def in_order(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=_keys.__getitem__)
