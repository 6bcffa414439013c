"""What a `when` clause means: a strategy that succeeds if the condition holds."""

from __future__ import annotations

from stratagem.core.patterns import Applied, Apply, Computed, Pattern, Var, constructor
from stratagem.core.strategies import (
    Build,
    Choice,
    Compare,
    Condition,
    Connective,
    Expression,
    Match,
    Scope,
    Seq,
    Where,
    chain,
    negation,
    sequence,
)
from stratagem.primitives import OPERATIONS
from stratagem.primitives.numbers import ARITHMETIC

# No user's variable can be spelled like these.
_LEFT, _RIGHT = Var("#left"), Var("#right")


def check_of(condition: Condition) -> Expression:
    known: Expression | None = condition.__dict__.get("_check")
    if known is None:
        known = condition.__dict__["_check"] = Where(_test(condition))
    return known


def _test(condition: Condition) -> Expression:
    if isinstance(condition, Connective):
        operands = [check_of(operand) for operand in condition.operands]
        if condition.operator == "not":
            return negation(operands[0])
        return chain(Seq if condition.operator == "and" else Choice, operands)
    assert isinstance(condition, Compare)
    ordered = (_LEFT, _RIGHT) if "<" in condition.operator else (_RIGHT, _LEFT)
    verdict: Expression
    if condition.operator in ("==", "!="):
        verdict = Match(_LEFT) if condition.operator == "==" else negation(Match(_LEFT))
    else:
        comparison = OPERATIONS["at-most" if "=" in condition.operator else "less"]
        verdict = sequence(Match(_RIGHT), Build(Computed(comparison, ordered)))
    left, right = Build(_computing(condition.left)), Build(_computing(condition.right))
    return Scope((_LEFT.name, _RIGHT.name), sequence(left, Match(_LEFT), right, verdict))


def _computing(pattern: Pattern) -> Pattern:
    """The pattern, with each operator computing if its operands turn out to be numbers."""
    pattern = pattern.map(lambda part: _computing(part) if isinstance(part, Pattern) else part)
    if not (isinstance(pattern, Apply) and pattern.head in ARITHMETIC):
        return pattern
    operands = (_LEFT, _RIGHT)[: len(pattern.args)]
    computed = Build(Computed(OPERATIONS[ARITHMETIC[pattern.head]], operands))
    result = Choice((computed, Build(Apply(pattern.head, operands))))
    body = Scope((_LEFT.name, _RIGHT.name), sequence(Match(constructor(None, operands)), result))
    return Applied(body, constructor(None, pattern.args))
