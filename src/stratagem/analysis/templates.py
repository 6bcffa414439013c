"""Orders whose parameters are unknowns of a solver's problem. They mirror `orders` and `interpretations`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Protocol

from stratagem.analysis.clock import tick
from stratagem.analysis.interpretations import Matrices, Maxima
from stratagem.analysis.orders import Order, PathOrder, WeightOrder
from stratagem.analysis.solver import Number, Problem, Truth, negation
from stratagem.analysis.terms import Term, nodes, variables

Arities = Mapping[int, int]


class Template(Protocol):
    def greater(self, left: Term, right: Term) -> Truth: ...
    def at_least(self, left: Term, right: Term) -> Truth: ...
    def regards(self, symbol: int, index: int) -> Truth: ...
    def found(self) -> Order:
        """The order that the solution describes."""


class Paths:
    """A lexicographic path order with an argument filter, which is left out if the order must be monotone.

    The encoding is that of Codish, Schneider-Kamp, Lagoon, Thiemann and Giesl.
    """

    def __init__(self, problem: Problem, arities: Arities, *, monotone: bool) -> None:
        self.problem = problem
        self.ranks = {symbol: problem.natural() for symbol in arities}
        self.mirrored: dict[int, Truth] = {
            symbol: problem.flag() if arity > 1 else False for symbol, arity in arities.items()
        }
        self.collapses: dict[int, Truth] = dict.fromkeys(arities, False)
        self.keeps: dict[int, list[Truth]] = {symbol: [True] * arity for symbol, arity in arities.items()}
        for symbol, arity in arities.items():
            if arity and not monotone:
                flags = [problem.flag() for _ in range(arity)]
                self.collapses[symbol], self.keeps[symbol] = problem.flag(), list(flags)
                problem.require(problem.implies(self.collapses[symbol], problem.exactly_one(flags)))
        self._known_equal: dict[tuple[Term, Term], Truth] = {}
        self._known_greater: dict[tuple[Term, Term], Truth] = {}

    def regards(self, symbol: int, index: int) -> Truth:
        return self.keeps[symbol][index - 1]

    def _kept(self, term: Term) -> list[tuple[Truth, Term]]:
        return list(zip(self.keeps[term[0]], term[1:], strict=True))

    def at_least(self, left: Term, right: Term) -> Truth:
        return self.problem.any(self._equal(left, right), self.greater(left, right))

    def _equal(self, left: Term, right: Term) -> Truth:
        tick()
        if left == right:
            return True
        if (left, right) not in self._known_equal:
            p, ways = self.problem, []
            for ours, theirs in ((left, right), (right, left)):
                if type(ours) is not int and (collapses := self.collapses[ours[0]]):
                    ways += [
                        p.all(collapses, keep, self._equal(arg, theirs)) for keep, arg in self._kept(ours)
                    ]
            if type(left) is not int and type(right) is not int and left[0] == right[0]:
                pairs = zip(self._kept(left), right[1:], strict=True)
                ways.append(
                    p.all(*[p.implies(keep, self._equal(ours, theirs)) for (keep, ours), theirs in pairs])
                )
            self._known_equal[left, right] = p.any(*ways)
        return self._known_equal[left, right]

    def greater(self, left: Term, right: Term) -> Truth:
        tick()
        if type(left) is int or left == right:
            return False
        if (left, right) not in self._known_greater:
            p, stays = self.problem, negation(self.collapses[left[0]])
            ways = [
                p.all(keep, p.any(self.greater(arg, right), p.all(stays, self._equal(arg, right))))
                for keep, arg in self._kept(left)
            ]
            if type(right) is not int:
                below = p.all(*[p.implies(keep, self.greater(left, arg)) for keep, arg in self._kept(right)])
                ways.append(
                    p.all(stays, below, p.any(self.collapses[right[0]], self._root_wins(left, right)))
                )
            self._known_greater[left, right] = p.any(*ways)
        return self._known_greater[left, right]

    def _root_wins(self, left: Term, right: Term) -> Truth:
        p = self.problem
        if left[0] != right[0]:
            return p.greater(self.ranks[left[0]], self.ranks[right[0]])
        pairs, mirrored = list(zip(self._kept(left), right[1:], strict=True)), self.mirrored[left[0]]
        ways = []
        for chosen, ordered in ((negation(mirrored), pairs), (mirrored, pairs[::-1])):
            wins: Truth = False
            for (keep, ours), theirs in reversed(ordered):
                wins = p.any(
                    p.all(keep, self.greater(ours, theirs)),
                    p.all(p.implies(keep, self._equal(ours, theirs)), wins),
                )
            ways.append(p.all(chosen, wins))
        return p.any(*ways)

    def found(self) -> Order:
        value = self.problem.value
        filters: dict[int, int | list[int]] = {}
        mirrored = []
        for symbol, flags in self.keeps.items():
            kept = [index for index, flag in enumerate(flags, 1) if value(flag)]
            if value(self.collapses[symbol]):
                filters[symbol] = kept[0]
            elif len(kept) < len(flags):
                filters[symbol] = kept
            if len(kept) > 1 and value(self.mirrored[symbol]):
                mirrored.append(symbol)
        return PathOrder(
            {symbol: value(rank) for symbol, rank in self.ranks.items()}, frozenset(mirrored), filters
        )


class Weights:
    """A Knuth-Bendix order, encoded after Zankl, Hirokawa and Middeldorp. It is always monotone."""

    def __init__(self, problem: Problem, arities: Arities, *, monotone: bool) -> None:
        self.problem, self.least = problem, problem.natural()
        self.ranks = {symbol: problem.natural() for symbol in arities}
        self.weights = {symbol: problem.natural() for symbol in arities}
        problem.require(problem.greater(self.least, 0))
        for symbol, arity in arities.items():
            if not arity:
                problem.require(problem.at_least(self.weights[symbol], self.least))
            elif arity == 1:
                others: list[Number] = [0, *[rank for other, rank in self.ranks.items() if other != symbol]]
                is_top = problem.all(*[problem.greater(self.ranks[symbol], rank) for rank in others])
                problem.require(problem.any(problem.greater(self.weights[symbol], 0), is_top))

    def regards(self, symbol: int, index: int) -> Truth:
        return True

    def _weight(self, term: Term) -> Number:
        return self.problem.sum(
            self.least if type(node) is int else self.weights[node[0]] for node in nodes(term)
        )

    def at_least(self, left: Term, right: Term) -> Truth:
        return left == right or self.greater(left, right)

    def greater(self, left: Term, right: Term) -> Truth:
        if left == right or type(left) is int or not Counter(variables(left)) >= Counter(variables(right)):
            return False
        if type(right) is int:
            return True
        p, ours, theirs = self.problem, self._weight(left), self._weight(right)
        if left[0] == right[0]:
            first, second = next(pair for pair in zip(left[1:], right[1:], strict=True) if pair[0] != pair[1])
            breaks_tie = self.greater(first, second)
        else:
            breaks_tie = p.greater(self.ranks[left[0]], self.ranks[right[0]])
        return p.any(p.greater(ours, theirs), p.all(p.at_least(ours, theirs), breaks_tie))

    def found(self) -> Order:
        value = self.problem.value
        ranks, weights = (
            {symbol: value(n) for symbol, n in table.items()} for table in (self.ranks, self.weights)
        )
        return WeightOrder(ranks, weights, value(self.least))


_Form = dict[int | None, list[list[Number]]]


class Linear:
    """A matrix interpretation, or in dimension 1 a linear polynomial one.

    An entry of a matrix is a count of flags, so that every product is linear for the solver.
    """

    def __init__(
        self, dimension: int, largest: int, problem: Problem, arities: Arities, *, monotone: bool
    ) -> None:
        self.problem, self.span = problem, range(dimension)
        self.constants = {
            symbol: [problem.natural(31 if dimension == 1 else 7) for _ in self.span] for symbol in arities
        }

        def entry(is_corner: bool) -> list[Truth]:
            # In a monotone order, the top left entry of each matrix is at least 1.
            flags: list[Truth] = [True] if monotone and is_corner else []
            flags += [problem.flag() for _ in range(largest - len(flags))]
            for lower, higher in pairwise(flags):
                problem.require(problem.implies(higher, lower))
            return flags

        self.factors = {
            symbol: [
                [[entry(is_corner=i == j == 0) for j in self.span] for i in self.span] for _ in range(arity)
            ]
            for symbol, arity in arities.items()
        }
        self._forms: dict[Term, _Form] = {}

    def regards(self, symbol: int, index: int) -> Truth:
        return self.problem.any(*[entry[0] for row in self.factors[symbol][index - 1] for entry in row])

    def _form(self, term: Term) -> _Form:
        tick()
        p, span = self.problem, self.span
        if type(term) is int:
            return {None: [[0] for _ in span], term: [[int(i == j) for j in span] for i in span]}
        if term not in self._forms:
            sums: dict[int | None, list[list[list[Number]]]] = {
                None: [[[c]] for c in self.constants[term[0]]]
            }
            for factor, arg in zip(self.factors[term[0]], term[1:], strict=True):
                for key, matrix in self._form(arg).items():
                    into = sums.setdefault(key, [[[] for _ in span] for _ in span])
                    for i in span:
                        for j in range(len(matrix[0])):
                            into[i][j] += [
                                p.choose(flag, matrix[k][j]) for k in span for flag in factor[i][k]
                            ]
            self._forms[term] = {
                key: [[p.sum(parts) for parts in row] for row in rows] for key, rows in sums.items()
            }
        return self._forms[term]

    def at_least(self, left: Term, right: Term) -> Truth:
        ours = self._form(left)
        return self.problem.all(
            *[
                self.problem.at_least(ours[key][i][j] if key in ours else 0, entry)
                for key, matrix in self._form(right).items()
                for i, row in enumerate(matrix)
                for j, entry in enumerate(row)
            ]
        )

    def greater(self, left: Term, right: Term) -> Truth:
        ours, theirs = self._form(left)[None][0][0], self._form(right)[None][0][0]
        return self.problem.all(self.at_least(left, right), self.problem.greater(ours, theirs))

    def found(self) -> Order:
        value = self.problem.value
        meanings = {
            symbol: [
                [[value(entry)] for entry in constant],
                *[
                    [[sum(map(value, entry)) for entry in row] for row in factor]
                    for factor in self.factors[symbol]
                ],
            ]
            for symbol, constant in self.constants.items()
        }
        return Matrices(len(self.span), meanings)


class Greatest:
    """An interpretation by maxima.

    The form of a term says, for each variable and for the constant, whether it counts and with what offset.
    """

    def __init__(self, problem: Problem, arities: Arities, *, monotone: bool) -> None:
        self.problem = problem
        self.constants = {symbol: problem.natural() for symbol in arities}
        self.offsets = {
            symbol: [(problem.flag(), problem.natural()) for _ in range(arity)]
            for symbol, arity in arities.items()
        }
        self._forms: dict[Term, dict[int | None, tuple[Truth, Number]]] = {}

    def regards(self, symbol: int, index: int) -> Truth:
        return self.offsets[symbol][index - 1][0]

    def _form(self, term: Term) -> dict[int | None, tuple[Truth, Number]]:
        tick()
        if type(term) is int:
            return {None: (True, 0), term: (True, 0)}
        if term not in self._forms:
            p = self.problem
            form: dict[int | None, tuple[Truth, Number]] = {None: (True, self.constants[term[0]])}
            for (kept, offset), arg in zip(self.offsets[term[0]], term[1:], strict=True):
                for key, (present, value) in self._form(arg).items():
                    there, new = p.all(kept, present), p.sum([value, offset])
                    before, old = form.get(key, (False, 0))
                    takes_over = p.all(there, p.implies(before, p.greater(new, old)))
                    form[key] = p.any(before, there), p.choose(takes_over, new, old) if before else new
            self._forms[term] = form
        return self._forms[term]

    def _compare(self, left: Term, right: Term, margin: int) -> Truth:
        p, ours, demands = self.problem, self._form(left), []
        for key, (present, value) in self._form(right).items():
            there, offset = ours.get(key, (False, 0))
            demands.append(p.implies(present, p.all(there, p.at_least(offset, p.sum([value, margin])))))
        return p.all(*demands)

    def at_least(self, left: Term, right: Term) -> Truth:
        return self._compare(left, right, 0)

    def greater(self, left: Term, right: Term) -> Truth:
        return self._compare(left, right, 1)

    def found(self) -> Order:
        value = self.problem.value
        return Maxima(
            {
                symbol: [
                    value(constant),
                    *[value(offset) if value(kept) else None for kept, offset in self.offsets[symbol]],
                ]
                for symbol, constant in self.constants.items()
            }
        )
