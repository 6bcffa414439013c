"""Adapters for objects with any number of children: dicts, list subclasses, and users' own."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any

from stratagem.terms.adapter import LEAF, Adapter, Shape
from stratagem.terms.term import literal_head


def _sorted_keys(value: dict[Any, Any]) -> list[Any]:
    return sorted(value, key=lambda key: (type(key).__name__, key if type(key) is str else repr(key)))


class Dicts(Adapter):
    """The values are the children. Traversals follow the dict's order; patterns and equality ignore it."""

    def head(self, value: dict[Any, Any]) -> Hashable:
        return Shape(type(value), tuple(map(literal_head, _sorted_keys(value))), len(value), value)

    def children(self, value: dict[Any, Any]) -> Sequence[Any]:
        return list(value.values())

    def parts(self, value: dict[Any, Any]) -> Sequence[Any]:
        return [value[key] for key in _sorted_keys(value)]

    def rebuild(self, value: dict[Any, Any], children: Sequence[Any]) -> Any:
        return _with_values(value, list(value), children)

    def with_parts(self, value: dict[Any, Any], parts: Sequence[Any]) -> Any:
        return _with_values(value, _sorted_keys(value), parts)


def _with_values(value: dict[Any, Any], keys: list[Any], new: Sequence[Any]) -> dict[Any, Any]:
    result = copy(value)
    for key, item in zip(keys, new, strict=True):
        result[key] = item
    return result


class ListSubclasses(Adapter):
    def head(self, value: list[Any]) -> Hashable:
        return Shape(type(value), None, len(value), value)

    def children(self, value: list[Any]) -> Sequence[Any]:
        return value

    def rebuild(self, value: list[Any], children: Sequence[Any]) -> Any:
        result = copy(value)
        result[:] = children
        return result


class Described(Adapter):
    """A class that its user has described with functions."""

    def __init__(
        self,
        children: Callable[[Any], Sequence[Any]],
        rebuild: Callable[[Any, list[Any]], Any],
        label: Callable[[Any], object] | None,
    ) -> None:
        self._children, self._rebuild, self._label = children, rebuild, label

    def head(self, value: Any) -> Hashable:
        label = None if self._label is None else LEAF.head(self._label(value))
        return Shape(type(value), label, len(self.children(value)), value)

    def children(self, value: Any) -> Sequence[Any]:
        return list(self._children(value))

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return self._rebuild(value, list(children))
