"""The exceptions that Stratagem raises."""

from __future__ import annotations

from collections.abc import Iterable

from stratagem.base.source import Location

_ODD_CHARACTERS = {
    "\u201c\u201d\u2018\u2019": "that is a curly quote: type a straight one",
    "\u2013\u2014\u2212": "that is a dash: type a plain `-`",
    "\u00a0\u202f": "that is a non-breaking space: type a plain one",
    "\u200b\u200c\u200d\u2060\ufeff\u00ad": "there is an invisible character here: delete it",
    "\ufffd": "save the file as UTF-8, or name its encoding, as in `--encoding cp1252`",
}


class StratagemError(Exception):
    """The base of every exception that Stratagem raises on purpose."""


class Failed(StratagemError):
    """A strategy gave no result."""


class LimitExceeded(StratagemError):
    """A run reached its limit of steps, time, depth or size."""


class Aborted(StratagemError):
    """A `with` clause did not hold. This is not a `Failed`, because no choice may recover from it."""


class Exited(StratagemError):
    """A program has ended its run with `exit`."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return f"the program exited with status {self.status}"


class SourceError(StratagemError):
    """A script or a term is malformed. `where` is a place, or the name of a whole file."""

    def __init__(self, message: str, where: Location | str | None = None, hint: str | None = None) -> None:
        super().__init__(message, where, hint)
        self.message = message
        self.where = where
        self.hint = (_odd_character(where) if isinstance(where, Location) else None) or hint

    def __str__(self) -> str:
        lines = [f"{self.where}: error: {self.message}" if self.where else f"error: {self.message}"]
        if isinstance(self.where, Location):
            lines.append(self.where.excerpt())
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


def _odd_character(place: Location) -> str | None:
    """A hint, if the character at this place is invisible or only looks like the one that was meant."""
    character = place.source.text[place.offset : place.offset + 1]
    return next((hint for group, hint in _ODD_CHARACTERS.items() if character and character in group), None)


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    """A hint naming the known name closest to a misspelt one, if any is close."""
    from difflib import get_close_matches

    by_folded = {candidate.lower(): candidate for candidate in sorted(known) if candidate != name}
    close = get_close_matches(name.lower(), by_folded, n=5, cutoff=0.65)
    close.sort(key=lambda candidate: sorted(candidate) != sorted(name.lower()))  # swapped letters first
    return f"did you mean `{by_folded[close[0]]}`?" if close else None
