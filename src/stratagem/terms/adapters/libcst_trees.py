"""The adapter for LibCST. Layout is among the children, but patterns and equality look past it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import libcst as cst

from stratagem.terms.adapter import View
from stratagem.terms.adapters.records import NO_DEFAULT, Dataclass, Record
from stratagem.terms.interface import equal

_LAYOUT = frozenset(
    "lpar rpar lbracket rbracket lbrace rbrace comma semicolon equal colon dot trailing_comma "  # noqa: SIM905
    "first_colon second_colon header footer indent leading_lines lines_after_decorators "
    "default_indent default_newline encoding has_trailing_newline".split()
)

_BRACKETED = (cst.BaseList, cst.BaseSet, cst.BaseDict, cst.FormattedString)

# These change the meaning, in `f"{x=}"` and in `x[1,]`. The star of a parameter only repeats where it stands.
_EXCEPTIONS = {("FormattedStringExpression", "equal"), ("SubscriptElement", "comma"), ("Param", "star")}


def _is_layout(kind: type, field: str) -> bool:
    return (field in _LAYOUT or "whitespace" in field) != ((kind.__name__, field) in _EXCEPTIONS)


class _AnySequence(View):
    """The parser gives a list here and a tuple there."""

    def parts(self, value: Any) -> Sequence[Any] | None:
        return (list(value),) if type(value) in (list, tuple) else None

    def make(self, parts: Sequence[Any]) -> Any:
        return parts[0]

    def show(self, arguments: Sequence[str]) -> str:
        return arguments[0]


class ConcreteSyntax(Dataclass):
    def __init__(self, kind: Any) -> None:
        super().__init__(kind)
        self.may_adopt = self.has_spare_attributes = self.positional = False
        self.in_place_of = _in_parentheses_of if "lpar" in self.fields else None
        self._meant = [field for field in self.fields if not _is_layout(kind, field)]

    def constructs_plainly(self) -> bool:
        return False

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self._spaced(super().construct, head, parts)

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return self._spaced(super().rebuild, value, children)

    def _spaced(self, make: Callable[[Any, Sequence[Any]], Any], first: Any, parts: Sequence[Any]) -> Any:
        """The layout that was kept may not fit the new children: `return[a]` needs no space, and `return a` does."""
        try:
            return make(first, parts)
        except cst.CSTValidationError:
            spaced = [
                self.default(field) if "whitespace" in field and getattr(part, "empty", False) else part
                for field, part in zip(self.fields, parts, strict=True)
            ]
            return make(first, spaced)

    def compared(self, value: Any) -> Sequence[Any]:
        meant = [getattr(value, field) for field in self._meant]
        return [list(held) if type(held) is tuple else held for held in meant]

    def is_left_open(self, field: str, value: Any) -> bool:
        if field in self._meant or (default := self.default(field)) is NO_DEFAULT:
            return False
        return equal(value, default)

    def view_for(self, field: str, value: Any) -> View | None:
        return _AnySequence() if type(value) in (list, tuple) else None

    def keeps_from(self, other: Record) -> bool:
        return False


def _in_parentheses_of(new: Any, old: Any) -> Any:
    """An expression takes the parentheses of the one that it replaces, since the code around it needs them."""
    if getattr(new, "lpar", None) not in ((), []):
        return new
    if getattr(old, "lpar", None):
        return new.with_changes(lpar=old.lpar, rpar=old.rpar)
    if _needs_brackets(new) and not _needs_brackets(old):
        return new.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])
    return new


def _needs_brackets(expression: Any) -> bool:
    """Whether it is a bare generator, or has a line break that no brackets of its own enclose."""
    pending = [expression]
    while pending:
        if isinstance(node := pending.pop(), cst.ParenthesizedWhitespace):
            return True
        if getattr(node, "lpar", None) or isinstance(node, _BRACKETED):
            continue
        if isinstance(node, cst.GeneratorExp):
            return True
        if isinstance(node, cst.Call | cst.Subscript):
            pending.append(node.func if isinstance(node, cst.Call) else node.value)
        elif isinstance(node, cst.CSTNode):
            held = [getattr(node, field) for field in node.__dataclass_fields__]
            pending += [each for part in held for each in (part if type(part) in (list, tuple) else [part])]
    return False
