"""Spelling the statements of one procedure as C. An absent term is null, and a scalar is a 64-bit integer."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any, Protocol

from stratagem.core.operations import Operation
from stratagem.engine.backends.c.symbols import SLOTS, OutOfScope, Symbols, is_small_integer
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import Identifiers

# What the user has written, for the primitives that the compiler brings in.
_WRITTEN_AS = {
    **dict.fromkeys(("get-annos", "set-annos"), "has annotations"),
    **dict.fromkeys(("abstract", "close", "fresh", "substitute", "make"), "has a binder or an application"),
    **dict.fromkeys(("splice", "matches", "new-successes"), "has a segment or an AC pattern"),
    **dict.fromkeys(("new-frontier", "new-ranked-frontier", "enter"), "searches"),
    "with-parts": "runs a congruence",
}


class Shared(Protocol):
    """What the functions of one library share."""

    symbols: Symbols
    names: Identifiers
    program: ir.Program
    extra_results: int

    def function(self, name: ir.Name, *, remembering: bool) -> str: ...
    def call(self, name: ir.Name, args: Sequence[str]) -> str: ...
    def symbol(self, head: Any) -> str: ...
    def ground(self, expression: str) -> str: ...
    def rule_number(self, rule: ir.External) -> int: ...


def argument(term: str, index: int, arity: int) -> str:
    """A cell with more arguments than slots keeps the others in a chain of cells, from its last slot."""
    while arity > SLOTS and index >= SLOTS - 1:
        term, index, arity = f"{term}->args[{SLOTS - 1}]", index - (SLOTS - 1), arity - (SLOTS - 1)
    return f"{term}->args[{index}]"


def in_slots(args: Sequence[str]) -> str:
    """The arguments as the three that a cell holds."""
    if len(args) > SLOTS:
        args = [*args[: SLOTS - 1], f"make(m, REST, {in_slots(args[SLOTS - 1 :])})"]
    return ", ".join([*args, "0", "0", "0"][:SLOTS])


class Statements:
    def __init__(self, unit: Shared, procedure: ir.Procedure) -> None:
        self.unit, self.procedure = unit, procedure
        self.lines: list[str] = []
        self.locals: dict[ir.Local, None] = {}
        self._indent, self._regions, self._region = "    ", count(1), 0

    def line(self, text: str) -> None:
        self.lines.append(self._indent + text)

    def operand(self, operand: ir.Operand) -> str:
        match operand:
            case ir.Local():
                self.locals[operand] = None
                return self.unit.names.local(operand)
            case ir.Make(head=tuple() as head):
                return self.unit.ground("make_literal(m, {}, {})".format(*self._literal(head)))
            case ir.Make(args=()):
                return f"CONSTANT({self.unit.symbol(operand.head)})"
            case ir.Make():
                made = f"make(m, {self.unit.symbol(operand.head)}, {in_slots(self.operands(operand.args))})"
                return self.unit.ground(made) if operand.is_ground else made
            case ir.Derived(operation=Operation(c_function=str() as function)):
                return f"{function}(m, {self.operand(operand.args[0])})"
            case ir.Derived():  # the other changes of form are none in C
                return self.operand(operand.args[0])
        return "0"

    def operands(self, operands: Sequence[ir.Operand]) -> list[str]:
        return [self.operand(operand) for operand in operands]

    def _literal(self, head: Any) -> tuple[str, int]:
        """The kind of a literal's cell, and its value."""
        return ("INTEGER", head[1]) if is_small_integer(head) else ("OPAQUE", self.unit.symbols.number(head))

    def block(self, block: ir.Block) -> None:
        for statement in block:
            self.statement(statement)

    def nested(
        self, header: str, block: ir.Block, first: Sequence[str] = (), last: Sequence[str] = ()
    ) -> None:
        self.line(header + " {")
        outer, self._indent = self._indent, self._indent + "    "
        for text in first:
            self.line(text)
        self.block(block)
        for text in last:
            self.line(text)
        self._indent = outer
        self.line("}")

    def statement(self, statement: ir.Statement) -> None:
        match statement:
            case ir.Let((target,), (value,)):
                self.line(f"{self.operand(target)} = {self.operand(value)};")
            case ir.If(ir.Check.IRREGULAR | ir.Check.UNSETTLED, _, _, otherwise):
                self.block(otherwise)  # no such term gets into the heap
            case ir.If(check, args, then, otherwise):
                self.nested(f"if ({self.test(check, args)})", then)
                if otherwise:
                    self.nested("else", otherwise)
            case ir.Switch():
                self.switch(statement)
            case ir.Call((target, *others), callee, args):
                self.line(f"{self.operand(target)} = {self.unit.call(callee, self.operands(args))};")
                for index, other in enumerate(others):
                    self.line(f"{self.operand(other)} = m->extra[{index}];")
            case ir.Return((value, *others)):
                self.unit.extra_results = max(self.unit.extra_results, len(others))
                for index, extra in enumerate(others):
                    self.line(f"m->extra[{index}] = {self.operand(extra)};")
                self.line(f"return {self.operand(value)};")
            case ir.TailCall(callee, args):
                self.tail_call(callee, self.operands(args))
            case ir.Count(args):
                self.line(f"FIRE({self.unit.rule_number(args[0])});" if args else "turn(m);")
            case ir.Primitive():
                self.primitive(statement)
            case ir.MapChildren((target,), "all", callee, (subject,)) if self.unit.program[callee].is_walker:
                visit = self.unit.function(callee, remembering=True)
                self.line(f"{self.operand(target)} = map_children(m, {self.operand(subject)}, {visit});")
            case ir.MapChildren():
                raise OutOfScope("a rule runs a traversal", statement.place)
            case ir.ForEach(_, callee):
                name = callee.name if isinstance(callee, Operation) else ""
                raise OutOfScope("a rule " + _WRITTEN_AS.get(name, "searches"), statement.place)
            case ir.Region(body, labelled):
                outer, self._region = self._region, next(self._regions)
                self.block(body)
                for label, block in enumerate(labelled):
                    self.line(f"goto end{self._region};")
                    self.nested(f"label{self._region}_{label}:", block)
                self.line(f"end{self._region}:;")
                self._region = outer
            case ir.Jump(label):
                self.line(f"goto label{self._region}_{label};")

    def test(self, check: ir.Check, args: ir.Operands) -> str:
        first, *others = self.operands(args)
        if check is ir.Check.SAME:
            return f"{first} == {others[0]}"
        if check is ir.Check.AGREES:
            return f"!{first} || {first} == {others[0]}"
        flag = f"{first}_is_present" if getattr(args[0], "kind", None) is ir.Kind.SCALAR else first
        return flag if check is ir.Check.PRESENT else "!" + flag

    def switch(self, statement: ir.Switch) -> None:
        """A constructor with axioms, invariants or a hook never gets into the heap, so it needs no case."""
        term = self.operand(statement.args[0])
        cases = [
            case
            for case in statement.cases
            if getattr(case.head, "name", None) not in self.unit.symbols.special
        ]
        keyword = "if"
        for head, _, body in [case for case in cases if type(case.head) is tuple]:
            kind, value = self._literal(head)
            self.nested(f"{keyword} ({term}->symbol == {kind} && {term}->value == {value})", body)
            keyword = "else if"
        self.line(f"{keyword[:-2]}switch ({term}->symbol) {{")
        for head, children, body in [case for case in cases if type(case.head) is not tuple]:
            loads = [
                f"{self.operand(child)} = {argument(term, index, len(children))};"
                for index, child in enumerate(children)
                if child is not None
            ]
            self.nested(
                f"case {self.unit.symbol(head)}:", body, loads, ["break;"] if ir.falls_through(body) else []
            )
        if statement.default:
            self.nested("default:", statement.default)
        self.line("}")

    def tail_call(self, callee: ir.Name, args: list[str]) -> None:
        """The C compiler makes a jump of a call that is returned at once. It goes past the memo, to be one."""
        if callee != self.procedure.name:
            self.line(f"return {self.unit.function(callee, remembering=False)}({', '.join(['m', *args])});")
            return
        pairs = list(enumerate(zip(self.operands(self.procedure.parameters), args, strict=True)))
        saves = [f"Term next_{index} = {new};" for index, (_, new) in pairs]
        stores = [f"{old} = next_{index};" for index, (old, _) in pairs]
        self.line(" ".join(["{", *saves, *stores, "goto again; }"]))

    def primitive(self, statement: ir.Primitive) -> None:
        (local,), operation, args, place = statement
        if operation.c_function is None:
            raise OutOfScope(
                "a rule " + _WRITTEN_AS.get(operation.name, f"uses the primitive `{operation.name}`"), place
            )
        target = self.operand(local)
        if not operation.scalar:
            self.line(f"{target} = {operation.c_function}({', '.join(['m', *self.operands(args)])});")
            return
        tests, integers = [], []
        for arg in args:
            if isinstance(arg, ir.Make) and is_small_integer(arg.head):
                integers.append(str(self._literal(arg.head)[1]))
            elif isinstance(arg, ir.Local) and arg.kind is ir.Kind.SCALAR:
                integers.append(self.operand(arg))
            else:
                tests.append(f"is_integer(m, {self.operand(arg)})")
                integers.append(f"{self.operand(arg)}->value")
        tests.append(f"{operation.c_function}(m, &{target}, {', '.join(integers)})")
        self.line(f"{target}_is_present = {' && '.join(tests)};")
