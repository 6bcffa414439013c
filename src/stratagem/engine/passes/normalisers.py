"""Recognising the strategies that normalise, by their structure.

Specialising has put the arguments in, and here calls are looked through. So these are all one shape:

    innermost(R)        rec x(all(x); try(R; x))        go = bottomup(R < go + id)

No name counts, not even the library's.
"""

from __future__ import annotations

from enum import Enum, auto

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Var
from stratagem.core.strategies import (
    Choice,
    Expression,
    Fail,
    Guarded,
    Id,
    Match,
    Scope,
    Seq,
    Traverse,
    Where,
    chain,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.engine.passes.lowered import Invoke, Procedure, Rewrite, strategies_below

_CALLS_LOOKED_THROUGH = 8


class Order(Enum):
    INNERMOST = auto()  # children first, and each result of a step is normalised at once
    # From the root again after each step or each round of steps, which are at the lowest redexes.
    STEPWISE_INNERMOST = auto()
    OUTERMOST = auto()  # from the root again after each step, which is at the first of the highest redexes
    OTHER = auto()  # from the root again after some other traversal, which is only reported


class Normaliser(NamedTuple):
    order: Order
    step: Expression
    only_changes: bool = False  # whether a step that gives its term back counts as none
    search: Expression | None = None  # for the stepwise orders, the traversal that makes a step or a round


def _callee(node: Expression) -> Procedure | None:
    """The procedure that a call comes down to, past those that only call another."""
    seen: list[Procedure] = []
    while isinstance(node, Invoke) and node.procedure not in seen:
        seen.append(node.procedure)
        node = node.procedure.body
    return seen[-1] if seen else None


def _opened(
    node: Expression, kind: type[Seq | Choice], own: list[Procedure], depth: int = 0
) -> list[Expression]:
    """The parts of a sequence or of a choice, with those of the sequences or choices that they call.

    Calls of the procedures in `own` stay as they are.
    """
    callee = _callee(node)
    if (
        callee is not None
        and callee not in own
        and isinstance(callee.body, kind)
        and depth < _CALLS_LOOKED_THROUGH
    ):
        return _opened(callee.body, kind, [*own, callee], depth + 1)
    if isinstance(node, kind):
        return [inner for part in node.parts for inner in _opened(part, kind, own, depth)]
    return [] if isinstance(_body(node), Id if kind is Seq else Fail) else [node]


def _body(node: Expression) -> Expression:
    callee = _callee(node)
    return node if callee is None else callee.body


def _calls(node: Expression, procedure: Procedure) -> bool:
    """Whether the node calls the procedure. Term arguments are ignored, as one that takes any is never fused."""
    body = _body(node)
    if procedure.parameters and isinstance(body, Scope) and isinstance(body.body, Seq):
        return _callee(body.body.parts[-1]) is procedure
    return _callee(node) is procedure


def _traverses_with(node: Expression, kinds: tuple[str, ...], procedure: Procedure) -> bool:
    body = _body(node)
    if not (isinstance(body, Traverse) and body.kind in kinds):
        return False
    match _body(body.body):
        case Choice((tried, Id())) if kinds == ("all",):  # a normaliser never fails, so `try` adds nothing
            return _calls(tried, procedure)
    return _calls(body.body, procedure)


def _loop_step(loop: Expression, procedure: Procedure) -> Expression | None:
    """The `s` of `try(s; X)`, `s < X + id` or `if s then s; X end`, where `X` does what the procedure does."""
    body, own = _body(loop), [procedure, *filter(None, [_callee(loop)])]
    if isinstance(body, Guarded) and isinstance(_body(body.otherwise), Id):
        before = _before_again(body.then, procedure, own)
        if before is None or (before and _without_first_test([body.condition, *before]) != before):
            return None
        branches = [sequence(body.condition, body.then)]
    elif isinstance(body, Choice):
        *branches, last = _opened(body, Choice, own) or [Fail()]
        if not isinstance(_body(last), Id):
            return None
    else:
        return None
    steps = [_before_again(branch, procedure, own) for branch in branches]
    if None in steps:
        return None
    return chain(Choice, [sequence(*_without_first_test(step or [])) for step in steps])


def _without_first_test(parts: list[Expression]) -> list[Expression]:
    """`where(s); s` is `s`, if that is pure. A normaliser with any other step stays as it is written."""
    match parts:
        case [Where(tested), step] if tested == step or (_callee(step) and _body(tested) is _body(step)):
            return [step]
    return parts


def _before_again(branch: Expression, procedure: Procedure, own: list[Procedure]) -> list[Expression] | None:
    """The parts before the last one, if that is a call of the procedure, or is its body once more."""
    parts = _opened(branch, Seq, own)
    if parts and _calls(parts[-1], procedure):
        return parts[:-1]
    is_unrolled = len(parts) > 1 and len(own) > 1 and _callee(parts[-1]) is own[-1]
    return parts[:-2] if is_unrolled and _traverses_with(parts[-2], ("all",), procedure) else None


def _without_change_test(step: Expression) -> tuple[Expression, bool]:
    """The `s` of `?x; s; not(?x)`, or else the step itself, and which of the two it is."""
    match _body(step):
        case Scope((name,), Seq((Match(Var(first)), *inner, Guarded(Where(Match(Var(last))), Fail(), Id())))):
            if name == first == last and name not in free_variables(sequence(*inner)):
                return sequence(*inner), True
    return step, False


def recognised(procedure: Procedure) -> Normaliser | None:
    """The normaliser that a procedure is, if any. One with parameters is recognised only to be reported."""
    if isinstance(procedure.body, Seq):
        parts = _opened(procedure.body, Seq, [procedure])
        if len(parts) != 2 or not _traverses_with(parts[0], ("all",), procedure):
            return None
        step = _loop_step(parts[1], procedure)
        return None if step is None else Normaliser(Order.INNERMOST, *_without_change_test(step))
    if isinstance(procedure.body, Invoke) or (search := _loop_step(procedure.body, procedure)) is None:
        return None
    if normaliser := _once_after_once(search):
        return normaliser
    return Normaliser(Order.OTHER, search) if _walks_the_term(search, procedure) else None


def _walks_the_term(search: Expression, loop: Procedure) -> bool:
    """Whether it leads, outside any rule, to a recursive traversal of which the loop is no part."""
    pending, seen, traverses = [search], set(), False
    for node in pending:
        traverses |= isinstance(node, Traverse) and _callee(node.body) in seen
        if isinstance(node, Invoke) and node.procedure not in seen:
            seen.add(node.procedure)
            pending.append(node.procedure.body)
        elif not isinstance(node, Rewrite):
            pending += strategies_below(node)
    return traverses and loop not in seen


def _once_after_once(search: Expression) -> Normaliser | None:
    """The normaliser that repeats this traversal, if it is one of those that we know."""
    if (once := _callee(search)) is None or not isinstance(once.body, Choice):
        return None
    first, *between, last = once.body.parts
    if _traverses_with(first, ("one", "some"), once):
        step, only_changes = _without_change_test(chain(Choice, [*between, last]))
        return Normaliser(Order.STEPWISE_INNERMOST, step, only_changes, search)
    if _traverses_with(last, ("one",), once):
        return Normaliser(Order.OUTERMOST, chain(Choice, [first, *between]), search=search)
    return None
