"""Python values and classes as patterns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from stratagem.core.patterns import (
    Apply,
    BoundName,
    Lambda,
    ListOf,
    Pattern,
    Wildcard,
    WithAnnotations,
    constant,
)
from stratagem.terms.adapter import adapters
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


def class_pattern(
    kind: type, args: Sequence[Pattern], named: Mapping[str, Pattern], *, matched: bool, strict: bool = False
) -> Apply:
    """The pattern for an object of this class, from the patterns of its fields.

    A field that is left out matches anything, and is built from its default. If `strict`, only fields with a
    default may be left out. A `TypeError` says what does not fit.
    """
    from stratagem.terms.adapters.records import NO_DEFAULT, Record  # late, since few programs use classes

    adapter = adapters[kind]
    if not isinstance(adapter, Record):
        found = None if named else adapter.head_for(kind, len(args))
        if found is None:
            raise TypeError(f"`{kind.__name__}` has no fields that a pattern could give")
        return Apply(found, tuple([_admitted(kind, arg) for arg in args]))
    usage = f"`{kind.__name__}({', '.join(adapter.fields)})`"
    if len(args) > len(adapter.fields):
        raise TypeError(f"{usage} cannot take {len(args)} arguments")
    given = dict(zip(adapter.fields, args, strict=False))
    for name in named:
        if name not in adapter.fields or name in given:
            raise TypeError(
                f"{usage} is given `{name}` twice" if name in given else f"{usage} has no field `{name}`"
            )
    given.update(named)
    for field in adapter.fields:
        if field not in given:
            default = adapter.default(field)
            if default is NO_DEFAULT and (strict or not matched):
                raise TypeError(f"{usage} needs its `{field}`")
            given[field] = Wildcard() if matched else quote(default)
    return Apply(kind, tuple([given[field] for field in adapter.fields]))


def _admitted(kind: type, arg: Pattern) -> Pattern:
    if isinstance(arg, Apply) and isinstance(arg.head, tuple):
        return constant(adapters[kind].admit(arg.head[1]))
    return arg
