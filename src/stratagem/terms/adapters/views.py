"""The views that patterns have on dicts and on classes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.terms.adapter import View, adapters
from stratagem.terms.adapters.containers import copy_of_dict
from stratagem.terms.adapters.records import Record
from stratagem.terms.conversion import export
from stratagem.terms.display import describe
from stratagem.terms.interface import construct, equal
from stratagem.terms.lexemes import show_scalar
from stratagem.terms.parent_links import sparing
from stratagem.terms.term import literal_head


class OpenDict(View):
    """`{"a": x, **rest}`. Each key is given as its head, and `None` stands for a `**`.

    `empty` is a dict of the class that is meant.
    """

    def __init__(self, keys: Sequence[tuple[Any, ...] | None], empty: dict[Any, Any]) -> None:
        self.keys, self.empty = tuple(keys), empty

    def parts(self, value: Any) -> Sequence[Any] | None:
        if type(value) is not type(self.empty) or not all(
            key is None or key[1] in value for key in self.keys
        ):
            return None
        rest = copy_of_dict(value)
        found = [rest if key is None else rest.pop(key[1]) for key in self.keys]
        # In a dict, 1 and True are one key, and in a pattern they are not.
        unusual = [key for key in self.keys if key is not None and key[0] is not str]
        return found if not unusual or set(unusual) <= set(map(literal_head, value)) else None

    def make(self, parts: Sequence[Any]) -> Any:
        made = copy_of_dict(self.empty)
        for key, part in zip(self.keys, map(export, parts), strict=True):
            if key is None and not isinstance(part, Mapping):
                raise StratagemError(f"what follows `**` must be a dict, not {describe(part)}")
            made.update(part if key is None else {key[1]: part})
        return made

    def show(self, arguments: Sequence[str]) -> str:
        starts = ["**" if key is None else f"{show_scalar(key[1])}: " for key in self.keys]
        return "{" + ", ".join([start + text for start, text in zip(starts, arguments, strict=True)]) + "}"


def _shown(name: str, fields: Sequence[str], arguments: Sequence[str], *first: str) -> str:
    named = [f"{field}={text}" for field, text in zip(fields, arguments, strict=True)]
    return f"{name}({', '.join([*first, *named])})"


class Attributes(View):
    """An object of a class or of any subclass. The parts are some of its fields, or any other attributes."""

    def __init__(self, kind: type, fields: Sequence[str]) -> None:
        self.classes, self.fields = (kind,), tuple(fields)

    def parts(self, value: Any) -> Sequence[Any] | None:
        if not isinstance(value, self.classes):
            return None
        record = adapters.described(type(value))
        held = (
            dict(zip(record.fields, record.children(value), strict=True))
            if isinstance(record, Record)
            else {}
        )
        if not all(field in held or hasattr(value, field) for field in self.fields):
            return None
        return [held[field] if field in held else getattr(value, field) for field in self.fields]

    def make(self, parts: Sequence[Any]) -> Any:
        (kind,) = self.classes
        if getattr(adapters.described(kind), "fields", None) == self.fields:
            return construct(kind, parts)
        return kind(**dict(zip(self.fields, map(export, parts), strict=True)))

    def show(self, arguments: Sequence[str]) -> str:
        return _shown(self.classes[0].__name__, self.fields, arguments)


class Replacing(View):
    """Only in a build: a copy of the first part, in which some fields hold the other parts."""

    def __init__(self, fields: Sequence[str]) -> None:
        self.fields = tuple(fields)

    def make(self, parts: Sequence[Any]) -> Any:
        old, changes = export(parts[0]), dict(zip(self.fields, map(export, parts[1:]), strict=True))
        if isinstance(old, dict):
            made = copy_of_dict(old)
            made.update(changes)
            return made
        record = adapters.described(type(old))
        if not isinstance(record, Record):
            raise StratagemError(f"`sg.replace` does not know the fields of `{type(old).__name__}`")
        fields = {name: changes.pop(name) for name in record.fields if name in changes}
        if unknown := [name for name in changes if name not in record.state(old)]:
            raise StratagemError(f"`sg.replace` finds no field `{unknown[0]}` in {describe(old)}")
        children = [*record.children(old), *fields.values()]

        def changed(original: Any, _: object) -> Any:
            made = record.changed(original, fields) if fields or not changes else original
            return record.holding(made, changes) if changes else made

        return sparing(record, changed, old, children)

    def show(self, arguments: Sequence[str]) -> str:
        return _shown("replace", self.fields, arguments[1:], arguments[0])


class Keeping(View):
    """Only in a build: a copy of the first part, in which the other parts are the fields of a class that validates.

    The fields that are `kept` are not validated again.
    """

    def __init__(self, kind: type, kept: Sequence[str]) -> None:
        self.classes, self.kept = (kind,), tuple(kept)

    def make(self, parts: Sequence[Any]) -> Any:
        record: Any = adapters.described(self.classes[0])
        new = {
            name: part for name, part in zip(record.fields, parts[1:], strict=True) if name not in self.kept
        }
        return Replacing(list(new)).make([parts[0], *new.values()])

    def show(self, arguments: Sequence[str]) -> str:
        return f"{self.classes[0].__name__}({', '.join(arguments[1:])})"


class Holding(View):
    """An object that holds these values in attributes that are no children. Its one part is the object itself."""

    def __init__(self, kind: type, attributes: dict[str, Any]) -> None:
        self.classes, self.attributes = (kind,), attributes

    def parts(self, value: Any) -> Sequence[Any] | None:
        record = adapters.described(type(value))
        found = record.state(value) | record.derived(value) if isinstance(record, Record) else {}
        is_held = all(name in found and equal(found[name], held) for name, held in self.attributes.items())
        return (value,) if is_held else None

    def make(self, parts: Sequence[Any]) -> Any:
        old = export(parts[0])
        record = adapters.described(type(old))
        if not (isinstance(old, self.classes) and isinstance(record, Record)):
            return parts[0]  # under axioms, the object may have given way to one of its children
        own = {
            name: copy(held) if type(held) in (list, dict, set) else held
            for name, held in self.attributes.items()
        }
        return sparing(record, lambda original, _: record.holding(original, own), old, record.children(old))

    def show(self, arguments: Sequence[str]) -> str:
        return _shown(
            "replace", list(self.attributes), list(map(repr, self.attributes.values())), arguments[0]
        )
