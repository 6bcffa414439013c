"""From lowered procedures to those of the IR. `bodies.py` translates what is inside one.

A lowered procedure gets one copy for each way in which it is called: by which of its variables are
surely bound, and by whether more than its first result is wanted. The other variables are passed in,
absent if need be, and come back with each result.
"""

from __future__ import annotations

from collections import deque
from itertools import count
from typing import Any

from stratagem.engine.ir import nodes as ir
from stratagem.engine.passes.bodies import BodyWriter
from stratagem.engine.passes.continuations import Maybe, Next, Variables, operand_of
from stratagem.engine.passes.declines import users_place
from stratagem.engine.passes.facts import FactFinder
from stratagem.engine.passes.lowered import Procedure
from stratagem.engine.passes.requests import Request
from stratagem.engine.passes.rule_sets import written_rule


class Linkage:
    """What the programs share that are loaded together: one numbering of procedures, and one of externals."""

    def __init__(self) -> None:
        self.externals: list[Any] = []
        self._numbers: dict[int, ir.External] = {}
        self._procedures = count()

    def name(self, hint: str) -> ir.Name:
        return ir.Name(hint, next(self._procedures))

    def external(self, value: object) -> ir.External:
        if id(value) not in self._numbers:
            self._numbers[id(value)] = ir.External(len(self.externals))
            self.externals.append(value)
        return self._numbers[id(value)]


class Translator:
    def __init__(self, facts: FactFinder, linkage: Linkage, *, are_all_terms: bool) -> None:
        self.facts, self.external, self.are_all_terms = facts, linkage.external, are_all_terms
        self.sources: dict[ir.Name, tuple[Request, Procedure]] = {}
        self._linkage = linkage
        self._names: dict[Request, ir.Name] = {}

    def name_for(self, request: Request, owner: Procedure) -> ir.Name:
        """The name of a procedure, which is translated later. `owner` is the lowered one that its body is from."""
        if request not in self._names:
            rule = None if request.body is owner.body else written_rule(request.body)
            if rule and rule.name:
                from copy import copy

                owner = copy(owner)
                owner.name, owner.place = rule.name, users_place(rule) or owner.place
            name = self._names[request] = self._linkage.name(owner.name)
            self.sources[name] = request, owner
        return self._names[request]

    def fused_name(self, procedure: Procedure) -> ir.Name:
        """The procedures of a fused normaliser are called in one way only."""
        return self.name_for(Request.of_fused(procedure), procedure)

    def program(self, entry: ir.Name) -> ir.Program:
        """The entry and all that it calls. Other deferred procedures are only declared."""
        program: ir.Program = {}
        pending = deque([entry])
        while pending:
            if (name := pending.popleft()) not in program:
                program[name] = self._procedure(name, is_entry=name == entry)
                pending += ir.callees_of(program[name])
                if program[name].is_walker:  # deforestation will bring in the calls of these
                    pending += map(self.fused_name, self.sources[name][1].constructors.values())
        return program

    def _procedure(self, name: ir.Name, *, is_entry: bool) -> ir.Procedure:
        request, owner = self.sources[name]
        is_whole = request.body is owner.body
        term = ir.Local("old", ir.Kind.ORIGINAL) if request.redex else ir.Local("t")
        given = {variable: ir.Local(variable, kind) for variable, kind in request.given}
        unsure = {variable: ir.Local(variable) for variable in request.unsure}
        variables: Variables = {**given, **{variable: Maybe(local) for variable, local in unsure.items()}}
        writer = BodyWriter(self, request.body, owner)

        def give(value: ir.Operand, after: Variables) -> None:
            values = value, *[operand_of(variable, after) for variable in request.unsure]
            writer.out.add(ir.Yield(values) if request.yields else ir.Return(values))

        is_deferred = request.is_deferred and not is_entry
        if not is_deferred:
            writer.write(request.body, term, variables, Next(give, exits=not request.yields, is_short=True))
        facts = self.facts.of(request.body)
        return ir.Procedure(
            name,
            (*([term] if request.takes_term else []), *given.values(), *unsure.values()),
            None if is_deferred else writer.out.block,
            results=1 + len(unsure),
            is_total=facts.total,
            yields=request.yields,
            walker=self.fused_name(owner.walker) if owner.walker and is_whole else None,
            place=owner.place,
            is_pure=not facts.effect,
        )
