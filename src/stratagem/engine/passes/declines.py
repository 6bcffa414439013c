"""What a pass leaves behind where it has not made something faster: what, where and why."""

from __future__ import annotations

from enum import Enum

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.node import Node
from stratagem.core.operations import Effect, Operation
from stratagem.core.strategies import Either, Expression
from stratagem.engine.passes.facts import FactFinder, is_repeatable
from stratagem.engine.passes.lowered import Compute, Invoke, Procedure, Ways, strategies_below
from stratagem.syntax.library_index import in_library

UNNAMED = "the strategy"  # no definition can have this name


class Optimisation(Enum):
    COMPILING = "not compiled"
    FUSION = "not fused"
    MEMO = "not memoised"
    NATIVE = "not native"


class Reason(Enum):
    ENDLESS = "a definition calls itself with ever larger strategies"
    EFFECT = "it has effects, through `{}`"
    USERS_FUNCTION = "it calls the Python function `{}`"
    OPENS_BINDERS = "it takes terms apart with `#`, outside a rule"
    SEVERAL_RESULTS = "its step may have several results"
    OUTER_VARIABLE = "its step uses a variable from outside, or it has a term parameter"
    ANY_HEAD = (
        "its step is no set of rules that begin with free constructors, so it starts from the root each time"
    )
    DEEP_RULE = "a left side is more than {} deep, so it starts from the root each time"
    OTHER_SHAPE = "its step is no single `oncebu`, `somebu` or `oncetd`, so it starts from the root each time"
    NO_MEMO = "the memo is off, so it starts from the root each time"
    MUTABLE = "it may make objects that can be changed, which must not be given twice"
    PYTHON_VALUES = "the strategy or its input has Python's classes or functions"
    NO_C_BODY = "{}"


class Declined(NamedTuple):
    optimisation: Optimisation
    name: str
    place: Location | None
    reason: Reason
    detail: str = ""  # what goes in the gap of the reason's text
    cause: Location | None = None  # where the user wrote what is in the way

    def why(self) -> str:
        where = f" ({self.cause.brief()})" if self.cause else ""
        return self.reason.value.format(self.detail) + where

    def __str__(self) -> str:
        where = f"{self.place.brief()}: " if self.place else ""
        name = self.name if self.name == UNNAMED else f"`{self.name}`"
        return f"{where}{name} is {self.optimisation.value}, since {self.why()}"


def users_place(node: Node) -> Location | None:
    return None if in_library(node.location) else node.location


def _reason_for(operation: Operation) -> Reason:
    if operation.effect is Effect.STATEFUL:
        return Reason.EFFECT
    return Reason.OPENS_BINDERS if operation.watched else Reason.USERS_FUNCTION


def for_effect(
    optimisation: Optimisation, subject: Procedure, body: Expression, facts: FactFinder
) -> Declined:
    """Blame the nearest of the strongest effects, by the name under which the user calls it."""
    strongest, repeatable = facts.of(body).effect, facts.of(body).repeatable
    pending, seen = [(body, subject.place, "")], set()
    for node, place, called in pending:
        place = users_place(node) or place
        if isinstance(node, Compute) and is_repeatable(operation := node.operation) == repeatable:
            name = called if called and operation.effect is Effect.STATEFUL else operation.name
            return Declined(optimisation, subject.name, subject.place, _reason_for(operation), name, place)
        below = strategies_below(node)
        if isinstance(node, Invoke) and node.procedure not in seen:
            seen.add(node.procedure)
            below, called = [node.procedure.body], node.procedure.name if users_place(node) else called
        pending += [(part, place, called) for part in below if facts.of(part).effect is strongest]
    raise AssertionError("the body has no effect")


def for_several_results(subject: Procedure, step: Expression, facts: FactFinder) -> Declined:
    """Blame the user's line that is nearest to a choice between results."""
    pending, seen, place = [(step, subject.place)], set(), None
    for node, outer in pending:
        place = users_place(node) or outer
        if isinstance(node, Either | Compute) or (isinstance(node, Ways) and node.every):
            break
        below = strategies_below(node)
        if isinstance(node, Invoke) and node.procedure not in seen:
            seen.add(node.procedure)
            below = [node.procedure.body]
        pending += [(part, place) for part in below if not facts.of(part).deterministic]
    return Declined(Optimisation.FUSION, subject.name, subject.place, Reason.SEVERAL_RESULTS, cause=place)
