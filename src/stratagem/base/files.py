"""Reading users' files: the one place where bytes become text."""

from __future__ import annotations

import codecs
import os
from contextlib import suppress
from threading import get_ident

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS_UTF8 = "save the file as UTF-8"


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise SourceError(f"cannot read the file: {cause}", os.fspath(path)) from None


def announced_encoding(data: bytes) -> str:
    return next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")


def decode(name: str, data: bytes) -> Source:
    """Decode UTF-8, or what a byte-order mark announces. A code page is never guessed."""
    encoding = announced_encoding(data)
    try:
        source = Source(name, data.decode(encoding))
    except UnicodeDecodeError as error:
        offset = len(Source(name, data[: error.start].decode(encoding, "replace")).text)
        place = Location(Source(name, data.decode(encoding, "replace")), offset)
        message = f"the byte 0x{data[error.start]:02x} is not valid {encoding.upper()}"
        raise SourceError(message, place, _SAVE_AS_UTF8) from None
    if "\0" in source.text:
        message = "the file holds a zero byte, so it is binary, or UTF-16 without a byte-order mark"
        raise SourceError(message, Location(source, source.text.index("\0")), _SAVE_AS_UTF8)
    return source


def read_source(path: str | os.PathLike[str]) -> Source:
    return decode(os.fspath(path), read_bytes(path))


def _give_owner_and_mode(path: str, status: os.stat_result) -> None:
    if os.path.isfile(path):
        with suppress(PermissionError, AttributeError):
            os.chown(path, status.st_uid, status.st_gid)
        os.chmod(path, status.st_mode)


def write_atomically(path: str, data: bytes) -> None:
    """A reader sees the old content or the new, never a part. An existing file keeps its permissions."""
    target = os.path.realpath(path)
    temporary = f"{target}.{os.getpid()}.{get_ident()}.tmp"
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # a device or a pipe cannot be replaced
            temporary = target
        with open(temporary, "wb") as file:
            with suppress(FileNotFoundError):  # before the content, which others may not be meant to read
                _give_owner_and_mode(temporary, os.stat(target))
            file.write(data)
        if temporary != target:
            os.replace(temporary, target)
    except OSError as error:
        raise SourceError(f"cannot write the file: {(error.strerror or str(error)).lower()}", path) from None
    finally:
        if temporary != target:
            with suppress(OSError):
                os.remove(temporary)
