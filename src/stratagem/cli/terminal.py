"""What happens only on a terminal: colour, progress, and leaving out the middle of huge terms."""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any, TextIO

import click

from stratagem.terms.display import picture
from stratagem.terms.printer import abbreviate, show

if TYPE_CHECKING:
    from stratagem.explain.trace_text import Style

_CHARACTERS_SHOWN = 4000
_BAR_WIDTH = 30
_SECONDS_BEFORE_PROGRESS = 1.0


def _columns() -> int:
    import shutil  # it is slow to import, and only a terminal has columns

    return shutil.get_terminal_size().columns


def has_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def paint_message(text: str) -> str:
    if not has_colour(sys.stderr):
        return text
    colours = {"error:": "red", "warning:": "yellow", "hint:": "cyan", "note:": "cyan", "^": "red"}
    pattern = r"(?m)\A.*?\b(error:|warning:)|^(hint:|note:)|^ +(\^)$"

    def paint(found: re.Match[str]) -> str:
        word = found[found.lastindex or 0]
        return found[0].removesuffix(word) + click.style(word, colours[word], bold=True)

    return re.sub(pattern, paint, text)


def takes_bytes(format_: str) -> bool:
    """Whether results go out whole. On a terminal, those in our own format do not."""
    return hasattr(sys.stdout, "buffer") and not (format_ == "term" and sys.stdout.isatty())


def term_text(value: Any) -> str:
    """The text of a term for standard output. On a terminal, a huge term is cut short."""
    term = picture(value)
    if sys.stdout.isatty() and len(text := abbreviate(term, _CHARACTERS_SHOWN)) > _CHARACTERS_SHOWN:
        return text + " (cut short: a file or a pipe gets it whole)"
    return show(term)


def trace_style(stream: TextIO) -> Style:
    from stratagem.explain.trace_text import PLAIN

    style = PLAIN._replace(width=3 * _columns() if stream.isatty() else None)
    if not has_colour(stream):
        return style
    return style._replace(
        redex=partial(click.style, fg="red", underline=True),
        contractum=partial(click.style, fg="green", underline=True),
        name=partial(click.style, bold=True),
        aside=partial(click.style, dim=True),
    )


def _set_status_line(line: str) -> None:
    print(f"\r\x1b[K{line[: _columns() - 1]}", end="", file=sys.stderr, flush=True)


class Progress:
    """A line on standard error that appears while one piece of work takes long."""

    def __init__(self, describe: Callable[[], str], *, enabled: bool = True) -> None:
        self._describe, self._enabled = describe, enabled and sys.stderr.isatty()
        self._lock = threading.Lock()
        self._since: float | None = None
        self._shown = self._watching = False

    @contextmanager
    def working(self) -> Iterator[None]:
        if not self._enabled:
            yield
            return
        self._since = monotonic()
        if not self._watching:
            self._watching = True
            threading.Thread(target=self._watch, daemon=True).start()
        try:
            yield
        finally:
            self.pause()

    def pause(self) -> None:
        """Clear the line, so that something else can be printed."""
        with self._lock:
            self._since = None
            if self._shown:
                self._shown = False
                _set_status_line("")

    def _watch(self) -> None:
        while not threading.Event().wait(0.25):
            with self._lock:
                if (
                    self._since is not None
                    and (seconds := monotonic() - self._since) > _SECONDS_BEFORE_PROGRESS
                ):
                    self._shown = True
                    line = f"running for {seconds:.0f} s, {self._describe()} (Ctrl-C stops it)"
                    _set_status_line(line)


class Bar:
    """A progress bar on standard error, which appears once a batch has taken a while."""

    def __init__(self, noun: str) -> None:
        self._noun, self._enabled = noun, sys.stderr.isatty()
        self._due, self._shown = monotonic() + _SECONDS_BEFORE_PROGRESS, False

    def __enter__(self) -> Bar:
        return self

    def __exit__(self, *_: object) -> None:
        self.make_way()

    def show(self, done: int, fraction: float) -> None:
        if self._enabled and monotonic() > self._due:
            self._due, self._shown = monotonic() + 0.1, True
            line = (
                f"[{'#' * int(_BAR_WIDTH * fraction):-<{_BAR_WIDTH}}] {fraction:.0%}, {done:,} {self._noun}"
            )
            sys.stdout.flush()
            _set_status_line(line)

    def make_way(self, stream: str = "stderr") -> None:
        """Clear the bar if it would be in the way of what is about to be printed on this stream."""
        if self._shown and getattr(sys, stream).isatty():
            self._shown = False
            _set_status_line("")
