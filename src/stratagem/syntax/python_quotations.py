"""Python's own syntax as patterns over `ast`: py`len($x) == 0`."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Callable, Sequence
from itertools import count
from textwrap import dedent
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.base.stack import Passing, call_back
from stratagem.core.node import GeneratedName
from stratagem.core.operations import Operation
from stratagem.core.patterns import Apply, Computed, ListOf, Pattern, Segment, Var, Wildcard, constant
from stratagem.core.strategies import Build, Expression, Match, sequence
from stratagem.primitives import python_syntax as fitting
from stratagem.syntax.views import Checked, primitive

_STRING = (
    r"""\'\'\'(?:[^\\]|\\.)*?\'\'\'|\"\"\"(?:[^\\]|\\.)*?\"\"\"|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
)
_HOLE = re.compile(rf"{_STRING}|#[^\n]*|\$([^\W\d]\w*)(\*(?=[ \t]*(?:[,;:)\]}}\n#]|\Z)))?", re.DOTALL)
# A variable becomes a name with one of these letters in front, which no program has.
_SINGLE, _RUN = "\u1401", "\u1402"
_BLOCKS = ("body", "orelse", "finalbody")


def _parsed(text: str, place: Callable[[int], Location | None]) -> tuple[str, list[ast.stmt]]:
    """The quotation as Python source, and its statements. Lines after the first may be indented as a whole.

    A run such as `$xs*` becomes a starred name, which Python accepts among arguments too.
    """

    def named(found: re.Match[str]) -> str:
        variable, star = found.groups()
        if not variable:  # a string or a comment
            return found[0]
        return f"*{_RUN}{variable}" if star else _SINGLE + variable

    first, line_end, rest = _HOLE.sub(named, text).partition("\n")
    opens_block = first.rstrip().endswith(":")
    # A clause such as `else` belongs under the first line, so it shows how far the whole is indented.
    clause = re.search(r"(?m)^( *)(?:else|elif|except|finally)\b", rest)
    margin = clause[1] if clause else ""
    rest = re.sub(rf"(?m)^{margin}", "", rest) if opens_block else dedent(rest)
    source = first.strip() + line_end + rest
    try:
        with warnings.catch_warnings(action="ignore"):
            return source, call_back(ast.parse, [source], None).body
    except (SyntaxError, ValueError, Passing) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", "it cannot be parsed")
        offset = sum(len(earlier) + 1 for earlier in text.split("\n")[: line - 1])
        raise SourceError(f"this is not Python: {cause}", place(min(offset, len(text)))) from None


def _hole(node: Any) -> tuple[str, bool] | None:
    """The name of the variable that a node or an identifier is, and whether it is a run."""
    if isinstance(node, ast.Expr) or (
        isinstance(node, ast.Starred) and getattr(node.value, "id", " ")[0] == _RUN
    ):
        return _hole(node.value)
    name = node.id if isinstance(node, ast.Name) else node
    return (name[1:], name[0] == _RUN) if type(name) is str and name.startswith((_SINGLE, _RUN)) else None


def _is_run(node: Any) -> bool:
    hole = _hole(node)
    return hole is not None and hole[1]


def quotation(
    text: str, start: Location | None, variable: Callable[[str], Pattern], *, matched: bool, tag: object
) -> Pattern:
    """The pattern of a quoted expression, statement, or list of statements.

    `tag` keeps its generated variables apart from those of the other quotations in its rule.
    """
    source, body = _parsed(text, lambda offset: start and start._replace(offset=start.offset + offset))
    converter = _Converter(source, start, variable, matched, tag)
    if len(body) != 1 or _is_run(body[0]):
        pattern = converter.block(body)
    else:
        pattern = converter.value(body[0].value if isinstance(body[0], ast.Expr) else body[0])
    return (
        Checked(pattern, tuple(converter.holders), tuple(converter.checks)) if converter.checks else pattern
    )


class _Converter:
    def __init__(
        self,
        source: str,
        place: Location | None,
        variable: Callable[[str], Pattern],
        matched: bool,
        tag: object,
    ) -> None:
        self.source, self.place, self.variable, self.matched = source, place, variable, matched
        self.names = (GeneratedName(f"_py{tag}_{number}'") for number in count())
        self.holders: list[str] = []
        self.checks: list[Expression] = []

    def holder(self) -> Var:
        self.holders.append(next(self.names))
        return Var(self.holders[-1])

    def fitted(self, name: str, reading: Operation | None, writing: Operation, *more: Pattern) -> Pattern:
        """The pattern for a variable whose value must be converted to fit its place in the tree.

        In a match, `reading` takes the subterm to the variable's value. In a build, `writing` takes the value
        back.
        """
        variable = self.variable(name)
        if not self.matched:
            return Computed(writing, (variable, *more))
        if reading is None or variable == Wildcard():
            return variable
        holder, load = self.holder(), [Apply(ast.Load)] * len(more)
        self.checks.append(sequence(Build(Computed(reading, (holder, *load))), Match(variable)))
        return holder

    def expression(self, name: str, node: Any, operation: Operation) -> Pattern:
        context = type(node.ctx)
        return self.fitted(name, None if context is ast.Load else operation, operation, Apply(context))

    def value(self, node: Any) -> Pattern:
        if hole := _hole(node):
            if hole[1]:
                message = f"`${hole[0]}*` must stand among arguments, elements or statements, or for all the parameters"
                raise SourceError(message, self.place)
            is_node = isinstance(node, ast.AST)
            return (
                self.expression(hole[0], node, fitting.EXPRESSION)
                if is_node
                else self.fitted(hole[0], fitting.NAME, fitting.IDENTIFIER)
            )
        if isinstance(node, list):
            return ListOf(tuple([self.element(item) for item in node]))
        if not isinstance(node, ast.AST):
            if type(node) is str and (_SINGLE in node or _RUN in node):
                raise SourceError("a variable must stand for a whole name, not for a part of one", self.place)
            return constant(node)
        if isinstance(node, ast.Constant):
            return self.constant(node)
        is_alone = isinstance(node, ast.arguments) and not (
            node.posonlyargs or node.args or node.kwonlyargs or node.kwarg
        )
        if is_alone and (hole := _hole(getattr(vars(node)["vararg"], "arg", None))) and hole[1]:
            return self.fitted(hole[0], None, fitting.PARAMETERS)
        given = self.arguments(node) if isinstance(node, ast.Call | ast.ClassDef) else {}
        for field, child in ast.iter_fields(node):
            if field not in given:
                is_block = field in _BLOCKS and isinstance(child, list)
                given[field] = self.block(child) if is_block else self.value(child)
        if self.matched and "ctx" in given:
            given["ctx"] = Wildcard()
        return Apply(type(node), tuple([given[field] for field in node._fields]))

    def constant(self, node: ast.Constant) -> Pattern:
        spelling = ast.get_source_segment(self.source, node)
        if self.matched or not spelling or "\n" in spelling:
            return Apply(ast.Constant, (constant(node.value), Wildcard() if self.matched else constant(None)))
        return Computed(fitting.SPELLED, (constant(node.value), constant(spelling)))

    def element(self, node: Any) -> Pattern:
        hole = _hole(node)
        return (
            Segment(self.expression(hole[0], node, fitting.EXPRESSIONS))
            if hole and hole[1]
            else self.value(node)
        )

    def block(self, statements: Sequence[ast.stmt]) -> Pattern:
        items = []
        for statement in statements:
            if hole := _hole(statement):
                pattern = self.fitted(hole[0], None, fitting.STATEMENTS)
                items.append(Segment(pattern) if hole[1] or not self.matched else pattern)
            else:
                items.append(self.value(statement))
        return ListOf(tuple(items))

    def arguments(self, node: ast.Call | ast.ClassDef) -> dict[str, Pattern]:
        """A run after the last positional argument takes keywords too, which `ast` keeps in a list of their own."""
        field = "args" if isinstance(node, ast.Call) else "bases"
        written = sorted(
            [*getattr(node, field), *node.keywords], key=lambda item: (item.lineno, item.col_offset)
        )
        runs = [hole[0] if (hole := _hole(item)) and hole[1] else None for item in written]
        if not any(runs):
            return {}
        items = [
            Segment(self.variable(run)) if run else self.value(item)
            for item, run in zip(written, runs, strict=True)
        ]
        if not self.matched:
            whole = (ListOf(tuple(items)),)
            return {field: Computed(fitting.POSITIONAL, whole), "keywords": Computed(fitting.KEYWORDS, whole)}
        split = next(
            (index for index, item in enumerate(written) if isinstance(item, ast.keyword)), len(written)
        )
        positional, keywords = items[:split], items[split:]
        if split and (last := runs[split - 1]):
            halves = self.holder(), self.holder()
            positional[-1], keywords = Segment(halves[0]), [Segment(halves[1]), *keywords]
            self.checks.append(
                sequence(Build(primitive("concat", ListOf(halves))), Match(self.variable(last)))
            )
        return {field: ListOf(tuple(positional)), "keywords": ListOf(tuple(keywords))}
