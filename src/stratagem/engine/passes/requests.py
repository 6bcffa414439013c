"""How one body asks for another procedure while it is being translated."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.strategies import Expression, Seq
from stratagem.engine.ir import nodes as ir
from stratagem.engine.passes import lowered
from stratagem.engine.passes.facts import FactFinder
from stratagem.engine.passes.lowered import Procedure


class Request(NamedTuple):
    """One way of calling a strategy."""

    body: Expression
    given: tuple[tuple[str, ir.Kind], ...] = ()  # the variables that are surely bound
    unsure: tuple[str, ...] = ()
    yields: bool = False
    is_deferred: bool = False

    @staticmethod
    def of_fused(procedure: Procedure) -> Request:
        return Request(procedure.body, tuple([(name, ir.Kind.TERM) for name in procedure.parameters]))

    @property
    def redex(self) -> lowered.Redex | None:
        """What the procedure of a constructor begins with."""
        first = self.body.parts[0] if isinstance(self.body, Seq) else None
        return first if isinstance(first, lowered.Redex) else None

    @property
    def takes_term(self) -> bool:
        return self.redex is None or self.redex.copies


class Requests(Protocol):
    facts: FactFinder
    are_all_terms: bool  # no Python object can turn up

    @property
    def external(self) -> Callable[[object], ir.External]: ...
    def name_for(self, request: Request, owner: Procedure) -> ir.Name: ...
