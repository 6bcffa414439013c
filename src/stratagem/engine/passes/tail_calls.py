"""Turning the calls that are a procedure's last act into jumps, where they would otherwise pile up in a loop."""

from __future__ import annotations

from collections.abc import Callable

from stratagem.base.components import components
from stratagem.engine.ir import nodes as ir

# What to put in place of a last call, or None to leave it. The flag says whether a step was counted on the way.
_Replace = Callable[[ir.Name, ir.Operands, bool], ir.Block | None]


def without_counts(program: ir.Program) -> ir.Program:
    """For a run that counts no steps. A call at the end of a rule is then that rule's last act."""

    def strip(block: ir.Block) -> ir.Block:
        return [ir.with_blocks(statement, strip) for statement in block if type(statement) is not ir.Count]

    return {name: old._replace(body=strip(old.body)) if old.body else old for name, old in program.items()}


def _last_call(block: ir.Block, is_last: bool) -> tuple[ir.Name, ir.Operands, int] | None:
    """The callee, its operands, and how many statements at the end of the block only pass its results on.

    `is_last` says that to fall out of the block is to fail.
    """
    match block[-2:]:
        case [ir.Call(targets, callee, args), ir.Return(values)] if targets == values:
            return callee, args, 2
        case [ir.Call(targets, callee, args), ir.If(ir.Check.PRESENT, tested, [ir.Return(values)], [])]:
            return (callee, args, 2) if is_last and targets == values and tested == targets[:1] else None
        case [*_, ir.ForEach(targets, ir.Name() as callee, args, [ir.Yield(values)])]:
            return (callee, args, 1) if is_last and targets == values else None
    return None


def _replaced(block: ir.Block, replace: _Replace, *, is_last: bool, has_counted: bool) -> ir.Block:
    out: ir.Block = []
    for statement in block:
        has_counted |= type(statement) is ir.Count
        if isinstance(statement, ir.If | ir.Switch | ir.Region):
            ends, counted = is_last and statement is block[-1], has_counted
            statement = ir.with_blocks(
                statement,
                lambda inner: _replaced(inner, replace, is_last=ends, has_counted=counted),  # noqa: B023
            )
        out.append(statement)
    if (call := _last_call(block, is_last)) and (jump := replace(call[0], call[1], has_counted)):
        out[-call[2] :] = jump
    return out


def loop_tail_calls(program: ir.Program, *, counting: bool) -> ir.Program:
    """A walker shares no loop with its constructors, because its memo wants their results."""
    edges: dict[ir.Name, list[ir.Name]] = {name: [] for name in program}
    for procedure in program.values():

        def note(callee: ir.Name, _: ir.Operands, __: bool, caller: ir.Procedure = procedure) -> None:
            other = program[callee]
            if callee == caller.name or (
                other.walker == caller.walker and other.walker not in (callee, caller.name)
            ):
                edges[caller.name].append(callee)

        _replaced(procedure.body or [], note, is_last=True, has_counted=False)
    changed = dict(program)
    for name, loop in components(edges).items():
        if len(loop) > 1 or name in edges[name]:

            def jump(
                callee: ir.Name, args: ir.Operands, has_counted: bool, loop: list[ir.Name] = loop
            ) -> ir.Block | None:
                # A loop that applies no rule must still meet the step limit.
                turn: ir.Block = [ir.Count()] if counting and not has_counted else []
                return [*turn, ir.TailCall(callee, args)] if callee in loop else None

            body = _replaced(program[name].body or [], jump, is_last=True, has_counted=False)
            changed[name] = program[name]._replace(body=body, loop=tuple(loop))
    return changed
