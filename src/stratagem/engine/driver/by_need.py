"""Rewriting by need, compiled. The procedure for a head is compiled when a term first has that head."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from stratagem.core.strategies import ByNeed
from stratagem.engine.backends.python.graph_nodes import GraphNodes
from stratagem.engine.backends.python.machine import Machine
from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.procedures import Procedures
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import hint_for
from stratagem.engine.passes.by_need import ByNeedTranslator
from stratagem.engine.runtime.budget import Budget
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.lazy_rules import Clauses, LazyRule
from stratagem.engine.runtime.suspensions import Evaluator, Function, fresh_node


def by_need(node: ByNeed, forms: Forms, clauses: Clauses, *, counting: bool) -> Callable[[Budget, Any], Any]:
    """An evaluator holds the state of one run, so there is a pool of them."""
    idle: list[CompiledEvaluator] = []

    def evaluate(budget: Budget, term: Any) -> Any:
        try:
            evaluator = idle.pop()
        except IndexError:
            evaluator = CompiledEvaluator(node, forms, clauses, counting=counting)
        evaluator.machine.namespace["budget"] = budget
        result = evaluator.run(budget, term)
        idle.append(evaluator)
        return result

    return evaluate


class CompiledEvaluator(Evaluator):
    def __init__(
        self, node: ByNeed, forms: Forms, clauses: Clauses, *, counting: bool, readable: bool = False
    ) -> None:
        super().__init__(node, forms.signature, clauses)
        self.translator = ByNeedTranslator(self, counting=counting)
        self.procedures = Procedures(
            GraphNodes(module := Module(readable=readable), forms), self, counting=False
        )
        self._loaded: dict[ir.Name, Function] = {}
        self.machine = Machine(module, forms, counting=False)
        self.machine.namespace |= {"convertible": self.convertible, "fresh_node": fresh_node}

    def make_function(self, head: Any, rules: list[LazyRule]) -> Function:
        name = self.translator.name_of(head)
        assert name is not None
        if name not in self.procedures.program:
            self.procedures.add(name)
        # A suspension may hold any function of the program, and has to be known by its head.
        for other in [other for other in self.translator.heads if other not in self._loaded]:
            self._loaded[other] = self.machine.load(partial(self.procedures.function, other))
            self.heads[self._loaded[other]] = self.translator.heads[other]
        return self._loaded[name]

    def program(self, entry: ir.Name) -> ir.Program:
        return self.translator.program(entry)

    def external(self, operand: ir.External) -> tuple[Any, str]:
        return (value := self.translator.linkage.externals[operand.number]), hint_for(value)

    def is_gated(self, callee: ir.Name, caller: ir.Procedure | None) -> bool:
        return False

    def may_move(self, name: ir.Name) -> bool:
        return False
