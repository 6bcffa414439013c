"""One native heap with its memo, and running a term on it within a budget."""

from __future__ import annotations

import ctypes
import weakref
from ctypes import c_char_p, c_int, c_int64, c_uint32, c_void_p
from enum import IntEnum
from math import inf

from stratagem.base.errors import LimitExceeded
from stratagem.engine.backends.c.printing import NativeResult
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.backends.c.tables import Exporter
from stratagem.engine.backends.c.unit import Unit
from stratagem.engine.runtime.budget import Budget
from stratagem.terms.term import Term

FIRST_CELLS = 1 << 16
MOST_CELLS = 1 << 26
STACK_BYTES = 512 << 20
_INPUT_ROWS_KEPT = 1 << 16
_MILLISECONDS_BETWEEN_CHECKS = 20
_NO_LIMIT = 2**62

_SIGNATURES = {
    "open": (c_void_p, c_int, c_uint32, c_uint32),
    "close": (None, c_void_p),
    "forget": (None, c_void_p, c_int),
    "start": (c_int, c_void_p, c_void_p, c_int64, c_int64, c_int64, c_int64),
    "wait": (c_int, c_void_p, c_int64),
    "cancel": (c_int, c_void_p),
    "report": (None, c_void_p, c_void_p),
    "unfolded_size": (c_int64, c_char_p, c_int64, c_int64),
    "print": (c_int64, c_void_p, c_void_p, c_int64),
}


class _Status(IntEnum):
    DONE = 0
    RUNNING = 1
    TOO_MANY_STEPS = 2
    TOO_DEEP = 3
    NO_MEMORY = 4
    NEEDS_PYTHON = 6


class NativeMachine:
    """After any exception it is in no state for another run."""

    def __init__(self, unit: Unit, library: ctypes.CDLL, *, memo: bool) -> None:
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, f"stratagem_{name}")
            function.restype, function.argtypes = result, arguments
        self.rules, self.library = unit.rules, library
        self._exporter = Exporter(unit.symbols.copy())
        self._handle = library.stratagem_open(memo, FIRST_CELLS, MOST_CELLS)
        if not self._handle:
            raise OutOfScope("there is no memory for a native heap")
        self.close = weakref.finalize(self, library.stratagem_close, self._handle)
        self._figures = (c_int64 * 5)()
        self.steps = self.rows_moved = self.collections = 0

    def forget(self, *, memo_too: bool = True) -> None:
        self.library.stratagem_forget(self._handle, memo_too)
        self._exporter = Exporter(self._exporter.symbols)

    @property
    def is_lean(self) -> bool:
        """Whether it holds little enough to be kept for another run."""
        symbols = self._exporter.symbols
        return not self.collections and len(symbols.heads) + len(symbols.literals) < _INPUT_ROWS_KEPT

    def normalise(self, term: Term, budget: Budget | None) -> NativeResult:
        if self._exporter.count > _INPUT_ROWS_KEPT:
            self.forget(memo_too=False)
        library, handle, exporter = self.library, self._handle, self._exporter
        rows = exporter.new_rows(term)
        steps_left = (
            _NO_LIMIT if budget is None or budget.max_steps == inf else int(budget.max_steps) - budget.steps
        )
        status = _Status.RUNNING
        try:
            status = library.stratagem_start(
                handle,
                rows.buffer_info()[0],
                len(rows) // 4,
                exporter.row_of[term],
                min(steps_left, _NO_LIMIT),
                STACK_BYTES,
            )
            while status == _Status.RUNNING:
                if budget is not None:
                    budget.read_clock()
                status = library.stratagem_wait(handle, _MILLISECONDS_BETWEEN_CHECKS)
        finally:
            if status == _Status.RUNNING:
                library.stratagem_cancel(handle)
            library.stratagem_report(handle, self._figures)
            self.steps, fired, count, table, self.collections = self._figures
            if budget is not None and budget.counting and status != _Status.NEEDS_PYTHON:
                budget.add(zip(self.rules, (c_int64 * len(self.rules)).from_address(fired), strict=True))
        if status != _Status.DONE:
            raise _error(status, budget)
        self.rows_moved = len(rows) // 4 + count
        return NativeResult(library, ctypes.string_at(table, 16 * count), exporter.symbols)


def _error(status: int, budget: Budget | None) -> Exception:
    if status == _Status.NEEDS_PYTHON:
        return OutOfScope(
            "the run left the 64-bit integers, computed with a float or a string, built a constructor that has "
            "axioms, invariants or a hook, or failed a `with`"
        )
    if status == _Status.TOO_MANY_STEPS and budget is not None:
        return budget.out_of_steps()
    if status == _Status.TOO_DEEP:
        return LimitExceeded(
            f"the depth limit of native code, a stack of {STACK_BYTES >> 20} MB, was reached"
        )
    return LimitExceeded(f"there is no memory left: native code holds at most {MOST_CELLS:,} terms at once")
