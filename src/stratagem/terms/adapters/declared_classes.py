"""Adapters for dataclasses, attrs classes and named tuples."""

from __future__ import annotations

import dataclasses
from abc import ABCMeta
from collections.abc import Callable, MutableMapping, MutableSequence, MutableSet, Sequence
from copy import copy
from functools import partial
from typing import Any

from stratagem.terms.adapter import Adapter, adapters
from stratagem.terms.adapters.records import NO_DEFAULT, Record, with_attributes

_COLLECTIONS = (MutableSequence, MutableMapping, MutableSet)


def _starts_among(defaults: dict[str, tuple[Any, Any]]) -> dict[str, Callable[[], Any]]:
    """The collections and the counts among some fields, each of which is given with its default and its factory."""
    starts: dict[str, Callable[[], Any]] = {}
    for name, (default, factory) in defaults.items():
        if type(default) in (int, float):
            starts[name] = partial(copy, default)
        elif callable(factory) and (
            issubclass(factory, _COLLECTIONS)
            if isinstance(factory, type)
            else isinstance(factory(), _COLLECTIONS)
        ):
            starts[name] = factory
    return starts


def _copying(new: Any, old: Any, names: Sequence[str]) -> Any:
    return with_attributes(new, {name: getattr(old, name) for name in names if hasattr(old, name)})


def _is_set_later(kind: type, field: str) -> bool:
    """Whether a field with `init=False` holds the program's own note, and not what a hook derives, or a cache."""
    has_a_hook = hasattr(kind, "__post_init__") or hasattr(kind, "__attrs_post_init__")
    return not (has_a_hook or field.startswith("_"))


class Dataclass(Record):
    """The children are the fields that the constructor takes and `==` compares."""

    def __init__(self, kind: Any) -> None:
        self._declared = {field.name: field for field in dataclasses.fields(kind)}
        super().__init__(
            kind, [name for name, field in self._declared.items() if field.init and field.compare]
        )
        code = getattr(kind.__init__, "__code__", None)
        parameters = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount] if code else ()
        self.positional = code is not None and parameters[: code.co_argcount - 1] == self.fields
        self.frozen = kind.__dataclass_params__.frozen
        # A `__post_init__` that takes an InitVar cannot be run again.
        self._refreshes = hasattr(kind, "__post_init__") and set(parameters) <= set(self._declared)
        is_generated = code is not None and code.co_qualname.startswith("__create_fn__")
        self.may_adopt = hasattr(kind, "__post_init__") or not is_generated
        self._rebuilds_as_made = is_generated and set(parameters) <= set(self._declared)
        self._spare = {name: field for name, field in self._declared.items() if name not in self.fields}
        self.has_spare_attributes = self.may_adopt or bool(self._spare)
        if self._refreshes:
            derived = [field for field in self._spare.values() if not field.init]
            self._starts = _starts_among(
                {each.name: (each.default, each.default_factory) for each in derived}
            )

    def derived(self, value: Any) -> dict[str, Any]:
        names = [name for name, field in self._spare.items() if not field.init]
        return {name: getattr(value, name) for name in names if hasattr(value, name)}

    def _kept_from(self, other: Adapter) -> list[str]:
        """Another class passes on only a field with the same default. One with a factory may be an identity."""
        theirs = other._spare if isinstance(other, Dataclass) else {}
        return [
            name
            for name, field in self._spare.items()
            if name in theirs and (field.init or (other is self and _is_set_later(self.kind, name)))
            if other is self
            or (field.default is not dataclasses.MISSING and field.default == theirs[name].default)
        ]

    def keeps_from(self, other: Record) -> bool:
        return bool(self._kept_from(other))

    def like(self, new: Any, old: Any) -> Any:
        if not self._rebuilds_as_made:
            return _copying(new, old, self._kept_from(adapters.described(type(old))))
        return self.rebuild(self.blank_like(old), self.children(new))

    def is_like_a_rebuild(self) -> bool:
        return self._rebuilds_as_made

    def blank_like(self, old: Any) -> Any:
        blank = object.__new__(self.kind)
        for name in self._declared:
            if name in self.fields:
                object.__setattr__(blank, name, NO_DEFAULT)
            elif (default := self.default(name)) is not NO_DEFAULT:
                object.__setattr__(blank, name, default)
        return _copying(blank, old, self._kept_from(adapters.described(type(old))))

    def is_shareable(self) -> bool:
        return self.frozen and all(
            field.default_factory is dataclasses.MISSING for field in self._spare.values()
        )

    def refresh(self, value: Any) -> None:
        if self._refreshes:
            value.__post_init__()

    def copies_plainly(self) -> bool:
        has_dict = self.kind.__dictoffset__ != 0
        slots = {slot.__name__ for slot in self._slots}
        layout_is_plain = not slots if has_dict else slots == set(self.fields)
        overridden = any(hasattr(type(getattr(self.kind, field, None)), "__set__") for field in self.fields)
        return layout_is_plain and not (self._refreshes or self._cached or (has_dict and overridden))

    def constructs_plainly(self) -> bool:
        kind = self.kind
        untouched = kind.__new__ is object.__new__ and type(kind) in (type, ABCMeta)
        return self.positional and untouched and not self.has_spare_attributes and self.copies_plainly()

    def factories(self) -> Sequence[Callable[..., Any]]:
        return [field.default_factory for field in self._declared.values() if callable(field.default_factory)]

    def default(self, field: str) -> Any:
        declared = self._declared[field]
        if declared.default_factory is not dataclasses.MISSING:
            return declared.default_factory()
        return NO_DEFAULT if declared.default is dataclasses.MISSING else declared.default


class Attrs(Record):
    def __init__(self, kind: Any) -> None:
        self._declared = {field.name: field for field in kind.__attrs_attrs__ if field.init and field.eq}
        super().__init__(kind, list(self._declared))
        self.keywords = tuple([field.alias for field in self._declared.values()])
        self._spare = {field.name: field for field in kind.__attrs_attrs__ if field.init and not field.eq}
        self.may_adopt = hasattr(kind, "__attrs_post_init__") or hasattr(kind, "__attrs_init__")
        self.validates = any(field.converter or field.validator for field in self._declared.values())
        self.has_spare_attributes = self.may_adopt or len(kind.__attrs_attrs__) > len(self.fields)
        derived = [field for field in kind.__attrs_attrs__ if not field.init]
        self._derived = [field for field in derived if getattr(field.default, "takes_self", False)]
        self._notes = [
            each for each in derived if each not in self._derived and _is_set_later(kind, each.name)
        ]
        if hasattr(kind, "__attrs_post_init__"):
            self._starts = _starts_among(
                {
                    field.name: (field.default, getattr(field.default, "factory", None))
                    for field in derived
                    if field not in self._derived
                }
            )
        # attrs turns the cached properties of a slotted class into slots that are no fields.
        known = {field.name for field in kind.__attrs_attrs__} | {"_attrs_cached_hash"}
        self._cached += [
            slot.__name__
            for slot in self._slots
            if slot.__name__ not in known and hasattr(kind, "__getattr__")
        ]

    def is_free(self) -> bool:
        return not (self.validates or self.may_adopt)

    def factories(self) -> Sequence[Callable[..., Any]]:
        defaults = [field.default for field in self.kind.__attrs_attrs__]
        return [default.factory for default in defaults if hasattr(default, "factory")]

    def changed(self, value: Any, changes: dict[str, Any]) -> Any:
        import attr

        converted = {
            name: attr.setters.convert(value, self._declared[name], new) for name, new in changes.items()
        }
        attr.validate(made := super().changed(value, converted))
        return made

    def _kept_from(self, other: Adapter) -> list[str]:
        theirs = other._spare if isinstance(other, Attrs) else {}
        notes = [field.name for field in self._notes] if other is self else []
        return notes + [
            name
            for name, field in self._spare.items()
            if name in theirs
            if other is self
            or (not hasattr(field.default, "factory") and field.default == theirs[name].default)
        ]

    def keeps_from(self, other: Record) -> bool:
        return bool(self._kept_from(other))

    def like(self, new: Any, old: Any) -> Any:
        return _copying(new, old, self._kept_from(adapters.described(type(old))))

    def refresh(self, value: Any) -> None:
        if hasattr(value, "_attrs_cached_hash"):
            object.__setattr__(value, "_attrs_cached_hash", None)
        for field in self._derived:
            import attr

            object.__setattr__(
                value, field.name, attr.setters.convert(value, field, field.default.factory(value))
            )
        if hasattr(value, "__attrs_post_init__"):
            value.__attrs_post_init__()

    def default(self, field: str) -> Any:
        import attr

        default = self._declared[field].default
        if hasattr(default, "factory"):
            return NO_DEFAULT if default.takes_self else default.factory()
        return NO_DEFAULT if default is attr.NOTHING else default


class NamedTuples(Record):
    positional = frozen = True
    may_adopt = has_spare_attributes = False

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, kind._fields)

    def is_free(self) -> bool:
        return "_fields" in vars(self.kind)  # a subclass may have a `__new__` of its own

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        result = tuple.__new__(self.kind, children)
        if extra := self.state(value):
            vars(result).update(extra)
        return result

    def default(self, field: str) -> Any:
        return self.kind._field_defaults.get(field, NO_DEFAULT)
