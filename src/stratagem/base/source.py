"""Source text, and places in it."""

from __future__ import annotations

import os
import re
import unicodedata
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate, takewhile

from stratagem.base.named_tuples import NamedTuple

_EXCERPT_WIDTH = 100


def is_stratego_file(name: str) -> bool:
    return name.lower().endswith((".str", ".str2"))


class Source:
    """A text, under the name that messages give it. It may be a later part of a file."""

    first_line = 1

    def __init__(self, name: str, text: str, *, is_stratego: bool = False) -> None:
        self.name = name
        self.is_stratego = is_stratego or is_stratego_file(name)
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    def compose_accents(self, verbatim: str = "(?!)") -> None:
        """Normalise the text to NFC, so that a name is the same however its accents were saved.

        What the pattern `verbatim` matches, such as a string, stays as it is.
        """
        if not self.text.isascii() and not unicodedata.is_normalized("NFC", self.text):
            pieces = re.split(f"({verbatim})", self.text)
            pieces[::2] = [unicodedata.normalize("NFC", piece) for piece in pieces[::2]]
            self.text = "".join(pieces)
            vars(self).pop("line_starts", None)

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]


class Location(NamedTuple):
    """A place in a source. Lines and columns count from 1."""

    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self._row + self.source.first_line

    @property
    def _row(self) -> int:
        return bisect_right(self.source.line_starts, self.offset) - 1

    @property
    def column(self) -> int:
        return self.offset - self.source.line_starts[self._row] + 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def brief(self) -> str:
        """The place as `file:line`, without the file's folder."""
        return f"{os.path.basename(self.source.name)}:{self.line}"

    def comment_above(self) -> str:
        """The `//` lines that stand directly above this line: a definition's doc."""
        above = self.source.text[: self.source.line_starts[self._row]].split("\n")[:-1]
        nearest_first = list(takewhile(lambda line: line.lstrip().startswith("//"), reversed(above)))
        return "".join(line.strip() + "\n" for line in reversed(nearest_first))

    def excerpt(self) -> str:
        """The line, cut to a readable width around this place, and a caret under it."""
        starts = self.source.line_starts
        line_start, line_end = starts[self._row], starts[self._row + 1] - 1
        start = max(line_start, min(self.offset - _EXCERPT_WIDTH // 2, line_end - _EXCERPT_WIDTH))
        end = min(line_end, start + _EXCERPT_WIDTH)
        before = "..." if start > line_start else ""
        after = "..." if end < line_end else ""
        shown = "".join(c if c.isprintable() else " " for c in self.source.text[start:end])
        return f"  {before}{shown}{after}\n  {' ' * (len(before) + self.offset - start)}^"
