"""Infix and prefix operators: how tightly they bind, and where they need parentheses.

Every reader and printer asks here. A printer works out the level of each operand, and this module decides whether
an operand of that level is put in parentheses. A higher level binds more tightly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from stratagem.base.named_tuples import NamedTuple

INFIX = {"||": 1, "&&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "%": 4, "^": 6, "$": 7}
PREFIX = frozenset("-~")
PREFIX_LEVEL = 5
BINDER_LEVEL = 0
BINDING = "fn "  # the start of the name of the prefix operator that a binder is read as
ATOM_LEVEL = 9
NUMBER_LEVEL = 10  # a number without a sign is an atom, except that a minus sign before it would join it
_RIGHT_ASSOCIATIVE = "^"

_Tree = TypeVar("_Tree")


def level(name: str | None, arity: int) -> int:
    """How tightly a constructor binds when it is printed."""
    if arity == 2 and name in INFIX:
        return INFIX[name]
    return PREFIX_LEVEL if arity == 1 and name in PREFIX else ATOM_LEVEL


def needs_parentheses(operator: str, operand_level: int, *, on_left: bool) -> bool:
    """Whether an operand of an infix operator would be read differently without parentheses."""
    if operand_level == PREFIX_LEVEL and not on_left and operator != "$":
        return False
    if operand_level == INFIX[operator]:
        return on_left == (operator == _RIGHT_ASSOCIATIVE)
    return operand_level < INFIX[operator]


def number_level(*, is_negative: bool) -> int:
    """A negative number is written with a minus sign, so it binds as a prefix operator does."""
    return PREFIX_LEVEL if is_negative else NUMBER_LEVEL


def operand_needs_parentheses(operator: str, arity: int, index: int, operand_level: int) -> bool:
    """Whether the operand at this index of a prefix or an infix operator must be put in parentheses."""
    if arity > 1:
        return needs_parentheses(operator, operand_level, on_left=index == 0)
    if operand_level == NUMBER_LEVEL:
        return operator == "-"  # `-(1)` is the operator on a number, and `-1` is one literal
    return operand_level < PREFIX_LEVEL


def atom_needs_parentheses(own_level: int, *, is_number: bool) -> bool:
    """Whether a term must be put in parentheses where the grammar wants an atom, as before annotations."""
    return own_level < ATOM_LEVEL and not is_number


class Operator(NamedTuple):
    name: str
    arity: int


class Numeral(Generic[_Tree]):
    """An operand written as a number, which a minus sign turns into `negative`."""

    def __init__(self, positive: _Tree, negative: Callable[[], _Tree]) -> None:
        self.positive = positive
        self.negative = negative


def resolve(
    items: Iterable[_Tree | Numeral[_Tree] | Operator], apply: Callable[[str, tuple[_Tree, ...]], _Tree]
) -> _Tree:
    """Group a well-formed run of operands and operators by precedence, without recursion."""
    operands: list[_Tree | Numeral[_Tree]] = []
    waiting: list[Operator] = []

    def pop() -> _Tree:
        operand = operands.pop()
        return operand.positive if isinstance(operand, Numeral) else operand

    def reduce() -> None:
        name, arity = waiting.pop()
        last = operands[-1]
        if (name, arity) == ("-", 1) and isinstance(last, Numeral):
            operands[-1] = last.negative()
        else:
            operands.append(apply(name, tuple([pop() for _ in range(arity)][::-1])))

    for item in items:
        if not isinstance(item, Operator):
            operands.append(item)
            continue
        if item.arity == 2:
            floor = INFIX[item.name]  # the waiting operators that bind at least so tightly go first
            if item.name == _RIGHT_ASSOCIATIVE:
                floor += 1
            while waiting and not waiting[-1].name.startswith(BINDING) and level(*waiting[-1]) >= floor:
                reduce()
        waiting.append(item)
    while waiting:
        reduce()
    return pop()
