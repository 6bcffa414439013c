"""What can be known of a lowered strategy without running it. Each answer errs on the safe side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.operations import Effect, Operation
from stratagem.core.strategies import (
    Build,
    Choice,
    Either,
    Expression,
    Fail,
    Guarded,
    Id,
    Scope,
    Seq,
    Traverse,
    Where,
)
from stratagem.core.variables import free_variables
from stratagem.engine.passes.lowered import (
    Abort,
    Assured,
    Compute,
    Fire,
    Forgetting,
    Hold,
    IfIrregular,
    Invoke,
    Procedure,
    Redex,
    Ways,
    strategies_below,
)


class Facts(NamedTuple):
    total: bool = True  # it never fails
    deterministic: bool = True  # it has at most one result
    searches: bool = False  # some part of it has several results
    effect: Effect = Effect.NONE
    repeatable: bool = True  # a memo may give its result again


_PLAIN = {total: Facts(total) for total in (True, False)}


def is_repeatable(operation: Operation) -> bool:
    return operation.effect is Effect.NONE or operation.watched


class FactFinder:
    def __init__(self) -> None:
        self._assumed: dict[Procedure, Facts] = {}
        self._known: dict[int, tuple[Facts, Expression]] = {}

    def learn(self, procedures: Iterable[Procedure]) -> None:
        """Each new procedure is first assumed the best of, and then revised until nothing changes."""
        pending = {procedure: None for procedure in procedures if procedure not in self._assumed}
        self._assumed.update(dict.fromkeys(pending, Facts()))
        callers: defaultdict[Procedure, dict[Procedure, None]] = defaultdict(dict)
        while pending:
            procedure, _ = pending.popitem()
            callees: list[Procedure] = []
            facts = self.of(procedure.body, callees)
            for callee in callees:
                callers[callee][procedure] = None
            if facts != self._assumed[procedure]:
                self._assumed[procedure] = facts
                pending.update(callers[procedure])

    def of(self, node: Expression, callees: list[Procedure] | None = None) -> Facts:
        """While assumptions may still change, `callees` notes those that were used, and what used one is not kept."""
        if (known := self._known.get(id(node))) is not None:
            return known[0]
        before = len(callees or ())
        facts = self._derive(node, callees)
        if before == len(callees or ()):
            self._known[id(node)] = facts, node  # the node is kept, so that its id stays its own
        return facts

    def _derive(self, node: Expression, callees: list[Procedure] | None) -> Facts:
        if isinstance(node, Invoke):
            if callees is not None:
                callees.append(node.procedure)
            return self._assumed[node.procedure]
        if isinstance(node, Compute):
            operation = node.operation
            several = operation.enumerates
            return Facts(operation.total, not several, several, operation.effect, is_repeatable(operation))
        if not (parts := strategies_below(node)):
            return _PLAIN[_is_total(node, [])]
        totals, searches, effect, repeatable = [], False, Effect.NONE, True
        several = isinstance(node, Either) or (isinstance(node, Ways) and node.every)
        for part in parts:
            facts = self.of(part, callees)
            totals.append(facts.total)
            several |= not facts.deterministic
            searches |= facts.searches
            effect = max(effect, facts.effect) if facts.effect else effect
            repeatable &= facts.repeatable
        gives_one_at_most = isinstance(node, Where) or (
            isinstance(node, Seq) and isinstance(node.parts[-1], Fail)
        )
        return Facts(
            _is_total(node, totals), gives_one_at_most or not several, searches or several, effect, repeatable
        )


def _is_total(node: Expression, below: list[bool]) -> bool:
    match node:
        case Seq() | Scope() | Where() | Traverse("all") | Forgetting() | Hold() | IfIrregular():
            return all(below)
        case Build(pattern):
            return not free_variables(pattern)
        case Choice():  # the same holds of `<+>`, but then its left recursion would be a silent loop
            return any(below)
        case Guarded():
            return below[1] and below[2]
    return isinstance(node, Id | Fire | Abort | Assured | Redex)
