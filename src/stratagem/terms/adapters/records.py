"""Adapters for classes with fixed fields: dataclasses, attrs and pydantic classes, named tuples."""

from __future__ import annotations

import dataclasses
from abc import ABCMeta
from collections.abc import Hashable, Sequence
from functools import cached_property
from types import MemberDescriptorType
from typing import Any

from stratagem.terms.adapter import Adapter

NO_DEFAULT: Any = object()


class Record(Adapter):
    """The class is the head, and `fields` hold the children. Any other attribute is kept by a rebuild."""

    stored = True  # whether compiled code may read each field as an attribute
    # Whether the constructor takes exactly the fields, in order, as positional arguments.
    positional = False
    frozen = False
    ignored_in_patterns: frozenset[str] = frozenset()

    def __init__(self, kind: type, fields: Sequence[str]) -> None:
        self.kind: Any = kind
        self.fields = tuple(fields)
        self.keywords = self.fields
        attributes = [item for base in kind.__mro__ for item in vars(base).items()]
        self._slots = [
            slot
            for name, slot in attributes
            if isinstance(slot, MemberDescriptorType) and name != "__weakref__"
        ]
        self._cached = [name for name, attribute in attributes if isinstance(attribute, cached_property)]

    def head(self, value: Any) -> Any:
        return type(value)

    def head_for(self, kind: type, arity: int) -> Hashable | None:
        return kind if arity == len(self.fields) else None

    def children(self, value: Any) -> Sequence[Any]:
        return [getattr(value, field) for field in self.fields]

    def state(self, value: Any) -> dict[str, Any]:
        """Every attribute that the object holds, except its cached properties."""
        slots = [slot.__name__ for slot in self._slots if slot.__name__ not in self._cached]
        found = {name: getattr(value, name) for name in slots if hasattr(value, name)}
        found.update(getattr(value, "__dict__", ()))
        for name in self._cached:
            found.pop(name, None)
        return found

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        result = object.__new__(self.kind)
        for name, held in (self.state(value) | dict(zip(self.fields, children, strict=True))).items():
            object.__setattr__(result, name, held)
        self.refresh(result)
        return result

    def is_shareable(self) -> bool:
        """Whether one object can stand for two that were made with the same fields."""
        return self.frozen

    def refresh(self, value: Any) -> None:
        """Compute again, in a copy, what the class derives from its fields."""

    def copies_plainly(self) -> bool:
        """Whether a rebuild is no more than a copy of `__dict__`, or of the fields if there is none."""
        return False

    def constructs_plainly(self) -> bool:
        """Whether the constructor does nothing but store the fields."""
        return False

    def is_free(self) -> bool:
        return self.constructs_plainly()

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self.kind(**dict(zip(self.keywords, parts, strict=True)))

    def default(self, field: str) -> Any:
        return NO_DEFAULT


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

    def is_shareable(self) -> bool:
        others = [field for name, field in self._declared.items() if name not in self.fields]
        return self.frozen and all(field.default_factory is dataclasses.MISSING for field in others)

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
        generated = self.positional and kind.__init__.__code__.co_qualname.startswith("__create_fn__")
        untouched = kind.__new__ is object.__new__ and type(kind) in (type, ABCMeta)
        only_fields = self.fields == tuple(self._declared) and not hasattr(kind, "__post_init__")
        return generated and untouched and only_fields and self.copies_plainly()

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
        # attrs turns the cached properties of a slotted class into slots that are no fields.
        known = {field.name for field in kind.__attrs_attrs__} | {"_attrs_cached_hash"}
        self._cached += [
            slot.__name__
            for slot in self._slots
            if slot.__name__ not in known and hasattr(kind, "__getattr__")
        ]

    def is_free(self) -> bool:
        checked = any(field.converter or field.validator for field in self._declared.values())
        own_code = hasattr(self.kind, "__attrs_post_init__") or hasattr(self.kind, "__attrs_init__")
        return not (checked or own_code)

    def refresh(self, value: Any) -> None:
        if hasattr(value, "_attrs_cached_hash"):
            object.__setattr__(value, "_attrs_cached_hash", None)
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


class Pydantic(Record):
    """A model that a rule builds is validated. One that a traversal rebuilds is only copied, by `model_copy`."""

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, list(kind.model_fields))
        aliases = [field.validation_alias for field in kind.model_fields.values()]
        self.keywords = tuple(
            [a if isinstance(a, str) else name for name, a in zip(self.fields, aliases, strict=True)]
        )

    def state(self, value: Any) -> dict[str, Any]:
        return {**vars(value), **(value.model_extra or {})}

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        pairs = zip(self.fields, children, strict=True)
        result = value.model_copy(
            update={name: new for name, new in pairs if new is not getattr(value, name)}
        )
        for name in self._cached:
            vars(result).pop(name, None)
        return result

    def default(self, field: str) -> Any:
        declared = self.kind.model_fields[field]
        return NO_DEFAULT if declared.is_required() else declared.get_default(call_default_factory=True)
