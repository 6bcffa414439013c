"""A plain list of rewrite rules as a program: the rule set `Rules`, and a `main` that normalises."""

from __future__ import annotations

from collections.abc import Iterable

from stratagem.core.patterns import Applied, Pattern
from stratagem.core.signatures import ANY, Constructor, Slot
from stratagem.core.strategies import (
    Build,
    Call,
    Compare,
    Definition,
    Equation,
    Expression,
    Fail,
    Guarded,
    Id,
    Key,
    Match,
    Rule,
    Traverse,
    When,
    Where,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.syntax.checks import check
from stratagem.syntax.namespace import Namespace
from stratagem.terms.adapter import Axioms
from stratagem.terms.lexemes import PLAIN_DOLLAR
from stratagem.terms.term import APPLY, Symbol, symbol

RULES = Key("Rules")
MAIN = Key("main")
THEORIES = {
    "A": Axioms(associative=True, commutative=False),
    "C": Axioms(associative=False, commutative=True),
    "AC": Axioms(associative=True, commutative=True),
}


def _innermost() -> list[Equation]:
    """`innermost(s) = all(innermost(s)); (s < innermost(s) + id)`. To parse the library's would slow start-up."""
    again = Call(_INNERMOST, (Call("s"),))
    return [
        Equation("innermost", ("s",), (), sequence(Traverse("all", again), Guarded(Call("s"), again, Id())))
    ]


_INNERMOST = Definition(Key("innermost", 1), _innermost, in_library=True)


class RewriteSystem:
    def __init__(self, namespace: Namespace) -> None:
        self.namespace = namespace
        self.rules: list[Rule] = []
        self.rule_set = Definition(RULES, self._equations)
        self.strategy: Expression = Call(_INNERMOST, (Call(self.rule_set),))
        self.main = Definition(MAIN, self._main)
        self._unchecked: list[Rule] = []
        self.namespace.definitions |= {RULES: self.rule_set, MAIN: self.main}

    def _equations(self) -> list[Equation]:
        bodies: list[Expression] = [*self.rules] or [Fail()]
        return [Equation(RULES.name, (), (), body).at(body.location) for body in bodies]

    def _main(self) -> list[Equation]:
        for rule in self._unchecked:
            check(rule)
        return [Equation(MAIN.name, (), (), self.strategy)]

    def declare(self, name: str, arity: int, axioms: Axioms | None = None) -> Symbol:
        """Declare one of the file's symbols, and return the symbol that stands for it in our terms."""
        self.namespace.own_names.add(name)
        if symbol(name, arity) is APPLY:
            name = PLAIN_DOLLAR
            self.namespace.own_names.add(name)
        self.namespace.signature.declare(Constructor(name, (Slot(None, ANY),) * arity, ANY, axioms=axioms))
        self.namespace.signature.enforced |= axioms is not None
        return symbol(name, arity)

    def normal_form(self, pattern: Pattern) -> Pattern:
        return Applied(Call(self.main), pattern)

    def compare_normal_forms(self, operator: str, left: Pattern, right: Pattern) -> Expression:
        return When(Compare(operator, self.normal_form(left), self.normal_form(right))).at(left.location)

    def match_normal_form(self, subject: Pattern, pattern: Pattern) -> Expression:
        return Where(sequence(Build(subject), Call(self.main), Match(pattern))).at(subject.location)

    def add(
        self, lhs: Pattern, rhs: Pattern, clauses: Iterable[Expression] = (), *, may_be_equation: bool = False
    ) -> None:
        """Add a rule to `Rules`.

        With `may_be_equation`, it may have a variable that is only on its right side. Such a rule can be analysed,
        and is refused only when `main` is run.
        """
        rule = Rule(RULES.name, lhs, rhs, tuple(clauses)).at(lhs.location)
        self.rules.append(rule.replace(variables=free_variables(rule)))
        if may_be_equation:
            self._unchecked.append(self.rules[-1])
        else:
            check(self.rules[-1])
