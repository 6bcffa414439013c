"""Exit statuses, and the errors that lead to them."""

from __future__ import annotations

from enum import IntEnum

from stratagem.base import output
from stratagem.base.errors import Aborted, LimitExceeded, SourceError, StratagemError
from stratagem.cli import terminal


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    LIMIT = 3
    INTERRUPTED = 130


def report(error: StratagemError, place: object = None) -> Status:
    """Print an error, at the place of the input that caused it if it has none of its own."""
    if isinstance(error, SourceError) and error.where is None and place:
        text = f"{place}: {error}"
    elif isinstance(error, SourceError | Aborted):
        text = str(error) + (
            f"\nnote: the input is at {place}" if place and isinstance(error, Aborted) else ""
        )
    else:
        text = f"{place}: error: {error}" if place else f"error: {error}"
    output.write("stderr", terminal.paint_message(text) + "\n")
    if isinstance(error, SourceError):
        return Status.BAD_INPUT
    return Status.LIMIT if isinstance(error, LimitExceeded) else Status.FAILED
