"""Making a call natively: moving its arguments in, and its results out, as terms or as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.engine.backends.c import text
from stratagem.engine.backends.c.exchange import ASKING, NEEDS_PYTHON, NO_LIMIT, UNPRINTABLE
from stratagem.engine.backends.c.machine import NativeMachine
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.ir import nodes as ir
from stratagem.engine.runtime.budget import EFFORT_OF_A_LONG_RUN, Budget, Printed
from stratagem.terms.interface import box, unbox

# In units of effort, each of which would take Python about a microsecond.
_COST_OF_A_CALL, _COST_OF_A_ROW = 100, 3
# The printer is looked for in the cache, is compiled in the background, or is waited for.
NODES_WORTH_A_PRINTER, _NODES_WORTH_COMPILING, _NODES_WORTH_WAITING = 1000, 20_000, 1_000_000
_NODES_FOR_A_LINE = 10  # printing a result costs Python as much as so many nodes
_RESULTS_ONE_BY_ONE, _LARGEST_BATCH = 256, 1 << 16


def _printer(nodes: int) -> Any:
    if nodes < NODES_WORTH_A_PRINTER:
        return None
    return text.library(compiling=nodes >= _NODES_WORTH_COMPILING, wait=nodes >= _NODES_WORTH_WAITING)


class NativeCalls:
    """There is a pool of machines, since a suspended search keeps its own."""

    def __init__(self, code: NativeCode) -> None:
        self.code, self.on_objects = code, code.pipeline.on_objects
        self.nodes_worth_moving = 0  # for a call like the last one
        self._idle: list[NativeMachine] = []

    @contextmanager
    def _machine(self) -> Iterator[NativeMachine]:
        """After an exception, a machine may hold half of an input or be out of memory, and is not used again."""
        machine = self._idle.pop() if self._idle else self.code.machine(memo=self.code.pipeline.memo)
        try:
            yield machine
        except BaseException as error:
            self.code.calls += not isinstance(error, OutOfScope)
            machine.close()
            raise
        self._idle.append(machine)

    def forget(self) -> None:
        self._idle = [machine for machine in self._idle if machine.is_lean]
        for machine in self._idle:
            machine.forget()

    def _begin(
        self, machine: NativeMachine, name: ir.Name, arguments: Sequence[Any], budget: Budget | None
    ) -> None:
        machine.prepare(self.code.entrances[name], budget)
        machine.give([value if value is FAIL else box(value) for value in arguments])

    def _end(self, machine: NativeMachine, budget: Budget | None) -> None:
        effort = machine.exchange.effort
        has_paid = effort >= _COST_OF_A_CALL + _COST_OF_A_ROW * machine.rows_moved
        self.nodes_worth_moving = effort // _COST_OF_A_ROW if has_paid else 0
        self.code.calls += 1
        if budget is not None and effort > EFFORT_OF_A_LONG_RUN:
            budget.was_long = True

    def _taken(self, machine: NativeMachine, procedure: ir.Procedure) -> list[Any]:
        values, size = machine.take_terms(), procedure.results
        if self.on_objects:
            values = [unbox(value) for value in values]
        return values if size == 1 else [tuple(values[at : at + size]) for at in range(0, len(values), size)]

    def first(
        self, procedure: ir.Procedure, arguments: Sequence[Any], budget: Budget | None, *, is_top: bool
    ) -> Any:
        with self._machine() as machine:
            self._begin(machine, procedure.name, arguments, budget)
            may_print, machine.exchange.most = is_top and budget and budget.printing, 1
            library, machine.exchange.wanted = machine.library, NODES_WORTH_A_PRINTER
            has_result = machine.run(
                library.stratagem_apply_and_keep if may_print else library.stratagem_apply, budget
            )
            results = self._taken(machine, procedure)
            self._end(machine, budget)
            if results or not has_result:
                return results[0] if results else FAIL
            if (printer := _printer(machine.exchange.size)) is None:
                return machine.kept()
        assert budget is not None
        return Printed(1, self._printed(self._idle.pop(), printer, budget))

    def _printed(self, machine: NativeMachine, printer: Any, budget: Budget) -> Iterator[Any]:
        text.print_with(machine, printer, budget.printing)
        for status in machine.turns(printer.stratagem_print_result):
            if piece := machine.take_text():
                yield piece
            if status in (UNPRINTABLE, NEEDS_PYTHON):
                yield machine.kept()
            else:
                machine.check(status, None)
        self._idle.append(machine)

    def results(
        self,
        procedure: ir.Procedure,
        arguments: Sequence[Any],
        skip: int,
        budget: Budget | None,
        *,
        is_top: bool,
    ) -> Iterator[Any]:
        """They are gathered in ever larger batches, but not where steps beyond the last one wanted would show."""
        printing = budget.printing if budget and is_top else None
        with self._machine() as machine:
            self._begin(machine, procedure.name, arguments, budget)
            exchange, batch, given = machine.exchange, 1, 0
            exchange.skip, exchange.distinct, exchange.wanted = skip, is_top, batch
            exchange.most = printing.most - skip if printing and printing.most else NO_LIMIT
            for status in machine.turns(machine.library.stratagem_apply, budget):
                yield from self.output(machine, procedure, exchange.results - given, status)
                machine.check(status, budget)
                given = exchange.results
                if printing and not exchange.print:
                    nodes = machine.rows_moved + _NODES_FOR_A_LINE * (given + skip)
                    text.print_with(machine, _printer(nodes), printing)
                if not (budget and budget.counting) or (
                    given > _RESULTS_ONE_BY_ONE and (is_top or budget.max_steps == inf)
                ):
                    batch = min(2 * batch, _LARGEST_BATCH) if exchange.wanted <= 0 else batch
                exchange.wanted = batch
            self._end(machine, budget)

    def output(self, machine: NativeMachine, procedure: ir.Procedure, count: int, status: int) -> list[Any]:
        """The `count` results since the last pause. Those that are text come before the terms."""
        terms = [] if status == ASKING else self._taken(machine, procedure)
        piece = machine.take_text()
        return [Printed(count - len(terms), [piece]), *terms] if piece else terms
