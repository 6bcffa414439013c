"""The graphs that rewriting by need works on, and all of it that does not depend on how rules are matched.

A node is a list of three, and is overwritten by its value, so it is evaluated at most once:

    [None, arguments, function]     a suspension; `function(arguments)` gives its value
    [head, arguments, original]     a value: no rule applies at its root
    [BINDER, function, name]        a binder; `function(node)` gives its body, unevaluated
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.core.signatures import Signature
from stratagem.core.strategies import ByNeed, Key, Rule
from stratagem.engine.runtime.budget import Budget
from stratagem.engine.runtime.lazy_rules import Clauses, LazyRule
from stratagem.matching.lazy_checks import rules_for_need
from stratagem.matching.trees import Position
from stratagem.syntax import library
from stratagem.terms import binders, interface
from stratagem.terms.interface import box, family
from stratagem.terms.term import APPLY, BINDER, CONS, Index, Symbol, Term, is_extensible, symbol

Node = list[Any]
Function = Callable[[tuple[Node, ...]], Node]
TUPLE = Symbol("arguments", 0)  # in the IR, the head of a plain tuple of nodes


class _ImproperList(Exception):
    pass


def force(node: Node) -> Node:
    if node[0] is None:
        node[:] = node[2](node[1])
    return node


def fresh_node(name: str) -> Node:
    return [binders.fresh(name)._head, (), None]


class Evaluator:
    """Subclasses say how the rules for one head become a function."""

    def __init__(self, node: ByNeed, signature: Signature, clauses: Clauses) -> None:
        self.deep, self.budget = node.deep, Budget()
        self.rules: dict[Any, list[LazyRule]] = {}
        for rule in [LazyRule(rule, clauses) for rule in rules_for_need(node, signature)]:
            self.rules.setdefault(family(rule.head), []).append(rule)
        beta = library.prelude()[Key("beta")].equations[0].body
        assert isinstance(beta, Rule)
        self.beta = beta
        self.applying: Function = self.apply  # one object, by which a suspended application is known
        self.heads: dict[Function, Any] = {self.applying: APPLY}
        self._functions: dict[Any, Function | None] = {APPLY: self.applying}
        self._wider: dict[Any, tuple[Symbol, Function | None]] = {}

    def rules_at(self, head: Any) -> list[LazyRule]:
        """A rule with fewer arguments applies to the front."""
        rules = self.rules.get(family(head), ())
        return [
            rule for rule in rules if rule.head == head or (is_extensible(head) and rule.arity < head.arity)
        ]

    def make_function(self, head: Any, rules: list[LazyRule]) -> Function:
        raise NotImplementedError

    def function(self, head: Any) -> Function | None:
        if head not in self._functions:
            if not (rules := self.rules_at(head)):
                return None
            self.heads[function := self.make_function(head, rules)] = head
            self._functions[head] = function
        return self._functions[head]

    def node(self, head: Any, args: tuple[Node, ...]) -> Node:
        function = self.function(head)
        return [head, args, None] if function is None else [None, args, function]

    def apply(self, args: tuple[Node, ...]) -> Node:
        function, argument = args
        if function[0] is None:
            function[:] = function[2](function[1])
        head = function[0]
        if head is BINDER:
            if self.budget.counting:
                self.budget.fire(self.beta)
            body: Node = function[1](argument)
            if body[0] is None:
                body[:] = body[2](body[1])
            return body
        if head not in self._wider:
            if not is_extensible(head):
                return [APPLY, args, None]
            self._wider[head] = (wider := symbol(head.name, head.arity + 1)), self.function(wider)
        wider, rewrite = self._wider[head]
        return (
            [wider, (*function[1], argument), None] if rewrite is None else rewrite((*function[1], argument))
        )

    def substituted(self, function: Node, args: Sequence[Node]) -> Node:
        """`v[a, b]`, which takes no step."""
        for arg in args:
            function = function[1](arg) if function[0] is BINDER else [None, (function, arg), self.applying]
        return function

    def convertible(self, left: Node, right: Node) -> bool:
        """Whether the normal forms are equal. They are computed only as far as they agree."""
        if left is right:
            return True
        if (left[0] or force(left)[0]) != (right[0] or force(right)[0]):
            return False
        if left[1] is right[1]:
            return True
        if left[0] is BINDER:
            return self.convertible(left[1](atom := fresh_node("x")), right[1](atom))
        for ours, theirs in zip(left[1], right[1], strict=True):  # noqa: SIM110 (a generator would use C stack)
            if not self.convertible(ours, theirs):
                return False
        return True

    def finish(
        self, rule: LazyRule, nodes: Mapping[Position, Node], atoms: Mapping[Position, Node]
    ) -> dict[str, Node] | None:
        """Once its constructors fit: the postponed tests and the clauses of a rule, and its variables."""
        for position, binder in rule.bound_variables:
            if force(nodes[position])[0] is not atoms[binder][0]:
                return None
        values: dict[str, Node] = {}
        for name, position, above, allowed in rule.occurrences:
            value = (
                self._abstracted(nodes[position], [atoms[at] for at in above], [atoms[at] for at in allowed])
                if above
                else nodes[position]
            )
            if value is None or not self.convertible(values.setdefault(name, value), value):
                return None
        if rule.check is not None:
            given = interface.construct(
                symbol(None, len(rule.needed)), [self.read(values[name], True) for name in rule.needed]
            )
            if (results := rule.check(self.budget, given)) is FAIL:
                return None
            values.update(zip(rule.produced, map(self.reflect, interface.children(results)), strict=True))
        return values

    def _abstracted(self, node: Node, above: list[Node], allowed: list[Node]) -> Node | None:
        """A variable that must not occur may yet vanish by rewriting, so the normal form gets a second try."""
        for deep in (False, True):
            term = box(self.read(node, deep))
            for atom in reversed(allowed):
                term = binders.close(atom[0].make(()), term)
            if all(binders.close(atom[0].make(()), term)._args[0] is term for atom in above):
                return self.reflect(term) if allowed or deep else node
        return None

    def reflect(self, root: Any) -> Node:
        """A term as a graph. What is shared in the term is shared in the graph."""
        closed: dict[int, tuple[Node, Any]] = {}

        def visit(value: Any, scope: Any) -> Node:
            head = interface.head(value)
            if type(head) is Index:
                for _ in range(head.index):
                    scope = scope[1]
                bound: Node = scope[0]
                return bound
            is_closed = scope is None or not binders.reach(box(value))
            if is_closed and id(value) in closed:
                return closed[id(value)][0]
            inner = None if is_closed else scope
            if head is BINDER:
                body = interface.unbox(value._args[0])
                node: Node = [BINDER, lambda argument: visit(body, (argument, inner)), binders.hint_of(value)]
            else:
                args = []
                for part in interface.parts(value):
                    args.append(visit(part, inner))  # a comprehension would cost a frame for each level
                node = self._keeping(value, self.node(head, tuple(args)))
            if is_closed:
                closed[id(value)] = node, value
            return node

        return visit(interface.unbox(root), None)

    def _keeping(self, original: Any, node: Node) -> Node:
        """Annotations and an object's other fields stay, unless a rule rewrites the node."""
        if (isinstance(original, Term) and not original._annotations) or not (
            node[1] or isinstance(original, Term)
        ):
            return node
        if node[0] is not None:
            return [node[0], node[1], original]
        plain = node[2]

        def evaluate(args: tuple[Node, ...]) -> Node:
            result: Node = plain(args)
            return (
                [result[0], args, original]
                if result[1] is args and result[0] == self.heads[plain]
                else result
            )

        evaluate.original = original  # type: ignore[attr-defined]
        return [None, node[1], evaluate]

    def read(self, root: Node, deep: bool) -> Any:
        """A graph as a term: as it stands, or with `deep`, in normal form."""
        done: dict[int, tuple[Any, Node]] = {}

        def visit(node: Node) -> Any:
            if id(node) in done:
                return done[id(node)][0]
            head, args, extra = force(node) if deep else node
            if head is BINDER:
                atom = fresh_node(extra)
                result = binders.close(atom[0].make(()), box(visit(args(atom))))
            else:
                parts = []
                for arg in args:
                    parts.append(visit(arg))
                original = extra if head is not None else getattr(extra, "original", None)
                head = head or (self.heads[extra] if original is None else interface.head(original))
                if head is CONS and not interface.is_list(parts[1]):
                    raise _ImproperList
                result = (
                    interface.construct(head, parts)
                    if original is None
                    else interface.with_parts(original, parts)
                )
            done[id(node)] = result, node
            return result

        return visit(root)

    def run(self, budget: Budget, term: Any) -> Any:
        self.budget = budget
        try:
            return self.read(force(self.reflect(term)), self.deep)
        except _ImproperList:
            return FAIL
