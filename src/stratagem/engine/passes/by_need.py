"""Rewriting by need, as IR. Each head that has rules gets a procedure from its arguments to its value.

The values are the nodes of `runtime/suspensions.py`, and to switch on one is to evaluate it. The arguments
come as one tuple, under the head `TUPLE`. A binder has two children here: its body, and its variable.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from stratagem.core.operations import FAIL, Operation
from stratagem.core.patterns import Apply, BoundName, Instance, Lambda, ListOf, Pattern, Var
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.builder import Builder
from stratagem.engine.ir.identifiers import head_hint
from stratagem.engine.passes.decision_trees import write_matches
from stratagem.engine.passes.tail_calls import loop_tail_calls, without_counts
from stratagem.engine.passes.translation import Linkage
from stratagem.engine.runtime import primitives
from stratagem.engine.runtime.lazy_rules import LazyRule
from stratagem.engine.runtime.suspensions import TUPLE, Evaluator, Node
from stratagem.matching.trees import Outline, Position, Test
from stratagem.terms.term import APPLY, BINDER, CONS, NIL, Symbol

# The operand for each variable of a rule, and for each `BoundName` in scope.
_Values = dict[Any, ir.Operand]


class ByNeedTranslator:
    def __init__(self, evaluator: Evaluator, *, counting: bool) -> None:
        self.evaluator, self.counting, self.linkage = evaluator, counting, Linkage()
        self.heads: dict[ir.Name, Any] = {}
        self._names: dict[Any, ir.Name] = {}
        self._procedures: ir.Program = {}
        self.out = Builder()

    def name_of(self, head: Any) -> ir.Name | None:
        """The procedure for a head, if it has rules."""
        if head not in self._names and head is not APPLY and self.evaluator.rules_at(head):
            name = self._names[head] = self.linkage.name(head_hint(head))
            self.heads[name] = head
        return self._names.get(head)

    def program(self, entry: ir.Name) -> ir.Program:
        program: ir.Program = {}
        pending = [entry]
        for name in pending:
            if name not in self._procedures:
                self._procedures[name] = self._procedure(name)
            if name not in program:
                program[name] = self._procedures[name]
                pending += ir.callees_of(program[name])
        return loop_tail_calls(program if self.counting else without_counts(program), counting=False)

    def _procedure(self, name: ir.Name) -> ir.Procedure:
        head, args = self.heads[name], ir.Local("args")
        rules, self.out = self.evaluator.rules_at(head), Builder()
        arity = head.arity if isinstance(head, Symbol) else rules[0].arity
        sides = [_side(rule, arity) for rule in rules]
        certain = [
            rule.is_simple and len(rule.occurrences) == len(dict(rule.outline.variables)) for rule in rules
        ]

        def write_leaf(number: int, found: list[tuple[Any, ir.Operand]]) -> None:
            # The tail of a list is a node like any other.
            nodes = {at: node.args[0] if isinstance(node, ir.Derived) else node for at, node in found}
            self._rule(rules[number], nodes, arity)

        write_matches(self.out, args, sides, certain, write_leaf, in_order=True)
        if not self.out.has_left():
            self.out.add(ir.Return((self._apply(primitives.STUCK, self.linkage.external(head), args),)))
        return ir.Procedure(name, (args,), self.out.block, is_total=True, place=rules[0].rule.location)

    def _apply(self, operation: Operation, *args: ir.Operand) -> ir.Local:
        self.out.add(ir.Primitive((target := ir.Local("node"),), operation, args))
        return target

    def _rule(self, rule: LazyRule, nodes: dict[Position, ir.Operand], arity: int) -> None:
        out, external = self.out, self.linkage.external
        values: _Values = {f"#extra{index}": nodes[(index,)] for index in range(rule.arity, arity)}
        if rule.is_simple:
            pairs = [
                (values.setdefault(use.name, nodes[use.position]), nodes[use.position])
                for use in rule.occurrences
            ]
            with out.when([(ir.Check.SAME, pair) for pair in pairs if pair[0] is not pair[1]]):
                self._conclude(rule, values, arity)
            return
        names = list(dict.fromkeys([*[use.name for use in rule.occurrences], *rule.produced]))
        finish = external(partial(_finish, self.evaluator, rule, list(nodes), names))
        found = self._apply(primitives.FINISH, finish, *nodes.values())
        case = ir.Case(TUPLE, tuple([ir.Local(name) for name in names]), [])
        out.branch(ir.Check.PRESENT, found).then.append(ir.Switch((found,), [case], []))
        with out.inside(case.body, 2):
            self._conclude(rule, values | dict(zip(names, filter(None, case.children), strict=True)), arity)

    def _conclude(self, rule: LazyRule, values: _Values, arity: int) -> None:
        """The root of the right side is evaluated at once, and not suspended."""
        rhs, result = rule.rhs, ir.Local("value")
        for index in range(rule.arity, arity):
            rhs = Apply(APPLY, (rhs, Var(f"#extra{index}")))
        self.out.add(ir.Count((self.linkage.external(rule.rule),)))
        if isinstance(rhs, Apply) and rhs.head is APPLY:
            applying = self.linkage.external(self.evaluator.applying)
            result = self._apply(primitives.APPLY_NODE, applying, *self._build_all(rhs.args, values))
        elif isinstance(rhs, Apply) and (function := self.name_of(rhs.head)):
            args = self._apply(primitives.ARGUMENTS, *self._build_all(rhs.args, values))
            self.out.add(ir.Call((result,), function, (args,)))
        else:
            node = self._build(rhs, values)
            if isinstance(rhs, Var | Instance):
                self.out.add(ir.Switch((node,), [], []))
            self.out.add(ir.Return((node,)))
            return
        self.out.add(ir.Return((result,)))

    def _build_all(self, patterns: Sequence[Pattern], values: _Values) -> list[ir.Operand]:
        return [self._build(pattern, values) for pattern in patterns]

    def _build(self, pattern: Pattern, values: _Values) -> ir.Operand:
        external = self.linkage.external
        match pattern:
            case Var(name):
                return values[name]
            case BoundName():
                return values[pattern]
            case Lambda():
                return self._binder(pattern, values)
            case Instance(variable, args):
                nodes = self._build_all((variable, *args), values)
                return self._apply(primitives.SUBSTITUTE, external(self.evaluator), *nodes)
            case ListOf(items, tail):
                cells = ir.Make(NIL) if tail is None else self._build(tail, values)
                for item in reversed(items):
                    cells = self._apply(primitives.VALUE, external(CONS), self._build(item, values), cells)
                return cells
        assert isinstance(pattern, Apply)
        nodes = self._build_all(pattern.args, values)
        function = external(self.evaluator.applying) if pattern.head is APPLY else self.name_of(pattern.head)
        if function:
            return self._apply(primitives.SUSPEND, function, *nodes)
        if nodes or isinstance(pattern.head, type):
            return self._apply(primitives.VALUE, external(pattern.head), *nodes)
        return ir.Make(pattern.head)

    def _binder(self, pattern: Lambda, values: _Values) -> ir.Operand:
        """The body gets a procedure of its own, which is handed the variable and a tuple of the nodes that it uses."""
        own, below = BoundName(pattern.name), set(pattern.body.walk())
        used = [key for key in values if key != own and (Var(key) if isinstance(key, str) else key) in below]
        variable, captured = ir.Local(pattern.name), ir.Local("captured")
        inner = {key: ir.Local() for key in used}
        outer, self.out, name = self.out, Builder(), self.linkage.name("body")
        self.out.add(ir.Return((self._build(pattern.body, {own: variable, **inner}),)))
        unpacking = ir.Switch((captured,), [ir.Case(TUPLE, tuple(inner.values()), self.out.block)], [])
        self._procedures[name] = ir.Procedure(name, (variable, captured), [unpacking], is_total=True)
        self.out = outer
        hint = self.linkage.external(pattern.name)
        return self._apply(primitives.BINDER_NODE, hint, name, *[values[key] for key in used])


def _side(rule: LazyRule, arity: int) -> Outline:
    """The left side below the tuple of the arguments. Its variables are the positions that the rule needs."""
    tests = [test._replace(arity=2) if test.head is BINDER else test for test in rule.outline.tests]
    needed = [use.position for use in rule.occurrences] + [at for at, _ in rule.bound_variables]
    needed += [(*test.position, 1) for test in tests if test.head is BINDER]
    needed += [(index,) for index in range(rule.arity, arity)]
    return Outline([Test((), TUPLE, arity), *tests], [(at, at) for at in dict.fromkeys(needed)])  # type: ignore[misc]


def _finish(
    evaluator: Evaluator, rule: LazyRule, positions: list[Position], names: list[str], nodes: Sequence[Node]
) -> Any:
    """`Evaluator.finish`, from and to tuples."""
    at = dict(zip(positions, nodes, strict=True))
    values = evaluator.finish(
        rule, at, {position[:-1]: node for position, node in at.items() if position[-1] == 1}
    )
    return FAIL if values is None else tuple([values[name] for name in names])
