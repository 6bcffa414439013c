"""Which variables of a rule can only be of use if they take exactly one child.

Under an associative `+`, the variables of `a + b -> <add>(a, b)` could take any subsets of a sum.
But `add` fails on all but numbers, so those matches need not be tried: the search becomes quadratic.
The same goes for a variable that a clause matches with some other constructor.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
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
    Equation,
    Expression,
    Guarded,
    Key,
    Let,
    Match,
    Rule,
    Scope,
    Seq,
    When,
    Where,
    With,
)
from stratagem.core.variables import free_variables, without
from stratagem.terms.adapter import View
from stratagem.terms.term import APPLY, Symbol, symbol

_ARITHMETIC = "+-*/%^"
_CALLS_FOLLOWED = 200  # for one rule, which also ends the reading of a recursive definition

# The variables of a called definition that hold a variable of the rule, each with the name of that one.
Aliases = Mapping[str, str]
# The local definitions and the strategy parameters in scope, each with the reader of the place that it is from.
_Names = Mapping[Key, tuple[Sequence[Equation], "_Reader"]]


def single_variables(rule: Rule, signature: Signature) -> set[str]:
    reader = _Reader(signature, {}, count())
    return {name for part in (*rule.clauses, Build(rule.rhs)) for name in reader.required_by(part)}


def _operands(pattern: Pattern, through: str) -> set[str]:
    """The variables that are reached through these operators."""
    if isinstance(pattern, Apply) and isinstance(pattern.head, Symbol) and pattern.head.name in set(through):
        return {name for arg in pattern.args for name in _operands(arg, through)}
    return {pattern.name} if isinstance(pattern, Var) else set()


class _Reader:
    def __init__(self, signature: Signature, names: _Names, calls: Iterator[int]) -> None:
        self.signature, self.names, self.calls = signature, names, calls

    def with_locals(self, equations: Sequence[Equation]) -> _Reader:
        names = dict(self.names)
        inner = _Reader(self.signature, names, self.calls)
        for key in {equation.key for equation in equations}:
            names[key] = [equation for equation in equations if equation.key == key], inner
        return inner

    def demands_of_call(self, call: Call, argument: Pattern, aliases: Aliases) -> set[str]:
        equations: Sequence[Equation]
        if isinstance(call.target, Definition):
            equations, home = call.target.equations, _Reader(self.signature, {}, self.calls)
        else:
            equations, home = self.names.get(call.key, ((), self))
        if not equations or next(self.calls) > _CALLS_FOLLOWED:
            return set()
        demands = []
        for equation in equations:
            names = dict(home.names)
            for key, strategy in zip(equation.parameter_keys, call.strategies, strict=True):
                names[key] = [] if key.strategies or key.terms else [Equation("", (), (), strategy)], self
            terms = zip(equation.term_parameters, call.terms, strict=True)
            passed = {
                own: aliases[term.name]
                for own, term in terms
                if isinstance(term, Var) and term.name in aliases
            }
            demands.append(
                _Reader(self.signature, names, self.calls).demands(equation.body, argument, passed)
            )
        return set.intersection(*demands)

    def is_no_run(self, pattern: Pattern) -> bool:
        """Whether a pattern has a head that no run of children can have."""
        if isinstance(pattern, As | WithAnnotations):
            return self.is_no_run(pattern.pattern)
        if isinstance(pattern, Apply):
            is_associative = getattr(pattern.head, "name", None) in self.signature.associative_names()
            is_open = pattern.head is APPLY or isinstance(pattern.head, View)
            return not (is_associative or is_open or self.signature.axioms(pattern.head))
        return isinstance(pattern, ListOf)

    def demands(self, strategy: Expression, argument: Pattern, aliases: Aliases) -> set[str]:
        """The variables of the argument that must be single children for the strategy to succeed on it."""
        match strategy:
            case Seq(parts):
                return self.demands_in_turn(parts, argument, aliases)
            case Scope(own, body):
                return self.demands(body, argument, without(aliases, own))
            case Where(body):
                return self.demands(body, argument, aliases)
            case Choice(parts):
                return set.intersection(*[self.demands(part, argument, aliases) for part in parts])
            case Guarded(condition, _, otherwise):
                return self.demands(Choice((condition, otherwise)), argument, aliases)
            case Match(pattern):
                return {name for part, name in _paired(pattern, argument) if self.is_no_run(part)}
            case Rule(_, lhs, rhs, clauses, own):
                return self.demands_in_turn(
                    (Match(lhs), *clauses, Build(rhs)), argument, without(aliases, own)
                )
            case Build() | When():
                return {aliases[name] for name in self.required_by(strategy) if name in aliases}
            case Let(equations, body):
                return self.with_locals(equations).demands(body, argument, aliases)
            case Call():
                return self.demands_of_call(strategy, argument, aliases)
        return set()

    def demands_in_turn(self, parts: Sequence[Expression], argument: Pattern, aliases: Aliases) -> set[str]:
        """Only as far as the parts of a sequence are known to get the argument."""
        found: set[str] = set()
        for index, part in enumerate(parts):
            found |= self.demands(part, argument, aliases)
            if isinstance(part, Match):
                named = _paired(part.pattern, argument)
                aliases = {**aliases, **{own.name: name for own, name in named if isinstance(own, Var)}}
            elif not isinstance(part, Where | With | When):
                later = self.required_by(Seq(tuple(parts[index:]))) if aliases else set()
                return found | {aliases[name] for name in later if name in aliases}
        return found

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
                own = {name: name for name in free_variables(strategy)}
                return self.required_by(argument) | self.demands(strategy, argument, own)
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
        return (
            {side.name} if isinstance(side, Var) and is_made_as_written and self.is_no_run(other) else set()
        )


def _paired(pattern: Pattern, built: Pattern) -> list[tuple[Pattern, str]]:
    """Each variable of a built tuple, with the part of the pattern that would be matched with it."""
    if isinstance(built, Var):
        return [(pattern, built.name)]
    if _is_tuple(pattern) and _is_tuple(built) and pattern.head is built.head:
        return [pair for parts in zip(pattern.args, built.args, strict=True) for pair in _paired(*parts)]
    return []


def _is_tuple(pattern: Pattern) -> TypeGuard[Apply]:
    """Whether it is a tuple whose parts are all in their places."""
    return (
        isinstance(pattern, Apply)
        and pattern.head is symbol(None, len(pattern.args))
        and not any(isinstance(arg, Segment) for arg in pattern.args)
    )
