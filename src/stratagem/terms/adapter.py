"""Adapters: what the term interface knows of each Python class, found when the class is first met."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from stratagem.terms.term import CONS, NIL, literal_head, symbol


class Adapter:
    """Takes the objects of one class apart and puts them together. This one treats them as leaves."""

    def head(self, value: Any) -> Hashable:
        """All that is not a child. Equal heads mean the same constructor, with as many parts."""
        return literal_head(value)

    def children(self, value: Any) -> Sequence[Any]:
        return ()

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        """A copy with other children, which keeps all else. The original is not touched."""
        return value


class _Tuples(Adapter):
    def head(self, value: Any) -> Hashable:
        return symbol(None, len(value))

    def children(self, value: Sequence[Any]) -> Sequence[Any]:
        return value

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return type(value)(children)


class _Lists(_Tuples):
    def head(self, value: Any) -> Hashable:
        return CONS if value else NIL


LEAF = Adapter()
# Each is asked in turn about a class that has no adapter yet.
recognisers: list[Callable[[type], Adapter | None]] = []


class _Adapters(dict[type, Adapter]):
    def __missing__(self, kind: type) -> Adapter:
        found = (recognise(kind) for recognise in recognisers)
        adapter = self[kind] = next((adapter for adapter in found if adapter is not None), LEAF)
        return adapter


adapters = _Adapters(dict.fromkeys((int, float, str, bool, type(None)), LEAF))
adapters.update({tuple: _Tuples(), list: _Lists()})
