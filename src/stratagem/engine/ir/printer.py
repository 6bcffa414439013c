"""The IR as text for people."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence

from stratagem.core.operations import Operation
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import Identifiers, head_hint
from stratagem.terms.lexemes import show_name, show_scalar
from stratagem.terms.term import CONS, NIL, Symbol


def show_program(program: ir.Program, describe: Callable[[int], str]) -> str:
    """`describe` says what the external of some number is."""
    return "\n\n".join([_Printer(describe).procedure(procedure) for procedure in program.values()])


def _term(head: Hashable, args: Sequence[str]) -> str:
    if isinstance(head, tuple):
        return show_scalar(head[1]) if head[0] in (int, float, str) else repr(head[1])
    if head is CONS or head is NIL:
        return f"[{' | '.join(args)}]"
    if isinstance(head, Symbol) and head.name is None:
        return f"({', '.join(args)})"
    name = show_name(head_hint(head))
    return f"{name}({', '.join(args)})" if args else name


class _Printer:
    def __init__(self, describe: Callable[[int], str]) -> None:
        self.describe, self.names = describe, Identifiers(readable=True)
        self.lines: list[str] = []

    def procedure(self, procedure: ir.Procedure) -> str:
        facts = {
            "several results": procedure.yields,
            "never fails": procedure.is_total,
            "impure": not procedure.is_pure,
            "compiled when first called": procedure.body is None,
        }
        notes = [procedure.place.brief()] if procedure.place else []
        notes += [fact for fact, holds in facts.items() if holds]
        notes += ["remembers " + procedure.remembers.value] if procedure.remembers else []
        heading = f"procedure {self.call(procedure.name, procedure.parameters)}:"
        self.nested(heading + ("  // " + ", ".join(notes) if notes else ""), procedure.body or [], 0)
        return "\n".join(self.lines)

    def operand(self, operand: ir.Operand | None) -> str:
        match operand:
            case ir.Local():
                return self.names.local(operand)
            case ir.Make():
                made = _term(operand.head, [self.operand(arg) for arg in operand.args])
                return made if operand.original is None else f"{made} like {self.operand(operand.original)}"
            case ir.Derived():
                return self.call(operand.operation, operand.args)
            case ir.Name():
                return self.names.procedure(operand)
            case ir.External():
                return f"<{self.describe(operand.number)}>"
        return "_" if operand is None else "absent"

    def operands(self, operands: Iterable[ir.Operand | None]) -> str:
        return ", ".join([self.operand(operand) for operand in operands])

    def call(self, callee: ir.Name | Operation, args: Sequence[ir.Operand]) -> str:
        name = self.names.procedure(callee) if isinstance(callee, ir.Name) else "%" + callee.name
        return f"{name}({self.operands(args)})"

    def nested(self, heading: str, block: ir.Block, depth: int) -> None:
        self.lines.append("    " * depth + heading)
        for statement in block:
            self.statement(statement, depth + 1)

    def statement(self, statement: ir.Statement, depth: int) -> None:
        match statement:
            case ir.Switch(args, [], []):
                self.nested(f"evaluate {self.operands(args)}", [], depth)
            case ir.Switch(args, cases, default):
                self.nested(f"switch {self.operands(args)}:", [], depth)
                for head, children, body in cases:
                    self.nested(
                        _term(head, [self.operand(child) for child in children]) + ":", body, depth + 1
                    )
                if default:
                    self.nested("default:", default, depth + 1)
            case ir.If(check, args, then, otherwise):
                self.nested(f"if {check.name.lower()}({self.operands(args)}):", then, depth)
                if otherwise:
                    self.nested("else:", otherwise, depth)
            case ir.ForEach(targets, callee, args, body):
                self.nested(f"for {self.operands(targets)} in {self.call(callee, args)}:", body, depth)
            case ir.Region(body, labelled):
                self.nested("region:", body, depth)
                for label, block in enumerate(labelled):
                    self.nested(f"label {label}:", block, depth)
            case _:
                self.nested(self.simple(statement), [], depth)

    def simple(self, statement: ir.Statement) -> str:
        match statement:
            case ir.Let(targets, args):
                return f"{self.operands(targets)} = {self.operands(args)}"
            case ir.Primitive(targets, callee, args) | ir.Call(targets, callee, args):
                return f"{self.operands(targets)} = {self.call(callee, args)}"
            case ir.MapChildren(targets, kind, callee, args):
                return f"{self.operands(targets)} = {kind} {self.call(callee, args)}"
            case ir.TailCall(callee, args):
                return f"tail call {self.call(callee, args)}"
            case ir.Jump(label):
                return f"jump {label}"
            case ir.Count(()):
                return "count a turn"
        return f"{type(statement).__name__.lower()} {self.operands(statement.args)}".rstrip()
