"""Matching many left sides at once: from their decision tree to switches.

A subtree that several branches share is written once, as a labelled block. What is known of the subject
at compile time is matched then, and leaves no test behind.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.builder import Builder
from stratagem.engine.runtime.primitives import REST
from stratagem.matching.trees import Leaf, Outline, Position, Switch, Tree, build_tree, successors
from stratagem.terms.term import CONS

_DEPTH_LIMIT = 20

# Writes what follows where the constructors of a left side fit. It gets that side's number and variables.
WriteLeaf = Callable[[int, list[tuple[str, ir.Operand]]], None]


def write_matches(
    out: Builder,
    subject: ir.Operand,
    sides: Sequence[Outline],
    certain: Sequence[bool],
    write_leaf: WriteLeaf,
    *,
    in_order: bool = False,
) -> None:
    """Control goes on to the later sides whenever it falls out of a leaf, unless that side is `certain`."""
    writer = _TreeWriter(out, subject)
    live = [(number, left) for number, side in enumerate(sides) if (left := writer.remaining(side))]
    tree = build_tree([side for _, side in live], [certain[number] for number, _ in live], in_order=in_order)
    writer.write(tree, lambda index: write_leaf(live[index][0], writer.variables(sides[live[index][0]])))


class _TreeWriter:
    def __init__(self, out: Builder, subject: ir.Operand) -> None:
        self.out = out
        self.known: dict[Position, ir.Operand] = {(): subject}
        self.locals: dict[Position, ir.Local] = {}
        self.labels: dict[Tree, int] = {}
        self.jumped_to: set[Tree] = set()

    def remaining(self, side: Outline) -> Outline | None:
        """The tests that are left for the run, or None if the pattern cannot match."""
        tests = []
        for test in side.tests:
            value = self.known.get(test.position)
            if not isinstance(value, ir.Make):
                tests.append(test)
            elif value.head != test.head:
                return None
            else:
                self.known.update({(*test.position, index): arg for index, arg in enumerate(value.args)})
        for hint, position in [*side.variables, *[("part", test.position) for test in tests]]:
            if position not in self.known and position not in self.locals:
                self.locals[position] = ir.Local(str(hint))
        return Outline(tests, side.variables)

    def at(self, position: Position) -> ir.Operand:
        return self.known.get(position) or self.locals[position]

    def variables(self, side: Outline) -> list[tuple[str, ir.Operand]]:
        tails = {(*test.position, 1) for test in side.tests if test.head is CONS}.difference(self.known)
        return [
            (name, ir.Derived(REST, [self.at(position)]) if position in tails else self.at(position))
            for name, position in side.variables
        ]

    def write(self, root: Tree, write_leaf: Callable[[int], None]) -> None:
        self.write_leaf, labelled = write_leaf, _labelled(root)
        if not labelled:
            self.subtree(root)
            return
        self.labels = {tree: label for label, tree in enumerate(labelled)}
        self.out.add(region := ir.Region([], [[] for _ in labelled]))
        with self.out.inside(region.body, 0):
            self.subtree(root)
        for tree, block in zip(labelled, region.labelled, strict=True):
            if tree in self.jumped_to:
                with self.out.inside(block, len(labelled).bit_length()):
                    self.node(tree)

    def subtree(self, tree: Tree) -> None:
        if tree is None or self.out.has_left():
            return
        if tree in self.labels:
            self.jumped_to.add(tree)
            self.out.add(ir.Jump(self.labels[tree]))
        else:
            self.node(tree)

    def node(self, tree: Switch | Leaf) -> None:
        if isinstance(tree, Leaf):
            self.write_leaf(tree.rule)
            self.subtree(tree.otherwise)
            return
        self.out.add(switch := ir.Switch((self.at(tree.position),), [], []))
        for head, (arity, below) in tree.cases.items():
            children = tuple([self.locals.get((*tree.position, index)) for index in range(arity)])
            switch.cases.append(case := ir.Case(head, children, []))
            with self.out.inside(case.body, len(tree.cases).bit_length()):
                self.subtree(below)
        with self.out.inside(switch.default, len(tree.cases).bit_length()):
            self.subtree(tree.default)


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
        if parents[tree] > 1 or depths[tree] > _DEPTH_LIMIT:
            labelled.append(tree)
            depths[tree] = 0
        indent = len(tree.cases).bit_length() if isinstance(tree, Switch) else 0
        depths.update(dict.fromkeys(successors(tree), depths[tree] + indent))
    return labelled
