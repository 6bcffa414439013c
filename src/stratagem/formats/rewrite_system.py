"""A plain list of rewrite rules as a program: the rule set `Rules`, and a `main` that normalises."""

from __future__ import annotations

from collections.abc import Iterable

from stratagem.core.patterns import Applied, Pattern
from stratagem.core.signatures import ANY, Constructor, Slot
from stratagem.core.strategies import Call, Compare, Definition, Equation, Expression, Fail, Key, Rule, When
from stratagem.core.variables import free_variables
from stratagem.syntax import library
from stratagem.syntax.checks import check
from stratagem.syntax.namespace import Namespace

RULES = Key("Rules")
MAIN = Key("main")


class RewriteSystem:
    def __init__(self, namespace: Namespace) -> None:
        self.namespace = namespace
        self._equations: list[Equation] = []
        rules = Definition(RULES, lambda: self._equations or [Equation(RULES.name, (), (), Fail())])
        normalise = Call(library.prelude()[Key("innermost", 1)], (Call(rules),))
        self.main = Definition(MAIN, lambda: [Equation(MAIN.name, (), (), normalise)])
        self.namespace.definitions |= {RULES: rules, MAIN: self.main}

    def declare(self, name: str, arity: int) -> None:
        self.namespace.signature.declare(Constructor(name, (Slot(None, ANY),) * arity, ANY))

    def normal_form(self, pattern: Pattern) -> Pattern:
        return Applied(Call(self.main), pattern)

    def compare_normal_forms(self, operator: str, left: Pattern, right: Pattern) -> Expression:
        return When(Compare(operator, self.normal_form(left), self.normal_form(right))).at(left.location)

    def add(self, lhs: Pattern, rhs: Pattern, clauses: Iterable[Expression] = ()) -> None:
        rule = Rule(RULES.name, lhs, rhs, tuple(clauses)).at(lhs.location)
        rule = rule.replace(variables=free_variables(rule))
        check(rule)
        self._equations.append(Equation(RULES.name, (), (), rule).at(lhs.location))
