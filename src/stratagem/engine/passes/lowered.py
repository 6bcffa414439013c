"""The language of the first passes: trees of strategies, in first-order procedures.

A lowered strategy is made of the nodes below, and of `Id`, `Fail`, `Seq`, `Choice`, `Either`, `Guarded`,
`Match`, `Build`, `Scope`, `Where` and `Traverse`. Its patterns are plain: variables, constructors and
lists, and the tail of a list that is built is known to be a list.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from stratagem.base.source import Location
from stratagem.core.operations import Operation
from stratagem.core.patterns import Pattern, Var
from stratagem.core.strategies import Build, Choice, Either, Expression, Fail, Id, Match, Seq
from stratagem.matching.searching import Search


class Static:
    """Values that are carried along to the run, where the passes do not look."""

    def __init__(self, *values: Any) -> None:
        self.values = values


NO_STATICS = Static()


class Compute(Expression):
    """The result, or the results, of an operation on its statics and then its arguments."""

    operation: Operation
    args: tuple[Pattern, ...]
    static: Static = NO_STATICS


class Hold(Expression):
    """Keep the term, and bind the variable to a handle that the operation gives, or to each in turn."""

    variable: Var
    source: Compute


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
    """Keep the term, and count a step of the rule that `origin` holds. If it holds none, count a turn of a loop."""

    origin: Static


class Abort(Expression):
    """End the run, because the `with` at this place has failed."""

    place: Location | None


class Forgetting(Expression):
    """The results of the body, without what it binds."""

    body: Expression


class Assured(Expression):
    """A short body that the pass which made it knows never to fail."""

    body: Expression


class Redex(Expression):
    """Build a constructor on bound variables. With `copies`, the term so far is the object that it stands for."""

    head: Hashable
    args: tuple[Var, ...]
    copies: bool


class IfIrregular(Expression):
    """Choose by whether the term has annotations, or a constructor whose terms are not simply made."""

    then: Expression
    otherwise: Expression


class Procedure:
    """A strategy whose only parameters are term variables, passed by reference."""

    def __init__(self, name: str, place: Location | None, parameters: Sequence[str] = ()) -> None:
        self.name, self.parameters = name, tuple(parameters)
        self.place = place  # in the user's source: its definition, or for one of the library's, a call of it
        self.body: Expression = Fail()
        self.generation = 0  # how deep it is in procedures that were made from procedures
        self.walker: Procedure | None = None  # if it is part of a fused normaliser, the entry of that
        self.constructors: dict[Hashable, Procedure] = {}  # if it is a walker, the procedure for each head
        self.is_outlined = False  # whether it must stay a procedure of its own
        self.is_deferred = False  # whether it is translated only when a run first calls it

    def call(self) -> Invoke:
        """A call from where its parameters are in scope under their own names."""
        return Invoke(self, tuple(map(Var, self.parameters)))

    def companion(self, suffix: str, parameters: Sequence[str] = ()) -> Procedure:
        """A new procedure that does a part of this one's work."""
        return Procedure(f"{self.name} {suffix}", self.place, parameters)


class Invoke(Expression):
    procedure: Procedure
    variables: tuple[Var, ...]


_LISTS_OF_STRATEGIES = (Seq, Choice, Either)
_LEAVES = frozenset((Build, Match, Fire, Invoke, Redex, Id))


def strategies_below(node: Expression) -> Sequence[Expression]:
    """The strategies directly inside a node. Leaving out the patterns saves most of the time of a walk."""
    if isinstance(node, _LISTS_OF_STRATEGIES):
        return node.parts
    return () if type(node) in _LEAVES else [field for field in node.fields if isinstance(field, Expression)]


def strategies_in(root: Expression) -> list[Expression]:
    found = [root]
    for node in found:
        found += strategies_below(node)
    return found


def procedures_from(entry: Procedure) -> list[Procedure]:
    """The entry, and all that it may come to call."""
    found, seen = [entry], {entry}
    for procedure in found:
        callees = [node.procedure for node in strategies_in(procedure.body) if isinstance(node, Invoke)]
        for callee in (*callees, *procedure.constructors.values()):
            if callee not in seen:
                seen.add(callee)
                found.append(callee)
    return found
