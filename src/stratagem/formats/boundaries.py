"""Finding a line end between two top-level terms, without reading the terms.

Two operands never stand side by side inside a term. So where one line ends an operand and the next begins one, a
reader starts a new term, if need be after an error. That is a *fresh start*. A text can be cut at any later line end
where an operand has just ended and the brackets since the fresh start are balanced.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import accumulate

from stratagem.terms.comments import without_comments
from stratagem.terms.lexemes import upset_scanning

_WORD = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
_CLOSERS = {"term": b")]}", "aterm": b")]}>", "json": b"]}"}
_OPENERS = {"term": b"([{", "aterm": b"([{<", "json": b"[{"}
_BEGINNINGS = {"term": rb'[\w"`(\[]', "aterm": rb'[\w"(\[<]', "json": rb'[\w"\[{-]'}
_QUOTES = {"term": b'"`', "aterm": b'"', "json": b'"'}
_FIRST_WINDOW = 1 << 13
_LINES_TRIED = 200  # in one window, so that no text costs a step of Python for each of its lines
_STARTS_TRIED = 3
_NEARBY = 1 << 12


def may_cut(format_: str, own_names: Collection[str]) -> bool:
    """Whether brackets, strings and comments are as usual in this format, whatever names the program has."""
    if format_ == "xml" or format_ == "json":
        return format_ == "json"
    return not upset_scanning(own_names, is_aterm=format_ == "aterm")


def last_boundary(text: bytes, format_: str) -> int:
    """The offset of a late line at which the text can be cut, whatever follows the text. It is 0 if none is found.

    The text begins at a top-level term, and its line ends are line feeds. It is UTF-8, or has `?` for other
    characters than ASCII.
    """
    last_line = text.rfind(b"\n") + 1
    window = len(text) if format_ == "term" and _holds(text, b"*", b"/*") else _FIRST_WINDOW
    while last_line:
        start = text.rfind(b"\n", 0, max(last_line - window, 0)) + 1
        code = _without_comments(text[start:]) if format_ == "term" else text[start:]
        if cut := _boundary_in(code, format_, is_whole=not start):
            return start + cut
        if not start:
            break
        window = 16 * (last_line - start)
    return 0


def _holds(text: bytes, rare: bytes, wanted: bytes) -> bool:
    """A search for one byte is many times as fast as one for two."""
    return rare in text and wanted in text


def _without_comments(text: bytes) -> bytes:
    """The text with its comments blanked out, up to one that is not closed. A line end in a comment is no boundary."""
    if b"/" not in text:
        return text
    code, unclosed = without_comments(text.decode("latin-1"), lambda comment: " " * len(comment))
    return code[: len(code) - unclosed].encode("latin-1")


def _boundary_in(code: bytes, format_: str, *, is_whole: bool) -> int:
    end = code.rfind(b"\n") + 1
    if not _is_cut_off(code, end, format_):
        end = 0
    for tried, start in enumerate(_fresh_starts(code, format_, is_whole=is_whole)):
        if start < end and is_balanced(code[start:end], format_) and not _may_bind(code, start, end, format_):
            return end
        if start and code[start : start + _NEARBY].lstrip()[:1] in _WORD and format_ != "json":
            return start  # before a name or a number, an open bracket gets the same message as at the end
        if tried == _STARTS_TRIED:
            break
        end = start
    return 0


def _fresh_starts(code: bytes, format_: str, *, is_whole: bool) -> Iterator[int]:
    """The offsets of fresh starts, the last first."""
    line = rb"\n(?<![,(\[{:]\n)(?<![,(\[{:] \n)(?=[ \t]*+" + _BEGINNINGS[format_] + b")"
    starts = [found.end() for found in re.finditer(line, code)]
    yield from (start for start in starts[: -_LINES_TRIED - 1 : -1] if _is_cut_off(code, start, format_))
    if is_whole:
        yield 0


def _is_cut_off(code: bytes, line: int, format_: str) -> bool:
    """Whether an operand ends before this line, and the line is no part of that operand."""
    before = code[max(line - _NEARBY, 0) : line].rstrip()
    if not before or before[-1] not in _WORD + _CLOSERS[format_] + _QUOTES[format_]:
        return False
    following = code[line : line + _NEARBY].lstrip()[:1]
    if following == b"(" and before[-1] not in _CLOSERS[format_]:
        return False
    if format_ == "aterm":  # annotations may stand on a later line, so what comes next must be in sight
        return following != b"" and following in _WORD + b'"([<-'
    return not before.endswith(b"fn")


def _may_bind(code: bytes, start: int, end: int, format_: str) -> bool:
    """Whether the stretch may end in `fn x` or `λx`, with the point still to come."""
    if format_ != "term" or code[max(end - _NEARBY, 0) : end].rstrip()[-1] in b')]}"':
        return False
    stretch = code[start:end]
    return b"fn" in stretch or "λ".encode() in stretch or b"?" in stretch


def is_balanced(code: bytes, format_: str) -> bool:
    """Whether each string is closed, and each bracket outside them too. The kinds of bracket are not told apart."""
    openers, closers, quotes = _OPENERS[format_], _CLOSERS[format_], _QUOTES[format_]
    if b"\\" in code:
        code = re.sub(rb'\\[\\"`]', b"", code)
    others = bytes(range(256)).translate(None, openers + closers + quotes + b"\n")
    marks = code.translate(None, others).replace(b'""', b"")
    if b'"' in marks or b"`" in marks:
        marks = re.sub(rb'"[^"\n]*+"|`[^`\n]*+`', b"", marks)
    # As signed bytes, these are the steps by which the depth changes.
    steps = marks.translate(
        bytes.maketrans(openers + closers, b"\1" * len(openers) + b"\xff" * len(closers)), b"\n"
    )
    if 2 * steps.count(b"\1") != len(steps) or b'"' in steps or b"`" in steps:
        return False
    for _ in range(4):  # most pairs are near the leaves, and are much cheaper to remove than to add up
        steps = steps.replace(b"\1\xff", b"")
    return min(accumulate(memoryview(steps).cast("b")), default=0) >= 0
