"""Where the comments of a `.trs` file end.

A comment holds any text, such as `(COMMENT Example 1) of the paper)`, so counting brackets is not enough.
It ends at a `)` that is followed by another section or by nothing.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

_OPENING = re.compile(r"\s*\(\s*(?:COMMENT|FROM|from)\b")
# This includes the sections that the reader refuses, so that a comment cannot swallow one.
_SECTION = re.compile(
    r"\s*\(\s*(?:VAR|RULES|SIG|THEORY|CONDITIONTYPE|STRATEGY|STARTTERM|GOAL|EQUATIONS|REPLACEMENT-MAP|FUN|PROBLEM)\b"
)
_END = re.compile(r"\s*\Z")
_BRACKET = re.compile(r"[()]")


def comments(text: str) -> Iterator[tuple[int, int]]:
    """The span of each comment section. The search stops at an unclosed section, which the reader reports."""
    start = 0
    while True:
        is_comment = _OPENING.match(text, start)
        end = _comment_end(text, start) if is_comment else _balanced_end(text, start)
        if end is None:
            return
        if is_comment:
            yield start, end
        start = end


def _balanced_end(text: str, start: int) -> int | None:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if depth <= 0:
            return bracket.end()
    return None


def _comment_end(text: str, start: int) -> int | None:
    """Where the comment ends. The balancing bracket is tried first, so that a comment can quote whole sections."""
    balanced = _balanced_end(text, start)
    if balanced is not None and _is_between_sections(text, balanced):
        return _end_before_next_comment(text, start, balanced) or balanced
    closings = [bracket.end() for bracket in _BRACKET.finditer(text, start) if bracket[0] == ")"]
    possible = [end for end in closings if _is_between_sections(text, end)]
    sound = (end for end in possible if _only_sections_follow(text, end))
    return next(sound, possible[0] if possible else balanced)


def _end_before_next_comment(text: str, start: int, balanced: int) -> int | None:
    """An earlier end for a comment whose balancing bracket belongs to a later comment, or None.

    A stray `(` in one comment and a stray `)` in a later one balance, but the sections between are no comment.

    The first then ends at a `)` that only sections follow, unless that closes a section which it quotes.
    """
    openings = []
    for bracket in _BRACKET.finditer(text, start, balanced - 1):
        if bracket[0] == "(":
            openings.append(bracket.start())
        elif not _is_between_sections(text, openings.pop()) and _only_sections_follow(text, bracket.end()):
            return bracket.end()
    return None


def _is_between_sections(text: str, offset: int) -> bool:
    return any(pattern.match(text, offset) for pattern in (_END, _OPENING, _SECTION))


def _only_sections_follow(text: str, offset: int) -> bool:
    """Whether only whole sections stand between the offset and the next comment or the end of the text."""
    while _SECTION.match(text, offset):
        end = _balanced_end(text, offset)
        if end is None:
            return False
        offset = end
    return _is_between_sections(text, offset)
