"""The one place where bytes become text. A code page is never guessed."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source

# A function that finds parts of a text, such as its comments, and gives the start and end of each in order.
Finder = Callable[[str], Iterable[tuple[int, int]]]

# What `--encoding` says. It holds for a whole command, so it reaches the imports of every format.
named_encoding: ContextVar[str | None] = ContextVar("named_encoding", default=None)

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# A byte that cannot be decoded is kept as this code point plus its value, which no decoded text holds.
_STRAY_BASE = 0xDC00
_STRAY = "[\udc00-\udcff]"
_KEEP_STRAYS = "stratagem.keep-strays"


def _keep_strays(error: UnicodeError) -> tuple[str, int]:
    """As `surrogateescape`, but also for the low bytes that UTF-16 can leave over."""
    assert isinstance(error, UnicodeDecodeError)
    strays = error.object[error.start : error.end]
    return "".join(chr(_STRAY_BASE + byte) for byte in strays), error.end


codecs.register_error(_KEEP_STRAYS, _keep_strays)


def nowhere(_: str) -> Iterable[tuple[int, int]]:
    """The `Finder` that finds nothing."""
    return ()


def finder(wanted: str, passed_over: str = "(?!)") -> Finder:
    """Finds what the pattern `wanted` matches, but not inside what `passed_over` does."""
    pattern = f"{passed_over}|(?P<wanted>{wanted})"
    return lambda text: (found.span() for found in re.finditer(pattern, text) if found["wanted"])


def blanked(text: str, parts: Finder) -> str:
    """The text with spaces in place of these parts, so that all else keeps its offset."""
    pieces, done = [], 0
    for start, end in parts(text):
        pieces += [text[done:start], " " * (end - start)]
        done = end
    return "".join(pieces) + text[done:]


def is_encoding(name: str) -> bool:
    """Whether a text file can have this encoding. Python also lists codecs such as `hex` and `idna`, which cannot."""
    try:
        b"text".decode(name, _KEEP_STRAYS)
    except (LookupError, ValueError):
        return False
    return True


def announced_encoding(data: bytes) -> str | None:
    """The codec that takes the data's byte-order mark, and finds the order from it."""
    mark = next(filter(data.startswith, BYTE_ORDER_MARKS), None)
    return BYTE_ORDER_MARKS[mark].removesuffix("-le").removesuffix("-be") if mark else None


def decode(
    name: str,
    data: bytes,
    encoding: str | None = None,
    comments: Finder = nowhere,
    zeros: Finder = nowhere,
    first_line: int = 1,
) -> Source:
    """Decode what a byte-order mark announces, or else `encoding`, or else UTF-8.

    Any byte may stand in `comments`, and a zero byte in `zeros` too.
    """
    source, faults = decode_with_faults(name, data, encoding, comments, zeros, first_line)
    if faults:
        raise faults[0]
    return source


def decode_with_faults(
    name: str,
    data: bytes,
    encoding: str | None = None,
    comments: Finder = nowhere,
    zeros: Finder = nowhere,
    first_line: int = 1,
) -> tuple[Source, list[SourceError]]:
    """As `decode`, but it gives an error for each line with a bad byte, so that the other lines can be used."""
    announced = announced_encoding(data)
    encoding = announced or encoding or "utf-8"
    try:
        source, has_strays = Source(name, data.decode(encoding)), False
    except UnicodeDecodeError:
        source, has_strays = Source(name, data.decode(encoding, _KEEP_STRAYS)), True
    source.first_line = first_line
    if not has_strays and "\0" not in source.text:
        return source, []
    outside_comments = blanked(source.text, comments)
    source.text = re.sub(_STRAY, "\ufffd", source.text)
    faults = []
    for stray in re.finditer(f"({_STRAY}).*", outside_comments):
        message = f"the byte 0x{ord(stray[1]) - _STRAY_BASE:02x} is not valid {encoding.upper()}"
        cause = ", which the file's byte-order mark announces" if announced else ""
        # No hint is given here: `SourceError` adds one when it finds U+FFFD at the place.
        faults.append(SourceError(message + cause, Location(source, stray.start())))
    if (zero := blanked(outside_comments, zeros).find("\0")) >= 0:
        message = "the file holds a zero byte, so it is binary, or UTF-16 without a byte-order mark"
        hint = "save the file as UTF-8, or name its encoding, as in `--encoding utf-16-le`"
        raise faults[0] if faults else SourceError(message, Location(source, zero), hint)
    return source, faults


def decode_program(name: str, data: bytes, comments: Finder = nowhere) -> Source:
    """Decode a program. UTF-8 is tried first even under `--encoding`, which may be meant for the data alone."""
    if encoding := named_encoding.get():
        with suppress(SourceError):
            return decode(name, data, None, comments)
    return decode(name, data, encoding, comments)
