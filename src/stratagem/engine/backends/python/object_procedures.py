"""Spelling procedures for values that may be Python objects, where each traversal goes by its subject's class."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

from stratagem.engine.backends.python.by_class import StatementsForClass, has_fixed_children
from stratagem.engine.backends.python.objects import AnyValues
from stratagem.engine.backends.python.procedures import Linker, Procedures
from stratagem.engine.backends.python.source import Source
from stratagem.engine.backends.python.statements import Statements
from stratagem.engine.ir import nodes as ir


class ObjectProcedures(Procedures):
    def __init__(
        self,
        terms: AnyValues,
        linker: Linker,
        new_name: Callable[[str], ir.Name],
        *,
        counting: bool,
        calls_python: bool,
    ) -> None:
        super().__init__(terms, linker, counting=counting)
        self.new_name, self.calls_python = new_name, calls_python
        self._traversals: dict[Hashable, ir.Name] = {}
        self._by_class: set[ir.Name] = set()

    def goes_by_class(self, name: ir.Name) -> bool:
        """The name of such a procedure is bound to a table of functions."""
        is_walker = self.program[name].is_walker and name not in self.stackless
        return is_walker or name in self._by_class

    def in_python(self, name: ir.Name, subject: str) -> str:
        return f"{self.function(name)}[type({subject})]" if self.goes_by_class(name) else self.function(name)

    def remembering(self, procedure: ir.Procedure, key_function: str = "") -> str:
        trusts_objects = not self.calls_python or procedure.is_walker
        return super().remembering(procedure, "key_by_identity" if trusts_objects else "key_of_immutable")

    def traversal(self, statement: ir.MapChildren) -> ir.Name:
        """A procedure that does nothing but this traversal."""
        key = statement.kind, statement.callee, statement.rebuilds
        if key not in self._traversals:
            name = self._traversals[key] = self.new_name(f"{statement.kind} {statement.callee.hint}")
            parameters, result = tuple([ir.Local("t") for _ in statement.args]), ir.Local()
            body: ir.Block = [statement._replace(targets=(result,), args=parameters), ir.Return((result,))]
            self.program[name] = ir.Procedure(name, parameters, body)
            self._by_class.add(name)
        return self._traversals[key]

    def statements(self, procedure: ir.Procedure, out: Source, parameters: list[str]) -> Statements:
        kind = Statements if self.goes_by_class(procedure.name) else _StatementsOnObjects
        return kind(self, procedure, out, parameters)

    def _write_procedure(self, name: ir.Name, own: str) -> str:
        procedure = self.program[name]
        if not self.goes_by_class(name):
            return super()._write_procedure(name, own)
        request = self.module.constant(
            partial(self._for_class, procedure, f"{own}_any"), "compile " + name.hint
        )
        remembering = self.remembering(procedure) if procedure.remembers else None
        self.module.set_up(f"machine.by_class({own!r}, {request}, {remembering})")
        return self.definition(procedure, f"{own}_any")

    def _for_class(self, procedure: ir.Procedure, general: str, kind: type) -> str:
        if not has_fixed_children(kind):
            return general
        statements = partial(StatementsForClass, self, kind=kind, general=general)
        return self.module.helper(
            (procedure.name, kind), "visit", lambda own: self.definition(procedure, own, statements)
        )


class _StatementsOnObjects(Statements):
    unit: ObjectProcedures

    def map_children(self, statement: ir.MapChildren) -> None:
        if len(statement.targets) > 1 or statement.callee in self.unit.stackless:
            super().map_children(statement)
        else:
            self.assign(
                statement.targets, self.call(self.unit.traversal(statement), self.operands(statement.args))
            )
