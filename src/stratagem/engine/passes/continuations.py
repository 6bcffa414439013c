"""What translation knows at a point of a procedure: the term variables, and what follows a success."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Apply, Computed, ListOf, Pattern, Var
from stratagem.core.variables import without
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.builder import Builder
from stratagem.terms.term import CONS, NIL, symbol

UNIT = ir.Make(symbol(None, 0))  # a value where any would do


class Maybe(NamedTuple):
    """A term variable whose local is absent if it is not bound."""

    local: ir.Local


# A term variable that is left out is surely unbound. Each is assigned once, so a failure has nothing to undo.
Variables = dict[str, ir.Operand | Maybe]
Tests = list[tuple[ir.Check, ir.Operands]]


class Next(NamedTuple):
    """What to write where a strategy has succeeded. Where it fails, control falls out of its code."""

    write: Callable[[ir.Operand, Variables], None]
    exits: bool = False  # control never comes back from it, so nothing else is tried afterwards
    is_short: bool = False  # it may be written once for each branch
    uses_term: bool = True

    @property
    def ends_choices(self) -> bool:
        """Whether the branches of a choice can simply be written one after another."""
        return self.exits and self.is_short


def is_bound(name: str, variables: Variables) -> bool:
    return name in variables and not isinstance(variables[name], Maybe)


def operand_of(name: str, variables: Variables) -> ir.Operand:
    held = variables.get(name, ir.ABSENT)
    return held.local if isinstance(held, Maybe) else held


def leaving_scope(own: Sequence[str], outer: Variables, then: Next) -> Next:
    hidden = {name: outer[name] for name in own if name in outer}
    return then._replace(write=lambda value, after: then.write(value, without(after, own) | hidden))


def built(pattern: Pattern, variables: Variables) -> ir.Operand:
    """A build gives no statement. So a later match can take it apart, and fusion can turn it into calls."""
    match pattern:
        case Var(name):
            return operand_of(name, variables)
        case Apply(head, args):
            return ir.Make(head, [built(arg, variables) for arg in args])
        case Computed(_, (Apply(head, args), original)):  # lowering leaves only the one that makes a copy
            return ir.Make(head, [built(arg, variables) for arg in args], built(original, variables))
        case ListOf(items, tail):
            cells = ir.Make(NIL) if tail is None else built(tail, variables)
            for item in reversed(items):
                cells = ir.Make(CONS, (built(item, variables), cells))
            return cells
    raise TypeError(pattern)


def bound_by(found: Iterable[tuple[str, ir.Operand]], variables: Variables) -> tuple[Variables, Tests] | None:
    """The variables after a match, and the tests of those that had a value already. None if one surely fails."""
    bound = dict(variables)
    tests: Tests = []
    for name, value in found:
        earlier = bound.get(name)
        if earlier is None or isinstance(earlier, Maybe):
            bound[name] = value
        if isinstance(earlier, Maybe):
            tests.append((ir.Check.AGREES, (earlier.local, value)))
        elif isinstance(earlier, ir.Make) and isinstance(value, ir.Make):
            if earlier.head != value.head:
                return None
            pairs = zip(earlier.args, value.args, strict=True)
            tests += [(ir.Check.SAME, pair) for pair in pairs if pair[0] is not pair[1]]
        elif earlier is not None and earlier is not value:
            tests.append((ir.Check.SAME, (earlier, value)))
    return bound, tests


class Join:
    """Where several branches meet: each that succeeds leaves its result and its bindings in the same locals."""

    def __init__(self, out: Builder, names: Iterable[str], variables: Variables, *, uses_term: bool) -> None:
        self.out, self.before = out, variables
        self.result = out.let(ir.Local("result"), ir.ABSENT)
        self.locals = {
            name: out.let(ir.Local(name), ir.ABSENT) for name in names if not is_bound(name, variables)
        }
        self.always_bound = set(self.locals)
        self.is_entered = False
        self.entry = Next(self._enter, is_short=True, uses_term=uses_term)

    def _enter(self, value: ir.Operand, variables: Variables) -> None:
        self.is_entered = True
        self.always_bound = {name for name in self.always_bound if is_bound(name, variables)}
        for name, local in self.locals.items():
            if name in variables:
                self.out.let(local, operand_of(name, variables))
        self.out.let(self.result, value if self.entry.uses_term else UNIT)

    def noting(self, then: Next) -> Next:
        """For branches with several results, which cannot meet: each result is only noted, and passed on."""

        def write(value: ir.Operand, variables: Variables) -> None:
            self.out.let(self.result, UNIT)
            then.write(value, variables)

        return then._replace(write=write)

    def variables(self) -> Variables:
        after = dict(self.before)
        for name, local in self.locals.items():
            after[name] = local if name in self.always_bound else Maybe(local)
        return after

    def carry_on(self, then: Next, *, is_total: bool) -> None:
        if self.is_entered and not self.out.has_left():
            with self.out.when([] if is_total else [(ir.Check.PRESENT, (self.result,))]):
                then.write(self.result, self.variables())
