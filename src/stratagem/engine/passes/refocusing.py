"""Refocusing: making `outermost` go on from where it is.

`repeat(oncetd(R))` starts again from the root after each step. The memo spares it the subterms where
nothing applies, but not the way down, which is long in a deep sum or a wide list. Yet a step can only
make a redex of an ancestor whose left sides reach down to it. So each level is told how many levels
of its term are watched from above, and it returns only when one of those has changed:

    step(k) = ?old; once(k); repeat(same-top(k, old); once(k))
    once(k) = R <+ one(step(the levels of a child that are watched))

Where only a clause or a repeated variable has refused a rule, any change below may count. There the
plain `oncetd` takes over.
"""

from __future__ import annotations

from stratagem.core.patterns import Apply, Pattern, Var, Wildcard
from stratagem.core.strategies import (
    Choice,
    Expression,
    Guarded,
    Id,
    Match,
    Scope,
    Traverse,
    Where,
    chain,
    negation,
    sequence,
)
from stratagem.engine.passes.declines import Declined, Optimisation, Reason
from stratagem.engine.passes.lowered import Compute, Procedure, Static
from stratagem.engine.passes.normalisers import Normaliser
from stratagem.engine.passes.rule_sets import alternatives, as_rule
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.primitives import IS_FREE, SAME_TOP
from stratagem.matching.trees import Outline, Position
from stratagem.terms.term import CONS

_MOST_LEVELS = 8
_OLD, _NEW = Var("#old"), Var("#new")


def _levels(side: Outline) -> int:
    """How far down a left side looks. The elements of a list are all one level below it."""
    levels: dict[Position, int] = {}
    heads = {test.position: test.head for test in side.tests}
    for position in heads:
        is_tail = bool(position) and position[-1] == 1 and heads[position[:-1]] is CONS
        levels[position] = levels.get(position[:-1], 0) + (0 if is_tail else 1)
    return max(levels.values())


def _skeleton(side: Outline, position: Position = ()) -> Pattern:
    """The constructors of a left side, without its variables."""
    for test in side.tests:
        if test.position == position:
            return Apply(
                test.head, tuple([_skeleton(side, (*position, index)) for index in range(test.arity)])
            )
    return Wildcard()


def refocus(procedure: Procedure, normaliser: Normaliser, forms: Forms) -> Declined | None:
    """The step must be closed, pure and deterministic."""
    rules = [as_rule(part) for part in alternatives(normaliser.step)]
    sides = [rule.side for rule in rules if rule and rule.side.tests]
    if len(sides) < len(rules):
        return Declined(Optimisation.FUSION, procedure.name, procedure.place, Reason.ANY_HEAD)
    if (reach := max(map(_levels, sides))) > _MOST_LEVELS:
        return Declined(
            Optimisation.FUSION, procedure.name, procedure.place, Reason.DEEP_RULE, str(_MOST_LEVELS)
        )
    assert normaliser.search is not None
    refused = [Match(_skeleton(rule.side)) for rule in rules if rule and not rule.is_certain()]
    is_free = Scope((_NEW.name,), sequence(Match(_NEW), Compute(IS_FREE, (_NEW,), Static(forms))))
    watches_all = Where(chain(Choice, [*refused, negation(is_free)]))
    roots = {side.tests[0].head: Match(_skeleton(side._replace(tests=side.tests[:1]))) for side in sides}
    has_rules = Where(chain(Choice, roots.values()))
    steps = [procedure.companion(f"watching {levels}") for levels in range(reach)]

    def descend(levels: int) -> Expression:
        # Children that nobody watches are independent, so they are all normalised in one go.
        return Traverse("one" if levels else "some", steps[levels].call())

    for levels, step in enumerate(steps):
        once = procedure.companion(f"once {levels}")
        below = Guarded(has_rules, descend(reach - 1), descend(max(levels - 1, 0)))
        once.body = Choice((normaliser.step, Guarded(watches_all, Traverse("one", normaliser.search), below)))
        more = procedure.companion(f"more {levels}", [_OLD.name] if levels else [])
        again = Guarded(once.call(), more.call(), Id())
        if levels:
            unchanged = sequence(Match(_NEW), Compute(SAME_TOP, (_OLD, _NEW), Static(levels)))
            more.body = Guarded(Where(Scope((_NEW.name,), unchanged)), again, Id())
            step.body = Scope((_OLD.name,), sequence(Match(_OLD), once.call(), more.call()))
        else:
            more.body, step.body = again, sequence(once.call(), more.call())
    procedure.body = Choice((steps[0].call(), Id()))
    return None
