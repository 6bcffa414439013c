"""Adapters for objects with any number of children: dicts, sets, list subclasses, and users' own."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any

from stratagem.terms.adapter import LEAF, Adapter, Axioms, Shape
from stratagem.terms.outlook import SETS
from stratagem.terms.term import literal_head


def _sorted_keys(value: dict[Any, Any]) -> list[Any]:
    return sorted(value, key=lambda key: (type(key).__name__, key if type(key) is str else repr(key)))


class Dicts(Adapter):
    """The values are the children. Traversals follow the dict's order; patterns and equality ignore it."""

    is_stretchable = False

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


def copy_of_dict(value: dict[Any, Any]) -> dict[Any, Any]:
    result = copy(value)
    if getattr(value, "__dict__", None) is value:  # its items are its attributes
        result.__dict__ = result
    return result


def _with_values(value: dict[Any, Any], keys: list[Any], new: Sequence[Any]) -> dict[Any, Any]:
    result = copy_of_dict(value)
    for key, item in zip(keys, new, strict=True):
        result[key] = item
    return result


class Sets(Adapter):
    """The elements are the children, sorted by their text so that every process visits them in one order."""

    library = SETS
    is_optional = absorbs = is_unordered = True

    def head(self, value: Any) -> Hashable:
        return Shape(type(value), None, len(value))

    def head_for(self, kind: type, arity: int) -> Hashable:
        return Shape(kind, None, arity)

    def children(self, value: Any) -> Sequence[Any]:
        return sorted(value, key=_sorting_text)

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return type(value)(children)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return head.kind(parts)

    def axioms(self, kind: type) -> Axioms:
        return Axioms(associative=False, commutative=True)


def _sorting_text(element: Any) -> str:
    return str(sorted(map(_sorting_text, element))) if isinstance(element, frozenset) else repr(element)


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

    may_adopt = has_spare_attributes = True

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
