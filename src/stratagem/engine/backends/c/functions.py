"""Spelling whole procedures as C functions."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.engine.backends.c.context import Context
from stratagem.engine.backends.c.memos import heading
from stratagem.engine.backends.c.statements import Statements
from stratagem.engine.ir import nodes as ir


def heading_of(unit: Context, procedure: ir.Procedure, parameters: Sequence[str] = ()) -> str:
    names = parameters or [f"a{index}" for index in range(len(procedure.parameters))]
    return heading(unit.function(procedure.name), names, yields=procedure.yields)


def define(unit: Context, procedure: ir.Procedure) -> None:
    if len(group := unit.sharing_a_function(procedure)) > 1:
        _define_in_loop(unit, procedure, [unit.program[name] for name in group])
        return
    unit.names.release(0)
    opening = heading_of(unit, procedure, [unit.names.local(local) for local in procedure.parameters]) + " {"
    body = _body(unit, procedure)
    lines = [opening, "    CHECK_DEPTH();", *body.declarations(procedure.parameters), *body.lines, "}"]
    unit.definitions.append("\n".join(lines))


def _body(unit: Context, procedure: ir.Procedure) -> Statements:
    assert procedure.body is not None
    writer = Statements(unit, procedure)
    writer.operands(procedure.parameters)
    if procedure.loop:
        writer.lines.append(f"enter_{unit.number(procedure.name)}:;")
    # A constructor's procedure needs no tick, since it goes on only by a step or through its walker.
    if procedure.is_walker or (not procedure.walker and ir.callees_of(procedure)):
        writer.line("spend(m, 1);")
    writer.block(procedure.body)
    if ir.falls_through(procedure.body):
        writer.line("return 0;")
    return writer


def _define_in_loop(unit: Context, procedure: ir.Procedure, members: list[ir.Procedure]) -> None:
    """Procedures that tail-call each other share one function, in which `which` says where to begin."""
    slots = [f"a{index}" for index in range(max(len(member.parameters) for member in members))]
    shared = f"loop_{min(unit.number(member.name) for member in members)}"
    if shared not in unit.helpers:
        opening = heading(shared, slots, yields=procedure.yields).replace("*m,", "*m, int which,")
        unit.helpers[shared] = opening + ";"
        unit.names.release(0)
        bodies = [_body(unit, member) for member in members]
        for body in bodies[1:]:
            bodies[0].locals |= body.locals
        lines = [opening + " {", "    CHECK_DEPTH();", *bodies[0].declarations(())]
        for which, member in enumerate(members):
            pairs = zip(member.parameters, slots, strict=False)
            loads = " ".join([f"{unit.names.local(local)} = {slot};" for local, slot in pairs])
            lines.append(f"    if (which == {which}) {{ {loads} goto enter_{unit.number(member.name)}; }}")
        unit.definitions.append("\n".join([*lines, *[line for body in bodies for line in body.lines], "}"]))
    which = [member.name for member in members].index(procedure.name)
    given = [slot if index < len(procedure.parameters) else "0" for index, slot in enumerate(slots)]
    call = f"{shared}({', '.join(['m', str(which), *given, *['then'] * procedure.yields])})"
    unit.definitions.append(f"{heading_of(unit, procedure)} {{ return {call}; }}")
