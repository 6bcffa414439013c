"""Writing matches: one pattern as a chain of tests, and a rule set as its decision tree.

Python has no `goto`. A subtree that several branches share is written once, after them, under
`if goto == n`; a branch gets there by setting `goto` and falling out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING

from stratagem.core.patterns import Pattern
from stratagem.core.strategies import Build, Expression, Scope, Seq
from stratagem.core.variables import free_variables
from stratagem.engine.passes.lowered import Fire, Rewrite
from stratagem.engine.python.values import Built, Held, Maybe, Next, Value, Variables, leaving_scope, without
from stratagem.engine.python.writer import Function
from stratagem.matching.trees import Leaf, Outline, Position, Switch, Tree, build_tree, outline, successors
from stratagem.terms.term import CONS

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter

_CASES_IN_A_CHAIN = 5  # with more, a dict and a binary search are faster
_TREE_DEPTH_LIMIT = 24


class _Subject:
    """The value being matched: the parts known at compile time, and locals for the others."""

    def __init__(self, emitter: Emitter, value: Value) -> None:
        self.emitter = emitter
        self.known: dict[Position, Value] = {(): value}
        self.locals: dict[Position, str] = {}

    def remaining(self, side: Outline) -> Outline | None:
        """The tests that are left for the run, or None if the pattern cannot match."""
        tests = []
        for test in side.tests:
            value = self.known.get(test.position)
            if not isinstance(value, Built):
                tests.append(test)
            elif value.head != test.head:
                return None
            else:
                self.known.update({(*test.position, index): arg for index, arg in enumerate(value.args)})
        return Outline(tests, side.variables)

    def local(self, position: Position) -> str:
        if position in self.known:
            return self.emitter.name_of(self.known[position])
        return self.locals[position]

    def value(self, position: Position, side: Outline) -> Value:
        if position in self.known:
            return self.known[position]
        above = next(
            self.known[position[:n]] for n in range(len(position))[::-1] if position[:n] in self.known
        )
        is_tail = position[-1] == 1 and any(test[:2] == (position[:-1], CONS) for test in side.tests)
        # A traversal never sees a list's tail, so the tail of a normal list may yet be rewritten as a whole.
        normal = None if is_tail and getattr(above.normal, "rewrites_lists", False) else above.normal
        settled = self.emitter.terms.tail(self.locals[position]) if is_tail else None
        return Held(self.emitter.out.once(settled) if settled else self.locals[position], normal, is_tail)

    def bind(self, side: Outline, variables: Variables, then: Callable[[Variables], None]) -> None:
        """Bind the pattern's variables, and compare those that are or may be bound already."""
        emitter, bound, comparisons = self.emitter, dict(variables), []
        for name, position in side.variables:
            value, earlier = self.value(position, side), bound.get(name)
            if isinstance(earlier, Maybe):
                same = emitter.terms.equal(earlier.name, emitter.name_of(value))
                comparisons.append(f"({earlier.name} is UNBOUND or {same})")
            elif earlier is not None:
                comparisons.append(emitter.terms.equal(emitter.name_of(earlier), emitter.name_of(value)))
                continue
            bound[name] = value
        with emitter.out.when(comparisons):
            then(bound)


def emit_match(emitter: Emitter, pattern: Pattern, value: Value, variables: Variables, then: Next) -> None:
    out, terms, subject = emitter.out, emitter.terms, _Subject(emitter, value)
    side = subject.remaining(outline(pattern))
    if side is None:
        return
    heads = {test.position: test.head for test in side.tests}

    def part(position: Position) -> str:
        return terms.part(subject.local(position[:-1]), heads[position[:-1]], position[-1])

    conditions = []
    for position, head, _ in side.tests:
        if position in subject.known:
            tested = subject.local(position)
        else:
            subject.locals[position] = out.temporary()
            tested = f"({subject.locals[position]} := {part(position)})"
        conditions.append(terms.is_key(terms.switch_on(tested, [head]), head))
    with out.when(conditions):
        for _, position in side.variables:
            if position not in subject.known and position not in subject.locals:
                subject.locals[position] = out.assign(part(position))
        subject.bind(side, variables, lambda bound: then.write(value, bound))


def _is_certain(own: Sequence[str], rule: Rewrite, side: Outline) -> bool:
    """Whether the rule succeeds whenever its constructors fit."""
    names = [name for name, _ in side.variables]
    match rule.body:
        case Seq((Build(rhs), Fire())):
            return len(set(names)) == len(names) and set(own) >= set(names) >= set(free_variables(rhs))
    return False


def emit_rules(
    emitter: Emitter,
    rules: Sequence[Expression],
    value: Value,
    variables: Variables,
    then: Next | Callable[[Rewrite], Next],
) -> None:
    """Try rules in order. What follows each, which may depend on the rule, must leave the function."""
    subject = _Subject(emitter, value)
    live: list[tuple[tuple[str, ...], Rewrite, Outline]] = []
    for rule in rules:
        assert isinstance(rule, Scope) and isinstance(rule.body, Rewrite)
        if (side := subject.remaining(outline(rule.body.lhs))) is not None:
            live.append((rule.variables, rule.body, side))

    def emit_leaf(leaf: Leaf) -> None:
        own, rule, side = live[leaf.rule]
        after = then if isinstance(then, Next) else then(rule)
        after = leaving_scope(own, variables, after._replace(last=after.last and leaf.otherwise is None))
        subject.bind(
            side, without(variables, own), lambda bound: emitter.emit(rule.body, value, bound, after)
        )

    sides = [side for _, _, side in live]
    wanted = [test.position for side in sides for test in side.tests]
    for position in wanted + [position for side in sides for _, position in side.variables]:
        if position not in subject.known and position not in subject.locals:
            subject.locals[position] = emitter.out.temporary("p")
    tree = build_tree(sides, [_is_certain(own, rule, side) for own, rule, side in live])
    _TreeWriter(subject, tree, emit_leaf).write()


def _binary_search(out: Function, selector: str, low: int, high: int, write: Callable[[int], None]) -> None:
    if low == high:
        write(low)
        return
    middle = (low + high + 1) // 2
    with out.block(f"if {selector} < {middle}"):
        _binary_search(out, selector, low, middle - 1, write)
    with out.block("else"):
        _binary_search(out, selector, middle, high, write)


def emit_selection(out: Function, selector: str, count: int, write: Callable[[int], None]) -> None:
    """Run the case, numbered from 0, that the selector names."""
    _binary_search(out, selector, 0, count - 1, write)


class _TreeWriter:
    def __init__(self, subject: _Subject, tree: Tree, emit_leaf: Callable[[Leaf], None]) -> None:
        self.subject, self.root, self.emit_leaf = subject, tree, emit_leaf
        self.out, self.terms = subject.emitter.out, subject.emitter.terms
        self.labelled = _labelled(tree)
        self.labels = {node: number for number, node in enumerate(self.labelled, 1)}
        self.goto = self.out.assign("0", "goto") if self.labelled else ""

    def write(self) -> None:
        self.subtree(self.root)
        self.blocks(1, len(self.labelled))

    def blocks(self, low: int, high: int) -> None:
        """Jumps only go forward, so ranges of labels can be skipped in order."""
        if high - low < _CASES_IN_A_CHAIN:
            for number in range(low, high + 1):
                with self.out.block(f"if {self.goto} == {number}"):
                    self.node(self.labelled[number - 1])
            return
        middle = (low + high) // 2
        with self.out.block(f"if {self.goto} <= {middle}"):
            self.blocks(low, middle)
        with self.out.block(f"if {self.goto} > {middle}"):
            self.blocks(middle + 1, high)

    def subtree(self, tree: Tree) -> None:
        if tree is None or self.out.has_left():
            return
        if tree in self.labels:
            self.out.line(f"{self.goto} = {self.labels[tree]}")
        else:
            self.node(tree)

    def node(self, tree: Switch | Leaf) -> None:
        if isinstance(tree, Leaf):
            self.emit_leaf(tree)
            self.subtree(tree.otherwise)
            return
        heads, local = list(tree.cases), self.subject.local(tree.position)
        switched = self.terms.switch_on(local, heads)
        if len(heads) > _CASES_IN_A_CHAIN:
            numbers = {self.terms.key(head): number for number, head in enumerate(heads, 1)}
            selector = self.out.assign(
                f"{self.subject.emitter.module.constant(numbers.get)}({switched}, 0)", "case"
            )
            emit_selection(
                self.out,
                selector,
                len(heads) + 1,
                lambda n: self.case(tree, local, heads[n - 1]) if n else self.subtree(tree.default),
            )
            return
        switched = self.out.assign(switched, "head") if len(heads) > 2 else switched
        for head in heads:
            with self.out.block(
                f"{'if' if head is heads[0] else 'elif'} {self.terms.is_key(switched, head)}"
            ):
                self.case(tree, local, head)
        if tree.default is not None:
            with self.out.block("else"):
                self.subtree(tree.default)

    def case(self, switch: Switch, local: str, head: Hashable) -> None:
        arity, tree = switch.cases[head]
        names = [self.subject.locals.get((*switch.position, index), "_") for index in range(arity)]
        if any(name != "_" for name in names):
            for statement in self.terms.unpack(local, head, names):
                self.out.line(statement)
        if "_" not in names and self.terms.is_reusable(head):
            self.out.remember(self.terms.make(head, names), local)
        self.subtree(tree)


def _labelled(root: Tree) -> list[Switch | Leaf]:
    """The subtrees that are shared, or too deep to indent, each before all that it leads to."""
    order: list[Switch | Leaf] = []
    parents: Counter[Tree] = Counter()

    def visit(tree: Tree) -> None:
        parents[tree] += 1
        if tree is not None and parents[tree] == 1:
            for below in successors(tree):
                visit(below)
            order.append(tree)

    visit(root)
    labelled = []
    depths: dict[Tree, int] = {root: 0}
    for tree in reversed(order):
        if parents[tree] > 1 or depths[tree] > _TREE_DEPTH_LIMIT:
            labelled.append(tree)
            depths[tree] = 0
        indent = len(tree.cases).bit_length() if isinstance(tree, Switch) else 0
        depths.update(dict.fromkeys(successors(tree), depths[tree] + indent))
    return labelled
