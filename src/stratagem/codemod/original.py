"""A file as it was: its text, its tree, and where in the text each node stands.

Offsets count bytes of UTF-8, as `ast` does. A line end inside a string is disguised as a byte that
UTF-8 never has, so that nothing takes it for the end of a line, and no string is ever re-indented.
"""

from __future__ import annotations

import ast
import io
import re
import sys
import tokenize
import warnings
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from stratagem.base.stack import call_back
from stratagem.codemod.trees import BLOCKS, same_syntax

Edit = tuple[int, int, bytes]

_STRING_OR_COMMENT = re.compile(
    r"""\#[^\r\n]*|\'\'\'(?:[^\\']|\\.|'(?!''))*+\'\'\'|\"\"\"(?:[^\\"]|\\.|"(?!""))*+\"\"\""""
    r"""|'(?:[^\\']|\\.)*+'|"(?:[^\\"]|\\.)*+\"""",
    re.DOTALL,
)
_DISGUISED, _REVEALED = bytes.maketrans(b"\n\r", b"\xfe\xff"), bytes.maketrans(b"\xfe\xff", b"\n\r")
LINE_END = re.compile(rb"\r\n|\n|\r")
_REST_OF_LINE = re.compile(rb"[ \t\f]*(?:;[ \t\f]*)?(?:#[^\r\n]*)?(?=[\r\n])")
_INDENT = re.compile(rb"\f?([ \t]*)")


def parse(text: str) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):  # warnings about the user's code are not ours to print
        return ast.parse(text.replace("\r\n", "\n").replace("\r", "\n"))


def expression_in(text: bytes) -> ast.expr | None:
    """What a piece of text parses to on its own, if that is an expression."""
    try:
        body = call_back(parse, [revealed(text)], None).body
    except (SyntaxError, ValueError):
        return None
    return body[0].value if len(body) == 1 and isinstance(body[0], ast.Expr) else None


def revealed(data: bytes) -> str:
    return data.translate(_REVEALED).decode()


def _strings_and_comments(text: str) -> list[tuple[int, int]]:
    if sys.version_info < (3, 12):  # where `tokenize` is slow, and no f-string can reuse its own quote
        return [found.span() for found in _STRING_OR_COMMENT.finditer(text)]
    starts = [0, 0, *[found.end() for found in re.finditer(r"\r\n|\n|\r", text)]]
    spans, opened = [], []
    with warnings.catch_warnings(action="ignore"):
        for token in tokenize.generate_tokens(io.StringIO(text, newline=None).readline):
            name = tokenize.tok_name[token.type]
            if name in ("STRING", "COMMENT") or name.endswith("STRING_START"):
                opened.append(starts[token.start[0]] + token.start[1])
            if name in ("STRING", "COMMENT") or name.endswith("STRING_END"):
                start = opened.pop()
                if not opened or name == "COMMENT":
                    spans.append((start, starts[token.end[0]] + token.end[1]))
    return spans


def comments_in(text: str) -> list[tuple[int, str]]:
    return [(start, text[start:end]) for start, end in _strings_and_comments(text) if text[start] == "#"]


def _disguised(text: str) -> bytes:
    pieces, done = [], 0
    for start, end in _strings_and_comments(text):
        if "\n" in text[start:end] or "\r" in text[start:end]:
            pieces += [text[done:start].encode(), text[start:end].encode().translate(_DISGUISED)]
            done = end
    return b"".join([*pieces, text[done:].encode()])


def place_of(node: Any) -> tuple[Any, ...]:
    state = vars(node)
    return state.get("lineno"), state.get("col_offset"), state.get("end_lineno"), state.get("end_col_offset")


def is_compound(statement: ast.AST) -> bool:
    return isinstance(statement, ast.stmt | ast.ExceptHandler) and (
        "body" in statement._fields or "cases" in statement._fields
    )


def shifted(text: bytes, old: bytes, new: bytes) -> bytes:
    """The text, with another indentation for the lines after its first."""
    return text if old == new else re.sub(rb"(?<=[\r\n])" + old + rb"(?![ \t]*[\r\n])", new, text)


class Original:
    def __init__(self, text: str, tree: ast.Module) -> None:
        self.text, self.tree = text, tree
        raw = text.encode()
        self.newline = found[0] if (found := LINE_END.search(raw)) else b"\n"
        self.added_end = b"" if raw.endswith((b"\n", b"\r")) or not raw else self.newline
        self.data = _disguised(text) + self.added_end
        self._starts = [0, 0, *accumulate(map(len, raw.splitlines(keepends=True)))]
        self._by_place: dict[tuple[Any, ...], ast.AST] = {}
        self._in_f_strings: set[int] = set()
        self.previous: dict[int, ast.stmt] = {}  # the statement before each in its block
        self.displays: dict[int, ast.AST] = {}  # each list or set, by its first element
        self._index()
        indented = [node.body[0] for node in tree.body if hasattr(node, "body")]
        self.unit = next(
            (self.indent_at(self.start(first)) for first in indented if self.starts_line(first)), b"    "
        )

    def _index(self) -> None:
        pending: list[Any] = [self.tree]
        for node in pending:
            kind, state = type(node), vars(node)
            if "lineno" in state:
                self._by_place[kind, *place_of(node)] = node
            if kind in (ast.List, ast.Set) and node.elts:
                self.displays[id(node.elts[0])] = node
            elif kind is ast.JoinedStr:
                self._in_f_strings.update(id(part) for value in node.values for part in ast.walk(value))
            for field in node._fields:
                child = state.get(field)
                if type(child) is list:
                    pending += [item for item in child if isinstance(item, ast.AST)]
                    if field in BLOCKS:
                        self.previous.update(zip(map(id, child[1:]), child, strict=False))
                elif field != "ctx" and isinstance(child, ast.AST):
                    pending.append(child)
        self._nodes = set(map(id, pending))

    def __contains__(self, node: object) -> bool:
        return id(node) in self._nodes

    def has_text(self, node: Any) -> bool:
        """Whether the node's position gives its text. Positions in an f-string can be wrong, so they are tested."""
        if id(node) not in self._in_f_strings or not isinstance(node, ast.expr):
            return "lineno" in vars(node)
        if node.end_lineno is None or node.end_lineno >= len(self._starts):
            return False
        return same_syntax(expression_in(b"(" + self.data[self.start(node) : self.end(node)] + b")"), node)

    def origin(self, node: ast.AST) -> Any:
        """The original node to take this node's text from: itself, or one of the same class and position."""
        found = node if node in self else self._by_place.get((type(node), *place_of(node)))
        return found if found is not None and self.has_text(found) else None

    def start(self, node: Any) -> int:
        if decorators := getattr(node, "decorator_list", None):
            return self.data.rindex(b"@", 0, self.start(decorators[0]))
        return int(self._starts[node.lineno] + node.col_offset)

    def end(self, node: Any) -> int:
        return int(self._starts[node.end_lineno] + node.end_col_offset)

    def stop(self, statement: ast.AST) -> int:
        """Where a statement's line ends, after any comment; or, if another follows on that line, its own end."""
        found = _REST_OF_LINE.match(self.data, self.end(statement))
        return found.end() if found else self.end(statement)

    def text_end(self, node: ast.AST) -> int:
        """Where a node's text ends. That of a compound statement includes the comment on its last line."""
        return self.stop(node) if is_compound(node) else self.end(node)

    def line_start(self, offset: int) -> int:
        after_feed = self.data.rfind(b"\n", 0, offset) + 1 if self.newline != b"\r" else 0
        return max(after_feed, self.data.rfind(b"\r", after_feed, offset) + 1)

    def next_line(self, offset: int) -> int:
        return found.end() if (found := LINE_END.search(self.data, offset)) else len(self.data)

    def end_of_line_above(self, line_start: int) -> int:
        """The offset of the line end that comes just before the start of a line."""
        return line_start - 2 if self.data.endswith(b"\r\n", 0, line_start) else line_start - 1

    def line_above(self, line_start: int) -> tuple[int, bytes]:
        start = self.line_start(self.end_of_line_above(line_start))
        return start, self.data[start:line_start]

    def indent_at(self, offset: int) -> bytes:
        found = _INDENT.match(self.data, self.line_start(offset))
        return found[1] if found else b""

    def starts_line(self, node: ast.AST) -> bool:
        return not self.data[self.line_start(self.start(node)) : self.start(node)].strip()

    def has_own_lines(self, statement: ast.AST) -> bool:
        return self.starts_line(statement) and self.data[self.stop(statement)] in b"\r\n"

    def lead(self, statement: ast.stmt) -> int:
        """Where the comment lines above a statement begin. Those at the top of the file belong to no statement."""
        offset = lead = self.line_start(self.start(statement))
        if not self.starts_line(statement):
            return self.start(statement)
        is_first, comment = id(statement) not in self.previous, self.indent_at(offset) + b"#"
        while offset and statement is not self.tree.body[0]:
            offset, line = self.line_above(offset)
            if line.startswith(comment):
                lead = offset
            elif line.strip() or not is_first:
                break
        return lead

    def is_parenthesised(self, node: ast.AST) -> bool:
        start, end = self.start(node), self.end(node)
        return self.data[max(0, start - 200) : start].rstrip().endswith(b"(") and (
            self.data[end : end + 200].lstrip().startswith(b")")
        )

    def is_elif(self, statement: ast.AST) -> bool:
        return isinstance(statement, ast.If) and self.data.startswith(b"elif", self.start(statement))

    def edited(self, start: int, end: int, edits: Iterable[Edit]) -> bytes:
        pieces, done = [], start
        for first, last, text in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [self.data[done:first], text]
            done = max(done, last)
        return b"".join([*pieces, self.data[done:end]])
