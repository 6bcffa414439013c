"""Writing matches: one pattern as a chain of tests, and a rule set as its decision tree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from stratagem.core.patterns import Pattern
from stratagem.core.strategies import Expression, Scope
from stratagem.core.variables import without
from stratagem.engine.passes.lowered import Rewrite
from stratagem.engine.passes.properties import is_certain
from stratagem.engine.python.tree_writer import TreeWriter
from stratagem.engine.python.values import Built, Held, Maybe, Next, Value, Variables, leaving_scope
from stratagem.matching.trees import Leaf, Outline, Position, build_tree, outline
from stratagem.terms.term import CONS

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter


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
    tree = build_tree(sides, [is_certain(own, rule, side) for own, rule, side in live])
    TreeWriter(emitter.out, emitter.terms, subject, tree, emit_leaf).write()
