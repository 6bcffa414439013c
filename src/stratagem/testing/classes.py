"""Random objects from the annotations of Python classes."""

from __future__ import annotations

import inspect
import types
import typing
from collections.abc import Hashable, Sequence
from typing import Any

from hypothesis import strategies as st

from stratagem.syntax.classes import classes_in
from stratagem.terms.adapter import adapters
from stratagem.terms.adapters.records import Record
from stratagem.testing.universes import SCALARS, Universe


class Classes(Universe):
    def __init__(self, groups: Sequence[Any]) -> None:
        super().__init__()
        self.classes = list(
            dict.fromkeys(leaf for group in groups for kind in classes_in(group) for leaf in _concrete(kind))
        )
        self.everything = object
        self._slots: dict[type, list[Any]] = {}
        if not self.classes:
            raise ValueError("give a program with a signature, or classes whose fields are known")

    def heads_of(self, kind: Any) -> list[Hashable]:
        if typing.get_origin(kind) in (typing.Union, types.UnionType):
            groups = [self.heads_of(member) for member in typing.get_args(kind)]
            return [head for group in groups for head in group] if all(groups) else []
        kind = object if kind is Any or isinstance(kind, typing.TypeVar) else typing.get_origin(kind) or kind
        if not isinstance(kind, type) or kind in (list, tuple, dict):
            return []
        return [given for given in self.classes if issubclass(given, kind)] or list(_concrete(kind))

    def slot_types(self, head: Hashable) -> Sequence[Any] | None:
        if not isinstance(head, type) or not isinstance(record := adapters.described(head), Record):
            return None
        if head not in self._slots:
            scope = {base.__name__: base for kind in self.classes for base in kind.__mro__}
            try:
                hints = typing.get_type_hints(head, localns=scope) or typing.get_type_hints(
                    record.kind.__init__, localns=scope
                )
            except NameError:
                hints = {
                    name: hint
                    for name, hint in inspect.get_annotations(head).items()
                    if not isinstance(hint, str)
                }
                # Of the annotations that are strings, those that name a scalar type can still be resolved.
                hints |= {
                    name: scalar
                    for name, hint in inspect.get_annotations(head).items()
                    for scalar in SCALARS
                    if hint == scalar.__name__
                }
            self._slots[head] = [hints.get(field, object) for field in record.fields]
        return self._slots[head]

    def element_type(self, kind: Any) -> Any:
        arguments = typing.get_args(kind)
        return arguments[0] if arguments else object

    def options(self, kind: Any, depth: int) -> list[st.SearchStrategy[Any]]:
        origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
        if heads := self.heads_of(kind):
            return self.constructed(heads, depth)
        if origin in (typing.Union, types.UnionType):
            shallow = [member for member in arguments if not self.heads_of(member)]
            return [self.of(member, depth) for member in (arguments if depth >= 0 else shallow)]
        if origin is tuple and arguments and arguments[-1] is not ...:
            return [st.tuples(*[self.of(argument, depth) for argument in arguments])]
        if origin in (list, tuple, Sequence, dict):
            element = arguments[-1] if origin is dict and arguments else self.element_type(kind)
            items = st.lists(self.of(element, depth), max_size=3) if depth >= 0 else st.builds(list)
            if origin is dict:
                return [items.map(lambda values: dict(zip("abc", values, strict=False)))]
            return [items.map(tuple) if origin is tuple else items]
        return [SCALARS[kind] if kind in SCALARS else st.from_type(kind)]


def _concrete(kind: Any) -> list[type]:
    """The record classes that a class stands for. One with subclasses and no fields is only a base."""
    if kind.__module__ == "builtins":
        return []
    below = [
        leaf for subclass in kind.__subclasses__() if _is_current(subclass) for leaf in _concrete(subclass)
    ]
    adapter = adapters.described(kind)
    is_own = isinstance(adapter, Record) and not inspect.isabstract(kind) and (adapter.fields or not below)
    return [kind, *below] if is_own else below


def _is_current(kind: Any) -> bool:
    """Whether the class is still in use. `dataclass(slots=True)` leaves the one it replaced among the subclasses."""
    parameters = vars(kind).get("__dataclass_params__")
    twins = [other for other in kind.__mro__[1].__subclasses__() if other.__qualname__ == kind.__qualname__]
    return (
        parameters is None
        or "__slots__" in vars(kind)
        or not any("__slots__" in vars(twin) for twin in twins)
    )
