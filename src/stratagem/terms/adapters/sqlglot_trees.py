"""The adapter for sqlglot. The fields are a class's `arg_types`, and an absent one is `None`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from sqlglot import exp

from stratagem.terms.adapter import View
from stratagem.terms.adapters.records import NO_DEFAULT, Record


def _is_absent(value: Any) -> bool:
    """The parser writes any of these for a part that the query does not have."""
    return value is None or value is False or (type(value) is list and not value)


class _Absent(View):
    def parts(self, value: Any) -> Sequence[Any] | None:
        return () if _is_absent(value) else None

    def make(self, parts: Sequence[Any]) -> Any:
        return None

    def show(self, arguments: Sequence[str]) -> str:
        return "None"


class _Listed(View):
    def parts(self, value: Any) -> Sequence[Any] | None:
        return ([] if _is_absent(value) else value,)

    def make(self, parts: Sequence[Any]) -> Any:
        return parts[0]

    def show(self, arguments: Sequence[str]) -> str:
        return arguments[0]


_NOTES = ("comments", "_meta", "_type")

# The parser sets these by the dialect, whatever the query says.
_BY_DIALECT = {
    "Count": ("big_int",),
    "Div": ("typed", "safe"),
    "DPipe": ("safe",),
    "Concat": ("safe", "coalesce"),
    "ConcatWs": ("safe", "coalesce"),
}


class Queries(Record):
    library, is_optional = "sqlglot", True
    stored = False
    link_attributes = ("parent", "arg_key", "index")

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, list(kind.arg_types))

    def is_abstract(self, kind: type) -> bool:
        is_parsed = issubclass(self.kind, exp.Expression) and self.kind is not exp.Expression
        return not is_parsed or self.kind.__name__ in ("Unary", "Binary", "Connector", "Condition", "Func")

    def children(self, value: Any) -> Sequence[Any]:
        return list(map(value.args.get, self.fields))

    def extras(self, value: Any) -> dict[str, Any]:
        undeclared = [item for item in value.args.items() if item[0] not in self.kind.arg_types]
        return {key: held for key, held in undeclared if not _is_absent(held)}

    def compared(self, value: Any) -> Sequence[Any]:
        return [*[None if _is_absent(child) else child for child in self.children(value)], self.extras(value)]

    def state(self, value: Any) -> dict[str, Any]:
        return self.extras(value)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self.kind(
            **{key: part for key, part in zip(self.fields, parts, strict=True) if part is not None}
        )

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        made = self.kind()
        made.args = dict(value.args)
        for key, child in zip(self.fields, children, strict=True):
            if child is not None or key in made.args:
                made.args[key] = child
        made.parent, made.arg_key, made.index = value.parent, value.arg_key, value.index
        made._type = value._type
        return self.like(made, value)

    def holding(self, value: Any, attributes: dict[str, Any]) -> Any:
        made = self.rebuild(value, self.children(value))
        for name, held in attributes.items():
            if name in _NOTES:
                setattr(made, name, held)
            else:
                made.args[name] = held
        return made

    def derived(self, value: Any) -> dict[str, Any]:
        return {name: getattr(value, name) for name in _NOTES if getattr(value, name)}

    def misspelt(
        self, value: Any, keywords: Callable[[], Sequence[str]], *, has_a_variable: bool
    ) -> str | None:
        """What a parser has made holds no metavariable, and may well have more than its class declares."""
        return next(iter(self.extras(value)), None) if has_a_variable else None

    def was_given(self, value: Any, field: str) -> bool:
        return field in value.args

    def keeps_from(self, other: Record) -> bool:
        return isinstance(other, Queries)

    def like(self, new: Any, old: Any) -> Any:
        new.comments, new._meta = copy(old.comments), copy(old._meta) if type(new) is type(old) else None
        return new

    def adopt(self, value: Any) -> None:
        value.arg_key = value.index = None
        for key, held in value.args.items():
            for index, child in enumerate(held) if type(held) is list else [(None, held)]:
                if isinstance(child, exp.Expression):
                    child.parent, child.arg_key, child.index = value, key, index

    def default(self, field: str) -> Any:
        return NO_DEFAULT if self.kind.arg_types[field] else None

    def is_left_open(self, field: str, value: Any) -> bool:
        return value is None and field in _BY_DIALECT.get(self.kind.__name__, ())

    def view_for(self, field: str, value: Any) -> View | None:
        return _Listed() if type(value) is list else _Absent() if _is_absent(value) else None
