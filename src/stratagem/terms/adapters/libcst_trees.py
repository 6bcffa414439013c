"""The adapter for LibCST. Layout is among the children, but patterns and equality look past it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import libcst as cst

from stratagem.terms.adapter import View
from stratagem.terms.adapters.declared_classes import Dataclass
from stratagem.terms.adapters.records import NO_DEFAULT, Record
from stratagem.terms.interface import equal

_LAYOUT = frozenset(
    "lpar rpar lbracket rbracket lbrace rbrace comma semicolon equal colon dot trailing_comma "  # noqa: SIM905
    "first_colon second_colon header footer indent leading_lines lines_after_decorators "
    "default_indent default_newline encoding has_trailing_newline".split()
)

_WORDS = (cst.Is, cst.IsNot, cst.In, cst.NotIn, cst.And, cst.Or)
_CLAUSES = (cst.Not, cst.ComparisonTarget, cst.CompFor, cst.CompIf, cst.AsName, cst.From)
_BRACKETED = (cst.BaseList, cst.BaseSet, cst.BaseDict, cst.FormattedString)

# In these nodes no bracket encloses an expression, so a line break in one would end the statement.
_STATEMENTS: tuple[type, ...] = (
    cst.BaseSmallStatement,
    cst.BaseCompoundStatement,
    cst.AssignTarget,
    cst.Decorator,
)
_STATEMENTS += (cst.ExceptHandler, cst.ExceptStarHandler, cst.MatchCase)
_MAYBE_IN_BRACKETS = (cst.Annotation, cst.From, cst.WithItem)

# The first changes the meaning, in `f"{x=}"`. The star of a parameter only repeats where it stands.
_EXCEPTIONS = {("FormattedStringExpression", "equal"), ("Param", "star")}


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
        self.bound_to_the_root = frozenset({"lpar", "rpar"})
        if kind is cst.Name:  # after a dot or as a keyword, it can have no parentheses
            self.bound_to_place = self.bound_to_the_root
        if kind is cst.SubscriptElement:  # after a lone index, a comma makes a tuple
            self.bound_to_class = frozenset({"comma"})
        self._may_end_a_line = issubclass(kind, _STATEMENTS + _MAYBE_IN_BRACKETS)
        self._meant = [field for field in self.fields if not _is_layout(kind, field)]

    def constructs_plainly(self) -> bool:
        return False

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        if self._may_end_a_line:
            parts = [_enclosed(part) for part in parts]
        return self._spaced(
            super().construct, head, self._with_spaces(parts) if self.kind in _WORDS else parts
        )

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        if self._may_end_a_line:
            olds = self.children(value) if self.kind in _MAYBE_IN_BRACKETS else [None] * len(children)
            children = [_enclosed(new, old) for new, old in zip(children, olds, strict=True)]
        return self._spaced(super().rebuild, value, children)

    def _spaced(self, make: Callable[[Any, Sequence[Any]], Any], first: Any, parts: Sequence[Any]) -> Any:
        """The layout that was kept may not fit the new children: `return[a]` needs no space, and `return a` does."""
        try:
            return make(first, parts)
        except cst.CSTValidationError:
            given = dict(zip(self.fields, map(_set_apart, self._with_spaces(parts)), strict=True))
            if "equal" in given and given.get("keyword", given.get("default", True)) is None:
                given["equal"] = self.default("equal")
            return make(first, list(given.values()))

    def _with_spaces(self, parts: Sequence[Any]) -> list[Any]:
        return [
            self.default(field) if "whitespace" in field and _is_empty(part) else part
            for field, part in zip(self.fields, parts, strict=True)
        ]

    def compared(self, value: Any) -> Sequence[Any]:
        meant = [getattr(value, field) for field in self._meant]
        return [list(held) if type(held) is tuple else held for held in meant]

    def is_kept_once(self, field: str) -> bool:
        return field not in self._meant and field not in ("lpar", "rpar")  # layout holds the comments

    def is_left_open(self, field: str, value: Any) -> bool:
        if field in self._meant or (default := self.default(field)) is NO_DEFAULT:
            return False
        return equal(value, default)

    def view_for(self, field: str, value: Any) -> View | None:
        return _AnySequence() if type(value) in (list, tuple) else None

    def keeps_from(self, other: Record) -> bool:
        return False


class _Subscripts(ConcreteSyntax):
    """A comma is layout, except after a lone index, of which it makes a tuple."""

    def compared(self, value: Any) -> Sequence[Any]:
        return [*super().compared(value), _is_a_lone_tuple(value.slice)]

    def view_for(self, field: str, value: Any) -> View | None:
        is_lone = field == "slice" and type(value) in (list, tuple) and len(value) == 1
        if is_lone and type(value[0]) is cst.SubscriptElement and not _is_a_lone_tuple(value):
            return _NoLoneTuple()
        return super().view_for(field, value)

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return self.like(super().rebuild(value, children), value)

    def keeps_from(self, other: Record) -> bool:
        return other is self

    def is_like_a_rebuild(self) -> bool:
        return False

    def like(self, new: Any, old: Any) -> Any:
        """A comma that only parted two indices goes when one is left."""
        if not (_is_a_lone_tuple(new.slice) and len(old.slice) > 1):
            return new
        if not any(new.slice[0].comma is element.comma for element in old.slice):
            return new
        return new.with_changes(slice=[new.slice[0].with_changes(comma=cst.MaybeSentinel.DEFAULT)])


def _is_a_lone_tuple(elements: Any) -> bool:
    is_lone = type(elements) in (list, tuple) and len(elements) == 1
    return is_lone and type(elements[0]) is cst.SubscriptElement and type(elements[0].comma) is cst.Comma


class _NoLoneTuple(_AnySequence):
    def parts(self, value: Any) -> Sequence[Any] | None:
        return None if _is_a_lone_tuple(value) else super().parts(value)


class _Fields(ConcreteSyntax):
    """The fields of an f-string. Two braces there are a plain one, and with `=` the layout is printed."""

    def compared(self, value: Any) -> Sequence[Any]:
        is_printed = type(value.equal) is cst.AssignEqual
        return [cst.Module([]).code_for_node(value)] if is_printed else super().compared(value)

    def _spaced(self, make: Callable[[Any, Sequence[Any]], Any], first: Any, parts: Sequence[Any]) -> Any:
        made = super()._spaced(make, first, parts)
        if not (_starts_with_a_brace(made.expression) and _is_empty(made.whitespace_before_expression)):
            return made
        space = cst.SimpleWhitespace(" ")
        return made.with_changes(whitespace_before_expression=space, whitespace_after_expression=space)


def _starts_with_a_brace(node: Any) -> bool:
    while issubclass(type(node), cst.BaseExpression) and type(node.lpar) in (list, tuple) and not node.lpar:
        if issubclass(type(node), cst.BaseSet | cst.BaseDict):
            return True
        node = next(
            (getattr(node, name) for name in ("left", "value", "func", "body") if hasattr(node, name)), None
        )
    return False


def _set_apart(part: Any) -> Any:
    """A part with spaces around its keywords, if it is one that has keywords and is no expression."""
    if type(part) in (list, tuple):
        return type(part)(map(_set_apart, part))
    if type(part) not in (*_WORDS, *_CLAUSES):
        return part
    adapter = ConcreteSyntax(type(part))
    return adapter.rebuild(part, [_set_apart(held) for held in adapter._with_spaces(adapter.children(part))])


def _is_empty(whitespace: Any) -> bool:
    return type(whitespace) is cst.SimpleWhitespace and whitespace.empty


def adapter_for(kind: type) -> ConcreteSyntax:
    special: dict[type, type[ConcreteSyntax]] = {
        cst.Subscript: _Subscripts,
        cst.FormattedStringExpression: _Fields,
    }
    return special.get(kind, ConcreteSyntax)(kind)


def _in_parentheses_of(new: Any, old: Any) -> Any:
    """An expression takes the parentheses of the one that it replaces, since the code around it needs them."""
    if getattr(new, "lpar", None) not in ((), []):
        return new
    if getattr(old, "lpar", None):
        return new.with_changes(lpar=old.lpar, rpar=old.rpar)
    return _enclosed(new, old)


def _enclosed(new: Any, old: Any = None) -> Any:
    """A part with parentheses if it needs brackets. If the old one did too, there are some further out."""
    if issubclass(type(new), cst.BaseExpression) and _needs_brackets(new) and not _needs_brackets(old):
        return new.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])
    return new


def _needs_brackets(expression: Any) -> bool:
    """Whether it is a bare generator, or has a line break that no brackets of its own enclose."""
    pending = [expression]
    while pending:
        if isinstance(node := pending.pop(), cst.ParenthesizedWhitespace):
            return True
        if getattr(node, "lpar", ()) not in ((), []) or isinstance(node, _BRACKETED):
            continue
        if isinstance(node, cst.GeneratorExp):
            return True
        if isinstance(node, cst.Call):
            pending += node.func, node.whitespace_after_func
        elif isinstance(node, cst.Subscript):
            pending += node.value, node.whitespace_after_value
        elif isinstance(node, cst.CSTNode):
            held = [getattr(node, field) for field in node.__dataclass_fields__]
            pending += [each for part in held for each in (part if type(part) in (list, tuple) else [part])]
    return False
