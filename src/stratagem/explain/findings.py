"""A warning about something that is legal, but surely not meant."""

from __future__ import annotations

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location


class Finding(NamedTuple):
    location: Location | None
    message: str
    hint: str

    def __str__(self) -> str:
        if self.location is None:
            return f"warning: {self.message}\nhint: {self.hint}"
        return f"{self.location}: warning: {self.message}\n{self.location.excerpt()}\nhint: {self.hint}"
