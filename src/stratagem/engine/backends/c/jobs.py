"""Runs of the C compiler in the background. What one makes goes into the cache at once."""

from __future__ import annotations

import ctypes
import os
import shutil
import signal
import subprocess
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from time import monotonic, sleep
from typing import Any

from stratagem.engine.backends.c import cache
from stratagem.engine.backends.c.symbols import OutOfScope

_SECONDS_BETWEEN_LOOKS = 0.005
_SECONDS_FOR_SOME_OF_THE_RUNTIME = 0.3  # a shorter wait would most likely be in vain, run after run

# The libraries that are being built.
unfinished: weakref.WeakSet[Any] = weakref.WeakSet()
_jobs: weakref.WeakValueDictionary[tuple[str, int], Job] = weakref.WeakValueDictionary()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _abandon(process: subprocess.Popen[bytes], folder: str, owner: int) -> None:
    if os.getpid() != owner:  # a forked child must leave its parent's compiler alone
        return
    if process.poll() is None:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


class Job:
    """`output` is empty until it is done."""

    def __init__(self, key: str, suffix: str, command: Sequence[str], inputs: Mapping[str, bytes]) -> None:
        self._key, self._suffix, self._request = key, suffix, (command, inputs)
        self._failure: str | None = None
        self.output = (
            b"" if suffix == ".so" else cache.read(key)
        )  # a library is linked only if it did not load
        self._owner: int | None = None  # the process that has started it

    @property
    def _is_running(self) -> bool:
        return (
            self._owner == os.getpid() and not (self.output or self._failure) and self._process.poll() is None
        )

    def begin(self, *, spare_cores: int | None) -> None:
        """It waits its turn, so as to leave so many cores alone. With None it begins at once."""
        if self.output or self._failure or self._owner == os.getpid():
            return
        running = sum(job._is_running for job in _jobs.values())
        if spare_cores is None or running < max(_cores() - spare_cores, 1):
            self._start(*self._request)

    def _start(self, command: Sequence[str], inputs: Mapping[str, bytes]) -> None:
        self._folder = tempfile.mkdtemp(prefix="stratagem-")
        for name, content in inputs.items():
            with open(os.path.join(self._folder, name), "wb") as file:
                file.write(content)
        with open(os.path.join(self._folder, "messages"), "wb") as messages:
            self._process = subprocess.Popen(
                [*command, "-o", "output"],
                cwd=self._folder,
                env=os.environ | {"TMPDIR": self._folder},
                stdin=subprocess.DEVNULL,
                stdout=messages,
                stderr=messages,
                start_new_session=True,
            )
        self._owner = os.getpid()
        self._clean_up = weakref.finalize(self, _abandon, self._process, self._folder, self._owner)

    def is_done(self, *, wait: bool) -> bool:
        is_begun = self._owner == os.getpid() and not (self.output or self._failure)
        if is_begun and (self._process.wait() if wait else self._process.poll()) is not None:
            self._finish()
        if self._failure:
            raise OutOfScope(f"the C compiler failed: {self._failure}")
        return bool(self.output)

    def _finish(self) -> None:
        path = os.path.join(self._folder, "output")
        try:
            if self._process.returncode or not os.path.exists(path) or not os.path.getsize(path):
                with open(os.path.join(self._folder, "messages"), errors="replace") as messages:
                    self._failure = messages.read(300).strip() or f"its status was {self._process.returncode}"
                return
            with open(path, "rb") as file:
                self.output = file.read()
            cache.store(self._key, self.output, self._suffix)
        finally:
            self._clean_up()

    def loaded(self) -> ctypes.CDLL:
        """The library that it has made, for when the cache cannot be written."""
        with tempfile.NamedTemporaryFile(prefix=f"stratagem-{self._key}-", suffix=self._suffix) as file:
            file.write(self.output)
            file.flush()
            return ctypes.CDLL(file.name)


def shared(key: str, suffix: str, command: Sequence[str], inputs: Mapping[str, bytes]) -> Job:
    """The job for this key, which another library may have begun."""
    job = _jobs.get((key, os.getpid())) or Job(key, suffix, command, inputs)
    _jobs[key, os.getpid()] = job
    return job


def finish_within(seconds: float) -> None:
    """Let the libraries that are being built get into the cache, before the process ends and stops the compiler."""
    deadline = monotonic() + seconds
    if seconds < _SECONDS_FOR_SOME_OF_THE_RUNTIME and any(library.lacks_runtime for library in unfinished):
        return
    while libraries := list(unfinished):
        for library in libraries:
            try:
                library.advance(wait=False, spare_cores=0)
            except OutOfScope:
                unfinished.discard(library)
        if monotonic() > deadline:
            return
        sleep(_SECONDS_BETWEEN_LOOKS)
