"""How the user spelled a node. Messages show that, and not the plain forms that its sugar has become."""

from __future__ import annotations

import re
from enum import IntEnum

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.terms.lexemes import VERBATIM


class Level(IntEnum):
    """How tightly a strategy binds. The body of a `fix` reaches right, so it is the loosest."""

    FIX = 0
    CHOICE = 1
    SEQUENCE = 2
    PRIMARY = 3


class Spelling(NamedTuple):
    """A stretch of a script. A pattern's `level` is `PRIMARY` if it needs no parentheses after `?` or `!`."""

    start: Location
    end: int
    level: Level
    prefix: str = ""

    def text(self) -> str:
        """The text as it was written, but on one line and without comments."""

        def kept(found: re.Match[str]) -> str:
            return found["quoted"] or " "

        written = self.start.source.text[self.start.offset : self.end]
        return self.prefix + re.sub(_SPACE_OR_QUOTED, kept, written)


_SPACE_OR_QUOTED = rf"""(?:\s+|//.*|/\*[\s\S]*?\*/)+|(?P<quoted>'(?:[^'\\\n]|\\.)'|{VERBATIM})"""
