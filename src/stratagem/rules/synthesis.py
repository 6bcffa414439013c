"""`rule`: a function is run on metavariables, and the pair that it returns becomes the two sides."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, overload

from stratagem.base.errors import SourceError
from stratagem.combinators import is_recursion, source_name
from stratagem.core import strategies as core
from stratagem.core.keeping import as_written
from stratagem.core.patterns import Applied, Apply, Computed
from stratagem.core.printing import show_rewrite
from stratagem.core.rule_sets import as_term
from stratagem.core.variables import free_variables
from stratagem.rules.assembling import Assembler, filled
from stratagem.rules.findings import unwrapped
from stratagem.rules.hidden import BadSide
from stratagem.rules.trials import Sides
from stratagem.strategy import Strategy
from stratagem.syntax.views import rule_of
from stratagem.terms.adapters.views import Replacing


class Rule(Strategy):
    """A strategy that is one rule. Its sides are terms with variables, for `stratagem.generic`."""

    def __init__(self, node: core.Rule, *variants: core.Rule) -> None:
        """The variants are tried after it. They are its other cases, as where an optional variable is absent."""
        name, cases = node.name or "", (node, *variants)
        equations = [core.Equation(name, (), (), case).at(node.location) for case in cases]
        call = core.Call(core.Definition(core.Key(name), lambda: equations))
        # A definition could not see the `fix` around it.
        super().__init__(core.chain(core.Choice, cases) if any(map(is_recursion, node.walk())) else call)
        self._rule = node

    @property
    def name(self) -> str:
        return self._rule.name or ""

    @property
    def lhs(self) -> Any:
        return as_term(self._rule.lhs)

    @property
    def rhs(self) -> Any:
        return as_term(self._rule.rhs)

    def inverse(self) -> Rule:
        """The rule from right to left, with the same guard."""
        node = as_written(self._rule)
        problem = None
        if lost := [name for name in free_variables(node.lhs) if name not in free_variables(node.rhs)]:
            problem = f"`{lost[0]}` is not on its right side"
        elif any(_is_computed(part) for part in node.rhs.walk()):
            problem = "its right side is computed"
        if problem:
            raise SourceError(f"the rule `{self.name}` has no inverse: {problem}", node.location)
        name = (
            self.name.removesuffix("_inverse") if self.name.endswith("_inverse") else self.name + "_inverse"
        )
        try:
            rule = rule_of(name, node.rhs, filled(node.lhs), list(node.clauses)).at(node.location)
        except BadSide as fault:
            raise SourceError(
                f"the rule `{self.name}` has no inverse: {fault.args[0]}", node.location
            ) from None
        return Rule(rule.replace(variables=tuple(dict.fromkeys((*node.variables, *rule.variables)))))

    def __str__(self) -> str:
        return f"{self.name}: {show_rewrite(self._rule)}"


def _is_computed(part: object) -> bool:
    return isinstance(part, Computed | Applied) or (
        isinstance(part, Apply) and isinstance(part.head, Replacing)
    )


@overload
def rule(
    function: Sides, /, *, when: Callable[..., object] | None = None, name: str | None = None
) -> Rule: ...
@overload
def rule(
    *, when: Callable[..., object] | None = None, name: str | None = None
) -> Callable[[Sides], Rule]: ...
def rule(
    function: Sides | None = None, /, *, when: Callable[..., object] | None = None, name: str | None = None
) -> Rule | Callable[[Sides], Rule]:
    """A rule, from a function whose parameters are its metavariables and that returns its two sides.

    An annotation restricts what a metavariable matches. `when` is a guard, whose parameters name
    the metavariables that it needs. A parameter with a default is no metavariable.
    """
    scope = sys._getframe(1).f_locals

    def synthesise(sides: Sides) -> Rule:
        return Rule(*Assembler(sides, name or source_name(unwrapped(sides), "rule"), scope, when).rules())

    return synthesise if function is None else synthesise(function)
