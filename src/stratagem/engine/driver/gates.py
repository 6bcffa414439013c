"""Where a run enters a normaliser, and the choice between Python and native code is made.

Under `auto` a run starts in Python. At each beat of its pulse, the gate looks for native code in the
cache, or starts the compiler and lets Python go on. Once the code is there, the call is made again
natively, which is sound because it is pure.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.core.operations import unrepeatable
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.runtime import pulse as pulses
from stratagem.terms.term import Term

_BEATS_BEFORE_COMPILING = 16
# A native call costs about as much as this many Python steps, and a few more for each node that it moves.
_STEPS_FOR_A_CALL, _STEPS_FOR_A_NODE = 150, 4
_RULES_SLOW_TO_COMPILE = 60  # with so many, cached native code is ready sooner than Python code
_NODES_PRINTED_NATIVELY = 2000


class _Switch(Exception):
    """Abandons the Python call of the gate that is its argument."""


class Gate:
    """One machine's way into one normaliser. `walk` is the way in Python."""

    def __init__(
        self, code: NativeCode, pulse: pulses.Pulse, walk: Callable[[Term], Term], *, forced: bool, memo: bool
    ) -> None:
        self.code, self.pulse, self.walk, self.memo = code, pulse, walk, memo
        self.eager = (forced or code.rules >= _RULES_SLOW_TO_COMPILE) and code.is_ready(compiling=False)
        self.stays_native = self.eager
        self.native: Any = None
        self.is_inside = self.may_switch = False
        self.calls = self.beats = self.events_at_entry = 0
        pulse.listeners.append(self._beat)

    def _beat(self) -> None:
        calls, self.calls = self.calls, 0
        are_calls_long = calls * _STEPS_FOR_A_CALL < pulses.CALLS_IN_A_BEAT
        may_restart = self.is_inside and self.may_switch and unrepeatable.count == self.events_at_entry
        if may_restart and are_calls_long and self.code.refusal is None:
            self.beats += 1
            if self.code.is_ready(compiling=self.beats > _BEATS_BEFORE_COMPILING):
                raise _Switch(self)

    def enter(self, term: Term, *, may_defer: bool = False) -> Any:
        """With `may_defer`, a large result may be a `NativeResult`, if the run's budget accepts one."""
        if self.is_inside:
            return self.walk(term)
        self.calls += 1
        self.is_inside, budget = True, self.pulse.namespace["budget"]
        try:
            if not self.eager:
                before = budget and budget.snapshot()
                self.may_switch, self.events_at_entry = True, unrepeatable.count
                try:
                    return self.walk(term)
                except _Switch as switch:
                    if switch.args[0] is not self:
                        raise
                    if budget:
                        budget.restore(before)
            try:
                return self._natively(term, budget, may_defer and budget and budget.accepts_tables)
            except OutOfScope as cause:
                self.code.fallback, self.eager, self.may_switch = str(cause), self.stays_native, False
            return self.walk(term)
        finally:
            self.is_inside = False

    def _natively(self, term: Term, budget: Any, defers: bool) -> Any:
        native, self.native = self.native or self.code.machine(memo=self.memo), None
        try:
            result = native.normalise(term, budget)
        except BaseException as error:
            if not isinstance(error, OutOfScope):
                self.code.calls += 1
            native.close()
            raise
        self.native = native
        self.code.calls += 1
        has_paid = native.steps >= _STEPS_FOR_A_CALL + _STEPS_FOR_A_NODE * native.rows_moved
        self.eager = self.stays_native or has_paid
        return result if defers and result.size() >= _NODES_PRINTED_NATIVELY else result.term()

    def forget(self) -> None:
        """A run has ended."""
        if self.native is not None and self.native.is_lean:
            self.native.forget()
        else:
            self.native = None
