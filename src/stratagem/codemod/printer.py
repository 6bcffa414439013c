"""The text of a rewritten tree.

A node that is the original's has its text. One that took the place of a node of its class has that
node's text, with the children that differ edited. Any other is unparsed, one level at a time.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

from stratagem.codemod import precedence
from stratagem.codemod.alignment import Unpatchable, aligned
from stratagem.codemod.blocks import Blocks
from stratagem.codemod.original import Edit, Original, expression_in, is_compound, place_of, revealed, shifted
from stratagem.codemod.sequences import sequence_edits
from stratagem.codemod.trees import is_block, same_syntax

_WORD_BYTE = re.compile(rb"[\w\x80-\xfd]")
_IDENTIFIERS = ("name", "arg", "attr")  # those that are edited where they stand
_BRACKETS = {ast.List: b"[%b]", ast.Set: b"{%b}"}
_BARE_WHERE_POSSIBLE = (ast.Yield, ast.YieldFrom, ast.NamedExpr, ast.Tuple)


def reprinted(tree: ast.Module, original: Original) -> str:
    printer = _Printer(original, {})
    edits = printer.edits(original.tree, tree, enclosed=False)
    if printer.blocks.found_moved:
        edits = _Printer(original, printer.blocks.found_moved).edits(original.tree, tree, enclosed=False)
    return revealed(original.edited(0, len(original.data), edits).removesuffix(original.added_end))


def _is_only_argument(parent: ast.AST, field: str) -> bool:
    return isinstance(parent, ast.Call) and field == "args" and len(parent.args) == 1 and not parent.keywords


class _Printer:
    """Makes the text of nodes.

    In each method, `enclosed` says that there are brackets around the text, so that it may have line ends.
    """

    def __init__(self, original: Original, moved: dict[int, int]) -> None:
        self.original, self.blocks = original, Blocks(original, self.text, moved)

    def text(self, new: Any, old: Any, indent: bytes, enclosed: bool = False) -> bytes:
        """The text of the node `new`. `old` is the node that stood in its place, if any did."""
        original = self.original
        origin = original.origin(new) or (old if type(old) is type(new) and original.has_text(old) else None)
        # A new list or set may take its text from the list or set that held its first element.
        if origin is None and type(new) in _BRACKETS and new.elts:
            origin = original.displays.get(id(original.origin(new.elts[0])))
        if origin is not None and original.has_text(origin):
            claims = self.blocks.claims()
            try:
                return self.patched(origin, new, indent, enclosed)
            except Unpatchable:
                self.blocks.withdraw(claims)
        return self.unparsed(new, indent, enclosed)

    def patched(self, origin: Any, new: Any, indent: bytes, enclosed: bool) -> bytes:
        original = self.original
        start, end = original.start(origin), original.text_end(origin)
        text = original.edited(start, end, () if origin is new else self.edits(origin, new, enclosed))
        if type(new) is not type(origin):
            text = _BRACKETS[type(new)] % text[1:-1]
        is_f_string = isinstance(new, ast.JoinedStr) and origin is not new
        if is_f_string and not same_syntax(expression_in(b"(" + text + b")"), new):
            raise Unpatchable
        return shifted(text[2:] if original.is_elif(origin) else text, original.indent_at(start), indent)

    def edits(self, old: Any, new: Any, enclosed: bool) -> list[Edit]:
        edits: list[Edit] = []
        if isinstance(old, ast.Call) and (len(old.args), len(old.keywords)) != (
            len(new.args),
            len(new.keywords),
        ):
            olds = sorted([*old.args, *old.keywords], key=place_of)
            edits = self.sequence(old, new, "args", olds, [*new.args, *new.keywords], enclosed)
            return edits + self.child_edits(new, "func", old.func, new.func, enclosed, old)
        for field in old._fields:
            before, after = getattr(old, field), getattr(old if field == "ctx" else new, field)
            if before is after or (type(before) is list and before == after):
                continue
            if is_block(old, field):
                edits += self.blocks.edits(old, field, before, after)
            elif type(before) is not list:
                edits += self.child_edits(new, field, before, after, enclosed, old)
            elif len(before) == len(after):
                for ours, theirs in zip(before, after, strict=True):
                    edits += self.child_edits(new, field, ours, theirs, enclosed, old)
            elif field == "decorator_list":
                edits += self.decorator_edits(old, new)
            elif field == "elts" or isinstance(old, ast.Import | ast.ImportFrom):
                edits += self.sequence(old, new, field, before, after, enclosed)
            else:
                raise Unpatchable
        return edits

    def decorator_edits(self, old: Any, new: Any) -> list[Edit]:
        """The edits for a list of decorators that has grown or shrunk. Each decorator has a line of its own."""
        original, edits = self.original, []
        cursor, indent = original.start(old), original.indent_at(original.start(old))
        for ours, theirs in aligned(old.decorator_list, new.decorator_list):
            if ours is None:
                text = self.child(new, "decorator_list", theirs, None, indent, enclosed=False)
                edits.append((cursor, cursor, b"@" + text + original.newline + indent))
                continue
            if original.is_parenthesised(ours):
                raise Unpatchable
            following = original.next_line(original.end(ours))
            cursor = following + len(indent) if original.data.startswith(indent, following) else following
            if theirs is None:
                edits.append((original.data.rindex(b"@", 0, original.start(ours)), cursor, b""))
            else:
                edits += self.child_edits(new, "decorator_list", ours, theirs, enclosed=False, holder=old)
        return edits

    def sequence(
        self, old: Any, new: Any, field: str, olds: list[Any], news: list[Any], enclosed: bool
    ) -> list[Edit]:
        def text_of(ours: Any, theirs: Any) -> bytes:
            indent = self.original.indent_at(self.original.start(ours or olds[0]))
            return self.child(new, field, theirs, ours, indent, enclosed)

        return sequence_edits(self.original, old, olds, news, text_of)

    def child_edits(
        self, parent: Any, field: str, old: Any, new: Any, enclosed: bool, holder: Any
    ) -> list[Edit]:
        """The edits that turn the child `old` of `holder` into the child `new` of `parent`."""
        original = self.original
        if old is new or (not isinstance(old, ast.AST) and same_syntax(old, new)):
            return []
        if type(old) is type(new) is str and field in _IDENTIFIERS:
            return [self.renaming(holder, field, old, new)]
        if not (isinstance(old, ast.AST) and isinstance(new, ast.AST)):
            raise Unpatchable
        if isinstance(parent, ast.JoinedStr) or field == "format_spec" or not original.has_text(old):
            if type(old) is not type(new) or (
                isinstance(old, ast.expr)
                and not isinstance(old, ast.FormattedValue | ast.JoinedStr | ast.Constant)
            ):
                raise Unpatchable
            return self.edits(old, new, enclosed or precedence.is_bracketed(parent, field))
        start, end = original.start(old), original.text_end(old)
        in_parentheses = original.is_parenthesised(old)
        grouped = in_parentheses and not (isinstance(parent, ast.Call | ast.ClassDef) and field != "func")
        text = self.child(
            parent, field, new, old, original.indent_at(start), enclosed or in_parentheses, grouped
        )
        # A generator expression that is the only argument shares the call's parentheses.
        if _is_only_argument(parent, field) and end == original.end(holder):
            text = text if isinstance(new, ast.GeneratorExp) else b"(" + text + b")"
        elif _is_only_argument(parent, field) and in_parentheses and isinstance(new, ast.GeneratorExp):
            text = text[1:-1]
        before, after = original.data[max(0, start - 1) : start], original.data[end : end + 1]
        left_space = b" " if _WORD_BYTE.match(before) and _WORD_BYTE.match(text) else b""
        right_space = b" " if _WORD_BYTE.match(after) and _WORD_BYTE.match(text[-1:]) else b""
        return [(start, end, left_space + text + right_space)]

    def renaming(self, holder: Any, field: str, old: str, new: str) -> Edit:
        original, name = self.original, old.encode()
        start, end = original.start(holder), original.end(holder)
        if field == "attr":
            start = end - len(name)
        elif field == "name" and is_compound(holder) and not isinstance(holder, ast.ExceptHandler):
            after = original.end(holder.decorator_list[-1]) if holder.decorator_list else start
            keyword = re.compile(rb"(?:\s|\)|#[^\r\n]*)*(?:async\s+)?(?:def|class)\s+").match(
                original.data, after
            )
            start = keyword.end() if keyword else end
        elif field == "name":
            raise Unpatchable
        if not original.data.startswith(name, start):
            raise Unpatchable
        return start, start + len(name), new.encode()

    def child(
        self,
        parent: Any,
        field: str,
        new: Any,
        old: Any,
        indent: bytes,
        enclosed: bool,
        grouped: bool = False,
    ) -> bytes:
        enclosed = enclosed or precedence.is_bracketed(parent, field)
        text = self.text(new, old, indent, enclosed)
        takes = precedence.ANYTHING if grouped else precedence.loosest(parent, field)
        if isinstance(new, ast.expr) and precedence.needs_parentheses(new, text, takes, enclosed=enclosed):
            return b"(" + text + b")"
        return text

    def unparsed(self, node: Any, indent: bytes, enclosed: bool) -> bytes:
        original = self.original
        if isinstance(node, ast.Constant | ast.JoinedStr):
            spelling = vars(node).get("spelling", "").encode()
            return (
                spelling
                if spelling and same_syntax(expression_in(spelling), node)
                else ast.unparse(node).encode()
            )
        holes: list[Callable[[bytes], bytes]] = []
        outline = self.outline(node, holes, enclosed)
        if isinstance(node, ast.If):
            outline.orelse = []
        text = ast.unparse(outline).strip()
        if isinstance(node, _BARE_WHERE_POSSIBLE) and text[0] == "(" and text != "()":
            text = text[1:-1]
        lines: list[bytes] = []
        for line in text.encode().split(b"\n"):
            own = indent + original.unit * ((len(line) - len(line.lstrip())) // 4)
            pieces = line.lstrip().split(b"\0")
            pieces[1::2] = [holes[int(number)](own) for number in pieces[1::2]]
            margin = own if lines else b""  # the caller indents the first line
            lines.append(margin + b"".join(pieces))
        ending = self.blocks.else_clause(node, node.orelse, indent) if isinstance(node, ast.If) else b""
        return original.newline.join(lines) + ending

    def outline(self, node: Any, holes: list[Callable[[bytes], bytes]], enclosed: bool) -> Any:
        """A copy with a numbered hole for each expression and each block."""

        def hole(text_at: Callable[[bytes], bytes]) -> ast.Name:
            holes.append(text_at)
            return ast.Name(f"\0{len(holes) - 1}\0")

        def expression(field: str, child: Any, indent: bytes) -> bytes:
            text = self.child(node, field, child, None, indent, enclosed)
            return (
                text[1:-1] if _is_only_argument(node, field) and isinstance(child, ast.GeneratorExp) else text
            )

        def part(field: str, child: Any) -> Any:
            if isinstance(child, ast.expr):
                return hole(partial(expression, field, child))
            if isinstance(child, ast.AST):
                return self.outline(child, holes, enclosed or precedence.is_bracketed(node, field))
            return [part(field, item) for item in child] if type(child) is list else child

        outline = copy(node)
        outline.lineno = 0
        for field, child in ast.iter_fields(node):
            if is_block(node, field) and child:
                setattr(outline, field, [ast.Expr(hole(partial(self.blocks.lines, child)))])
            else:
                setattr(outline, field, part(field, child))
        return outline
