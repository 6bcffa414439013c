"""Spelling procedures for values that may be Python objects, where each traversal goes by its subject's class."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

from stratagem.engine.backends.python.by_class import StatementsForClass, has_fixed_children, scalar_fields
from stratagem.engine.backends.python.objects import AnyValues
from stratagem.engine.backends.python.procedures import Linker, Procedures
from stratagem.engine.backends.python.source import Source, tuple_of
from stratagem.engine.backends.python.statements import SCALARS, Statements
from stratagem.engine.ir import nodes as ir
from stratagem.engine.runtime.shared_nodes import LONE

_STATEMENTS_INLINED = 120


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
        self._for_a_class: set[str] = set()
        # For some functions, the first line: it gives back a node that has only numbers and strings in it.
        self._quick_exits: dict[str, Callable[[str], str]] = {}

    def goes_by_class(self, name: ir.Name) -> bool:
        """The name of such a procedure is bound to a table of functions."""
        is_walker = self.program[name].is_walker and name not in self.stackless
        return is_walker or name in self._by_class

    def can_be_inlined(self, name: ir.Name) -> bool:
        """Whether the procedure's function is short, and has nothing in it but its statements."""
        procedure = self.program[name]
        if procedure.body is None or ir.falls_through(procedure.body) or self.counting:
            return False
        is_wrapped = procedure.loop or procedure.keeps_sharing or procedure.yields or self.is_timed(procedure)
        is_short = sum(1 for _ in ir.statements_in(procedure.body)) <= _STATEMENTS_INLINED
        return is_short and not (is_wrapped or name in self.stackless or self.goes_by_class(name))

    def in_python(self, name: ir.Name, subject: str) -> str:
        return f"{self.function(name)}[type({subject})]" if self.goes_by_class(name) else self.function(name)

    def is_timed(self, procedure: ir.Procedure, own: str = "") -> bool:
        """A walker that never meets a record twice, unless it is shared, needs no memo for records."""
        if own in self._for_a_class and procedure.keeps_sharing and procedure.is_walker:
            return any(
                other.walker == procedure.name
                and not other.is_walker
                and procedure.name in ir.callees_of(other)
                for other in self.program.values()
            )
        return super().is_timed(procedure)

    def _whole_call(self, name: ir.Name, args: list[str]) -> str:
        """The root is met once, however many references it has."""
        keeps_sharing = self.program[name].keeps_sharing and name not in self.stackless
        return super()._whole_call(name, [*args, "False"] if keeps_sharing else args)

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

    def opening(self, procedure: ir.Procedure, own: str, parameters: list[str]) -> Source:
        keeps_sharing = procedure.keeps_sharing and procedure.name not in self.stackless
        out = Source(own, [*parameters, "is_new=True"] if keeps_sharing else parameters)
        if quick_exit := self._quick_exits.get(own):
            out.line(quick_exit(parameters[0]))
        if keeps_sharing:
            subject, *others = parameters
            arguments = f"{subject}, {tuple_of(others)}" if others else subject
            out.line(f"if references({subject}) > {LONE} and is_new: return once({own}_plain, {arguments})")
        if procedure.loop and parameters and own not in self._for_a_class:
            out.line(f"entered = {parameters[0]}")  # for saying where an exception was raised
        return out

    def definition(
        self, procedure: ir.Procedure, own: str, statements: Callable[..., Statements] | None = None
    ) -> str:
        """A procedure's own name may come to be bound to its remembering form, so its plain one gets a second."""
        text = super().definition(procedure, own, statements)
        return f"{text}\n{own}_plain = {own}" if procedure.keeps_sharing else text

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

        def write(own: str) -> str:
            self._for_a_class.add(own)
            if procedure.skips_scalars and (fields := scalar_fields(procedure, kind)) is not None:
                tests = [
                    f"type({{0}}.{field}) in {self.module.constant(SCALARS, 'scalars')}" for field in fields
                ]
                self._quick_exits[own] = f"if {' and '.join(tests) or True}: return {{0}}".format
            return self.definition(procedure, own, statements)

        return self.module.helper((procedure.name, kind), "visit", write)


class _StatementsOnObjects(Statements):
    unit: ObjectProcedures

    def map_children(self, statement: ir.MapChildren) -> None:
        if len(statement.targets) > 1 or statement.callee in self.unit.stackless:
            super().map_children(statement)
        else:
            self.assign(
                statement.targets, self.call(self.unit.traversal(statement), self.operands(statement.args))
            )
