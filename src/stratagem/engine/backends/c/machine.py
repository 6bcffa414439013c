"""One native heap with its memo, and running a task on it within a budget."""

from __future__ import annotations

import ctypes
import weakref
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

from stratagem.base.errors import LimitExceeded
from stratagem.core.operations import FAIL
from stratagem.engine.backends.c import exchange as statuses
from stratagem.engine.backends.c.exchange import ASKING, DONE, FAILED, NO_LIMIT, RUNNING, Exchange
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.backends.c.tables import Exporter, Table, roots_of
from stratagem.engine.backends.c.unit import Unit
from stratagem.engine.runtime.budget import IDLE_TURNS_ALLOWED, Budget
from stratagem.terms import printer

FIRST_CELLS = 1 << 16
MOST_CELLS = 1 << 26
STACK_BYTES = 512 << 20
_INPUT_ROWS_KEPT = 1 << 16
_STEPS_SOON_REPEATED = 200_000
# In units of effort, each of which would take Python about a microsecond.
_COST_OF_A_QUESTION, _COST_OF_A_ROW, _QUESTIONS_TOLERATED = 80, 3, 10_000


class OwnLimit(OutOfScope):
    """A limit that Python might not reach, since its stack and its memo are others."""


class NeedsAnnotations(OutOfScope):
    """The library was compiled for terms without annotations."""


class NativeMachine:
    """It runs one task at a time."""

    def __init__(self, unit: Unit, library: ctypes.CDLL, *, memo: bool) -> None:
        statuses.declare_functions(library)
        self.unit, self.library, self._has_memo = unit, library, memo
        program = ctypes.addressof(ctypes.c_char.in_dll(library, "stratagem_program"))
        self._handle = library.stratagem_open(program, memo, FIRST_CELLS, MOST_CELLS)
        if not self._handle:
            raise OutOfScope("there is no memory for a native heap")
        self.close = weakref.finalize(self, library.stratagem_close, self._handle)
        self.close.atexit = False  # another thread may be using it
        self.exchange = Exchange.from_address(self._handle)
        self.exchange.stack_bytes, self.exchange.most_nodes = STACK_BYTES, printer.PRINTED_NODES_LIMIT
        self.exporter = Exporter()
        self.rows_moved = self._cost_of_questions = 0
        self._send(unit.table)
        self.run(library.stratagem_set_up)
        self.forget()

    def forget(self, *, memo_too: bool = True) -> None:
        self.library.stratagem_forget(self._handle, memo_too)
        self.exporter = Exporter()

    @property
    def is_lean(self) -> bool:
        """Whether it holds little enough to be kept for another run."""
        return not (self.exchange.collections or self.is_crowded)

    @property
    def is_crowded(self) -> bool:
        """A symbol is never freed, and the keys of JSON may all differ."""
        return bool(self.exchange.symbols > _INPUT_ROWS_KEPT)

    def _send(self, table: Table) -> None:
        exchange, (words, blob) = self.exchange, table
        self._input = table  # the machine reads it in place
        exchange.input, exchange.input_words = words.buffer_info()
        exchange.input_text = blob

    def give(self, terms: Sequence[Any]) -> None:
        """Set the arguments of the next task, or the answer to a question."""
        before = len(self.exporter.rows)
        self._send(self.exporter.table(terms))
        self.rows_moved += len(self.exporter.rows) - before

    def take_terms(self) -> list[Any]:
        exchange = self.exchange
        if not exchange.words_length:
            return []
        self.rows_moved += exchange.words_length // 24
        words = ctypes.string_at(exchange.words, exchange.words_length)
        blob = ctypes.string_at(exchange.blob, exchange.blob_length) if exchange.blob_length else b""
        return roots_of(words, blob, self.exporter.rows)

    def take_text(self) -> memoryview | None:
        """It is overwritten when the task goes on."""
        exchange = self.exchange
        if not exchange.whole:
            return None
        return memoryview((ctypes.c_char * exchange.whole).from_address(exchange.printed))

    def prepare(self, entrance: int, budget: Budget | None, *, most: int = NO_LIMIT) -> None:
        """Set the machine up to apply a procedure, with its results as tables."""
        if len(self.exporter.rows) > _INPUT_ROWS_KEPT:
            self.forget(memo_too=False)
        exchange = self.exchange
        exchange.entrance, exchange.most, exchange.print, exchange.text = entrance, most, None, None
        exchange.wanted = exchange.skip = exchange.distinct = self.rows_moved = 0
        exchange.is_counting = budget is not None and budget.counting
        limit = (
            NO_LIMIT if budget is None or budget.max_steps == inf else min(int(budget.max_steps), NO_LIMIT)
        )
        exchange.steps_each, exchange.most_idle_turns = limit, max(limit, IDLE_TURNS_ALLOWED)

    def count_steps(self, budget: Budget, address: int) -> None:
        """Move the counts of steps from the machine to the budget."""
        counts = (ctypes.c_int64 * len(self.unit.rules)).from_address(address)
        budget.add(zip(self.unit.rules, counts, strict=True))
        ctypes.memset(counts, 0, ctypes.sizeof(counts))

    def turns(self, task: Any, budget: Budget | None = None, *, needs_thread: bool = True) -> Iterator[int]:
        """Run a task. This gives the status at each pause, when output may be taken, and at the end."""
        library, exchange, handle = self.library, self.exchange, self._handle
        counted = budget if budget is not None and budget.counting else None
        status, self._cost_of_questions = None, 0
        try:
            while status in (None, RUNNING, ASKING):
                if counted:
                    exchange.steps_left = exchange.steps_each - counted.steps
                elif status is None:
                    exchange.steps_left = NO_LIMIT
                if status is None:
                    status = library.stratagem_start(handle, task, needs_thread)
                else:
                    status = library.stratagem_resume(handle)
                if counted and not exchange.skip:
                    self.count_steps(counted, exchange.fired)
                yield status
                if status == ASKING:
                    self._answer()
                if counted and status in (RUNNING, ASKING):
                    counted.read_clock()
        finally:
            library.stratagem_cancel(handle)

    def _answer(self) -> None:
        from stratagem.engine.backends.c.questions import answer

        question, before = self.exchange.message.decode(), self.rows_moved
        arguments = self.take_terms()
        if len(self.exporter.rows) > _INPUT_ROWS_KEPT:
            self.forget(memo_too=False)
        self.give([answer(question, arguments, self.unit.places)])
        if question[0] != "#":
            self._cost_of_questions += _COST_OF_A_QUESTION + _COST_OF_A_ROW * (self.rows_moved - before)
            if self._cost_of_questions > _QUESTIONS_TOLERATED + self.exchange.effort:
                raise OutOfScope(
                    f"most of the work is in `{question}`, on values that only Python computes with"
                )

    def run(self, task: Any, budget: Budget | None = None) -> bool:
        """Run a task to its end, and give whether it succeeded."""
        for status in self.turns(task, budget, needs_thread=False):
            self.check(status, budget)
        return status == DONE

    def check(self, status: int, budget: Budget | None) -> None:
        """Raise what a status stands for, if it is an error."""
        if status <= FAILED:
            return
        if status == statuses.NEEDS_PYTHON:
            raise OutOfScope(self.exchange.message.decode())
        if status == statuses.NEEDS_ANNOTATIONS:
            raise NeedsAnnotations("the term has annotations")
        if status == statuses.TOO_DEEP:
            raise OwnLimit(f"the depth limit of native code, a stack of {STACK_BYTES >> 20} MB, was reached")
        if status == statuses.TOO_LARGE_TO_PRINT:
            raise printer.too_large_to_print()
        if status == statuses.NO_MEMORY:
            raise LimitExceeded(
                f"there is no memory left: native code holds at most {MOST_CELLS:,} terms at once"
            )
        if (
            budget
            and status == statuses.TOO_MANY_STEPS
            and self._has_memo
            and budget.max_steps <= _STEPS_SOON_REPEATED
        ):
            raise OwnLimit(str(budget.out_of_steps()))
        if budget is not None and status in (statuses.TOO_MANY_STEPS, statuses.TOO_MANY_TURNS):
            raise budget.out_of_steps(in_idle_loop=status == statuses.TOO_MANY_TURNS)
        raise OutOfScope("the text is unusual")

    def kept(self, *, subject: bool = False) -> Any:
        """The result that a task has kept, or the term of a text at which it has stopped."""
        self.run(self.library.stratagem_export_subject if subject else self.library.stratagem_export_result)
        return next(iter(self.take_terms()), FAIL)
