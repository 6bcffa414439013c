"""The native code of one program, from its IR to a loaded library. All its gates share this.

The code generator is imported only when a run turns out to need it, to keep start-up short.
"""

from __future__ import annotations

from threading import Lock
from typing import TYPE_CHECKING

from stratagem.base import alarm
from stratagem.core.strategies import Choice, chain
from stratagem.engine.backends.c.scope import Scope
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.ir import nodes as ir
from stratagem.engine.passes.pipeline import Pipeline
from stratagem.engine.passes.specialising import EndlessSpecialisation

if TYPE_CHECKING:
    from stratagem.engine.backends.c.machine import NativeMachine
    from stratagem.engine.backends.c.toolchain import Library
    from stratagem.engine.backends.c.unit import Unit


class NativeCode:
    """`entrances` numbers the procedures at which a run may move to native code."""

    def __init__(self, pipeline: Pipeline, root: ir.Name) -> None:
        self.pipeline, self.root = pipeline, root
        self.signature, self.externals = pipeline.forms.signature, pipeline.linkage.externals
        self._programs: dict[ir.Name, ir.Program] = {}
        self.scope = Scope(self.program(root), self.externals)
        self.entrances = {
            name: number for number, name in enumerate(filter(self._is_entrance, self.program(root)))
        }
        self.refusal: OutOfScope | None = None  # why there is no library
        self.fallback: str | None = None  # why some call could not use it
        self.calls = 0
        self.seconds = 0.0  # that Python has spent in long calls which it could have made
        # A normaliser's code for irregular terms would double the time to compile it, and most runs meet none.
        self._is_regular = bool(pipeline.fusions) and not pipeline.forms.special
        self._built: tuple[Unit, Library] | None = None
        self._lock = Lock()

    def _is_entrance(self, name: ir.Name) -> bool:
        scope, procedure = self.scope, self.program(self.root)[name]
        if name == self.root:
            return name in scope.capable
        if name not in scope.long or any(local.kind is not ir.Kind.TERM for local in procedure.parameters):
            return False
        return procedure.is_walker or not scope.capable.issuperset(scope.callers[name])

    def program(self, entry: ir.Name) -> ir.Program:
        """Native code always counts steps and has its memo, so that one library serves every kind of run."""
        if entry not in self._programs:
            self._programs[entry] = self.pipeline.program(entry, counting=True, memo=True)
        return self._programs[entry]

    def invariant(self, name: str) -> ir.Name | None:
        try:
            entry = self.pipeline.side_entry(chain(Choice, self.signature.invariants[name]))
        except EndlessSpecialisation:
            return None
        return entry if entry in Scope(self.program(entry), self.externals).capable else None

    def unit(self, *, readable: bool = False) -> Unit:
        from stratagem.engine.backends.c.unit import Unit

        unit = Unit(self, self.root, list(self.entrances), is_regular=self._is_regular, readable=readable)
        if self._is_regular and unit.has_annotations:
            self._is_regular = False
            return self.unit(readable=readable)
        return unit

    def is_ready(self, *, compiling: bool, wait: bool = False) -> bool:
        if self._built and self._built[1].loaded:
            return True
        from stratagem.engine.backends.c.toolchain import Library, compiler

        with self._lock, alarm.excused():
            try:
                if self._built is None and self.refusal is None:
                    compiler()  # without one, there is no need to write the source
                    self._built = (unit := self.unit()), Library(unit.parts, unit.text)
                if self._built and compiling:
                    self._built[1].advance(wait=wait)
            except OutOfScope as cause:
                self._built, self.refusal = None, cause.with_traceback(None)
            return self._built is not None and self._built[1].loaded is not None

    def allow_annotations(self) -> None:
        """From now on, use a library that takes them."""
        with self._lock:
            if self._is_regular:
                self._is_regular, self._built = False, None

    def machine(self, *, memo: bool) -> NativeMachine:
        from stratagem.engine.backends.c.machine import NativeMachine

        if (built := self._built) is None or built[1].loaded is None:
            raise self.refusal or OutOfScope("the term has annotations")
        return NativeMachine(built[0], built[1].loaded, memo=memo)

    def why_none(self) -> OutOfScope | None:
        """What keeps every part of the program in Python, however long a run is."""
        if self.entrances:
            return self.refusal
        return OutOfScope(*self.scope.obstacles[0][:2])

    def account(self) -> str:
        """Which back end ran, and why."""
        if self.calls and self._built:
            exception = f"; python where {self.fallback}" if self.fallback else ""
            extent = "" if self.root in self.entrances else " in part"
            return f"native{extent}, {self._built[1].origin}{exception}"
        is_compiling = self._built is not None and self._built[1].is_begun
        cause = (
            "native code was not ready in time"
            if is_compiling
            else "the run was too short to be worth native code"
        )
        return f"python, since {self.why_none() or self.fallback or cause}"
