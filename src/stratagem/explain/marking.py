"""A term's text, with the subterms at some positions marked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from stratagem.terms.printer import abbreviate, native_layout, show
from stratagem.terms.term import Term

# Text, and whether it is marked.
Segments = list[tuple[str, bool]]
_HERE = -1


def marked(term: Term, positions: Iterable[tuple[int, ...]], width: int | None) -> Segments:
    """With a width, a long text loses the parts that are far from the marks."""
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
        text = item if type(item) is str else show(item) if limit is None else abbreviate(item, limit // 3)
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
        else:  # an annotated term is laid out as its bare self, and then its annotations
            pieces.append((piece, (None if index else below) if term._annotations else below.get(index)))
            index += 1
    return pieces


def _shortened(segments: Segments, room: int) -> Segments:
    kept = [
        (t if len(t) <= room + 5 else f"{t[: room // 2]} ... {t[-room // 2 :]}", m) for t, m in segments[:7]
    ]
    return kept + [(" ...", False)] * (len(segments) > 7)


def show_position(position: tuple[int, ...]) -> str:
    if len(position) > 16:
        return f"{show_position(position[:6])}...{show_position(position[-6:])} ({len(position)} deep)"
    return ".".join(map(str, position)) or "the root"
