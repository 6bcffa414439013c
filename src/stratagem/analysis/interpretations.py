"""Orders that give each symbol a meaning on the natural numbers, or on vectors of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stratagem.analysis.clock import tick
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term

Matrix = Sequence[Sequence[int]]
# A linear form: a matrix for each variable, and under None a column for the constant.
_Form = dict[int | None, Matrix]


def _heading(symbol: int, system: System) -> str:
    args = ", ".join(f"x{index + 1}" for index in range(system.arity(symbol)))
    return f"[{system.spelled(symbol)}]" + (f"({args})" if args else "") + " = "


class Matrices(NamedTuple):
    """`[f](x1, ...) = M1 x1 + ... + c`, after Endrullis, Waldmann and Zantema. Dimension 1 gives polynomials.

    A vector is greater if its first entry is, and no other is less.
    """

    dimension: int
    meanings: Mapping[int, Sequence[Matrix]]  # the constant as a column, then a matrix for each argument

    def _form(self, term: Term) -> _Form:
        span = range(self.dimension)
        if type(term) is int:
            return {
                None: [[0] for _ in span],
                term: [[int(row == column) for column in span] for row in span],
            }
        tick()
        constant, *factors = self.meanings[term[0]]
        form: _Form = {None: constant}
        for factor, arg in zip(factors, term[1:], strict=True):
            if not any(map(any, factor)):
                continue
            for key, matrix in self._form(arg).items():
                old = form.get(key) or [[0] * self.dimension for _ in span]
                form[key] = [
                    [
                        old[i][j] + sum([factor[i][k] * matrix[k][j] for k in span])
                        for j in range(len(matrix[0]))
                    ]
                    for i in span
                ]
        return form

    def _margin(self, left: Term, right: Term) -> int:
        """By how much the first entry is surely greater, or -1 if some entry may be less."""
        ours, theirs = self._form(left), self._form(right)
        for key, matrix in theirs.items():
            for i, row in enumerate(matrix):
                if any(entry > (ours[key][i][j] if key in ours else 0) for j, entry in enumerate(row)):
                    return -1
        return ours[None][0][0] - theirs[None][0][0]

    def greater(self, left: Term, right: Term) -> bool:
        return self._margin(left, right) > 0

    def at_least(self, left: Term, right: Term) -> bool:
        return self._margin(left, right) >= 0

    def regards(self, symbol: int, index: int) -> bool:
        return any(map(any, self.meanings[symbol][index]))

    def is_well_founded(self, system: System) -> bool:
        return all(
            entry >= 0 for meaning in self.meanings.values() for m in meaning for row in m for entry in row
        )

    def is_monotone(self) -> bool:
        return all(factor[0][0] > 0 for meaning in self.meanings.values() for factor in meaning[1:])

    def describe(self, system: System) -> list[str]:
        def shown(matrix: Matrix) -> str:
            text = "; ".join(" ".join(map(str, row)) for row in matrix)
            return text if self.dimension == 1 else f"[{text}]"

        lines = [
            "a polynomial interpretation on the natural numbers"
            if self.dimension == 1
            else f"a matrix interpretation on vectors of {self.dimension} natural numbers, whose first entry counts"
        ]
        for symbol, (constant, *factors) in self.meanings.items():
            parts = [
                f"{shown(factor)} x{index}".removeprefix("1 ")
                for index, factor in enumerate(factors, 1)
                if any(map(any, factor))
            ]
            if any(map(any, constant)) or not parts:
                parts.append(shown(constant))
            lines.append(_heading(symbol, system) + " + ".join(parts))
        return lines


class Maxima(NamedTuple):
    """`[f](x1, ...) = max(c, x1 + c1, ...)`. None for an offset leaves that argument out."""

    meanings: Mapping[int, Sequence[int | None]]  # the constant, then an offset for each argument

    def _form(self, term: Term) -> dict[int | None, int]:
        """An offset for each variable, and under None the least value of the whole."""
        if type(term) is int:
            return {None: 0, term: 0}
        tick()
        constant, *offsets = self.meanings[term[0]]
        form: dict[int | None, int] = {None: constant or 0}
        for offset, arg in zip(offsets, term[1:], strict=True):
            if offset is not None:
                for key, value in self._form(arg).items():
                    form[key] = max(form.get(key, 0), value + offset)
        return form

    def _margin(self, left: Term, right: Term) -> int:
        ours = self._form(left)
        return min(ours.get(key, -1) - value for key, value in self._form(right).items())

    def greater(self, left: Term, right: Term) -> bool:
        return self._margin(left, right) > 0

    def at_least(self, left: Term, right: Term) -> bool:
        return self._margin(left, right) >= 0

    def regards(self, symbol: int, index: int) -> bool:
        return self.meanings[symbol][index] is not None

    def is_well_founded(self, system: System) -> bool:
        return all((entry or 0) >= 0 for meaning in self.meanings.values() for entry in meaning)

    def is_monotone(self) -> bool:
        return False

    def describe(self, system: System) -> list[str]:
        lines = ["an interpretation by maxima on the natural numbers"]
        for symbol, (constant, *offsets) in self.meanings.items():
            parts = [
                f"x{n} + {offset}".removesuffix(" + 0")
                for n, offset in enumerate(offsets, 1)
                if offset is not None
            ]
            if constant or not parts:
                parts.append(str(constant))
            meaning = f"max({', '.join(parts)})" if len(parts) > 1 else parts[0]
            lines.append(_heading(symbol, system) + meaning)
        return lines
