"""Decision trees: many left sides matched at once, looking at each position at most once.

The method is Maranget's ("Compiling Pattern Matching to Good Decision Trees"), with the postponed
constraints of Hondet and Blanqui ("The New Rewriting Engine of Dedukti"). For the rules

    0: F(A, x)    1: F(x, x)    2: F(_, B)

the tree is

    switch root: F -> switch 0: A ----> try 0 --.
                                else -----------+-> try 1 -> switch 1: B -> try 2

A leaf only says which rule's constructors fit. Its repeated variables and its clauses are
checked there, and if they fail the tree goes on with the later rules.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Sequence

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Apply, As, ListOf, Pattern, Var, WithAnnotations
from stratagem.terms.term import CONS, NIL

# A path of argument numbers from the root. A list counts as cells: 0 is an element, 1 the rest.
Position = tuple[int, ...]
# Some rule sets have only exponential trees. Past this many rows for each test, we split the set.
_ROWS_FOR_EACH_TEST = 60


class Test(NamedTuple):
    position: Position
    head: Hashable
    arity: int


class Outline(NamedTuple):
    """A pattern taken apart: its constructors, parents first, and where its variables stand."""

    tests: list[Test]
    variables: list[tuple[str, Position]]


class Case(NamedTuple):
    arity: int
    tree: Tree


class Switch:
    def __init__(self, position: Position, cases: dict[Hashable, Case], default: Tree) -> None:
        self.position, self.cases, self.default = position, cases, default


class Leaf:
    def __init__(self, rule: int, otherwise: Tree) -> None:
        self.rule, self.otherwise = rule, otherwise


Tree = Switch | Leaf | None  # None: no rule is left


def outline(pattern: Pattern) -> Outline:
    found = Outline([], [])
    pending: list[tuple[Pattern, Position]] = [(pattern, ())]
    while pending:
        pattern, position = pending.pop()
        match pattern:
            case Var(name):
                found.variables.append((name, position))
            case As(name, inner):
                found.variables.append((name, position))
                pending.append((inner, position))
            case WithAnnotations(inner):
                pending.append((inner, position))
            case Apply(head, args):
                found.tests.append(Test(position, head, len(args)))
                pending += [(arg, (*position, index)) for index, arg in enumerate(args)][::-1]
            case ListOf((), tail):
                pending.append((tail or Apply(NIL), position))
            case ListOf(items, tail):
                pending.append((Apply(CONS, (items[0], ListOf(items[1:], tail))), position))
    return found


def successors(tree: Switch | Leaf) -> list[Tree]:
    if isinstance(tree, Leaf):
        return [tree.otherwise]
    return [*[case.tree for case in tree.cases.values()], tree.default]


def build_tree(left_sides: Sequence[Outline], certain: Sequence[bool], *, in_order: bool = False) -> Tree:
    """The tree of these rules. A rule is certain if it succeeds whenever its constructors fit.

    `in_order` tests each rule's positions from left to right, for where a test has a cost of its own.
    """
    if in_order:
        builder = _Builder(list(range(len(left_sides))), left_sides, certain, None)
        builder.in_order, builder.budget = True, sys.maxsize
        return builder.root()
    return _build_in_parts(list(range(len(left_sides))), left_sides, certain, None)


def _build_in_parts(rules: list[int], sides: Sequence[Outline], certain: Sequence[bool], after: Tree) -> Tree:
    try:
        return _Builder(rules, sides, certain, after).root()
    except _TooLarge:
        middle = len(rules) // 2
        later = _build_in_parts(rules[middle:], sides, certain, after)
        return _build_in_parts(rules[:middle], sides, certain, later)


class _TooLarge(Exception):
    pass


# A rule still in the running, and the numbers of the positions that it still has to test.
_Row = tuple[int, frozenset[int]]


class _Builder:
    in_order = False

    def __init__(
        self, rules: list[int], sides: Sequence[Outline], certain: Sequence[bool], after: Tree
    ) -> None:
        self.certain, self.after = certain, after
        self.numbers: dict[Position, int] = {}
        self.tests = {
            rule: {
                self.numbers.setdefault(test.position, len(self.numbers)): test for test in sides[rule].tests
            }
            for rule in rules
        }
        self.parents = [self.numbers.get(position[:-1], -1) if position else -1 for position in self.numbers]
        self.budget = _ROWS_FOR_EACH_TEST * (sum(map(len, self.tests.values())) + len(rules) + 50)
        self.built: dict[tuple[_Row, ...], Tree] = {}

    def root(self) -> Tree:
        return self.tree([(rule, frozenset(tests)) for rule, tests in self.tests.items()])

    def tree(self, rows: list[_Row]) -> Tree:
        if not rows:
            return self.after
        for index, (rule, untested) in enumerate(rows):
            if not untested and self.certain[rule]:
                del rows[index + 1 :]
                break
        key = tuple(rows)
        if key not in self.built:
            rule, untested = rows[0]
            if untested:
                self.built[key] = self.switch(rows, self.best_column(rows))
            else:
                self.built[key] = Leaf(rule, None if self.certain[rule] else self.tree(rows[1:]))
        return self.built[key]

    def best_column(self, rows: list[_Row]) -> int:
        """Of the positions that the first rule must test next, the one that most rules test."""
        needed = rows[0][1]
        ready = sorted([column for column in needed if self.parents[column] not in needed])
        if len(ready) == 1 or self.in_order:
            return min(ready, key=lambda column: self.tests[rows[0][0]][column].position)
        demand = Counter(column for _, untested in rows for column in untested.intersection(ready))
        return max(ready, key=demand.__getitem__)

    def switch(self, rows: list[_Row], column: int) -> Switch:
        by_head: dict[Hashable, tuple[int, list[_Row]]] = {}
        indifferent: list[_Row] = []
        for row in rows:
            rule, untested = row
            if column in untested:
                _, head, arity = self.tests[rule][column]
                if head not in by_head:
                    by_head[head] = arity, list(indifferent)
                by_head[head][1].append((rule, untested - {column}))
            else:
                indifferent.append(row)
                for _, kept in by_head.values():
                    kept.append(row)
        self.budget -= sum(len(kept) for _, kept in by_head.values())
        if self.budget < 0:
            raise _TooLarge
        cases = {head: Case(arity, self.tree(kept)) for head, (arity, kept) in by_head.items()}
        return Switch(self.tests[rows[0][0]][column].position, cases, self.tree(indifferent))
