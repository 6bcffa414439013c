"""The tokens of a Dedukti file.

A name is a run of letters and signs, so `+` and `<->` are names, and so is `a->b`. Earlier versions of Dedukti read
that as three tokens, and so does this module unless the name is declared.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from stratagem.base.decoding import blanked
from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source

Token = tuple[str, int]  # a text and its offset

MODIFIERS = ("private", "injective", "def", "thm")

_WORD = r"[\w!?']+"
_QUOTED = r"\{\|(?:(?!\|\}).)*\|\}"
_STRING = r'"(?:[^"\\]|\\[\s\S])*+"'
_ARROWS = ("-->", "->", "=>", "==")
_NAME = re.compile(rf"(?:(?P<module>{_WORD}|{_QUOTED})\.)?(?P<own>[\w!?'+*~&^@=$%/<>|\\-]+|{_QUOTED})")
# A pragma holds any text, up to a full stop that a space follows.
_PRAGMA = r"#PRAGMA\b[\s\S]*?(?=\.(?:\s|\Z))"
_TOKEN = re.compile(rf"{_PRAGMA}|#[A-Z]+|{_NAME.pattern}|:=|\(;|{_STRING}|\S")
_EARLIER_TOKEN = re.compile(rf"(?:(?:{_WORD}|{_QUOTED})\.)?{_WORD}|{'|'.join(_ARROWS)}")
_BEFORE_COMMENT = re.compile(rf"{_PRAGMA}|{_QUOTED}|{_STRING}|\(;")
_IN_COMMENT = re.compile(r"\(;|;\)")


def is_name(text: str) -> bool:
    return text not in _ARROWS and _NAME.fullmatch(text) is not None


def module_and_name(text: str) -> tuple[str | None, str]:
    found = _NAME.fullmatch(text)
    assert found
    module = module_name(found["module"]) if found["module"] else None
    return module, found["own"]


def module_name(text: str) -> str:
    """The name of a module without its quotes, as in `{|my-module|}`, which are no part of the file's name."""
    return text[2:-2] if text.startswith("{|") else text.strip('"')


def comments(text: str) -> Iterator[tuple[int, int]]:
    """The span of each comment. Comments nest, and one that is never closed is left for `_scan` to report."""
    offset = 0
    while found := _BEFORE_COMMENT.search(text, offset):
        offset = found.end()
        if found[0] != "(;":
            continue
        depth = 1
        while depth:
            mark = _IN_COMMENT.search(text, offset)
            if mark is None:
                return
            offset = mark.end()
            depth += 1 if mark[0] == "(;" else -1
        yield found.start(), offset


def _scan(source: Source, is_whole: Callable[[str, int], bool]) -> Iterator[Token]:
    """`is_whole` says whether a run that an earlier version would split, such as `a->b`, is one name."""
    source.compose_accents()
    text, offset = blanked(source.text, comments), 0
    while token := _TOKEN.search(text, offset):
        start = token.start()
        if token[0] == "(;":
            raise SourceError("this comment is never closed", Location(source, start), "end it with `;)`")
        if token["own"] and _holds_arrow(token[0]) and not is_whole(token[0], start):
            token = _EARLIER_TOKEN.match(text, start) or token
        yield "->" if token[0] == "→" else token[0], start
        offset = token.end()


def _holds_arrow(name: str) -> bool:
    pieces = _EARLIER_TOKEN.findall(name)
    return len(pieces) > 1 and "".join(pieces) == name


def declared_in(source: Source) -> set[str]:
    """The tokens that stand where a symbol or a rule's variable is declared."""
    texts = [".", *[text for text, _ in _scan(source, lambda *_: True)]]
    return {text for before, text in pairwise(texts) if before in (".", "[", ",", *MODIFIERS)}


def tokens_of(source: Source, find_module: Callable[[str, Location], Source]) -> list[Token]:
    declared: dict[str | None, set[str]] = {}

    def is_declared(text: str, offset: int) -> bool:
        module, own = module_and_name(text)
        if module not in declared:
            declared[module] = declared_in(
                find_module(module, Location(source, offset)) if module else source
            )
        return own in declared[module]

    return list(_scan(source, is_declared))
