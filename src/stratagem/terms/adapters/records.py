"""Adapters for classes with fixed fields: dataclasses, attrs classes and named tuples."""

from __future__ import annotations

import dataclasses
from abc import ABCMeta
from collections.abc import Callable, Hashable, MutableMapping, MutableSequence, MutableSet, Sequence
from copy import copy
from functools import cached_property, partial
from types import MemberDescriptorType
from typing import Any

from stratagem.terms.adapter import Adapter, View, adapters, are_equal_leaves
from stratagem.terms.parent_links import sparing

NO_DEFAULT: Any = object()
_COLLECTIONS = (MutableSequence, MutableMapping, MutableSet)


class Record(Adapter):
    """The class is the head, and `fields` hold the children. Any other attribute is kept by a rebuild."""

    stored = True  # whether compiled code may read each field as an attribute
    # Whether the constructor takes exactly the fields, in order, as positional arguments.
    positional = False
    frozen = False
    may_adopt = has_spare_attributes = True
    validates = False  # whether the constructor checks and converts what a rebuild would only store
    takes_any_keyword = False  # whether the constructor accepts a misspelt field without a word
    is_exact = True  # whether the objects with this head are just those whose type it is
    never_kept: frozenset[str] = frozenset()  # fields that make no sense once another has changed
    bound_to_place: frozenset[str] = frozenset()  # fields that make no sense under another parent

    def __init__(self, kind: type, fields: Sequence[str]) -> None:
        self.kind: Any = kind
        self.class_matched: Any = kind
        self.fields = tuple(fields)
        self.keywords = self.fields
        self._made_anew: dict[str, bool] = {}
        # For each attribute that `refresh` may add to, the function that gives what it starts from.
        self._starts: dict[str, Callable[[], Any]] = {}
        attributes = [item for base in kind.__mro__ for item in vars(base).items()]
        self._slots = [
            slot
            for name, slot in attributes
            if isinstance(slot, MemberDescriptorType) and name != "__weakref__"
        ]
        self._cached = [name for name, attribute in attributes if isinstance(attribute, cached_property)]

    def head(self, value: Any) -> Any:
        return self.class_matched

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

    def derived(self, value: Any) -> dict[str, Any]:
        """What the class sets by itself and no pattern tests. A program may still set it afterwards."""
        return {}

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        result = self._refreshed(value, children)
        for name, start in self._starts.items():
            if _is_at(result, name, start) and not _is_at(value, name, start):
                # If the old children add nothing either, then it was filled in later.
                before = sparing(self, self._refreshed, value, self.children(value))
                if _is_at(before, name, start):
                    object.__setattr__(result, name, getattr(value, name))
        return result

    def _refreshed(self, value: Any, children: Sequence[Any]) -> Any:
        result = object.__new__(self.kind)
        for name, held in (self.state(value) | dict(zip(self.fields, children, strict=True))).items():
            object.__setattr__(result, name, held)
        for name, start in self._starts.items():
            object.__setattr__(result, name, start())
        self.refresh(result)
        return result

    def changed(self, value: Any, changes: dict[str, Any]) -> Any:
        """A copy in which some fields have new values. Only these are validated, since a second time may alter one."""
        pairs = zip(self.fields, self.children(value), strict=True)
        return self.rebuild(value, [changes.get(*pair) for pair in pairs])

    def holding(self, value: Any, attributes: dict[str, Any]) -> Any:
        """A copy with other values in attributes that are no children, and with what is derived from them."""
        model = with_attributes(copy(value), attributes)
        return with_attributes(self.rebuild(model, self.children(value)), attributes)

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

    def is_made_anew(self, field: str) -> bool:
        """Whether the default differs from one object to the next, as a serial number does. A clock may stand still."""
        from stratagem.terms.interface import equal

        if field not in self._made_anew:
            first, second = self.default(field), self.default(field)
            is_a_time = type(first) is float or hasattr(first, "isoformat")
            self._made_anew[field] = first is not second and (is_a_time or not equal(first, second))
        return self._made_anew[field]

    def is_kept_once(self, field: str) -> bool:
        """Whether only one object may keep this field of another. A value that is made anew may be an identity."""
        return self.is_made_anew(field)

    def unset(self, attribute: str) -> Any:
        """The default of an attribute that is no child, but `counts`."""
        return NO_DEFAULT

    def is_abstract(self, kind: type) -> bool:
        return bool(getattr(self.kind, "__abstractmethods__", None))

    def is_left_open(self, field: str, value: Any) -> bool:
        """Whether a field with this value in a left side was not meant, and so matches anything."""
        return False

    def was_given(self, value: Any, field: str) -> bool | None:
        """Whether the constructor was given this field, or None if the object does not show it."""
        return None

    def counts(self, value: Any, attribute: str, is_given: Callable[[], bool]) -> bool:
        """Whether an object in a left side matches only those with its value in this attribute, which is no child."""
        return attribute in self.extras(value)

    def view_for(self, field: str, value: Any) -> View | None:
        """For a value in a left side that has other spellings in real trees, the view that sees through them."""
        return None

    def extras(self, value: Any) -> dict[str, Any]:
        """What equality counts, though it is in no field."""
        return {}

    def keeps_from(self, other: Record) -> bool:
        """Whether an object that a rule makes takes anything but children from the one that it replaces."""
        return False

    def like(self, new: Any, old: Any) -> Any:
        """An object that a rule has just made, with what it takes from the one that it replaces."""
        return new

    # For a class whose objects must pass something on to whatever replaces them, the function that does so.
    in_place_of: Callable[[Any, Any], Any] | None = None

    def is_like_a_rebuild(self) -> bool:
        """Whether `like` gives what a rebuild of `blank_like` does, so that compiled code need not make both."""
        return False

    def blank_like(self, old: Any) -> Any:
        """An object of this class that is only good for being rebuilt, and that has what is kept of another."""
        raise NotImplementedError


def _is_at(value: Any, name: str, start: Callable[[], Any]) -> bool:
    first = start()
    return are_equal_leaves(getattr(value, name, first), first)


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


def with_attributes(target: Any, attributes: dict[str, Any]) -> Any:
    for name, held in attributes.items():
        object.__setattr__(target, name, held)
    return target


def _copying(new: Any, old: Any, names: Sequence[str]) -> Any:
    return with_attributes(new, {name: getattr(old, name) for name in names})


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
            if field.init and name in theirs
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

    def changed(self, value: Any, changes: dict[str, Any]) -> Any:
        import attr

        converted = {
            name: attr.setters.convert(value, self._declared[name], new) for name, new in changes.items()
        }
        attr.validate(made := super().changed(value, converted))
        return made

    def _kept_from(self, other: Adapter) -> list[str]:
        theirs = other._spare if isinstance(other, Attrs) else {}
        return [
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
