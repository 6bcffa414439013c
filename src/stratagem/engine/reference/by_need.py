"""Rewriting by need, as the reference interpreter does it: each rule in turn, its pattern from left to right."""

from __future__ import annotations

from typing import Any

from stratagem.core.patterns import Apply, BoundName, Instance, Lambda, ListOf, Pattern, Var
from stratagem.engine.runtime.lazy_rules import LazyRule
from stratagem.engine.runtime.suspensions import Evaluator, Function, Node, force, fresh_node
from stratagem.matching.trees import Position
from stratagem.terms.term import APPLY, BINDER, CONS, NIL


class PlainEvaluator(Evaluator):
    def make_function(self, head: Any, rules: list[LazyRule]) -> Function:
        def rewrite(args: tuple[Node, ...]) -> Node:
            nodes: dict[Position, Node] = {(index,): arg for index, arg in enumerate(args)}
            atoms: dict[Position, Node] = {}
            seen: dict[Position, Any] = {}

            def head_at(position: Position) -> Any:
                if position not in seen:
                    seen[position], below, name = force(nodes[position])
                    if seen[position] is BINDER:
                        atoms[position] = fresh_node(name)
                        below = [below(atoms[position])]
                    nodes.update({(*position, index): node for index, node in enumerate(below)})
                return seen[position]

            for rule in rules:
                # Nothing is evaluated for a rule that what has been seen already rules out.
                if any(seen.get(test.position, test.head) != test.head for test in rule.outline.tests):
                    continue
                for test in rule.outline.tests:
                    if head_at(test.position) != test.head:
                        break
                else:
                    if (values := self.finish(rule, nodes, atoms)) is not None:
                        self.budget.fire(rule.rule)
                        return force(self.applied(self.build(rule.rhs, values), args[rule.arity :]))
            return [head, args, None]

        return rewrite

    def applied(self, function: Node, args: Any) -> Node:
        for arg in args:
            function = self.node(APPLY, (function, arg))
        return function

    def build(self, pattern: Pattern, values: dict[Any, Node]) -> Node:
        match pattern:
            case Var(name):
                return values[name]
            case BoundName():
                return values[pattern]
            case Lambda(name, body):
                return [
                    BINDER,
                    lambda argument: self.build(body, {**values, BoundName(name): argument}),
                    name,
                ]
            case Instance(variable, args):
                return self.substituted(values[variable.name], [self.build(arg, values) for arg in args])
            case ListOf(items, tail):
                cells = [NIL, (), None] if tail is None else self.build(tail, values)
                for item in reversed(items):
                    cells = [CONS, (self.build(item, values), cells), None]
                return cells
        assert isinstance(pattern, Apply)
        return self.node(pattern.head, tuple([self.build(arg, values) for arg in pattern.args]))
