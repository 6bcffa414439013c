"""What a back end may assume of a finished program. The tests check every program that they compile."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

from stratagem.core.node import Node
from stratagem.engine.ir import nodes as ir

# The locals that are surely assigned at some point. None stands for a point that control cannot reach.
_Assigned = frozenset[ir.Local] | None


class MalformedProgram(Exception):
    """A fault of the compiler, and never of the user's."""


def verify(program: ir.Program) -> None:
    for procedure in program.values():
        if procedure.body is not None:
            verifier = _Verifier(program, procedure)
            takes_handle = any(local.kind is ir.Kind.HANDLE for local in procedure.parameters)
            verifier.require(not (procedure.remembers and takes_handle), "a handle is part of a memo's key")
            verifier.block(procedure.body, frozenset(procedure.parameters))


def _meet(arrivals: Sequence[_Assigned]) -> _Assigned:
    reached = [assigned for assigned in arrivals if assigned is not None]
    return frozenset.intersection(*reached) if reached else None


class _Verifier:
    def __init__(self, program: ir.Program, procedure: ir.Procedure) -> None:
        self.program, self.procedure = program, procedure
        self.loops = 0
        self.jumps: dict[int, list[_Assigned]] = {}  # for each label ahead, what each jump to it has assigned

    def require(self, holds: object, fault: str) -> None:
        if not holds:
            raise MalformedProgram(f"{self.procedure.name.hint}: {fault}")

    def block(self, block: ir.Block, assigned: _Assigned, *, may_jump: bool = False) -> _Assigned:
        for statement in block:
            self.require(type(statement) in get_args(ir.Statement), f"{statement!r} is no statement")
            self.require(assigned is not None, "a statement can never run")
            assert assigned is not None
            is_on_scalars = isinstance(statement, ir.Primitive) and statement.operation.scalar
            takes_scalars = is_on_scalars or getattr(statement, "check", None) is ir.Check.PRESENT
            for operand in statement.args:
                self.operand(operand, assigned, may_compute=type(statement) is ir.Let, scalar=takes_scalars)
            assigned = self.statement(statement, assigned, may_jump and statement is block[-1])
        return assigned

    def operand(
        self, operand: object, assigned: frozenset[ir.Local], *, may_compute: bool, scalar: bool
    ) -> None:
        if isinstance(operand, ir.Local):
            self.require(operand in assigned, f"`{operand.hint}` may be read before it is assigned")
            self.require(scalar or operand.kind is not ir.Kind.SCALAR, "a scalar stands for a term")
        elif isinstance(operand, ir.Make) and operand.is_ground:
            pass
        elif isinstance(operand, ir.Make | ir.Derived):
            self.require(may_compute, "a computed operand has no name")
            is_derived = isinstance(operand, ir.Derived)
            self.require(not isinstance(getattr(operand, "head", None), Node), "a core node is a head")
            for arg in operand.args:
                self.operand(arg, assigned, may_compute=False, scalar=is_derived)
        else:
            self.require(
                operand is ir.ABSENT or type(operand) in (ir.External, ir.Name), f"{operand!r} is no operand"
            )

    def statement(self, statement: ir.Statement, assigned: frozenset[ir.Local], may_jump: bool) -> _Assigned:
        own = self.procedure
        match statement:
            case ir.If(_, _, then, otherwise):
                return _meet([self.block(block, assigned, may_jump=may_jump) for block in (then, otherwise)])
            case ir.Switch(_, cases, default):
                self.require(len({case.head for case in cases}) == len(cases), "two cases have one head")
                ends = [self.block(default, assigned, may_jump=may_jump)]
                for _, children, body in cases:
                    ends.append(self.block(body, assigned.union(filter(None, children)), may_jump=may_jump))
                return _meet(ends)
            case ir.Region():
                return self.region(statement, assigned)
            case ir.Jump(label):
                self.require(
                    may_jump and label in self.jumps, "a jump goes back, or is not last in its region"
                )
                self.jumps[label].append(assigned)
                return None
            case ir.ForEach(targets, callee, args, body):
                if isinstance(callee, ir.Name):
                    self.call(callee, len(args), len(targets), yields=True)
                else:
                    self.require(callee.enumerates, f"`{callee.name}` has one result")
                self.loops += 1
                self.block(body, assigned.union(targets))
                self.loops -= 1
                return assigned
            case ir.Break():
                self.require(self.loops, "a break is outside a loop")
                return None
            case ir.Call(targets, callee, args) | ir.MapChildren(targets, _, callee, args):
                self.call(callee, len(args), len(targets), yields=False)
            case ir.TailCall(callee, args):
                self.require(callee in own.loop and not self.loops, "a tail call leaves its loop")
                self.call(callee, len(args), own.results, yields=own.yields)
                return None
            case ir.Return(args) | ir.Yield(args):
                self.require(own.yields == (type(statement) is ir.Yield), "it both returns and yields")
                self.require(len(args) == own.results, "a result has the wrong number of values")
                return assigned if own.yields else None
            case ir.Primitive(_, operation):
                self.require(not operation.enumerates, f"`{operation.name}` has several results")
        return assigned.union(getattr(statement, "targets", ()))

    def region(self, region: ir.Region, assigned: frozenset[ir.Local]) -> _Assigned:
        outer, self.jumps = self.jumps, {label: [] for label in range(len(region.labelled))}
        ends = [self.block(region.body, assigned, may_jump=True)]
        for label, block in enumerate(region.labelled):
            ends.append(self.block(block, _meet(self.jumps.pop(label)), may_jump=True))
        self.jumps = outer
        # A region that is always left is still taken to end, as `falls_through` takes it.
        return _meet(ends) or assigned

    def call(self, name: ir.Name, arguments: int, results: int, *, yields: bool) -> None:
        self.require(name in self.program, f"`{name.hint}` is not in the program")
        callee = self.program[name]
        shape = len(callee.parameters), callee.results, callee.yields
        self.require(shape == (arguments, results, yields), f"`{name.hint}` is called in the wrong way")
