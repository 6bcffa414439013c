"""Which procedures native code can take. It is quick to find out, and needs nothing of the code generator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.operations import Effect, Operation
from stratagem.engine.backends.c.symbols import HAS_BINDER, HAS_OBJECT, why_not_head
from stratagem.engine.ir import nodes as ir
from stratagem.primitives.registry import OPERATIONS


class Obstacle(NamedTuple):
    cause: str
    place: Location | None
    procedure: ir.Procedure


def _why_not_operation(operation: Operation) -> str | None:
    """Python is asked for any pure primitive of the library that has no body in C."""
    if operation.python:
        return f"the Python function `{operation.name}` is called" if operation.effect else HAS_OBJECT
    if operation.c_function:
        return None
    if operation.effect is Effect.STATEFUL:
        if operation.name == "by-need":
            return "`lazy` or `whnf` is used"
        return "dynamic rules are used" if operation.name.startswith("dr-") else "there are effects"
    known = OPERATIONS.get(operation.name)
    return None if known and known.function is operation.function and not operation.effect else HAS_BINDER


def _why_not(statement: Any, externals: Sequence[Any]) -> str | None:
    kind, heads = type(statement), [arg.head for arg in statement.args if type(arg) is ir.Make]
    if kind is ir.Switch:
        heads += [case.head for case in statement.cases]
    elif (kind is ir.Primitive or kind is ir.ForEach) and type(operation := statement[1]) is Operation:
        if cause := _why_not_operation(operation):
            return cause
        if operation.c_function == "search":
            heads += externals[statement.args[0].number].heads
    return next(filter(None, map(why_not_head, heads)), None) if heads else None


class Scope:
    """`capable` has the procedures that native code can take, with all that they call.

    Of those, `long` has the ones that may run for long: they lead to a loop or a recursion.
    """

    def __init__(self, program: ir.Program, externals: Sequence[Any]) -> None:
        self.obstacles: list[Obstacle] = []
        self.callers: dict[ir.Name, list[ir.Name]] = {name: [] for name in program}
        self.steps = 0  # the places at which a rule is applied
        callees: dict[ir.Name, set[ir.Name]] = {}
        looping = []
        for name, procedure in program.items():
            callees[name] = set()
            for statement in ir.statements_in(procedure.body):
                if type(callee := getattr(statement, "callee", None)) is ir.Name:
                    callees[name].add(callee)
                if type(statement) is ir.MapChildren or type(callee) is Operation:
                    looping.append(name)
                self.steps += type(statement) is ir.Count
                if cause := _why_not(statement, externals):
                    place = getattr(statement, "place", None) or procedure.place
                    self.obstacles.append(Obstacle(cause, place, procedure))
            for callee in callees[name]:
                self.callers[callee].append(name)
        hindered = self._with_callers([obstacle.procedure.name for obstacle in self.obstacles])
        self.capable = {name for name in program if name not in hindered}
        self.long = self.capable & (self._with_callers(looping) | self._reaching_a_cycle(callees))

    def _with_callers(self, names: list[ir.Name]) -> set[ir.Name]:
        found = set(names)
        pending = list(found)
        while pending:
            new = set(self.callers[pending.pop()]) - found
            found |= new
            pending += new
        return found

    def _reaching_a_cycle(self, callees: dict[ir.Name, set[ir.Name]]) -> set[ir.Name]:
        """What is left when the procedures that call nothing are taken away, again and again."""
        leaves = [name for name, own in callees.items() if not own]
        for leaf in leaves:
            for caller in self.callers[leaf]:
                callees[caller].remove(leaf)
                if not callees[caller]:
                    leaves.append(caller)
        return set(callees) - set(leaves)
