"""From C source to a loaded library: out of the cache, or through the machine's compiler, in the background.

The runtime is compiled once, in parts, which are kept in the cache and linked into each library that needs them.
"""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Sequence
from functools import cache
from threading import RLock
from typing import TYPE_CHECKING

from stratagem.engine.backends.c import cache as files
from stratagem.engine.backends.c.symbols import OutOfScope

if TYPE_CHECKING:
    from stratagem.engine.backends.c.jobs import Job

_RUNTIME = os.path.join(os.path.dirname(__file__), "runtime")
BASIC_PARTS = ("heap", "tasks", "terms")
_FLAGS = ("-O2", "-std=gnu11", "-fPIC", "-fvisibility=hidden", "-fno-stack-protector", "-ffp-contract=off")
_FLAGS += ("-pthread", "-pipe", "-w")  # type: ignore[assignment]
lock = RLock()  # libraries share the jobs for the runtime's parts


def _found(program: str) -> str | None:
    """As `shutil.which`, whose module is slow to import."""
    paths = (
        [program] if os.sep in program else [os.path.join(folder, program) for folder in os.get_exec_path()]
    )
    return next(
        (os.path.abspath(path) for path in paths if os.access(path, os.X_OK) and os.path.isfile(path)), None
    )


def _words(command: str) -> list[str]:
    import shlex

    try:
        return shlex.split(command)
    except ValueError:
        return [command]


def compiler() -> list[str]:
    """`CC` may name one, with flags of its own."""
    if os.name != "posix" or sys.maxsize < 2**32:
        raise OutOfScope("native code needs a 64-bit POSIX system")
    named = os.environ.get("CC", "").strip()
    for program, *flags in [_words(named)] if named else [["cc"], ["gcc"], ["clang"]]:
        if path := _found(program):
            return [path, *_FLAGS, *flags]
    raise OutOfScope(f"the C compiler `{named}` was not found" if named else "no C compiler was found")


@cache
def _runtime_digest() -> str:
    texts = [os.uname().machine.encode()]
    for name in sorted(os.listdir(_RUNTIME)):
        with open(os.path.join(_RUNTIME, name), "rb") as file:
            texts.append(file.read())
    return files.digest(b"".join(texts))


class Library:
    """`loaded` is None until it is there. A compiler that is still running when nobody needs it is stopped."""

    def __init__(self, parts: Sequence[str], source: str = "") -> None:
        """`parts` are those of the runtime that it needs, beyond the basic ones."""
        self._command, self._source = compiler(), source
        self._parts = [f'#include "part_{part}.c"\n' for part in (*BASIC_PARTS, *parts)]
        self._key = self._key_for("".join([*self._parts, source]))
        self.is_begun = False
        self._objects: list[Job] = []
        self._linking: Job | None = None
        self.loaded: ctypes.CDLL | None = None
        self.origin = "from the cache"
        self._look_in_cache()

    @property
    def lacks_runtime(self) -> bool:
        return not all(job.output for job in self._objects[: len(self._parts)])

    def _look_in_cache(self) -> None:
        if path := files.find(self._key):
            try:
                self.loaded = ctypes.CDLL(path)
            except OSError:
                return

    def _key_for(self, source: str) -> str:
        return files.digest(f"{_runtime_digest()}{self._command}{source}".encode())

    def _start(self) -> None:
        from stratagem.engine.backends.c import jobs

        command = [*self._command, "-I", _RUNTIME, "-c", "source.c"]
        for source in filter(None, [*self._parts, self._source]):
            self._objects.append(
                jobs.shared(self._key_for(source), ".o", command, {"source.c": source.encode()})
            )
        self.is_begun = True
        jobs.unfinished.add(self)

    def advance(self, *, wait: bool, spare_cores: int = 1) -> None:
        """Start the compiler, or see whether it has finished."""
        if self.loaded is not None:
            return
        from stratagem.engine.backends.c import jobs

        try:
            with lock:
                if not self._objects:
                    self._start()
                for job in self._objects:
                    job.begin(spare_cores=None if wait else spare_cores)
                if self._linking is None and all([job.is_done(wait=wait) for job in self._objects]):  # noqa: C419 (each is asked)
                    inputs = {f"{index}.o": job.output for index, job in enumerate(self._objects)}
                    self._linking = jobs.shared(
                        self._key, ".so", [*self._command, "-shared", *inputs, "-lm"], inputs
                    )
                    self._linking.begin(spare_cores=None)
                if self.loaded is None and self._linking is not None and self._linking.is_done(wait=wait):
                    self._look_in_cache()
                    self.loaded, self.origin = self.loaded or self._linking.loaded(), "compiled now"
                    self._objects, self._linking = [], None
                    jobs.unfinished.discard(self)
        except OSError as error:
            raise OutOfScope(f"native code could not be built or loaded: {error}") from None
