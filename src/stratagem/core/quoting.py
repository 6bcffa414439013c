"""Python values and classes as patterns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from stratagem.core.node import Generated
from stratagem.core.operations import Effect, Operation
from stratagem.core.patterns import (
    Apply,
    BoundName,
    Computed,
    Lambda,
    ListOf,
    Pattern,
    Wildcard,
    WithAnnotations,
    constant,
)
from stratagem.terms.adapter import LEAF, Adapter, adapters
from stratagem.terms.binders import printable
from stratagem.terms.interface import aligned, annotations_of, head, is_list, unbox
from stratagem.terms.term import BINDER, Atom, Term


def quote(value: Any, special: Callable[[Any], Pattern | None] = lambda _: None) -> Pattern:
    """The pattern that matches and builds a value. Where `special` gives a pattern for a part, that is used."""
    if (pattern := special(value)) is not None:
        return pattern
    value = unbox(value)
    if isinstance(value, Term) and type(value._head) is Atom:
        return BoundName(value._head.label)
    if isinstance(value, Term) and value._head is BINDER:
        name, body = printable(value)
        return Lambda(name, quote(body, special))
    below = tuple([quote(child, special) for child in aligned(value)])
    pattern = ListOf(below) if is_list(value) else Apply(head(value), below)
    notes = tuple([quote(note, special) for note in annotations_of(value)])
    return WithAnnotations(pattern, notes) if notes else pattern


def left_out(pattern: Pattern) -> Pattern:
    return pattern.generated_as(Generated.LEFT_OUT)


def default_pattern(record: Any, field: str) -> Pattern:
    """What builds the default of a field, or a wildcard if it has none."""
    from stratagem.terms.adapters.records import NO_DEFAULT

    if record.is_made_anew(field):
        factory = partial(_default, record.kind, field)
        return Computed(Operation(f"new-{field}", factory, 0, Effect.OPAQUE, python=True, free_form=True), ())
    default = record.default(field)
    if default is NO_DEFAULT:
        return Wildcard()
    is_shared = default is record.default(field)
    return quote(default, lambda part: copied(part) if is_changeable_leaf(part) and not is_shared else None)


def is_changeable_leaf(value: Any) -> bool:
    """Such as a set or an array."""
    return type(value).__hash__ is None and (adapters[type(value)] is LEAF or type(value) is set)


def copied(leaf: Any) -> Pattern:
    """Builds a copy each time, so that changing one result changes no other."""
    return Computed(_COPY, (quote(leaf),))


def _copy(leaf: Any) -> Any:
    from copy import deepcopy

    return set(leaf) if type(leaf) is set else deepcopy(leaf)


_COPY = Operation("copy", _copy, 1, python=True, fresh=True, is_unwritten=True)


def by_reference(value: Any) -> Pattern:
    """Builds this very object. As a constant, it would be taken apart, or confused with an equal one."""
    return Computed(Operation(type(value).__name__, partial(_itself, value), 0, python=True, fresh=True), ())


def _itself(value: Any) -> Any:
    return value


def _default(kind: type, field: str) -> Any:
    record: Any = adapters.described(kind)
    return record.default(field)


def class_pattern(
    kind: type, args: Sequence[Pattern], named: Mapping[str, Pattern], *, matched: bool, strict: bool = False
) -> Apply:
    """The pattern for an object of this class, from the patterns of its fields.

    A field that is left out matches anything, and is built from its default, or is a wildcard if it has none. If
    `strict`, only fields with a default may be left out. A `TypeError` says what does not fit.
    """
    from stratagem.terms.adapters.records import NO_DEFAULT, Record  # late, since few programs use classes

    adapter = adapters.described(kind)
    if _is_only_a_base(kind) or adapter.attributes_to_match(None):
        return instance_pattern(kind, args, named)
    if not isinstance(adapter, Record):
        found = None if named else adapter.head_for(kind, len(args))
        if found is None:
            known = (
                "takes no such arguments" if adapter is not LEAF else "is a class whose fields are not known"
            )
            raise TypeError(f"`{kind.__name__}` {known}")
        return Apply(found, tuple([_admitted(adapter, arg) for arg in args]))
    given = _by_field(kind, adapter.fields, args, named)
    if unknown := [name for name in given if name not in adapter.fields]:
        raise TypeError(f"{_usage(kind, adapter.fields)} has no field `{unknown[0]}`")
    for field in adapter.fields:
        if field not in given:
            if strict and adapter.default(field) is NO_DEFAULT:
                raise TypeError(f"{_usage(kind, adapter.fields)} needs its `{field}`")
            given[field] = left_out(Wildcard() if matched else default_pattern(adapter, field))
    if adapter.class_matched is not kind and getattr(kind, "__pydantic_generic_metadata__", None):
        return instance_pattern(kind, [given[field] for field in adapter.fields], {})
    return Apply(adapter.class_matched, tuple([given[field] for field in adapter.fields]))


def instance_pattern(kind: type, args: Sequence[Pattern], named: Mapping[str, Pattern]) -> Apply:
    """The pattern for an object of this class or of any subclass. It may name attributes that only subclasses have."""
    from stratagem.terms.adapters.views import Attributes

    adapter = adapters.described(kind)
    fields = getattr(adapter, "fields", None) or adapter.attributes_to_match(None)
    given = _by_field(kind, fields, args, named)
    records = [adapters.described(each) for each in with_subclasses(kind)]
    known = {field for record in records for field in getattr(record, "fields", ())}
    for name in given if known else ():
        if name not in known and not any(_declares(each, name) for each in with_subclasses(kind)):
            raise TypeError(f"neither `{kind.__name__}` nor any subclass has a field `{name}`")
    return Apply(Attributes(kind, list(given)), tuple(given.values()))


def _declares(kind: type, name: str) -> bool:
    return (
        hasattr(kind, name)
        or name in getattr(kind, "__annotations__", ())
        or name in getattr(kind, "_attributes", ())
    )


def with_subclasses(kind: Any) -> list[type]:
    found = {kind: None}
    subclasses: list[type] = [] if kind is object else type.__subclasses__(kind)
    for subclass in subclasses:
        found.update(dict.fromkeys(with_subclasses(subclass)))
    return list(found)


def _is_only_a_base(kind: type) -> bool:
    adapter = adapters.described(kind)
    if adapter is not LEAF:
        return adapter.is_abstract(kind)
    return kind.__module__ != "builtins" and any(
        adapters.described(each) is not LEAF for each in with_subclasses(kind)
    )


def _usage(kind: type, fields: Sequence[str]) -> str:
    return f"`{kind.__name__}({', '.join(fields)})`"


def _by_field(
    kind: type, fields: Sequence[str], args: Sequence[Pattern], named: Mapping[str, Pattern]
) -> dict[str, Pattern]:
    if len(args) > len(fields):
        raise TypeError(f"{_usage(kind, fields)} cannot take {len(args)} arguments")
    given = dict(zip(fields, args, strict=False))
    if twice := [name for name in named if name in given]:
        raise TypeError(f"{_usage(kind, fields)} is given `{twice[0]}` twice")
    return {**given, **named}


def _admitted(adapter: Adapter, arg: Pattern) -> Pattern:
    if isinstance(arg, Apply) and isinstance(arg.head, tuple):
        return constant(adapter.admit(arg.head[1]))
    return arg
