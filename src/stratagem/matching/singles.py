"""Which variables of a rule can only be of use if they take exactly one child.

Under an associative `+`, the variables of `a + b -> <add>(a, b)` could take any subsets of a sum.
But `add` fails on all but numbers, so those matches need not be tried: the search becomes quadratic.
"""

from __future__ import annotations

from itertools import pairwise

from stratagem.core.patterns import Applied, Apply, Computed, Pattern, Var
from stratagem.core.strategies import (
    Build,
    Call,
    Compare,
    Connective,
    Definition,
    Expression,
    Rule,
    Seq,
    When,
    Where,
)
from stratagem.terms.term import Symbol

# Library strategies that fail unless they get a literal, or a tuple of literals.
_ON_LITERALS = frozenset(
    "add subt mul div mod pow inc dec neg abs sqrt int real is-int is-real is-string lt gt leq geq max min".split()  # noqa: SIM905
)


def single_variables(rule: Rule) -> frozenset[str]:
    found: set[str] = set()
    for clause in rule.clauses:
        found |= _required_by(clause)
    return frozenset(found | _required_by(Build(rule.rhs)))


def _operands(pattern: Pattern, through: str) -> set[str]:
    """The variables that are reached through these operators, or through a tuple."""
    if (
        isinstance(pattern, Apply)
        and isinstance(pattern.head, Symbol)
        and (pattern.head.name or ",") in set(through)
    ):
        return {name for arg in pattern.args for name in _operands(arg, through)}
    return {pattern.name} if isinstance(pattern, Var) else set()


def _needs_literals(strategy: Expression) -> bool:
    if isinstance(strategy, Seq):
        return _needs_literals(strategy.parts[0])
    target = strategy.target if isinstance(strategy, Call) else None
    return isinstance(target, Definition) and target.in_library and target.key.name in _ON_LITERALS


def _required_by(node: object) -> set[str]:
    match node:
        case When(part) | Where(part) | Build(part):
            return _required_by(part)
        case Connective("and", parts) | Apply(_, parts):
            return {name for part in parts for name in _required_by(part)}
        case Compare(operator, left, right) if operator not in ("==", "!="):
            return _operands(left, "+-*/%^") | _operands(right, "+-*/%^")
        case Compare("==", left, Apply(tuple())):
            return _operands(left, "+-*/%^")
        case Seq(parts):
            applied = [Applied(b, a.pattern) for a, b in pairwise(parts) if isinstance(a, Build)]
            return {name for part in (*parts, *applied) for name in _required_by(part)}
        case Applied(strategy, argument):
            return _required_by(argument) | (_operands(argument, ",") if _needs_literals(strategy) else set())
        case Computed(operation, args):
            names = {name for arg in args for name in _required_by(arg)}
            return names | {
                arg.name
                for arg in args
                if isinstance(arg, Var) and (operation.scalar or operation.wants_leaves)
            }
    return set()
