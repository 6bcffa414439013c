"""What names mean in the reference interpreter.

A variable's name leads to a cell, and cells get their values from the bindings, an immutable dict
that travels with each result. So a branch that fails leaves nothing behind.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.strategies import Call, Equation, Expression, Key, Named

Cell = object
Bindings = dict[Cell, Any]


class Closure(NamedTuple):
    equations: Sequence[Equation]
    environment: Environment


class Environment:
    __slots__ = ("cells", "reach", "strategies")

    def __init__(
        self, cells: dict[str, Cell], strategies: dict[Key, Closure], reach: frozenset[Cell]
    ) -> None:
        self.cells = cells
        self.strategies = strategies
        self.reach = reach  # every cell that code running here could touch

    def with_variables(self, names: Sequence[str]) -> Environment:
        if not names:
            return self
        fresh = {name: Cell() for name in names}
        return Environment(self.cells | fresh, self.strategies, self.reach.union(fresh.values()))

    def with_arguments(self, equation: Equation, arguments: Sequence[Closure]) -> Environment:
        if not arguments:
            return self
        inner = Environment(self.cells, dict(self.strategies), self.reach)
        for key, closure in zip(equation.parameter_keys, arguments, strict=True):
            inner.strategies[key] = closure
            if closure.environment.reach:
                inner.reach |= closure.environment.reach
        return inner

    def with_equations(self, equations: Iterable[Equation]) -> Environment:
        """Local definitions, which see each other."""
        inner = Environment(self.cells, dict(self.strategies), self.reach)
        for key in {equation.key for equation in equations}:
            inner.strategies[key] = Closure(
                [equation for equation in equations if equation.key == key], inner
            )
        return inner

    def callee(self, call: Call | Named) -> Closure:
        if isinstance(call.target, str):
            return self.strategies[call.key]
        return Closure(call.target.equations, TOP_LEVEL)

    def close(self, argument: Expression) -> Closure:
        if isinstance(argument, Named) or (
            isinstance(argument, Call) and not argument.strategies and not argument.terms
        ):
            return self.callee(argument)
        return Closure([Equation("", (), (), argument)], self)


TOP_LEVEL = Environment({}, {}, frozenset())
