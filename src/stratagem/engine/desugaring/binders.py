"""What building a binder and substituting mean, in terms of simpler builds."""

from __future__ import annotations

from typing import Any

from stratagem.core.operations import FAIL, Operation
from stratagem.core.patterns import (
    Applied,
    BoundName,
    Computed,
    Instance,
    Lambda,
    Pattern,
    Var,
    constant,
    constructor,
)
from stratagem.core.strategies import Build, Match, Scope, sequence
from stratagem.terms.binders import close, fresh, instantiate
from stratagem.terms.interface import box, unbox

_CLOSE = Operation("close", lambda atom, body: close(atom, box(body)), 2, free_form=True)
_FRESH = Operation("fresh", lambda name: fresh(unbox(name)), 1, fresh=True)


def _substitute(function: Any, *values: Any) -> Any:
    return instantiate(box(function), [box(value) for value in values]) or FAIL


def spelled_out(pattern: Lambda | Instance) -> Pattern:
    """A body is built with a fresh atom for its variable, and then closed."""
    if "_spelled_out" not in pattern.__dict__:
        pattern.__dict__["_spelled_out"] = _spell_out(pattern)
    known: Pattern = pattern.__dict__["_spelled_out"]
    return known


def _spell_out(pattern: Lambda | Instance) -> Pattern:
    if isinstance(pattern, Instance):
        operation = Operation("substitute", _substitute, 1 + len(pattern.args), free_form=True)
        return Computed(operation, (pattern.variable, *pattern.args))
    name, atom = pattern.name, Var("#bound " + pattern.name)

    def opened(part: Any) -> Any:
        if not isinstance(part, Pattern) or (isinstance(part, Lambda) and part.name == name):
            return part
        return atom if part == BoundName(name) else part.map(opened)

    new_atom = Build(Computed(_FRESH, (constant(name),)))
    body = sequence(new_atom, Match(atom), Build(Computed(_CLOSE, (atom, opened(pattern.body)))))
    return Applied(Scope((atom.name,), body), constructor(None))
