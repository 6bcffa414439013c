"""Rule sets as lists of rules, and the sides of plain rules as terms."""

from __future__ import annotations

from typing import Any

from stratagem.core.keeping import as_written
from stratagem.core.patterns import Apply, ListOf, Pattern, Var, Wildcard
from stratagem.core.printing import show_pattern
from stratagem.core.strategies import Call, Choice, Definition, Expression, Fail, Rule
from stratagem.terms.adapter import View
from stratagem.terms.templates import Variable, assemble
from stratagem.terms.term import CONS, NIL


def rules_of(strategy: Expression, inside: tuple[Definition, ...] = ()) -> list[Rule] | None:
    """The rules in the order in which they are tried, or None if the strategy is no rule set."""
    match strategy:
        case Rule():
            return [strategy]
        case Fail():
            return []
        case Choice(parts):
            groups = [rules_of(part, inside) for part in parts]
        case Call(Definition() as target, (), ()) if target not in inside:
            groups = [rules_of(equation.body, (*inside, target)) for equation in target.equations]
        case _:
            return None
    return None if None in groups else [rule for group in groups for rule in group or ()]


def is_plain(pattern: Pattern) -> bool:
    """Whether a pattern has only variables, wildcards, constructors, and lists of a fixed length."""
    return all(
        isinstance(part, Var | Wildcard)
        or (isinstance(part, Apply) and not isinstance(part.head, View))
        or (isinstance(part, ListOf) and part.tail is None)
        for part in pattern.walk()
    )


def as_term(pattern: Pattern) -> Any:
    """A pattern as a term with variables. Each `_` becomes a variable of its own.

    What is not plain, such as a computed part, becomes a variable that is named by its source.
    """
    wildcards = 0

    def convert(part: Pattern) -> Any:
        nonlocal wildcards
        match part:
            case Var(name):
                return Variable(name)
            case Apply(head, args) if not isinstance(head, View):
                return assemble(head, [convert(arg) for arg in args])
            case ListOf(items, None):
                return assemble(CONS if items else NIL, [convert(item) for item in items])
            case Wildcard():
                wildcards += 1
                return Variable(f"_#{wildcards}")
        return Variable(show_pattern(part))

    return convert(as_written(pattern))
