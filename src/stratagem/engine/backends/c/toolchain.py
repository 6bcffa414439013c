"""From C source to a loaded library: out of the cache, or through the machine's compiler, in the background."""

from __future__ import annotations

import ctypes
import os
import shlex
import shutil
import signal
import sys
import weakref
from contextlib import suppress
from functools import cache
from hashlib import sha256
from typing import Any

from stratagem.engine.backends.c import cache as libraries
from stratagem.engine.backends.c.symbols import OutOfScope

_RUNTIME = os.path.join(os.path.dirname(__file__), "runtime")
_FLAGS = (
    "-O2",
    "-std=gnu11",
    "-shared",
    "-fPIC",
    "-fvisibility=hidden",
    "-fno-stack-protector",
    "-pthread",
    "-pipe",
    "-w",
)


def compiler() -> list[str]:
    """`CC` may name one, with flags of its own."""
    if os.name != "posix" or sys.maxsize < 2**32:
        raise OutOfScope("native code needs a 64-bit POSIX system")
    named = os.environ.get("CC", "")
    with suppress(ValueError):
        for program, *flags in [shlex.split(named)] if named.strip() else [["cc"], ["gcc"], ["clang"]]:
            if path := shutil.which(program):
                return [path, *_FLAGS, *flags]
    raise OutOfScope(
        f"the C compiler `{named}` was not found" if named.strip() else "no C compiler was found"
    )


@cache
def _runtime_digest() -> bytes:
    digest = sha256(os.uname().machine.encode())
    for name in sorted(os.listdir(_RUNTIME)):
        with open(os.path.join(_RUNTIME, name), "rb") as file:
            digest.update(file.read())
    return digest.digest()


def _abandon(process: Any, folder: str, owner: int) -> None:
    if os.getpid() != owner:  # a forked child must leave its parent's compiler alone
        return
    if process.poll() is None:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


class Compilation:
    """`library` is None until it is there. A compiler that is still running when nobody needs it is stopped."""

    def __init__(self, source: str) -> None:
        self._source, self._command = source, compiler()
        self._key = sha256(_runtime_digest() + repr(self._command).encode() + source.encode()).hexdigest()[
            :32
        ]
        self._process: Any = None
        self.library: ctypes.CDLL | None = None
        self.origin = "from the cache"
        if path := libraries.find(self._key):
            with suppress(OSError):
                self.library = ctypes.CDLL(path)

    def _start(self) -> None:
        import subprocess
        import tempfile

        self._folder = tempfile.mkdtemp(prefix="stratagem-")
        with open(os.path.join(self._folder, "rules.c"), "w", encoding="ascii") as file:
            file.write(self._source)
        with open(os.path.join(self._folder, "messages"), "wb") as messages:
            self._process = subprocess.Popen(
                [*self._command, "-I", _RUNTIME, "rules.c", "-o", f"{self._key}.so"],
                cwd=self._folder,
                env=os.environ | {"TMPDIR": self._folder},
                stdin=subprocess.DEVNULL,
                stdout=messages,
                stderr=messages,
                start_new_session=True,
            )
        self._clean_up = weakref.finalize(self, _abandon, self._process, self._folder, os.getpid())

    def advance(self, *, wait: bool) -> None:
        """Start the compiler, or see whether it has finished."""
        if self.library is not None:
            return
        try:
            if self._process is None:
                self._start()
            if (self._process.wait() if wait else self._process.poll()) is not None:
                self._finish()
        except OSError as error:
            raise OutOfScope(f"native code could not be built or loaded: {error}") from None

    def _finish(self) -> None:
        path = os.path.join(self._folder, f"{self._key}.so")
        try:
            if self._process.returncode:
                with open(os.path.join(self._folder, "messages"), errors="replace") as file:
                    raise OutOfScope(
                        f"the C compiler failed: {file.read(300).strip() or self._process.returncode}"
                    )
            with open(path, "rb") as library:
                libraries.store(self._key, library.read())
            self.library, self.origin = ctypes.CDLL(libraries.find(self._key) or path), "compiled now"
        finally:
            self._clean_up()
