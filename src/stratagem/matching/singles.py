"""Which variables of a rule can only be of use if they take exactly one child.

Under an associative `+`, the variables of `a + b -> <add>(a, b)` could take any subsets of a sum.
But `add` fails on all but numbers, so those matches need not be tried: the search becomes quadratic.
The same goes for a variable that a clause matches with some other constructor.
"""

from __future__ import annotations

from itertools import pairwise
from typing import TypeGuard

from stratagem.core.patterns import (
    Applied,
    Apply,
    As,
    Computed,
    ListOf,
    Pattern,
    Segment,
    Var,
    WithAnnotations,
)
from stratagem.core.signatures import Signature
from stratagem.core.strategies import (
    Build,
    Call,
    Choice,
    Compare,
    Connective,
    Definition,
    Expression,
    Match,
    Rule,
    Scope,
    Seq,
    When,
    Where,
)
from stratagem.terms.term import APPLY, Symbol, symbol

# Library strategies that fail unless they get a literal, or a tuple of literals.
_ON_LITERALS = frozenset(
    "add subt mul div mod pow inc dec neg abs sqrt int real is-int is-real is-string lt gt leq geq max min".split()  # noqa: SIM905
)
_ARITHMETIC = "+-*/%^"
_CALLS_FOLLOWED = 3


def single_variables(rule: Rule, signature: Signature) -> set[str]:
    reader = _Reader(signature)
    return {name for part in (*rule.clauses, Build(rule.rhs)) for name in reader.required_by(part)}


def _operands(pattern: Pattern, through: str) -> set[str]:
    """The variables that are reached through these operators, or through a tuple."""
    if (
        isinstance(pattern, Apply)
        and isinstance(pattern.head, Symbol)
        and (pattern.head.name or ",") in set(through)
    ):
        return {name for arg in pattern.args for name in _operands(arg, through)}
    return {pattern.name} if isinstance(pattern, Var) else set()


class _Reader:
    def __init__(self, signature: Signature) -> None:
        self.signature = signature

    def is_no_run(self, pattern: Pattern) -> bool:
        """Whether a pattern has a head that no run of children can have."""
        if isinstance(pattern, As | WithAnnotations):
            return self.is_no_run(pattern.pattern)
        if isinstance(pattern, Apply):
            is_associative = getattr(pattern.head, "name", None) in self.signature.associative_names()
            return not (is_associative or pattern.head is APPLY or self.signature.axioms(pattern.head))
        return isinstance(pattern, ListOf)

    def demands(
        self, strategy: Expression, argument: Pattern, inside: tuple[Definition, ...] = ()
    ) -> set[str]:
        """The variables of the argument that must be single children for the strategy to succeed on it."""
        match strategy:
            case Seq((first, *_)) | Scope(_, first) | Where(first):
                return self.demands(first, argument, inside)
            case Choice(parts):
                return set.intersection(*[self.demands(part, argument, inside) for part in parts])
            case Match(pattern) | Rule(_, pattern):
                return self.compared(pattern, argument)
            case Call(Definition() as target) if target.in_library and target.key.name in _ON_LITERALS:
                return _operands(argument, ",")
            case Call(Definition() as target) if target not in inside and len(inside) < _CALLS_FOLLOWED:
                return self.demands(
                    Choice(tuple([e.body for e in target.equations])), argument, (*inside, target)
                )
        return set()

    def compared(self, pattern: Pattern, built: Pattern) -> set[str]:
        """The variables of a build that must be single children for the pattern to match it."""
        if isinstance(built, Var):
            return {built.name} if self.is_no_run(pattern) else set()
        if _is_tuple(pattern) and _is_tuple(built) and pattern.head is built.head:
            pairs = zip(pattern.args, built.args, strict=True)
            return {name for ours, theirs in pairs for name in self.compared(ours, theirs)}
        return set()

    def required_by(self, node: object) -> set[str]:
        match node:
            case When(part) | Where(part) | Build(part):
                return self.required_by(part)
            case Connective("and", parts) | Apply(_, parts):
                return {name for part in parts for name in self.required_by(part)}
            case Compare(operator, left, right) if operator not in ("==", "!="):
                return _operands(left, _ARITHMETIC) | _operands(right, _ARITHMETIC)
            case Compare("==", left, right):
                return self.equated(left, right) | self.equated(right, left)
            case Seq(parts):
                applied = [Applied(b, a.pattern) for a, b in pairwise(parts) if isinstance(a, Build)]
                return {name for part in (*parts, *applied) for name in self.required_by(part)}
            case Applied(strategy, argument):
                return self.required_by(argument) | self.demands(strategy, argument)
            case Computed(operation, args):
                names = {name for arg in args for name in self.required_by(arg)}
                if operation.scalar or operation.wants_leaves:
                    names |= {arg.name for arg in args if isinstance(arg, Var)}
                return names
        return set()

    def equated(self, side: Pattern, other: Pattern) -> set[str]:
        """The variables of one side of `==` that the other side shows to be single children."""
        if not isinstance(other, Apply):
            return set()
        if type(other.head) is tuple:
            # An invariant could make a literal of operands that are none.
            return _operands(
                side, "".join(set(_ARITHMETIC) - {*self.signature.invariants, *self.signature.hooks})
            )
        is_made_as_written = getattr(other.head, "name", None) not in self.signature.special_names()
        return self.compared(other, side) if isinstance(side, Var) and is_made_as_written else set()


def _is_tuple(pattern: Pattern) -> TypeGuard[Apply]:
    """Whether it is a tuple whose parts are all in their places."""
    return (
        isinstance(pattern, Apply)
        and pattern.head is symbol(None, len(pattern.args))
        and not any(isinstance(arg, Segment) for arg in pattern.args)
    )
