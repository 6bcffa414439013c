"""Well-founded orders on terms, as a solver finds them or a user gives them. Comparing needs no solver.

Each has `greater` and `at_least`, both closed under substitution, and `at_least` under contexts too.
If it `is_monotone`, `greater` is closed under contexts as well, so it is a reduction order.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, Protocol

from stratagem.analysis.clock import tick
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term, nodes, variables


class Order(Protocol):
    def greater(self, left: Term, right: Term) -> bool: ...
    def at_least(self, left: Term, right: Term) -> bool: ...
    def regards(self, symbol: int, index: int) -> bool:
        """False only if this argument of the symbol makes no difference to any comparison."""

    def is_well_founded(self, system: System) -> bool: ...
    def is_monotone(self) -> bool: ...
    def describe(self, system: System) -> list[str]:
        """The name of the order, and then lines that give its parameters."""


def _precedence_text(ranks: Mapping[int, int], system: System) -> str:
    """The precedence as a line, highest first. Symbols of one rank are incomparable, and joined by commas."""
    levels = groupby(sorted(ranks, key=lambda symbol: -ranks[symbol]), ranks.__getitem__)
    return "precedence: " + " > ".join(", ".join(map(system.listed, level)) for _, level in levels)


class PathOrder(NamedTuple):
    """The lexicographic path order of Kamin and Lévy, after an argument filter."""

    ranks: Mapping[int, int]
    mirrored: frozenset[int] = frozenset()  # these compare their arguments from the right
    # For each filtered symbol, the index of the one argument that replaces it, or the indices of those that it keeps.
    filters: Mapping[int, int | Sequence[int]] = {}

    def _filtered(self, term: Term) -> Term:
        if type(term) is int or not (self.filters or self.mirrored):
            return term
        kept = self.filters.get(term[0], range(1, len(term)))
        if isinstance(kept, int):
            return self._filtered(term[kept])
        args = [self._filtered(term[index]) for index in kept]
        return (term[0], *(args[::-1] if term[0] in self.mirrored else args))

    def greater(self, left: Term, right: Term) -> bool:
        return self._above(self._filtered(left), self._filtered(right), {})

    def at_least(self, left: Term, right: Term) -> bool:
        return self._filtered(left) == self._filtered(right) or self.greater(left, right)

    def _above(self, left: Term, right: Term, known: dict[tuple[int, int], bool]) -> bool:
        if type(left) is int:
            return False
        if type(right) is int:
            return right in variables(left)
        key = id(left), id(right)
        if key not in known:
            tick()
            if left[0] == right[0]:
                differing = [pair for pair in zip(left[1:], right[1:], strict=True) if pair[0] != pair[1]]
                wins = bool(differing) and self._above(differing[0][0], differing[0][1], known)
            else:
                wins = self.ranks.get(left[0], 0) > self.ranks.get(right[0], 0)
            for arg in right[1:]:
                wins = wins and self._above(left, arg, known)
            for arg in left[1:]:
                wins = wins or arg == right or self._above(arg, right, known)
            known[key] = wins
        return known[key]

    def regards(self, symbol: int, index: int) -> bool:
        kept = self.filters.get(symbol, index)
        return index == kept if isinstance(kept, int) else index in kept

    def is_well_founded(self, system: System) -> bool:
        for symbol, kept in self.filters.items():
            indices = [kept] if isinstance(kept, int) else kept
            if not all(1 <= index <= system.arity(symbol) for index in indices):
                return False
        return True

    def is_monotone(self) -> bool:
        return not self.filters

    def describe(self, system: System) -> list[str]:
        ranks = {
            symbol: rank
            for symbol, rank in self.ranks.items()
            if not isinstance(self.filters.get(symbol), int)
        }
        lines = ["the lexicographic path order (LPO)"]
        if ranks:
            lines.append(_precedence_text(ranks, system))
        if self.mirrored:
            lines.append(
                "arguments from right to left: " + ", ".join(map(system.listed, sorted(self.mirrored)))
            )
        for symbol, kept in self.filters.items():
            name, args = system.spelled(symbol), [f"x{index + 1}" for index in range(system.arity(symbol))]
            after = (
                f"x{kept}" if isinstance(kept, int) else f"{name}({', '.join(f'x{index}' for index in kept)})"
            )
            lines.append(f"{name}({', '.join(args)}) counts as {after}")
        return lines


class WeightOrder(NamedTuple):
    """The order of Knuth and Bendix: by weight first, and then by precedence."""

    ranks: Mapping[int, int]
    weights: Mapping[int, int]
    variable_weight: int = 1

    def _weight(self, term: Term) -> int:
        least = self.variable_weight
        return sum([least if type(node) is int else self.weights.get(node[0], least) for node in nodes(term)])

    def greater(self, left: Term, right: Term) -> bool:
        while (
            left != right and type(left) is not int and Counter(variables(left)) >= Counter(variables(right))
        ):
            if difference := self._weight(left) - self._weight(right):
                return difference > 0
            if type(right) is int:  # so the left is that variable, under a symbol of no weight
                return True
            if left[0] != right[0]:
                return self.ranks.get(left[0], 0) > self.ranks.get(right[0], 0)
            left, right = next(pair for pair in zip(left[1:], right[1:], strict=True) if pair[0] != pair[1])
        return False

    def at_least(self, left: Term, right: Term) -> bool:
        return bool(left == right) or self.greater(left, right)

    def regards(self, symbol: int, index: int) -> bool:
        return True

    def is_well_founded(self, system: System) -> bool:
        for symbol, weight in self.weights.items():
            if weight < (0 if system.arity(symbol) else self.variable_weight):
                return False
            others = [self.ranks.get(other, 0) for other in self.ranks if other != symbol]
            if not weight and system.arity(symbol) == 1 and self.ranks.get(symbol, 0) <= max([0, *others]):
                return False
        return self.variable_weight > 0

    def is_monotone(self) -> bool:
        return True

    def describe(self, system: System) -> list[str]:
        weights = [f"{system.listed(symbol)} = {weight}" for symbol, weight in self.weights.items()]
        return [
            "the Knuth-Bendix order (KBO)",
            "weights: " + ", ".join([*weights, f"a variable = {self.variable_weight}"]),
            _precedence_text(self.ranks, system),
        ]
