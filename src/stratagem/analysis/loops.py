"""The search for a loop, after Payet: calls are unfolded by narrowing, both ways, until one comes back to its start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from stratagem.analysis.clock import tick
from stratagem.analysis.dependencies import Dependencies
from stratagem.analysis.derivations import Derivation, Rule, Step
from stratagem.analysis.proofs import Loop, Pair
from stratagem.analysis.rewriting import may_meet
from stratagem.analysis.terms import (
    Position,
    Term,
    at,
    bounded,
    marked,
    match,
    renumbered,
    replace,
    size,
    substitute,
    subterms,
    unify,
    variables,
)

_LARGEST_UNFOLDING = 150
_UNFOLDINGS_KEPT = 300_000


class _Unfolding(NamedTuple):
    """The moves take `start` to a term that has `call` at `position`."""

    start: Term
    call: Term
    position: Position
    moves: tuple[tuple[Rule, Position], ...]


def improper_loop(rule: Rule) -> Loop:
    """The one-step loop of a rule that is not proper.

    If the left side is a variable, it matches the result again. Otherwise some variable is only on the right side,
    and the left side is put in its place.
    """
    if type(rule.lhs) is int:
        return Loop(Derivation(rule.lhs, (Step(rule, (), rule.rhs),)), ())
    known = variables(rule.lhs)
    position, extra = next(
        (position, part)
        for position, part in subterms(rule.rhs, with_variables=True)
        if type(part) is int and part not in known
    )
    return Loop(Derivation(rule.lhs, (Step(rule, (), substitute(rule.rhs, {extra: rule.lhs})),)), position)


class LoopSearch:
    """A search for a loop around one cycle of calls, which tries small and short unfoldings first.

    It can be interrupted when time is up, and resumed later.
    """

    def __init__(self, dependencies: Dependencies, cycle: Sequence[Pair]) -> None:
        self.rules, self.cycle = dependencies.rules, cycle
        self.queue: list[tuple[int, int, _Unfolding]] = []
        self.seen: set[tuple[Term, Term]] = set()
        self.fresh = [
            _Unfolding(pair.rule.lhs, marked(pair.rhs), pair.position, ((pair.rule, ()),)) for pair in cycle
        ]

    @property
    def is_exhausted(self) -> bool:
        return not (self.fresh or self.queue) or len(self.seen) > _UNFOLDINGS_KEPT

    def next_loop(self) -> Loop | None:
        while not self.is_exhausted:
            tick()
            if not self.fresh:
                self.fresh = list(self._unfoldings(self.queue[0][2]))
                heappop(self.queue)
            elif loop := self._consider(self.fresh.pop()):
                return loop
        return None

    def _consider(self, unfolding: _Unfolding) -> Loop | None:
        weight = size(unfolding.start) + size(unfolding.call)
        if weight > _LARGEST_UNFOLDING:
            return None
        start, call = key = renumbered(unfolding.start, unfolding.call)
        if key in self.seen:
            return None
        self.seen.add((start, call))
        top = self.rules.cap(marked(call))
        if any(may_meet(top, pair.lhs) for pair in self.cycle):
            priority = weight + 2 * len(unfolding.moves)
            heappush(self.queue, (priority, len(self.seen), unfolding._replace(start=start, call=call)))
        looping = _looping_instance(start, call)
        return None if looping is None else Loop(_replayed(looping, unfolding.moves), unfolding.position)

    def _unfoldings(self, unfolding: _Unfolding) -> Iterator[_Unfolding]:
        start, call, position, moves = unfolding
        for pair in self.cycle:
            tick()
            lhs, rhs = pair.apart
            if (unifier := unify(call, marked(lhs))) is not None:
                before, after = substitute(start, unifier), substitute(marked(rhs), unifier)
                yield _Unfolding(before, after, position + pair.position, (*moves, (pair.rule, position)))
        for inner, part in subterms(call):
            if not inner:
                continue
            for rule in self.rules.by_root.get(part[0], ()):
                lhs, rhs = rule.apart
                if (unifier := unify(part, lhs)) is not None:
                    before, after = substitute(start, unifier), substitute(replace(call, inner, rhs), unifier)
                    yield _Unfolding(before, after, position, (*moves, (rule, position + inner)))
        for inner, part in subterms(start):
            if not inner:
                continue
            for rule in self.rules.all:
                lhs, rhs = rule.apart
                if (type(rhs) is int or rhs[0] == part[0]) and (unifier := unify(part, rhs)) is not None:
                    before, after = substitute(replace(start, inner, lhs), unifier), substitute(call, unifier)
                    yield _Unfolding(before, after, position, ((rule, inner), *moves))


def _looping_instance(start: Term, call: Term) -> Term | None:
    """An instance of `start` that loops, if `call` is an instance of `start` or unifies with it."""
    if start[0] != call[0]:
        return None
    if match(start, call) is not None:
        return start
    unifier = unify(start, call)
    return None if unifier is None else substitute(start, unifier)


def _replayed(start: Term, moves: Sequence[tuple[Rule, Position]]) -> Derivation:
    derivation = Derivation(renumbered(start)[0])
    for rule, position in moves:
        term = derivation.end
        result = replace(term, position, substitute(rule.rhs, match(rule.lhs, at(term, position)) or {}))
        derivation = derivation.then(Step(rule, position, bounded(result)))
    return derivation
