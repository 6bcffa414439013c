"""The text of blocks of statements. A statement that moves takes its comments along."""

from __future__ import annotations

import ast
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from stratagem.codemod.alignment import Unpatchable, aligned
from stratagem.codemod.original import LINE_END, Edit, Original, is_compound, shifted

_TAKE_ELSE_AT_THE_END = (ast.If, ast.For, ast.AsyncFor, ast.While)


class Blocks:
    """Writes and edits the text of blocks.

    `moved` comes from an earlier pass. It maps the id of each statement that moves to the offset at which the text
    that it takes along begins.
    """

    def __init__(
        self, original: Original, text_of: Callable[[Any, Any, bytes], bytes], moved: dict[int, int]
    ) -> None:
        self.original, self.text_of, self.moved = original, text_of, moved
        self.found_moved: dict[int, int] = {}
        self.staying: dict[int, None] = {}

    def claims(self) -> tuple[int, int]:
        """How many statements' comments have been given a place so far."""
        return len(self.found_moved), len(self.staying)

    def withdraw(self, claims: tuple[int, int]) -> None:
        """Forget the claims made since `claims()` gave these counts, because their text is not used after all."""
        tables: list[dict[int, Any]] = [self.found_moved, self.staying]
        for table, count in zip(tables, claims, strict=True):
            while len(table) > count:
                table.popitem()

    def _comment_after(self, statement: ast.stmt) -> bytes:
        """The rest of the statement's last line. It is empty for a compound statement, whose text includes it."""
        original = self.original
        return original.data[original.text_end(statement) : original.stop(statement)]

    def lines(self, statements: Sequence[ast.stmt], indent: bytes) -> bytes:
        """The text of the statements, with their comments. Every line but the first is indented."""
        original, pieces = self.original, list[bytes]()
        previous: ast.stmt | None = None
        for statement in statements:
            origin = original.origin(statement)
            before = original.newline + indent if pieces else b""
            after = b""
            if origin is None or id(origin) in self.staying or id(origin) in self.found_moved:
                origin = None
            else:
                start, taken = original.start(origin), original.lead(origin)
                above = original.data[taken:start].lstrip(b" \t\f")
                if previous is not None and previous is original.previous.get(id(origin)):
                    # The two were neighbours, so the text between them is kept.
                    gap = original.data[original.stop(previous) : start]
                    if LINE_END.search(gap) or not is_compound(statement):
                        before, above = b"", gap
                        taken = min(taken, original.next_line(original.stop(previous)))
                elif previous is not None:
                    previous_line = original.line_start(original.start(previous))
                    has_comment = bool(pieces[-1])
                    needs_new_line = has_comment or is_compound(previous) or is_compound(statement)
                    if previous_line == original.line_start(start) and not needs_new_line:
                        before = b"; "
                # `_` stands in for the statement, so that its own indentation is shifted too.
                before += shifted(above + b"_", original.indent_at(start), indent)[:-1]
                after = self._comment_after(origin)
                self.found_moved[id(origin)] = taken
            pieces += [before, self.text_of(statement, None, indent), after]
            previous = origin
        return b"".join(pieces)

    def else_clause(self, parent: ast.AST, statements: Sequence[ast.stmt], indent: bytes) -> bytes:
        """The text of an `else` or `elif` clause, beginning with a line end. It is empty without statements."""
        original = self.original
        if not statements:
            return b""
        if isinstance(parent, ast.If) and _is_one_if(statements):
            origin = original.origin(statements[0])
            if (
                origin is None
                or original.is_elif(origin)
                or original.lead(origin) == original.line_start(original.start(origin))
            ):
                return original.newline + indent + b"el" + self.text_of(statements[0], None, indent)
        inner = indent + original.unit
        return original.newline + indent + b"else:" + original.newline + inner + self.lines(statements, inner)

    def edits(
        self, parent: Any, field: str, olds: Sequence[ast.stmt], news: Sequence[ast.stmt]
    ) -> list[Edit]:
        original = self.original
        if isinstance(parent, ast.Module) and not olds:
            return [(len(original.data), len(original.data), self.lines(news, b"") + original.newline)]
        is_elif = bool(olds) and original.is_elif(olds[0])
        if is_elif and _is_one_if(news):
            start = original.start(olds[0])
            return [
                (
                    start,
                    original.stop(olds[0]),
                    b"el" + self.text_of(news[0], olds[0], original.indent_at(start)),
                )
            ]
        if is_elif or not (olds and (news or isinstance(parent, ast.Module))):
            if field != "orelse" or not (olds or isinstance(parent, _TAKE_ELSE_AT_THE_END)):
                raise Unpatchable
            start = original.stop([*parent.body, *getattr(parent, "handlers", ())][-1])
            clause = self.else_clause(parent, news, original.indent_at(original.start(parent)))
            return [(start, original.stop(olds[-1]) if olds else start, clause)]
        pairs = aligned(olds, news, lambda new: original.origin(new) is None)
        keeps_layout = all(old is new or (old and new and not is_compound(new)) for old, new in pairs)
        if not keeps_layout and not all(map(original.has_own_lines, olds)):
            return [self._laid_out_again(parent, olds, news)]
        self.staying.update(
            (id(old), None) for old, new in pairs if old and new and original.origin(new) is old
        )
        edits: list[Edit] = []
        cursor, indent = original.lead(olds[0]), original.indent_at(original.start(olds[0]))
        for is_paired, group in groupby(pairs, lambda pair: bool(pair[0] and pair[1])):
            run = list(group)
            gone, come = [old for old, _ in run if old], [new for _, new in run if new]
            if is_paired:
                edits += [self._replacement(old, new) for old, new in run if old is not new]
                cursor = original.next_line(original.stop(gone[-1]))
                continue
            deletions = [self._deletion(old, olds, closes_gap=not come) for old in gone]
            places = [deletion[0] for deletion in deletions] or [cursor]
            insertions = [
                (place, place, indent + self.lines(part, indent) + original.newline)
                for place, part in zip(places, _shared_out(come, gone), strict=True)
                if part
            ]
            edits += (
                [*insertions, *deletions]
                if isinstance(parent, ast.Module)
                else map(self._inside, insertions + deletions)
            )
        return edits

    def _inside(self, edit: Edit) -> Edit:
        """Move an edit of whole lines back by one line end, so that it stays inside the enclosing statement.

        The text of a statement stops before its last line end.
        """
        original = self.original
        start, end, text = edit
        if text:
            text = original.newline + text.removesuffix(original.newline)
        return original.end_of_line_above(start), original.end_of_line_above(end), text

    def _replacement(self, old: ast.stmt, new: ast.stmt) -> Edit:
        original = self.original
        start, indent = original.start(old), original.indent_at(original.start(old))
        text = self.text_of(new, old, indent)
        if id(old) in self.moved and original.has_own_lines(old):
            return self.moved[id(old)], original.stop(old), indent + text
        return start, original.text_end(old), text

    def _deletion(self, old: ast.stmt, block: Sequence[ast.stmt], *, closes_gap: bool) -> Edit:
        """The edit that deletes a statement.

        The comments above it stay, unless it has moved. `closes_gap` drops spare blank lines on one side of it.

        The comments above it stay, unless it has moved. With `closes_gap`, the blank lines on one side of it may go
        too.
        """
        original = self.original
        start = self.moved.get(id(old), original.line_start(original.start(old)))
        end = original.next_line(original.stop(old))
        if closes_gap and old is block[-1]:
            while start and not original.line_above(start)[1].strip():
                start = original.line_above(start)[0]
        elif closes_gap and (old is block[0] or not original.line_above(start)[1].strip()):
            while not original.data[end : original.next_line(end)].strip():
                end = original.next_line(end)
        return start, end, b""

    def _laid_out_again(self, parent: Any, olds: Sequence[ast.stmt], news: Sequence[ast.stmt]) -> Edit:
        """The edit that writes a block anew, if its statements share a line with each other or with their heading."""
        original = self.original
        start, stop = original.start(olds[0]), original.stop(olds[-1])
        if original.starts_line(olds[0]):
            indent = original.indent_at(start)
            return original.lead(olds[0]), stop, indent + self.lines(news, indent)
        indent = original.indent_at(original.start(getattr(parent, "pattern", parent))) + original.unit
        return len(original.data[:start].rstrip()), stop, original.newline + indent + self.lines(news, indent)


def _shared_out(come: Sequence[ast.stmt], gone: Sequence[ast.stmt]) -> list[list[ast.stmt]]:
    """Divide the new statements, in order, among the deleted ones that they came out of, by line number."""
    parts: list[list[ast.stmt]] = [[] for _ in gone] or [[]]
    index, starts = 0, [old.lineno for old in gone]
    for new in come:
        line = getattr(new, "lineno", 0)
        if gone and line <= (gone[-1].end_lineno or 0):
            index = max(index, bisect_right(starts, line) - 1)
        parts[index].append(new)
    return parts


def _is_one_if(statements: Sequence[ast.stmt]) -> bool:
    return len(statements) == 1 and isinstance(statements[0], ast.If)
