"""Rewriting by need, compiled: each head's rules become a decision tree that evaluates what it tests."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from stratagem.core.operations import FAIL, Effect, Operation
from stratagem.core.patterns import Apply, BoundName, Instance, Lambda, ListOf, Pattern, Var
from stratagem.core.rule_sets import rules_of
from stratagem.core.strategies import ByNeed, Expression
from stratagem.engine.python import writer
from stratagem.engine.python.representation import SharedTerms
from stratagem.engine.python.tree_writer import TreeWriter
from stratagem.engine.python.writer import tuple_of
from stratagem.engine.runtime.budget import Budget
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.lazy_rules import LazyRule
from stratagem.engine.runtime.suspensions import Evaluator, Function, fresh_node
from stratagem.matching.trees import Leaf, Position, build_tree
from stratagem.terms.term import APPLY, BINDER, CONS, NIL, Symbol


def by_need(node: ByNeed, forms: Forms) -> Operation:
    """An evaluator holds the state of one run, so there is a pool of them."""
    from stratagem.engine.driver.runner import Runner  # clauses are strategies like any other

    def clauses(check: Expression) -> Callable[[Budget, Any], Any]:
        runner = Runner(check, "python", signature=forms.signature)
        return lambda budget, term: (runner._start(term, budget, True) or (FAIL,))[0]

    idle: dict[bool, list[CompiledEvaluator]] = {False: [], True: []}

    def evaluate(budget: Budget, term: Any) -> Any:
        try:
            evaluator = idle[budget.counting].pop()
        except IndexError:
            evaluator = CompiledEvaluator(node, forms.signature, clauses)
        result = evaluator.run(budget, term)
        idle[budget.counting].append(evaluator)
        return result

    parts = [part for rule in rules_of(node.rules) or () for part in rule.walk()]
    uses_classes = any(
        isinstance(part, Apply) and not isinstance(part.head, Symbol | tuple) for part in parts
    )
    return Operation("by-need", evaluate, 1, Effect.STATEFUL, python=uses_classes)


class CompiledEvaluator(Evaluator):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.namespace: dict[str, Any] = {"BINDER": BINDER, "evaluator": self, "fresh_node": fresh_node}
        self.namespace |= {"apply": self.applying, "convertible": self.convertible}
        self._names: dict[Any, str] = {APPLY: "apply"}
        self._constants: dict[int, str] = {}
        self._unwritten: list[Any] = []

    def constant(self, value: object) -> str:
        if id(value) not in self._constants:
            self.namespace[self._constants.setdefault(id(value), f"k{len(self._constants)}")] = value
        return self._constants[id(value)]

    def name_of(self, head: Any) -> str | None:
        """The function for a head that has rules. It is written before any of this batch runs."""
        if head not in self._names and self.rules_at(head):
            self._names[head] = f"need{len(self._names)}"
            self._unwritten.append(head)
        return self._names.get(head)

    def make_function(self, head: Any, rules: list[LazyRule]) -> Function:
        name = self.name_of(head)
        while self._unwritten:
            written = self._unwritten.pop()
            exec(compile(_FunctionWriter(self, written).source(), "<stratagem>", "exec"), self.namespace)
            self.heads[self.namespace[self._names[written]]] = written
        function: Function = self.namespace[name or ""]
        return function


class _Nodes(SharedTerms):
    """What the tree writer needs, for nodes. To switch on one is to evaluate it."""

    def __init__(self, evaluator: CompiledEvaluator, out: writer.Function) -> None:
        super().__init__(evaluator.constant)
        self.out = out

    def force(self, node: str) -> None:
        if self.out.recall(("forced", node)) is None:
            self.out.line(f"if {node}[0] is None: {node}[:] = {node}[2]({node}[1])")
            self.out.remember(("forced", node), node)

    def key(self, head: Hashable) -> object:
        return head

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        self.force(subject)
        return f"{subject}[0]"

    def is_key(self, switched: str, head: Hashable) -> str:
        return f"{switched} {'is' if isinstance(head, type | Symbol) else '=='} {self.constant(head)}"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        if head is BINDER:
            return [
                f"{subject}_atom = fresh_node({subject}[2])",
                f"{names[0]} = {subject}[1]({subject}_atom)",
            ]
        return [f"{tuple_of(names)} = {subject}[1]"]


class _FunctionWriter:
    def __init__(self, evaluator: CompiledEvaluator, head: Any) -> None:
        self.evaluator, self.head, self.rules = evaluator, head, evaluator.rules_at(head)
        self.out = writer.Function(evaluator.name_of(head) or "", ["args"])
        self.nodes, self.constant = _Nodes(evaluator, self.out), evaluator.constant
        self.arity = head.arity if isinstance(head, Symbol) else self.rules[0].arity
        self.locals: dict[Position, str] = {(index,): f"a{index}" for index in range(self.arity)}
        for rule in self.rules:
            positions = [test.position for test in rule.outline.tests] + [
                at for at, _ in rule.bound_variables
            ]
            for position in positions + [occurrence.position for occurrence in rule.occurrences]:
                self.locals.setdefault(position, f"p{len(self.locals)}")

    def local(self, position: Position) -> str:
        return self.locals[position]

    def source(self) -> str:
        if self.arity:
            self.out.line(f"{tuple_of([self.local((index,)) for index in range(self.arity)])} = args")
        certain = [
            rule.is_simple and len(rule.occurrences) == len(dict(rule.outline.variables))
            for rule in self.rules
        ]
        tree = build_tree([rule.outline for rule in self.rules], certain, in_order=True)
        TreeWriter(self.out, self.nodes, self, tree, self.leaf).write()
        if not self.out.has_left():
            self.out.line(f"return [{self.constant(self.head)}, args, None]")
        return self.out.source()

    def leaf(self, leaf: Leaf) -> None:
        rule, out = self.rules[leaf.rule], self.out
        values: dict[Any, str] = {}
        conditions = []
        if rule.is_simple:
            for name, position, _, _ in rule.occurrences:
                if values.setdefault(name, self.local(position)) != self.local(position):
                    conditions.append(f"convertible({values[name]}, {self.local(position)})")
        else:
            positions = [at for at, _ in rule.bound_variables] + [
                occurrence.position for occurrence in rule.occurrences
            ]
            binders = {at for _, at in rule.bound_variables} | {
                at for use in rule.occurrences for at in use.binders
            }
            nodes = ", ".join(f"{at}: {self.local(at)}" for at in positions)
            atoms = ", ".join(f"{at}: {self.local(at)}_atom" for at in sorted(binders))
            found = out.assign(f"evaluator.finish({self.constant(rule)}, {{{nodes}}}, {{{atoms}}})")
            conditions.append(f"{found} is not None")
            names = [occurrence.name for occurrence in rule.occurrences] + rule.produced
            values = {name: f"{found}[{self.constant(name)}]" for name in names}
        with out.when(conditions):
            if self.evaluator.budget.counting:
                out.line(f"evaluator.budget.fire({self.constant(rule.rule)})")
            self.conclude(rule, values)

    def conclude(self, rule: LazyRule, values: dict[Any, str]) -> None:
        """The right side's root is called, not suspended."""
        out, rhs = self.out, rule.rhs
        for index in range(rule.arity, self.arity):
            values[f"#extra{index}"] = self.local((index,))
            rhs = Apply(APPLY, (rhs, Var(f"#extra{index}")))
        if isinstance(rhs, Apply) and (function := self.evaluator.name_of(rhs.head)):
            args = tuple_of([self.build(arg, values) for arg in rhs.args])
            if function == out.name:
                out.restart([args])
            else:
                out.line(f"return {function}({args})")
        elif isinstance(rhs, Var | Instance):
            self.nodes.force(node := out.assign(self.build(rhs, values)))
            out.line(f"return {node}")
        else:
            out.line(f"return {self.build(rhs, values)}")

    def build(self, pattern: Pattern, values: dict[Any, str]) -> str:
        match pattern:
            case Var(name):
                return values[name]
            case BoundName():
                return values[pattern]
            case Lambda(name, body):
                return f"[BINDER, {self.closure(name, body, values)}, {self.constant(name)}]"
            case Instance(variable, args):
                given = ", ".join([self.build(arg, values) for arg in args])
                return f"evaluator.substituted({values[variable.name]}, [{given}])"
            case ListOf(items, tail):
                cells = self.constant([NIL, (), None]) if tail is None else self.build(tail, values)
                for item in reversed(items):
                    cells = self.out.assign(
                        f"[{self.constant(CONS)}, ({self.build(item, values)}, {cells}), None]"
                    )
                return cells
        assert isinstance(pattern, Apply)
        parts, function = (
            tuple_of([self.build(arg, values) for arg in pattern.args]),
            self.evaluator.name_of(pattern.head),
        )
        if function is None and not pattern.args:
            return self.constant([pattern.head, (), None])
        return self.out.assign(
            f"[None, {parts}, {function}]" if function else f"[{self.constant(pattern.head)}, {parts}, None]"
        )

    def closure(self, name: str, body: Pattern, values: dict[Any, str]) -> str:
        """The body gets a function of its own, which is handed what it uses, since our locals change in a loop."""
        used = [
            key
            for key in values
            if key != BoundName(name) and (Var(key) if type(key) is str else key) in body.walk()
        ]
        outer, parameters = self.out, {key: f"c{index}" for index, key in enumerate(used)}
        self.out = writer.Function(f"body_{self.constant(object())}", ["x", *parameters.values()])
        self.out.line(f"return {self.build(body, {**parameters, BoundName(name): 'x'})}")
        inner, self.out = self.out, outer
        exec(compile(inner.source(), "<stratagem>", "exec"), self.evaluator.namespace)
        defaults = "".join(f", {parameters[key]}={values[key]}" for key in used)
        return f"lambda x{defaults}: {inner.name}({', '.join(inner.parameters)})"
