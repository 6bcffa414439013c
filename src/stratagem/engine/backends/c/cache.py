"""Compiled libraries in the user's cache folder. Whatever goes wrong here only costs a compilation.

A file is named `KEY-DIGEST.so`: the key is that of its source, and the digest that of its own bytes.
"""

from __future__ import annotations

import os
import time
from contextlib import suppress
from hashlib import sha256

from stratagem.base.errors import SourceError
from stratagem.base.files import write_atomically

BYTES_KEPT = 64 << 20
_SECONDS_FOR_A_WRITE = 3600


def _folder(*, create: bool = False) -> str:
    """Code is run from it, so it must be the user's alone."""
    base = os.environ.get("XDG_CACHE_HOME", "")
    folder = os.path.join(base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "stratagem")
    if create and os.path.isabs(folder):
        os.makedirs(folder, 0o700, exist_ok=True)
    status = os.stat(folder)
    if status.st_uid != os.getuid() or status.st_mode & 0o022 or not os.path.isabs(folder):
        raise PermissionError(folder)
    return folder


def _name(key: str, library: bytes) -> str:
    return f"{key}-{sha256(library).hexdigest()[:32]}.so"


def find(key: str) -> str | None:
    """The path of an intact library."""
    with suppress(OSError):
        for entry in [entry for entry in os.scandir(_folder()) if entry.name.startswith(key)]:
            with suppress(OSError), open(entry, "rb") as file:
                if entry.name == _name(key, file.read()):
                    with suppress(OSError):
                        os.utime(entry)
                    return entry.path
    return None


def store(key: str, library: bytes) -> None:
    """The libraries that were used longest ago make room."""
    with suppress(OSError, SourceError):
        folder = _folder(create=True)
        write_atomically(os.path.join(folder, _name(key, library)), library)
        total = 0
        for entry in sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime):
            total += entry.stat().st_size
            abandoned = (
                entry.name.endswith(".tmp") and entry.stat().st_mtime < time.time() - _SECONDS_FOR_A_WRITE
            )
            if abandoned or (entry.name.endswith(".so") and total > BYTES_KEPT):
                os.remove(entry)
