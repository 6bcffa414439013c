"""A strategy compiled to Python, with a pool of machines so that threads never share one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.operations import FAIL, Effect
from stratagem.core.strategies import ByNeed
from stratagem.engine.backends.python.machine import Function, Machine
from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.procedures import Procedures
from stratagem.engine.backends.python.representation import SharedTerms
from stratagem.engine.driver.gates import Gate, Gates
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import hint_for
from stratagem.engine.passes.pipeline import Pipeline
from stratagem.engine.runtime.budget import EFFORT_OF_A_LONG_RUN, Budget

if TYPE_CHECKING:
    from stratagem.engine.runtime.lazy_rules import Clauses


class Options(NamedTuple):
    backend: str
    counting: bool
    first_only: bool
    keep_memo: bool = False
    readable: bool = False


class _GatedMachine(Machine):
    def __init__(self, compiled: CompiledProgram) -> None:
        super().__init__(compiled.module, compiled.pipeline.forms, counting=compiled.options.counting)
        self.compiled = compiled
        forced = compiled.options.backend == "native"
        self.gates = compiled.native and Gates(compiled.native, self.pulse, forced=forced)
        self.run: Function = self.load(lambda: compiled.procedures.entry(compiled.entry))

    def gate(self, name: ir.Name, request: Callable[[], str], is_top: bool) -> Function:
        assert self.gates
        procedure, is_top = self.compiled.procedures.program[name], is_top and not self.compiled.on_objects
        return Gate(self.gates, procedure, partial(self.load, request), is_top=is_top).enter


class CompiledProgram:
    """It is also the linker that the Python back end asks for procedures and externals."""

    def __init__(
        self, pipeline: Pipeline, native: NativeCode | None, options: Options, clauses: Clauses
    ) -> None:
        self.pipeline, self.options, self.clauses = pipeline, options, clauses
        self.native = native if native and native.entrances else None
        self.entry = pipeline.entry(first_only=options.first_only)
        self.module = Module(readable=options.readable)
        self.procedures = self._procedures()
        self.procedures.add(self.entry)
        self.yields = self.procedures.program[self.entry].yields
        self.has_generators = any(procedure.yields for procedure in self.procedures.program.values())
        self.on_objects, self.is_repeatable = pipeline.on_objects, pipeline.facts_of(self.entry).repeatable
        self.needs_budget = options.counting or pipeline.facts_of(self.entry).effect is Effect.STATEFUL
        self._forgets = pipeline.on_objects or not options.keep_memo
        self._evaluators: dict[ir.External, Function] = {}
        self.idle: list[_GatedMachine] = []

    def _procedures(self) -> Procedures:
        pipeline, counting = self.pipeline, self.options.counting
        if not pipeline.on_objects:
            return Procedures(SharedTerms(self.module, pipeline.forms), self, counting=counting)
        from stratagem.engine.backends.python.object_procedures import ObjectProcedures
        from stratagem.engine.backends.python.objects import AnyValues

        terms = AnyValues(self.module, pipeline.forms, makes_terms=pipeline.values.makes_terms)
        calls_python = pipeline.values.calls_python
        return ObjectProcedures(
            terms, self, pipeline.linkage.name, counting=counting, calls_python=calls_python
        )

    def program(self, entry: ir.Name) -> ir.Program:
        return self.pipeline.program(entry, counting=self.options.counting, memo=self.pipeline.memo)

    def external(self, operand: ir.External) -> tuple[Any, str]:
        value = self.pipeline.linkage.externals[operand.number]
        if isinstance(value, ByNeed):
            from stratagem.engine.driver.by_need import by_need

            if operand not in self._evaluators:
                counting = self.options.counting
                self._evaluators[operand] = by_need(
                    value, self.pipeline.forms, self.clauses, counting=counting
                )
            return self._evaluators[operand], "evaluator"
        return value, hint_for(value)

    def is_gated(self, callee: ir.Name, caller: ir.Procedure | None) -> bool:
        if self.native is None or callee not in self.native.entrances:
            return False
        scope = self.native.scope
        if caller is None:
            return callee in scope.long or self.yields or self.options.backend == "native"
        if caller.name in scope.callers and caller.name not in scope.capable:
            return True
        # A normaliser may be worth moving where what is around it is not, or has had to come back.
        is_walker = self.procedures.program[callee].is_walker
        return (
            is_walker
            and caller.name in scope.callers
            and caller.walker != callee
            and callee not in self.procedures.stackless
        )

    def may_move(self, name: ir.Name) -> bool:
        return self.native is not None and name in self.native.scope.long

    def machine(self, budget: Budget | None) -> _GatedMachine:
        try:
            machine = self.idle.pop()
        except IndexError:
            machine = _GatedMachine(self)
        machine.namespace["budget"] = Budget() if budget is None and self.needs_budget else budget
        machine.namespace["is_shallow"] = False
        return machine

    def release(self, machine: _GatedMachine, began: int, budget: Budget | None) -> None:
        """A machine goes back to the pool only when its run has ended without an exception."""
        if budget is not None and machine.pulse.now - began > EFFORT_OF_A_LONG_RUN:
            budget.was_long = True
        if self._forgets:
            machine.shared_nodes.results.clear()
            if machine.memos.used:
                machine.memos.forget()
            if machine.gates:
                machine.gates.forget()
        # Only the short way takes a machine straight from the pool.
        machine.namespace["is_shallow"] = not self.pipeline.values.may_change_objects
        self.idle.append(machine)

    def first(self, term: Any, budget: Budget | None) -> Any:
        """The only result, or `FAIL`."""
        machine = self.machine(budget)
        began, result = machine.pulse.now, machine.run(term)
        self.release(machine, began, budget)
        return result

    def results(self, term: Any, budget: Budget | None) -> Iterator[Any]:
        if self.yields:
            machine = self.machine(budget)
            began = machine.pulse.now
            yield from machine.run(term)
            self.release(machine, began, budget)
        elif (result := self.first(term, budget)) is not FAIL:
            yield result
