"""Edits to a comma-separated list that has grown or shrunk, which leave its other items as they are."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from stratagem.codemod.alignment import Unpatchable, aligned
from stratagem.codemod.original import Edit, Original

_SPACE = rb"(?:\s|#[^\r\n]*)*+"
_BETWEEN, _AFTER = re.compile(_SPACE + b"," + _SPACE), re.compile(_SPACE + b",?" + _SPACE + rb"[)\]}]?")
_COMMA_ENDS_LINE = re.compile(rb",[ \t]*(#[^\r\n]*)?[\r\n]")


def sequence_edits(
    original: Original,
    parent: ast.AST,
    olds: Sequence[Any],
    news: Sequence[Any],
    text_of: Callable[[Any, Any], bytes],
) -> list[Edit]:
    """The edits that turn the items `olds` into `news`.

    `text_of(old, new)` gives the text of a new item, where `old` is the item that it replaces, or None.
    """
    data, start, end = original.data, original.start, original.end
    fewest = 2 if isinstance(parent, ast.Tuple) else 1  # a tuple of one item needs a trailing comma
    if min(len(olds), len(news)) < fewest or (
        isinstance(olds[-1], ast.GeneratorExp) and end(olds[-1]) == end(parent)
    ):
        raise Unpatchable
    gaps = [_BETWEEN.fullmatch(data, end(left), start(right)) for left, right in pairwise(olds)]
    if not all([*gaps, _AFTER.fullmatch(data, end(olds[-1]), end(parent))]):
        raise Unpatchable  # an item has parentheses of its own
    by_lines = all(original.starts_line(old) and _COMMA_ENDS_LINE.match(data, end(old)) for old in olds)
    pairs, edits, previous = aligned(olds, news), [], None
    kept = [old for old, new in pairs if old and new]
    position = {id(old): index for index, old in enumerate(olds)}
    for old, new in pairs:
        if old and new:
            if old is not new:
                edits.append((start(old), end(old), text_of(old, new)))
            previous = old
        elif old and by_lines:
            edits.append((original.line_start(start(old)), original.next_line(end(old)), b""))
        elif old and previous is kept[-1]:
            edits.append((end(olds[position[id(old)] - 1]), end(old), b""))
        elif old:
            edits.append((start(old), start(olds[position[id(old)] + 1]), b""))
        elif by_lines:
            at = original.next_line(end(previous)) if previous else original.line_start(start(olds[0]))
            edits.append(
                (at, at, original.indent_at(start(olds[0])) + text_of(None, new) + b"," + original.newline)
            )
        elif previous:
            edits.append((end(previous), end(previous), b", " + text_of(None, new)))
        else:
            edits.append((start(olds[0]), start(olds[0]), text_of(None, new) + b", "))
    return edits
