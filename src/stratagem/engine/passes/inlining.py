"""Which calls are written out in place. A call costs Python far more than a few statements do."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from stratagem.core.strategies import Expression
from stratagem.engine.passes.lowered import Invoke, Procedure

_SMALL = 24  # in nodes
_DEEPEST = 3


def is_small(node: Expression, size: int = _SMALL) -> bool:
    return next(islice(node.walk(), size, None), None) is None


def resolved(node: Invoke) -> tuple[Procedure, dict[str, str]]:
    """The procedure behind any that only call another, and our name for each of its parameters."""
    ours = {variable.name: variable.name for variable in node.variables}
    seen: list[Procedure] = []
    body: Expression = node
    while isinstance(body, Invoke) and body.procedure not in seen and not (seen and seen[-1].is_deferred):
        seen.append(procedure := body.procedure)
        ours = dict(
            zip(procedure.parameters, [ours[variable.name] for variable in body.variables], strict=True)
        )
        body = procedure.body
    return seen[-1], ours


def may_inline(procedure: Procedure, into: Expression, inlining: Sequence[Procedure]) -> bool:
    """`into` is the body that is being translated, and `inlining` has the procedures that are open in it."""
    body = procedure.body
    if (
        procedure.walker
        or procedure.is_deferred
        or procedure.is_outlined
        or body is into
        or procedure in inlining
    ):
        return False
    if len(inlining) >= _DEEPEST or not is_small(body):
        return False
    return procedure not in [resolved(part)[0] for part in body.walk() if isinstance(part, Invoke)]
