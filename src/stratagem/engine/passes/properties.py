"""What can be known of a strategy without running it. Each answer errs on the safe side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from stratagem.core.operations import Effect
from stratagem.core.patterns import Pattern
from stratagem.core.strategies import (
    Build,
    Choice,
    Either,
    Expression,
    Fail,
    Guarded,
    Id,
    Reachable,
    Scope,
    Seq,
    Traverse,
    Where,
)
from stratagem.core.variables import free_variables
from stratagem.engine.passes.lowered import Abort, Compute, Fire, Invoke, Normalise, Procedure, Rewrite, Ways
from stratagem.matching.trees import Outline


class Facts(NamedTuple):
    total: bool = True  # it never fails
    deterministic: bool = True  # it has at most one result
    effect: Effect = Effect.NONE


class Properties:
    """Every procedure is first assumed the best of, and revised until nothing changes."""

    def __init__(self, procedures: Sequence[Procedure]) -> None:
        self._assumed = dict.fromkeys(procedures, Facts())
        self._known: dict[int, tuple[Facts, Expression]] = {}
        callers: defaultdict[Procedure, list[Procedure]] = defaultdict(list)
        for procedure in procedures:
            for callee in {node.procedure for node in procedure.body.walk() if isinstance(node, Invoke)}:
                callers[callee].append(procedure)
        pending = dict.fromkeys(procedures)
        while pending:
            procedure, _ = pending.popitem()
            facts = self.of(procedure.body)
            self._known.clear()
            if facts != self._assumed[procedure]:
                self._assumed[procedure] = facts
                pending.update(dict.fromkeys(callers[procedure]))

    def of(self, node: Expression) -> Facts:
        if id(node) not in self._known:
            self._known[id(node)] = self._derive(node), node
        return self._known[id(node)][0]

    def _derive(self, node: Expression) -> Facts:
        if isinstance(node, Invoke):
            return self._assumed[node.procedure]
        if isinstance(node, Normalise):
            return self.of(node.unfused)
        below = [self.of(part) for part in node.subnodes() if isinstance(part, Expression)]
        branches = (
            isinstance(node, Either | Reachable)
            or (isinstance(node, Ways) and node.every)
            or (isinstance(node, Traverse) and node.kind == "any")
        )
        deterministic = isinstance(node, Where) or (
            not branches and all(facts.deterministic for facts in below)
        )
        own_effect = node.operation.effect if isinstance(node, Compute) else Effect.NONE
        effect = max([own_effect, *[facts.effect for facts in below]])
        return Facts(_is_total(node, [facts.total for facts in below]), deterministic, effect)


def _is_total(node: Expression, below: list[bool]) -> bool:
    match node:
        case Id() | Fire() | Abort() | Reachable():
            return True
        case Build(pattern):
            return not free_variables(pattern)
        case Seq() | Scope() | Where() | Traverse("all"):
            return all(below)
        case Choice() | Either():
            return any(below)
        case Guarded():
            return below[1] and below[2]
    return False


def is_rule(node: Expression) -> bool:
    return isinstance(node, Scope) and isinstance(node.body, Rewrite)


def alternatives(node: Expression, expanding: frozenset[Procedure] = frozenset()) -> list[Expression]:
    """The branches of a left choice, with the rules of each rule set that it names."""
    if isinstance(node, Choice):
        return [branch for part in node.parts for branch in alternatives(part, expanding)]
    if isinstance(node, Invoke) and not node.variables and node.procedure not in expanding:
        inside = alternatives(node.procedure.body, expanding | {node.procedure})
        if any(map(is_rule, inside)) or inside == [Fail()]:
            return inside
    return [node]


def right_side(rule: Rewrite) -> Pattern | None:
    """The right side, if it is a plain build."""
    match rule.body:
        case Seq((*_, last, Fire())):
            while isinstance(last, Scope | Seq):
                last = last.body if isinstance(last, Scope) else last.parts[-1]
            return last.pattern if isinstance(last, Build) else None
    return None


def is_certain(own: Sequence[str], rule: Rewrite, side: Outline) -> bool:
    """Whether the rule succeeds whenever its constructors fit."""
    names = [name for name, _ in side.variables]
    match rule.body:
        case Seq((Build(rhs), Fire())):
            return len(set(names)) == len(names) and set(own) >= set(names) >= set(free_variables(rhs))
    return False
