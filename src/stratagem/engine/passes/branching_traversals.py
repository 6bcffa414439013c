"""`all`, `one` and `some` of a strategy with several results, as recursion over the list of the children.

The IR's loop over children takes one result for each. Recursion can go back into an earlier child for more.
"""

from __future__ import annotations

from typing import Any

from stratagem.core.patterns import ListOf, Var
from stratagem.core.strategies import Build, Choice, Expression, Guarded, Id, Match, Scope, Traverse, sequence
from stratagem.core.variables import free_variables
from stratagem.engine.passes.facts import FactFinder
from stratagem.engine.passes.lowered import Compute, Hold, Procedure, Static
from stratagem.engine.runtime import primitives
from stratagem.engine.runtime.canonical import Forms

_FIRST, _REST, _NEW_FIRST, _NEW_REST = (
    Var(f"#{name}") for name in ("first", "rest", "new first", "new rest")
)
_TERM, _ENTERED = Var("#parent"), Var("#entered")


def expand_traversals(procedure: Procedure, facts: FactFinder, forms: Forms) -> None:
    def expanded(node: Any) -> Any:
        if not isinstance(node, Expression) or not facts.of(node).searches:
            return node
        changed = node.map(expanded)
        if not isinstance(changed, Traverse) or facts.of(node).deterministic:
            return changed
        enter = Hold(_ENTERED, Compute(primitives.ENTER, (_TERM,), Static(forms)))
        rebuild = Compute(primitives.WITH_CHILD_LIST, (_ENTERED, _REST), Static(forms))
        children = Compute(primitives.CHILD_LIST, (_ENTERED,))
        on_list = _over_list(procedure, changed.kind, changed.body)
        steps = sequence(Match(_TERM), enter, children, on_list, Match(_REST), rebuild)
        return Scope((_TERM.name, _ENTERED.name, _REST.name), steps)

    procedure.body = expanded(procedure.body)


def _over_list(owner: Procedure, kind: str, body: Expression) -> Expression:
    procedure = owner.companion(kind, free_variables(body))

    def with_rest(first: Var, on_rest: Expression) -> Expression:
        return sequence(Build(_REST), on_rest, Match(_NEW_REST), Build(ListOf((first,), _NEW_REST)))

    on_first = sequence(Build(_FIRST), body, Match(_NEW_FIRST))
    if kind == "all":
        on_cell = sequence(on_first, with_rest(_NEW_FIRST, procedure.call()))
    else:
        afterwards = Id() if kind == "one" else _over_list(owner, "all", Choice((body, Id())))
        on_cell = Guarded(on_first, with_rest(_NEW_FIRST, afterwards), with_rest(_FIRST, procedure.call()))
    names = (_FIRST.name, _REST.name, _NEW_FIRST.name, _NEW_REST.name)
    procedure.body = Scope(names, sequence(Match(ListOf((_FIRST,), _REST)), on_cell))
    if kind == "all":
        procedure.body = Choice((Match(ListOf(())), procedure.body))
    return procedure.call()
