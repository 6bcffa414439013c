"""A strategy compiled to Python, with a pool of machines so that threads never share one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from stratagem.core.operations import FAIL, Effect
from stratagem.core.strategies import ByNeed
from stratagem.engine.backends.python.machine import Function, Machine
from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.procedures import Procedures
from stratagem.engine.backends.python.representation import SharedTerms
from stratagem.engine.driver.gates import Gate
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import hint_for
from stratagem.engine.passes.pipeline import Pipeline
from stratagem.engine.runtime.budget import Budget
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
        self.gates: dict[ir.Name, Gate] = {}
        self.run: Function = self.load(lambda: compiled.procedures.entry(compiled.entry))
        if compiled.entry in self.gates:
            # Only the whole strategy's result goes straight to the caller, who may take it as a table.
            self.run = partial(self.gates[compiled.entry].enter, may_defer=True)

    def gate(self, walker: ir.Name, walk: Function) -> Function:
        compiled = self.compiled
        forced, memo = compiled.options.backend == "native", compiled.pipeline.memo
        self.gates[walker] = Gate(compiled.natives[walker], self.pulse, walk, forced=forced, memo=memo)
        return self.gates[walker].enter


class CompiledProgram:
    """It is also the linker that the Python back end asks for procedures and externals."""

    def __init__(
        self, pipeline: Pipeline, natives: dict[ir.Name, NativeCode], options: Options, clauses: Clauses
    ) -> None:
        self.pipeline, self.options, self.clauses = pipeline, options, clauses
        self.natives = {} if options.backend == "python" else natives
        self.entry = pipeline.entry(first_only=options.first_only)
        self.module = Module(readable=options.readable)
        self.procedures = self._procedures()
        self.procedures.add(self.entry)
        self.yields = self.procedures.program[self.entry].yields
        self.has_generators = any(procedure.yields for procedure in self.procedures.program.values())
        self.on_objects, self.is_repeatable = pipeline.on_objects, pipeline.facts_of(self.entry).repeatable
        self._needs_budget = options.counting or pipeline.facts_of(self.entry).effect is Effect.STATEFUL
        self._forgets = pipeline.on_objects or not options.keep_memo
        self._evaluators: dict[ir.External, Function] = {}
        self._idle: list[_GatedMachine] = []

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

    def is_gated(self, walker: ir.Name) -> bool:
        return walker in self.natives

    def machine(self, budget: Budget | None) -> _GatedMachine:
        try:
            machine = self._idle.pop()
        except IndexError:
            machine = _GatedMachine(self)
        machine.namespace["budget"] = Budget() if budget is None and self._needs_budget else budget
        return machine

    def _release(self, machine: _GatedMachine) -> None:
        """A machine goes back to the pool only when its run has ended without an exception."""
        if self._forgets:
            if machine.memos.used:
                machine.memos.forget()
            for gate in machine.gates.values():
                gate.forget()
        self._idle.append(machine)

    def first(self, term: Any, budget: Budget | None) -> Any:
        """The only result, or `FAIL`."""
        machine = self.machine(budget)
        result = machine.run(term)
        self._release(machine)
        return result

    def results(self, term: Any, budget: Budget | None) -> Iterator[Any]:
        if self.yields:
            machine = self.machine(budget)
            yield from machine.run(term)
            self._release(machine)
        elif (result := self.first(term, budget)) is not FAIL:
            yield result
