"""What parsing gives: the matches of the grammar's named rules, each with its place."""

from __future__ import annotations

from collections.abc import Iterator

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.spelling import Level, Spelling

_LEVELS = {"strategy": Level.CHOICE, "sequence": Level.SEQUENCE, "term": Level.FIX}


class Phrase(NamedTuple):
    """A match of a named rule, with the named matches inside it. A token's text has no space after it."""

    kind: str
    location: Location
    end: int
    parts: list[Phrase]

    @property
    def text(self) -> str:
        return self.location.source.text[self.location.offset : self.end]

    @property
    def is_stratego(self) -> bool:
        return self.location.source.is_stratego

    def spelling(self, prefix: str = "") -> Spelling:
        """How this phrase is written. With the prefix `?` or `!`, it is the spelling of a match or a build of it."""
        level = _LEVELS.get(self.kind, Level.PRIMARY) if len(self.parts) > 1 else Level.PRIMARY
        return Spelling(self.location, self.end, Level.FIX if self._reaches_right() else level, prefix)

    def _reaches_right(self) -> bool:
        """Whether it ends in something that would take in whatever was written after it."""
        last = self
        while last.kind not in ("fix", "loop", "binder"):
            if not last.parts or last.parts[-1].end != self.end:
                return False
            last = last.parts[-1]
        return True

    def listed(self, kind: str) -> list[Phrase]:
        """The items of a comma-separated part, which may be absent."""
        part = self.first(kind)
        return part.parts if part else []

    def all(self, kind: str) -> list[Phrase]:
        return [part for part in self.parts if part.kind == kind]

    def first(self, kind: str) -> Phrase | None:
        return next((part for part in self.parts if part.kind == kind), None)

    def walk(self) -> Iterator[Phrase]:
        pending = [self]
        while pending:
            phrase = pending.pop()
            yield phrase
            pending += phrase.parts[::-1]
