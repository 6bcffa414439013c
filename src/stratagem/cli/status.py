"""Exit statuses, the errors that lead to them, and warnings, which change none."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from stratagem.base import output
from stratagem.base.errors import Aborted, LimitExceeded, SourceError, StratagemError
from stratagem.base.stack import deeply
from stratagem.cli import terminal
from stratagem.core.node import Node
from stratagem.syntax.namespace import Namespace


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
        text = str(error)
        if place and isinstance(error, Aborted):
            text += f"\nnote: the input is at {place}"
    else:
        text = f"{place}: error: {error}" if place else f"error: {error}"
    output.write("stderr", terminal.paint_message(text) + "\n")
    if isinstance(error, SourceError):
        return Status.BAD_INPUT
    return Status.LIMIT if isinstance(error, LimitExceeded) else Status.FAILED


def warn_of_traps(roots: Sequence[Node], namespace: Namespace) -> None:
    from stratagem.explain.lint import silent_traps

    for finding in deeply(silent_traps, roots, namespace):
        output.write("stderr", terminal.paint_message(str(finding)) + "\n")
