"""Spelling whole procedures as Python functions, as they are asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.remembering import Remembering
from stratagem.engine.backends.python.representation import SharedTerms
from stratagem.engine.backends.python.source import Source
from stratagem.engine.backends.python.statements import Statements
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.call_graph import recursive_procedures


class Linker(Protocol):
    """What the driver does for the back end."""

    def program(self, entry: ir.Name) -> ir.Program: ...
    def external(self, operand: ir.External) -> tuple[Any, str]:
        """Its value, and a hint for its identifier."""

    def is_gated(self, callee: ir.Name, caller: ir.Procedure | None) -> bool:
        """Whether a call goes through a gate, which may move it to native code. The first call has no caller."""

    def may_move(self, name: ir.Name) -> bool:
        """Whether a procedure may run for long inside a gate."""


class Procedures:
    def __init__(self, terms: SharedTerms, linker: Linker, *, counting: bool) -> None:
        self.module: Module = terms.module
        self.terms, self.linker, self.counting = terms, linker, counting
        self.program: ir.Program = {}
        self.stackless: set[ir.Name] = set()
        self._ground: dict[ir.Make, Any] = {}

    def add(self, entry: ir.Name) -> None:
        """Take in a procedure's program. Those that are here already stay as they are, unless only declared."""
        program = self.linker.program(entry)
        for name, cycle in recursive_procedures(program).items():
            if name == cycle[0] and any(program[member].yields for member in cycle):
                self.stackless.update(cycle)
        self.program = program | self.program | {entry: program[entry]}

    def entry(self, name: ir.Name) -> str:
        """A function of one term, for the driver: it returns a result or `FAIL`, or an iterator of results."""
        if self.linker.is_gated(name, None):
            return self._gate(name, is_top=True)
        call = self._whole_call(name, ["t"])
        return self.module.helper(("entry", name), "run", lambda own: f"def {own}(t):\n    return {call}")

    def _whole_call(self, name: ir.Name, args: list[str]) -> str:
        call = f"{self.in_python(name, args[0] if args else '')}({', '.join(args)})"
        if name not in self.stackless:
            return call
        return f"{'each_result' if self.program[name].yields else 'first_result'}({call})"

    def ground(self, term: ir.Make) -> Any:
        if term not in self._ground:
            self._ground[term] = self.terms.ground(term.head, [self.ground(arg) for arg in term.args])  # type: ignore[arg-type]
        return self._ground[term]

    def external(self, operand: ir.External) -> str:
        return self.module.constant(*self.linker.external(operand))

    def callee(self, name: ir.Name, caller: ir.Procedure, subject: str) -> str:
        """The expression for the function that a call is to enter."""
        return (
            self._gate(name, is_top=False)
            if self.linker.is_gated(name, caller)
            else self.in_python(name, subject)
        )

    def in_python(self, name: ir.Name, subject: str) -> str:
        return self.function(name)

    def is_stackless(self, name: ir.Name, caller: ir.Procedure) -> bool:
        """A gate hides that."""
        return name in self.stackless and not self.linker.is_gated(name, caller)

    def may_move(self, name: ir.Name) -> bool:
        return self.linker.may_move(name)

    def _gate(self, name: ir.Name, *, is_top: bool) -> str:
        return self.module.helper(("gate", name, is_top), "gate", partial(self._write_gate, name, is_top))

    def _write_gate(self, name: ir.Name, is_top: bool, own: str) -> str:
        """The Python form is compiled only if native code is not ready."""
        constant = self.module.constant
        request = constant(partial(self._behind_gate, name), "compile " + name.hint)
        self.module.set_up(f"{own}_enter = machine.gate({constant(name, name.hint)}, {request}, {is_top})")
        parameters = "".join(f"a{index}, " for index in range(len(self.program[name].parameters)))
        return f"def {own}({parameters}):\n    return {own}_enter(({parameters}))"

    def _behind_gate(self, name: ir.Name) -> str:
        """A procedure's own name is bound now to one form and now to the other, so it is looked up at each call."""
        call = self._whole_call(
            name, [f"args[{index}]" for index in range(len(self.program[name].parameters))]
        )
        return self.module.helper(
            ("behind", name), "behind", lambda own: f"def {own}(args):\n    return {call}"
        )

    def function(self, name: ir.Name) -> str:
        is_declared = self.program[name].body is None
        write = self._write_stub if is_declared else self._write_procedure
        return self.module.function(
            (name, is_declared), self.module.names.procedure(name), partial(write, name)
        )

    def _write_stub(self, name: ir.Name, own: str) -> str:
        def compile_now() -> str:
            self.add(name)
            return self.function(name)

        self.module.set_up(
            f"{own} = machine.later({self.module.constant(compile_now, 'compile ' + name.hint)})"
        )
        return ""

    def _write_procedure(self, name: ir.Name, own: str) -> str:
        procedure = self.program[name]
        if procedure.remembers:
            self.module.set_up(f"machine.remember({own!r}, {self.remembering(procedure)})")
        return self.definition(procedure, own)

    def remembering(self, procedure: ir.Procedure, key_function: str = "") -> str:
        assert procedure.remembers
        shape = Remembering(
            arity=len(procedure.parameters),
            keeps=procedure.remembers,
            is_walker=procedure.is_walker,
            is_watched=not procedure.is_pure or bool(self.terms.forms.special),
            is_stackless=procedure.name in self.stackless,
            key_function=key_function,
        )
        return self.module.helper(shape, "remembering", shape.source)

    def definition(
        self, procedure: ir.Procedure, own: str, statements: Callable[..., Statements] | None = None
    ) -> str:
        """Procedures that tail-call each other share one function, in which `which` says whose turn it is."""
        parameters = self._parameters(procedure)
        out = self.opening(procedure, own, parameters)
        if len(procedure.loop) > 1:
            shared = self.module.helper(
                ("loop", procedure.loop), "loop", partial(self._write_loop, procedure.loop)
            )
            padding = ["None"] * (self._widest(procedure.loop) - len(parameters))
            out.line(
                f"return {shared}({', '.join([*parameters, *padding, str(procedure.loop.index(procedure.name))])})"
            )
        elif procedure.loop and statements is None:
            with out.block(self._loop_header(procedure.loop)):
                self._write_body(self.statements(procedure, out, parameters))
        else:
            if self.is_timed(procedure, own):
                out.line("next(pulse)")
            self._write_body((statements or self.statements)(procedure, out, parameters))
        return out.text()

    def opening(self, procedure: ir.Procedure, own: str, parameters: list[str]) -> Source:
        return Source(own, parameters)

    def statements(self, procedure: ir.Procedure, out: Source, parameters: list[str]) -> Statements:
        return Statements(self, procedure, out, parameters)

    def _parameters(self, procedure: ir.Procedure) -> list[str]:
        self.module.names.release(0)
        return [self.module.names.local(parameter) for parameter in procedure.parameters]

    def _widest(self, loop: tuple[ir.Name, ...]) -> int:
        return max(len(self.program[name].parameters) for name in loop)

    def is_timed(self, procedure: ir.Procedure, own: str = "") -> bool:
        """A memo needs to know what a call has cost, and a gate whether a run is long. `own` is its function."""
        return bool(procedure.remembers or self.linker.may_move(procedure.walker or procedure.name))

    def _loop_header(self, loop: tuple[ir.Name, ...]) -> str:
        return "for _ in pulse" if any(self.is_timed(self.program[name]) for name in loop) else "while True"

    def _write_loop(self, loop: tuple[ir.Name, ...], own: str) -> str:
        self.module.names.release(0)
        parameters = [self.module.names.local(ir.Local("argument")) for _ in range(self._widest(loop))]
        out = Source(own, [*parameters, "which"])
        with out.block(self._loop_header(loop)):
            out.selection(
                "which",
                0,
                len(loop) - 1,
                lambda n: self._write_body(self.statements(self.program[loop[n]], out, parameters)),
            )
        return out.text()

    def _write_body(self, writer: Statements) -> None:
        procedure, out = writer.procedure, writer.out
        assert procedure.body is not None
        for line in writer.at_each_turn:
            out.line(line)
        writer.block(procedure.body)
        if writer.is_stackless:
            out.line("yield FAIL")
        elif procedure.yields:
            out.line("return (yield from ())")  # this makes it a generator, even if it never has a result
        elif ir.falls_through(procedure.body):
            out.line("return FAIL")
