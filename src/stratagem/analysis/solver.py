"""Constraints as SMT-LIB text, with constants folded. No name of the user's is in the text."""

from __future__ import annotations

from collections.abc import Iterable

from stratagem.analysis import clock, z3_thread

Truth = bool | str
Number = int | str


def text(value: Truth | Number) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def negation(value: Truth) -> Truth:
    return not value if isinstance(value, bool) else f"(not {value})"


class Problem:
    def __init__(self) -> None:
        self._lines: list[str] = []
        self._defined: dict[str, str] = {}
        self._model: dict[str, int] = {}

    def flag(self) -> str:
        clock.tick()
        self._lines.append(f"(declare-const b{len(self._lines)} Bool)")
        return f"b{len(self._lines) - 1}"

    def natural(self, most: int | None = None) -> str:
        name = f"n{len(self._lines)}"
        self._lines.append(f"(declare-const {name} Int)")
        self.require(f"(>= {name} 0)" if most is None else f"(<= 0 {name} {most})")
        return name

    def define(self, sort: str, formula: str) -> str:
        """A name for a formula, which keeps the text linear in size."""
        if formula not in self._defined:
            clock.tick()
            self._defined[formula] = name = f"d{len(self._lines)}"
            self._lines.append(f"(define-fun {name} () {sort} {formula})")
        return self._defined[formula]

    def require(self, condition: Truth) -> None:
        clock.tick()
        self._lines.append(f"(assert {text(condition)})")

    def _connect(self, operator: str, operands: Iterable[Truth], *, decisive: bool) -> Truth:
        """Join the operands with the operator. An operand that is `decisive` settles the result by itself."""
        open_: dict[str, None] = {}
        for operand in operands:
            if operand is decisive:
                return decisive
            if isinstance(operand, str):
                open_[operand] = None
        if len(open_) < 2:
            return next(iter(open_), not decisive)
        return self.define("Bool", f"({operator} {' '.join(open_)})")

    def all(self, *operands: Truth) -> Truth:
        return self._connect("and", operands, decisive=False)

    def any(self, *operands: Truth) -> Truth:
        return self._connect("or", operands, decisive=True)

    def implies(self, premise: Truth, conclusion: Truth) -> Truth:
        return self.any(negation(premise), conclusion)

    def exactly_one(self, flags: list[str]) -> Truth:
        clashes = []
        for index, first in enumerate(flags):
            clock.tick()
            clashes += [f"(and {first} {second})" for second in flags[:index]]
        return self.all(self.any(*flags), negation(self.any(*clashes)))

    def sum(self, operands: Iterable[Number]) -> Number:
        listed = list(operands)
        known = sum(operand for operand in listed if isinstance(operand, int))
        open_ = [operand for operand in listed if isinstance(operand, str)]
        if not open_:
            return known
        if known:
            open_.append(str(known))
        return open_[0] if len(open_) == 1 else self.define("Int", f"(+ {' '.join(open_)})")

    def choose(self, condition: Truth, then: Number, otherwise: Number = 0) -> Number:
        if isinstance(condition, bool) or then == otherwise:
            return then if condition else otherwise
        return self.define("Int", f"(ite {condition} {then} {otherwise})")

    def at_least(self, left: Number, right: Number) -> Truth:
        if isinstance(left, int) and isinstance(right, int):
            return left >= right
        return True if left == right else f"(>= {left} {right})"

    def greater(self, left: Number, right: Number) -> Truth:
        return negation(self.at_least(right, left))

    def solve(self) -> bool:
        """Whether the constraints can be met. Raises `OutOfTime` if the solver has not decided by the deadline."""
        model = z3_thread.solve("\n".join(self._lines))
        self._model = model or {}
        return model is not None

    def value(self, unknown: Truth | Number) -> int:
        """The value that `solve` has found for a flag or a natural number."""
        return self._model.get(unknown, 0) if isinstance(unknown, str) else int(unknown)
