"""Lowering `any` and the searches. Each is a loop around a handle, which the caller's `fresh` names."""

from __future__ import annotations

from collections.abc import Callable

from stratagem.core.operations import Operation
from stratagem.core.patterns import Var
from stratagem.core.strategies import (
    Choice,
    Either,
    Expression,
    Fail,
    Id,
    Match,
    Scope,
    Where,
    sequence,
)
from stratagem.engine.passes.lowered import NO_STATICS, Compute, Fire, Forgetting, Hold, Static
from stratagem.engine.runtime import primitives
from stratagem.engine.runtime.canonical import Forms

_TURN = Fire(NO_STATICS)  # so that a step limit also stops a search that applies no rule


class Searches:
    def __init__(self, fresh: Callable[[], str]) -> None:
        self.handle, self.term, self.cost = Var(fresh()), Var(fresh()), Var(fresh())

    def _holding(self, source: Compute, *steps: Expression) -> Expression:
        return Scope((self.handle.name,), sequence(Hold(self.handle, source), *steps))

    def _on_term(self, *steps: Expression) -> Expression:
        """The steps, with a name for the term that they start from."""
        return Scope((self.term.name,), sequence(Match(self.term), *steps))

    def _apply(self, operation: Operation) -> Expression:
        """An operation on the handle and the term."""
        return self._on_term(Compute(operation, (self.handle, self.term)))

    def any_child(self, body: Expression, forms: Forms) -> Expression:
        put_back = Compute(primitives.WITH_CHILD, (self.handle, self.term), Static(forms))
        children = Compute(primitives.EACH_CHILD, (self.term,), Static(forms))
        child = Compute(primitives.CHILD, (self.handle,))
        return self._on_term(self._holding(children, child, body, self._on_term(put_back)))

    def results(self, body: Expression) -> Expression:
        gather = sequence(body, self._apply(primitives.ADD), Fail())
        listed = Compute(primitives.CONTENTS, (self.handle,))
        return self._holding(Compute(primitives.NEW_FRONTIER, ()), Choice((gather, listed)))

    def _breadth_first(self, step: Expression) -> Expression:
        add = self._apply(primitives.ADD)
        later = sequence(Compute(primitives.DRAIN, (self.handle,)), _TURN, Forgetting(step), add)
        return sequence(add, Either((Id(), later)))

    def reachable(self, step: Expression) -> Expression:
        return self._holding(Compute(primitives.NEW_FRONTIER, ()), self._breadth_first(step))

    def path(self, step: Expression, goal: Expression) -> Expression:
        end = Var(self.cost.name)
        arrive = Where(sequence(self._breadth_first(step), Where(goal), Match(end)))
        way = Compute(primitives.WAY_TO, (self.handle, end))
        return Scope((end.name,), self._holding(Compute(primitives.NEW_FRONTIER, ()), arrive, way))

    def best_first(self, step: Expression, cost: Expression) -> Expression:
        priced = Where(sequence(Forgetting(cost), Match(self.cost)))
        rank = Scope(
            (self.cost.name,), sequence(priced, Compute(primitives.RANK, (self.handle, self.term, self.cost)))
        )
        enter = sequence(
            self._apply(primitives.SEE), Choice((self._on_term(rank), self._apply(primitives.RANK_LAST)))
        )
        go_on = sequence(_TURN, Forgetting(step), enter, Fail())
        first = sequence(self._apply(primitives.SEE), self._apply(primitives.RANK_LAST))
        return self._holding(
            Compute(primitives.NEW_RANKED_FRONTIER, ()),
            first,
            Compute(primitives.CHEAPEST, (self.handle,)),
            Either((Id(), go_on)),
        )
