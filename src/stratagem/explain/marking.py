"""A term's text, with the subterms at some positions marked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from stratagem.terms.printer import abbreviate, native_layout, show
from stratagem.terms.term import Term

# Text, and whether it is marked.
Segments = list[tuple[str, bool]]
_HERE = -1  # in the tree of positions, the key that says that this subterm is marked
_SEGMENTS_KEPT = 7


def marked(term: Term, positions: Iterable[tuple[int, ...]], width: int | None) -> Segments:
    """The term's text in segments, some of them marked. With a width, a long text loses the parts far from a mark."""
    tree: dict[int, Any] = {}
    for position in positions:
        branch = tree
        for index in position:
            branch = branch.setdefault(index, {})
        branch[_HERE] = {}
    limit = width if width is not None and len(abbreviate(term, width)) > width else None
    runs: list[tuple[list[str], bool]] = []
    pending: list[tuple[Any, dict[int, Any] | None]] = [(term, tree)]
    while pending:
        item, below = pending.pop()
        if below and _HERE not in below:
            pending += _laid_out(item, below)[::-1]
            continue
        if type(item) is str:
            text = item
        elif limit is None:
            text = show(item)
        else:
            text = abbreviate(item, limit // 3)
        if below or not runs or runs[-1][1]:
            runs.append(([], bool(below)))
        runs[-1][0].append(text)
    segments = [("".join(pieces), is_marked) for pieces, is_marked in runs]
    return segments if limit is None else _shortened(segments, limit // 3)


def _laid_out(term: Term, below: dict[int, Any]) -> list[tuple[Any, dict[int, Any] | None]]:
    pieces: list[tuple[Any, dict[int, Any] | None]] = []
    index = 0
    for piece in native_layout(term):
        if type(piece) is str:
            pieces.append((piece, None))
            continue
        if (
            term._annotations
        ):  # it is laid out as its bare self, which has the marks, and then its annotations
            pieces.append((piece, below if index == 0 else None))
        else:
            pieces.append((piece, below.get(index)))
        index += 1
    return pieces


def _shortened(segments: Segments, room: int) -> Segments:
    """The first few segments, with the middle cut out of each that is longer than `room`."""
    kept = []
    for text, is_marked in segments[:_SEGMENTS_KEPT]:
        if len(text) > room + len(" ... "):
            text = f"{text[: room // 2]} ... {text[-room // 2 :]}"
        kept.append((text, is_marked))
    if len(segments) > _SEGMENTS_KEPT:
        kept.append((" ...", False))
    return kept


def show_position(position: tuple[int, ...]) -> str:
    if len(position) > 16:
        return f"{show_position(position[:6])}...{show_position(position[-6:])} ({len(position)} deep)"
    return ".".join(map(str, position)) or "the root"
