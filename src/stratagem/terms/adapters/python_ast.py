"""The adapter for Python's `ast`. Positions are not children: they are kept, and equality ignores them."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from stratagem.terms.adapters.records import NO_DEFAULT, Record


class Syntax(Record):
    stored = False  # a node made by hand may lack a field
    positional = True
    may_adopt = False
    never_kept = frozenset({"kind"})
    bound_to_place = frozenset({"ctx"})

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, kind._fields)
        # Before 3.13, only the docstring tells a field's type: "Call(expr func, expr* args, ...)".
        self._marks = {name: mark for mark, name in re.findall(r"\w+([*?]?) (\w+)[,)]", kind.__doc__ or "")}

    def children(self, value: Any) -> Sequence[Any]:
        state = value.__dict__
        try:
            return [state[field] for field in self.fields]
        except KeyError:
            defaults = [self.default(field) for field in self.fields]
            return [
                state.get(field, None if default is NO_DEFAULT else default)
                for field, default in zip(self.fields, defaults, strict=True)
            ]

    def is_free(self) -> bool:
        return True

    def is_declared_a_list(self, field: str) -> bool:
        return self._marks.get(field) == "*"

    def is_abstract(self, kind: type) -> bool:
        return self.kind.__module__ in ("ast", "_ast") and self.kind.__name__ in _CATEGORIES

    def is_left_open(self, field: str, value: Any) -> bool:
        return value is None and field in ("kind", "type_comment")

    def misspelt(
        self, value: Any, keywords: Callable[[], Sequence[str]], *, has_a_variable: bool
    ) -> str | None:
        """Programs add attributes of their own, so only one that looks like an empty field is a slip."""
        others = [name for name in vars(value) if name not in (*self.fields, *self.kind._attributes)]
        if not others:
            return None
        from difflib import get_close_matches

        empty = [field for field in self.fields if vars(value).get(field) is None]
        return next((name for name in others if get_close_matches(name, empty)), None)

    def was_given(self, value: Any, field: str) -> bool | None:
        return None if field in vars(value) else False  # from 3.13 on, the constructor stores the defaults

    def default(self, field: str) -> Any:
        if field == "ctx":
            return _LOAD
        return {"*": [], "?": None}.get(self._marks.get(field, ""), NO_DEFAULT)

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        result = self.kind.__new__(self.kind)
        vars(result).update(vars(value))
        for field, old, new in zip(self.fields, self.children(value), children, strict=True):
            if new is not old or field in vars(value):
                setattr(result, field, new if new is old else _located(new, value))
        return result

    def replaced_by(self, old: Any, new: Any) -> Any:
        return _located(new, old)


_LOAD = ast.Load()
_CATEGORIES = {
    "AST",
    *[kind.__name__ for kind in ast.AST.__subclasses__() if kind.__subclasses__() and not kind._fields],
}


def _located(new: Any, place: ast.AST) -> Any:
    """Nodes that a rule has made take the position of what they replace, so the tree still compiles."""
    if not hasattr(place, "lineno"):
        return new
    if type(new) is list:
        items = [_located(item, place) for item in new]
        return new if all(item is old for item, old in zip(items, new, strict=True)) else items
    if not isinstance(new, ast.AST) or hasattr(new, "lineno"):
        return new
    fields = {name: _located(child, place) for name, child in ast.iter_fields(new)}
    if "lineno" not in new._attributes and all(child is getattr(new, name) for name, child in fields.items()):
        return new
    result = copy(new)
    vars(result).update(fields)
    return ast.copy_location(result, place)
