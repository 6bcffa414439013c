"""Outlining: pure work among effects gets a procedure of its own, so that it can move to native code.

debug; reachable(each(Move)); Goal; debug       becomes       debug; apart; debug
"""

from __future__ import annotations

from itertools import groupby
from typing import Any

from stratagem.core.strategies import Expression, Seq, Traverse, sequence
from stratagem.core.variables import free_variables
from stratagem.engine.passes.facts import FactFinder
from stratagem.engine.passes.inlining import resolved
from stratagem.engine.passes.lowered import Hold, Invoke, Procedure, strategies_in


def outline(procedure: Procedure, facts: FactFinder) -> None:
    """A fused normaliser stays as it is, since it is entered through a gate already."""
    if procedure.walker or not facts.of(procedure.body).effect:
        return
    handles = {node.variable.name for node in strategies_in(procedure.body) if isinstance(node, Hold)}

    def is_pure(node: Expression) -> bool:
        return not facts.of(node).effect and handles.isdisjoint(free_variables(node))

    def may_be_long(node: Expression) -> bool:
        body = resolved(node)[0].body if isinstance(node, Invoke) else node
        return facts.of(node).searches or any(isinstance(part, Traverse) for part in strategies_in(body))

    def apart(parts: list[Expression]) -> list[Expression]:
        """What comes before the long work stays, since a match there may be part of a decision tree."""
        start = next((index for index, part in enumerate(parts) if may_be_long(part)), None)
        if start is None:
            return parts
        call = sequence(*parts[start:])
        if not isinstance(call, Invoke):
            own = procedure.companion("apart", free_variables(call))
            own.body, call = call, own.call()
        resolved(call)[0].is_outlined = True
        return [*parts[:start], call]

    def outlined(node: Any) -> Any:
        if not isinstance(node, Expression) or isinstance(node, Hold):
            return node
        if not isinstance(node, Seq):
            return sequence(*apart([node])) if is_pure(node) else node.map(outlined)
        runs = [
            apart([*run]) if pure else [outlined(part) for part in run]
            for pure, run in groupby(node.parts, is_pure)
        ]
        return sequence(*[part for run in runs for part in run])

    procedure.body = outlined(procedure.body)
