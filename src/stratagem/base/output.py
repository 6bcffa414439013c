"""Writing to the standard streams. A worker collects its output instead, so that it can be printed in order."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Piece = tuple[str, str]  # "stdout" or "stderr", and a text
_collected: ContextVar[list[Piece] | None] = ContextVar("collected", default=None)


def write(stream: str, text: str, *, flush: bool = False) -> None:
    if (pieces := _collected.get()) is not None:
        pieces.append((stream, text))
        return
    if stream == "stderr":
        sys.stdout.flush()
    print(text, end="", file=getattr(sys, stream), flush=flush)


@contextmanager
def collecting() -> Iterator[list[Piece]]:
    pieces: list[Piece] = []
    token = _collected.set(pieces)
    try:
        yield pieces
    finally:
        _collected.reset(token)
