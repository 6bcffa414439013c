"""Infix and prefix operators: how tightly they bind, for every reader and printer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

INFIX = {"||": 1, "&&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "%": 4, "^": 6, "$": 7}
PREFIX = frozenset("-~")
PREFIX_LEVEL = 5
BINDER_LEVEL = 0
BINDING = "fn "  # the start of the name of the prefix operator that a binder is read as
ATOM_LEVEL = 9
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
            floor = INFIX[item.name] + (item.name == _RIGHT_ASSOCIATIVE)
            while waiting and not waiting[-1].name.startswith(BINDING) and level(*waiting[-1]) >= floor:
                reduce()
        waiting.append(item)
    while waiting:
        reduce()
    return pop()
