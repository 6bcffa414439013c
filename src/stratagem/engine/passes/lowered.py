"""The nodes that exist only between the passes and the back ends.

After the passes, a strategy is made of these and of `Id`, `Fail`, `Seq`, `Choice`, `Either`,
`Guarded`, `Match`, `Build`, `Scope`, `Where`, `Traverse` and `Reachable`. Its patterns are plain:
variables, constructors and lists, and a built list's tail is known to be a list.
"""

from __future__ import annotations

from collections.abc import Hashable

from stratagem.base.source import Location
from stratagem.core.operations import Operation
from stratagem.core.patterns import Pattern, Var
from stratagem.core.strategies import Expression, Fail, Rule
from stratagem.matching.searching import Search


class Origin:
    """The rule that the user wrote, carried along where the passes do not look."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule


class Compute(Expression):
    operation: Operation
    args: tuple[Pattern, ...]


class Rewrite(Expression):
    """A rule: its left side, then a body that checks and builds. It always stands in its `Scope`."""

    lhs: Pattern
    body: Expression
    family: Hashable = None  # that of its root, if the root is searched and so is not in `lhs`


class Ways(Expression):
    """Run the body on the first match of a search for which it has results, or with `every`, on all."""

    search: Search
    holders: tuple[Var, ...]
    names: tuple[Var, ...]
    body: Expression
    every: bool = False


class Fire(Expression):
    """Count a step."""

    origin: Origin


class Abort(Expression):
    place: Location | None


class Procedure:
    """A strategy whose only parameters are term variables, passed by reference."""

    def __init__(self, parameters: tuple[str, ...], generation: int) -> None:
        self.parameters = parameters
        self.generation = generation  # how deep it is in procedures that were made from procedures
        self.body: Expression = Fail()


class Invoke(Expression):
    procedure: Procedure
    variables: tuple[Var, ...]


class Normalise(Expression):
    """`innermost(step)`, or of `changed(step)`. `unfused` means the same, for where fusion would be unsound."""

    step: Expression
    only_changes: bool
    unfused: Expression
