"""The native code of one normaliser, from its IR to a loaded library. All its gates share this.

The C back end is imported only when a run turns out to need it, to keep start-up short.
"""

from __future__ import annotations

from threading import Lock
from typing import TYPE_CHECKING

from stratagem.base import alarm
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.passes.fusion import Fusion
from stratagem.engine.passes.pipeline import Pipeline

if TYPE_CHECKING:
    from stratagem.engine.backends.c.machine import NativeMachine
    from stratagem.engine.backends.c.toolchain import Compilation
    from stratagem.engine.backends.c.unit import Unit


class NativeCode:
    def __init__(self, pipeline: Pipeline, fusion: Fusion) -> None:
        self.pipeline, self.rules = pipeline, fusion.rules
        self.name = pipeline.translator.fused_name(fusion.walker)
        self.refusal: OutOfScope | None = None  # why there is none
        self.fallback: str | None = None  # why some call could not use it
        self.calls = 0
        self._built: tuple[Unit, Compilation] | None = None
        self._is_in_scope = False  # kept, since `--stats` asks once for each term
        self._lock = Lock()

    def unit(self, *, readable: bool = False) -> Unit:
        """Native code always counts steps and has its memo, so that one library serves every kind of run."""
        from stratagem.engine.backends.c.unit import Unit

        program = self.pipeline.program(self.name, counting=True, memo=True)
        return Unit(program, self.pipeline.forms.special, self.pipeline.linkage.externals, readable=readable)

    def is_ready(self, *, compiling: bool, wait: bool = False) -> bool:
        from stratagem.engine.backends.c import toolchain

        with self._lock, alarm.excused():
            try:
                if self._built is None and self.refusal is None:
                    toolchain.compiler()
                    self._built = (unit := self.unit()), toolchain.Compilation(unit.source)
                if self._built and compiling:
                    self._built[1].advance(wait=wait)
            except OutOfScope as cause:
                self._built, self.refusal = None, cause.with_traceback(None)
            return self._built is not None and self._built[1].library is not None

    def obstacle(self) -> OutOfScope | None:
        """What in the rules keeps them in Python, however long a run is."""
        try:
            if not (self._is_in_scope or self._built or self.refusal):
                self.unit()
                self._is_in_scope = True
        except OutOfScope as cause:
            self.refusal = cause.with_traceback(None)
        return self.refusal

    def machine(self, *, memo: bool) -> NativeMachine:
        from stratagem.engine.backends.c.machine import NativeMachine

        assert self._built and self._built[1].library
        return NativeMachine(self._built[0], self._built[1].library, memo=memo)

    def account(self) -> str:
        """Which back end ran, and why."""
        if self.calls and self._built:
            exception = f"; python where {self.fallback}" if self.fallback else ""
            return f"native, {self._built[1].origin}{exception}"
        cause = self.obstacle() or self.fallback or "the run was too short to be worth native code"
        return f"python, since {cause}"
