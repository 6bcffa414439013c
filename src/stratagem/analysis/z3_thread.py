"""Running z3 in a thread of its own, while the caller waits and listens for the deadline and for Ctrl-C.

Called directly, z3 takes over Ctrl-C and may drop it, and reads its input without a look at the clock. Python also
drops a `KeyboardInterrupt` that arrives in the destructor of one of z3's objects. Neither can happen to a thread
that only waits.
"""

from __future__ import annotations

import threading
from typing import Any

from stratagem.analysis import clock

_SECONDS_BETWEEN_LOOKS = 0.01
_LOOKS_WHILE_STOPPING = 20


def solve(text: str) -> dict[str, int] | None:
    """The values of the unknowns, or None if there are none. Raises `OutOfTime` if z3 has not decided in time."""
    clock.tick()
    job = _Job(text)
    try:
        threading.Thread(target=job.run, name="z3", daemon=True).start()
        while not job.finished.wait(_SECONDS_BETWEEN_LOOKS):
            clock.tick()
    except BaseException:
        job.stop()
        raise
    if job.error is not None:
        raise job.error
    return job.model


class _Job:
    def __init__(self, text: str) -> None:
        import z3

        self._z3, self._text = z3, text
        self.finished = threading.Event()
        self.model: dict[str, int] | None = None
        self.error: Exception | None = None
        self._is_stopped = False
        self._checking: Any = None  # the context, for as long as it may be interrupted
        self._lock = threading.Lock()

    def run(self) -> None:
        try:
            self.model = self._solve()
        except Exception as error:
            self.error = error.with_traceback(None)
        finally:
            self.finished.set()

    def _solve(self) -> dict[str, int] | None:
        z3 = self._z3
        solver = z3.SimpleSolver(ctx=z3.Context())
        solver.set("ctrl_c", False)
        solver.from_string(self._text)
        self._checking = solver.ctx
        try:
            verdict = z3.unknown if self._is_stopped else solver.check()
        finally:
            with self._lock:
                self._checking = None
        if verdict == z3.unknown:
            raise clock.OutOfTime
        if verdict == z3.unsat:
            return None
        model = solver.model()
        values = {name.name(): model[name] for name in model.decls() if name.name()[0] in "bn"}
        return {
            name: int(z3.is_true(value)) if name[0] == "b" else value.as_long()
            for name, value in values.items()
        }

    def stop(self) -> None:
        """Interrupt z3, and wait a short while for it to stop.

        z3 forgets an interrupt that comes just before it starts, so the interrupt is repeated.
        """
        self._is_stopped = True
        for _ in range(_LOOKS_WHILE_STOPPING):
            with self._lock:
                if self._checking is not None:
                    self._checking.interrupt()
            if self.finished.wait(_SECONDS_BETWEEN_LOOKS):
                return
