"""Compiled code in the user's cache folder. Whatever goes wrong here only costs a compilation.

A file is named `KEY-DIGEST.so` or `KEY-DIGEST.o`: the key is that of its source, and the digest that of its own bytes.
"""

from __future__ import annotations

import os
import time
from contextlib import suppress

from stratagem.base.errors import SourceError
from stratagem.base.files import write_atomically

try:
    from _blake2 import (
        blake2b,
    )  # `hashlib` has the same one, but also loads OpenSSL, which takes milliseconds
except ImportError:
    from hashlib import blake2b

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


def digest(data: bytes) -> str:
    return blake2b(data, digest_size=16).hexdigest()


def find(key: str) -> str | None:
    """The path of an intact file."""
    with suppress(OSError):
        for entry in [entry for entry in os.scandir(_folder()) if entry.name.startswith(key)]:
            with suppress(OSError), open(entry, "rb") as file:
                if os.path.splitext(entry.name)[0] == f"{key}-{digest(file.read())}":
                    with suppress(OSError):
                        os.utime(entry)
                    return entry.path
    return None


def read(key: str) -> bytes:
    """The bytes of an intact file, or none."""
    with suppress(OSError), open(find(key) or "", "rb") as file:
        return file.read()
    return b""


def store(key: str, content: bytes, suffix: str) -> None:
    """The files that were used longest ago make room."""
    with suppress(OSError, SourceError):
        folder = _folder(create=True)
        write_atomically(os.path.join(folder, f"{key}-{digest(content)}{suffix}"), content)
        total = 0
        for entry in sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime):
            total += entry.stat().st_size
            abandoned = (
                entry.name.endswith(".tmp") and entry.stat().st_mtime < time.time() - _SECONDS_FOR_A_WRITE
            )
            if abandoned or (entry.name.endswith((".so", ".o")) and total > BYTES_KEPT):
                os.remove(entry)
