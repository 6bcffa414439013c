"""Reading and writing users' files."""

from __future__ import annotations

import os
from contextlib import suppress
from threading import get_ident

from stratagem.base.decoding import Finder, decode_program, nowhere
from stratagem.base.errors import SourceError
from stratagem.base.source import Source


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise unreadable(os.fspath(path), error) from None


def unreadable(name: str, error: OSError) -> SourceError:
    return SourceError(f"cannot read the file: {(error.strerror or str(error)).lower()}", name)


def read_source(path: str | os.PathLike[str], comments: Finder = nowhere) -> Source:
    """A program's text. `comments` finds those of its format, in which any byte may stand."""
    return decode_program(os.fspath(path), read_bytes(path), comments)


def _give_owner_and_mode(path: str, status: os.stat_result) -> None:
    if os.path.isfile(path):
        with suppress(PermissionError, AttributeError):
            os.chown(path, status.st_uid, status.st_gid)
        os.chmod(path, status.st_mode)


def write_atomically(path: str, data: bytes) -> None:
    """Replace a file so that a reader sees the old content or the new, never a part. It keeps its permissions."""
    target = os.path.realpath(path)
    temporary = f"{target}.{os.getpid()}.{get_ident()}.tmp"
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # a device or a pipe cannot be replaced
            temporary = target
        with open(temporary, "wb") as file:
            # The permissions are set before the content is written, since others may not be meant to read it.
            with suppress(FileNotFoundError):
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
