"""Writing a decision tree.

Python has no `goto`. A subtree that several branches share is written once, after them, under
`if goto == n`; a branch gets there by setting `goto` and falling out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from typing import Protocol

from stratagem.engine.python.representation import SharedTerms
from stratagem.engine.python.writer import Function
from stratagem.matching.trees import Leaf, Position, Switch, Tree, successors

_CASES_IN_A_CHAIN = 5  # with more, a dict and a binary search are faster
_TREE_DEPTH_LIMIT = 24


class Subject(Protocol):
    @property
    def locals(self) -> Mapping[Position, str]:
        """The variables in which the tree is to put the parts that are wanted."""

    def local(self, position: Position) -> str: ...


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


class TreeWriter:
    def __init__(
        self,
        out: Function,
        terms: SharedTerms,
        subject: Subject,
        tree: Tree,
        emit_leaf: Callable[[Leaf], None],
    ) -> None:
        self.subject, self.root, self.emit_leaf = subject, tree, emit_leaf
        self.out, self.terms = out, terms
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
            selector = self.out.assign(f"{self.terms.constant(numbers.get)}({switched}, 0)", "case")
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
