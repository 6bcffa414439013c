"""The IR: first-order procedures, made of blocks of a dozen kinds of statement.

A block runs from top to bottom. What follows a success is nested inside the test for it, and a failure
falls out of that test, to whatever comes next. To fall off the end of a procedure is to fail. This
is `R: F(x) -> G(x)`:

    procedure R(t):
        switch t:
            F(x):
                v = G(x)
                return v

A local holds a value, or else it is absent. That one mark stands for a call that has failed and for
a variable that is not bound yet. Control flow is settled here, as in Cranelift's ISLE, so a back
end only has to find the words for it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from enum import Enum, auto

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.operations import Operation
from stratagem.terms.term import Symbol


class Kind(Enum):
    TERM = auto()
    SCALAR = auto()  # a number or a string that is in no term yet
    HANDLE = auto()  # the working memory of a primitive, such as the queue of a search
    ORIGINAL = auto()  # the Python object that a constructor's procedure is to keep or copy, if there is one


class Local:
    """A variable of one procedure. Locals are told apart by identity, and `hint` is only for readers."""

    __slots__ = ("hint", "kind")

    def __init__(self, hint: str = "v", kind: Kind = Kind.TERM) -> None:
        self.hint, self.kind = hint, kind


class Make:
    """The term with this head and these children. A literal is a head without children.

    `original` is a Python object that the term is a changed copy of, or is absent when the program runs.
    """

    __slots__ = ("args", "head", "is_ground", "original")

    def __init__(self, head: Hashable, args: Sequence[Operand] = (), original: Operand | None = None) -> None:
        self.head, self.args, self.original = head, tuple(args), original
        # A ground term is made once for all runs. An object is not, since someone might change it.
        self.is_ground: bool = isinstance(head, Symbol | tuple) and all(
            type(arg) is Make and arg.is_ground for arg in args
        )


class Derived:
    """The result of a pure primitive that cannot fail. It is computed only where it is needed."""

    __slots__ = ("args", "operation")

    def __init__(self, operation: Operation, args: Sequence[Operand]) -> None:
        self.operation, self.args = operation, tuple(args)


class External(NamedTuple):
    """The number of something that stays outside the IR, such as a rule, a signature or the plan of a search."""

    number: int


class Name(NamedTuple):
    """A procedure's name. The number alone tells it from all others."""

    hint: str
    number: int


class _Absent(Enum):
    ABSENT = auto()


ABSENT = _Absent.ABSENT
# Until the pass `naming` has run, any operand may be a `Make` or a `Derived`. Afterwards only a `Let` has one.
Operand = Local | Make | Derived | External | Name | _Absent
Operands = tuple[Operand, ...]


class Check(Enum):
    PRESENT = auto()
    MISSING = auto()
    SAME = auto()
    AGREES = auto()  # the first operand is absent, or it is the same as the second
    IRREGULAR = auto()  # the term has annotations, or a constructor whose terms are not simply made
    UNSETTLED = auto()  # an invariant or a hook has changed a term that a traversal rebuilt


class Let(NamedTuple):
    """Give the target the value of the one operand."""

    targets: tuple[Local]
    args: tuple[Operand]


class Case(NamedTuple):
    head: Hashable
    children: tuple[Local | None, ...]  # None where a child is not wanted
    body: Block


class Switch(NamedTuple):
    """Run the case for the head of the one operand, with its children in the case's locals."""

    args: tuple[Operand]
    cases: list[Case]
    default: Block


class If(NamedTuple):
    check: Check
    args: Operands
    then: Block
    otherwise: Block


class Primitive(NamedTuple):
    """Apply an operation. The target is absent if it fails. `place` is the user's line that leads here."""

    targets: tuple[Local]
    operation: Operation
    args: Operands
    place: Location | None = None


class Call(NamedTuple):
    """Run a procedure that has at most one result. The first target is absent if it has none."""

    targets: tuple[Local, ...]
    callee: Name
    args: Operands


class TailCall(NamedTuple):
    """Go on with a procedure of the same loop, in place of this one. It takes no stack."""

    callee: Name
    args: Operands


class MapChildren(NamedTuple):
    """`all`, `one` or `some`: call a procedure on the children of the first operand, and rebuild that.

    The callee also gets the other operands. What it gives back besides the child replaces the last of
    them, for the next child and in the end for the other targets.
    """

    targets: tuple[Local, ...]
    kind: str
    callee: Name
    args: Operands
    rebuilds: bool = True  # if not, only success or failure is wanted
    place: Location | None = None


class ForEach(NamedTuple):
    """Run the body for each result of a procedure or a primitive that may have several."""

    targets: tuple[Local, ...]
    callee: Name | Operation
    args: Operands
    body: Block
    place: Location | None = None


class Break(NamedTuple):
    """Leave the innermost `ForEach`."""

    args: tuple[()] = ()


class Region(NamedTuple):
    """A body, and blocks that it reaches only by `Jump`. Control leaves the region at the end of any of them."""

    body: Block
    labelled: list[Block]
    args: tuple[()] = ()


class Jump(NamedTuple):
    """Go forward to a block of the innermost region. Nothing may follow it on the way out of that region."""

    label: int
    args: tuple[()] = ()


class Count(NamedTuple):
    """Count a step of the rule that is the operand. Without one, count a turn of a loop that applies no rule."""

    args: tuple[External, ...] = ()


class Return(NamedTuple):
    """Give the one result: a term, and then the caller's variables that the procedure may bind."""

    args: Operands


class Yield(NamedTuple):
    """Give one of several results, and go on when the next is wanted."""

    args: Operands


Statement = (
    Let | Switch | If | Primitive | Call | TailCall | MapChildren | ForEach | Break | Region | Jump | Count
) | (Return | Yield)
Block = list[Statement]
COMPOUND = frozenset((If, Switch, ForEach, Region))  # the statements that hold blocks


class Remembered(Enum):
    """What a procedure's memo holds."""

    RESULTS = "results"  # its first result for given arguments, or that it has none
    UNCHANGED = "what it leaves alone"  # only that it fails or gives its term back, which spares no rewrite
    # The same, and its result for an object that can be changed: that was one object in both places before.
    ALIASES = "what it leaves alone, and shared objects"


class Procedure(NamedTuple):
    name: Name
    parameters: tuple[Local, ...]
    body: Block | None  # None if it is compiled only when it is first called
    results: int = 1  # the number of values in each result
    is_total: bool = False
    yields: bool = False  # whether it may have several results
    # In a fused normaliser, the procedure that takes any term. The others each take one constructor's arguments.
    walker: Name | None = None
    place: Location | None = None
    is_pure: bool = True  # it has no effect, and calls no function of the user's
    remembers: Remembered | None = None
    skips_scalars: bool = False  # it is a walker that has no rule for any number or string
    keeps_sharing: bool = (
        False  # a Python object that it meets twice gets the same result, whatever its memo does
    )
    loop: tuple[Name, ...] = ()  # the procedures that reach it by tail calls, and that it reaches so

    @property
    def is_walker(self) -> bool:
        return self.walker == self.name


# A program's first procedure is its entry.
Program = dict[Name, Procedure]


def blocks_of(statement: Statement) -> Sequence[Block]:
    match statement:
        case If():
            return statement.then, statement.otherwise
        case Switch():
            return *[case.body for case in statement.cases], statement.default
        case ForEach():
            return (statement.body,)
        case Region():
            return statement.body, *statement.labelled
    return ()


def with_blocks(statement: Statement, change: Callable[[Block], Block]) -> Statement:
    """The statement, with a function applied to each block directly inside it."""
    if type(statement) not in COMPOUND:
        return statement
    match statement:
        case If(check, args, then, otherwise):
            return If(check, args, change(then), change(otherwise))
        case Switch(args, cases, default):
            changed = [Case(head, children, change(body)) for head, children, body in cases]
            return Switch(args, changed, change(default))
        case ForEach():
            return statement._replace(body=change(statement.body))
        case Region(body, labelled):
            return Region(change(body), [change(block) for block in labelled])
    return statement


def statements_in(block: Block | None) -> list[Statement]:
    """Every statement of a block, at any depth, the outer ones first."""
    found = list(block or ())
    for statement in found:
        if type(statement) in COMPOUND:
            for inner in blocks_of(statement):
                found += inner
    return found


def falls_through(block: Block) -> bool:
    """Whether control may reach the end of the block."""
    if not block:
        return True
    last = block[-1]
    if isinstance(last, If | Switch):
        return any([falls_through(inner) for inner in blocks_of(last)])  # noqa: C419 (a generator would use C stack)
    return not isinstance(last, Return | TailCall | Break | Jump)


def callees_of(procedure: Procedure) -> list[Name]:
    """The procedures that it calls, or hands to a primitive."""
    named: list[object] = []
    for statement in statements_in(procedure.body):
        named += getattr(statement, "callee", None), *statement.args
    return list(dict.fromkeys([name for name in named if type(name) is Name]))
