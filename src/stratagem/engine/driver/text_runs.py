"""Running a strategy on the terms of a text without a Python object for any of them."""

from __future__ import annotations

import codecs
from collections.abc import Generator
from math import inf
from time import monotonic
from typing import Any

from stratagem.base.errors import LimitExceeded
from stratagem.engine.backends.c import exchange as statuses
from stratagem.engine.backends.c import text
from stratagem.engine.backends.c.exchange import FORMATS, NO_LIMIT
from stratagem.engine.backends.c.machine import NativeMachine, NeedsAnnotations
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.runtime.budget import EFFORT_OF_A_LONG_RUN, Budget, Printed
from stratagem.formats.pieces import Piece
from stratagem.formats.term_files import JSON_LINES

_NODES_OF_A_SMALL_TERM = 100_000


class Unreadable(Exception):
    """Python must read the rest of the piece."""


class HandedBack(Exception):
    """Python must see to this term, of which so many results have been given."""

    def __init__(self, term: Any, results_given: int) -> None:
        self.term, self.results_given = term, results_given


class FailedAtLength(Exception):
    """The strategy has failed, and its term is too large or its run too long to be repeated for an explanation."""

    def __init__(self, beginning: str) -> None:
        self.beginning = beginning


def is_readable(piece: Piece) -> bool:
    """The native reader counts on well-formed UTF-8 without a zero byte."""
    if piece.format not in (*FORMATS, JSON_LINES) or codecs.lookup(piece.encoding or "utf-8").name != "utf-8":
        return False
    try:
        return b"\0" not in piece.data and (piece.data.isascii() or bool(piece.data.decode()))
    except UnicodeDecodeError:
        return False


class TextRun:
    """One machine, on one piece after another. `terms` counts those of the piece that have been seen to."""

    def __init__(self, code: NativeCode, library: Any) -> None:
        self.code, self.library = code, library
        self.machine = code.machine(memo=code.pipeline.memo)

    def begin(self, piece: Piece) -> None:
        if self.machine.is_crowded:
            self._renew()
        self.piece, self.terms, self.has_ended = piece, 0, False
        self._offset = self._start = len(codecs.BOM_UTF8) * piece.data.startswith(codecs.BOM_UTF8)
        self._line, self._counted = piece.first_line, self._start

    def _renew(self) -> None:
        self.machine.close()
        self.machine = NativeMachine(self.machine.unit, self.machine.library, memo=self.code.pipeline.memo)

    def place(self) -> str:
        """Where the latest term begins."""
        data, start, end = self.piece.data, self._counted, self._term_offset
        self._line += (
            data.count(b"\n", start, end) + data.count(b"\r", start, end) - data.count(b"\r\n", start, end)
        )
        self._start = max(self._start, data.rfind(b"\n", start, end) + 1, data.rfind(b"\r", start, end) + 1)
        self._counted = end
        return f"{self.piece.name}:{self._line}:{len(data[self._start : end].decode()) + 1}"

    def results(self, budget: Budget, earlier: Budget, most: int | None) -> Generator[Any, None, None]:
        """Those of the terms that are left, up to `most` for each, until the text ends or one term raises an error.

        The budget is for each term. It gets the steps of the last, and `earlier` those of the others.
        """
        machine, piece, exchange = self.machine, self.piece, self.machine.exchange
        machine.forget(memo_too=False)
        machine.prepare(self.code.entrances[self.code.root], budget, most=most or NO_LIMIT)
        text.print_with(machine, self.library, budget.printing)
        exchange.text, exchange.text_length, exchange.offset = piece.data, len(piece.data), self._offset
        exchange.source_format = FORMATS["json" if piece.format == JSON_LINES else piece.format]
        exchange.distinct, exchange.term_offset = most != 1, self._offset
        self.code.calls += 1
        try:
            status = yield from self._output(budget)
        except OutOfScope as cause:
            self.code.fallback, status = str(cause), statuses.NEEDS_PYTHON
        except LimitExceeded as error:
            machine.count_steps(budget, exchange.fired)
            raise LimitExceeded(f"{error}{budget.busiest()}") from None
        finally:
            self.terms += exchange.terms
            self._offset, self._term_offset = exchange.offset, exchange.term_offset
            machine.count_steps(earlier, exchange.fired_earlier)
            machine.count_steps(budget, exchange.fired)
        self.has_ended = status == statuses.DONE
        if not self.has_ended:
            self._stop(status, budget)

    def _output(self, budget: Budget) -> Generator[Any, None, int]:
        machine, exchange, timed = self.machine, self.machine.exchange, -1
        exchange.wanted = NO_LIMIT if exchange.print else 0
        for status in machine.turns(self.library.stratagem_run_text):
            paused = monotonic()
            if piece := machine.take_text():
                yield Printed(0, [piece])
            yield from () if status == statuses.ASKING else machine.take_terms()
            exchange.wanted = NO_LIMIT if exchange.print else 0
            # The clock starts when a term has been read, and stands still while its text is written out.
            budget.deadline += monotonic() - paused
            if exchange.offset <= exchange.term_offset or status not in (statuses.RUNNING, statuses.ASKING):
                continue
            if timed != exchange.terms:
                timed, budget.deadline = exchange.terms, monotonic() + (budget.timeout or inf)
            budget.read_clock()
        return status

    def _stop(self, status: int, budget: Budget) -> None:
        machine, exchange = self.machine, self.machine.exchange
        if status == statuses.NEEDS_ANNOTATIONS:
            self.code.allow_annotations()
            if not exchange.results:
                raise NeedsAnnotations("the term has annotations")
        if self._offset <= self._term_offset:
            raise Unreadable
        machine.forget(memo_too=False)
        is_long = exchange.effort - exchange.effort_before > EFFORT_OF_A_LONG_RUN
        if status == statuses.FAILED and (is_long or exchange.size > _NODES_OF_A_SMALL_TERM):
            raise FailedAtLength(self._beginning_of_subject())
        try:
            machine.check(status, budget)
        except OutOfScope as cause:
            self.code.fallback = self.code.fallback or str(cause)
        except LimitExceeded as error:
            if status == statuses.NO_MEMORY:
                self._renew()
            raise LimitExceeded(
                f"{error}{budget.busiest() * (status != statuses.TOO_LARGE_TO_PRINT)}"
            ) from None
        given = exchange.results
        raise HandedBack(machine.kept(subject=True), given)

    def _beginning_of_subject(self) -> str:
        pieces = [
            bytes(self.machine.take_text() or b"")
            for _ in self.machine.turns(self.library.stratagem_abbreviate_subject)
        ]
        return b"".join(pieces).decode("utf-8", "ignore").removesuffix("\n")
