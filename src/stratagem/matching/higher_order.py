"""Higher-order patterns as first-order ones, with tests that are postponed.

After Hondet and Blanqui. A binder is matched like a constructor, and its variable like a constant:
its index. A pattern variable below it first takes whatever is there. Afterwards that is tested to
use only the bound variables that it may, and is made a function of them.
"""

from __future__ import annotations

from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.operations import FAIL
from stratagem.core.patterns import Apply, As, BoundName, Instance, Lambda, Pattern, Var
from stratagem.terms.binders import abstract
from stratagem.terms.interface import box
from stratagem.terms.term import BINDER, index_of


class Closing(NamedTuple):
    """A postponed test: the term in `holder` may use only the binders at `indices`, and then binds `name`."""

    holder: str
    name: str
    indices: tuple[int, ...]
    hints: tuple[str, ...]

    def value(self, held: Any) -> Any:
        return abstract(box(held), self.indices, self.hints) or FAIL


def nameless(root: Pattern) -> tuple[Pattern, list[Closing]]:
    """The first-order pattern with indices for bound names, and the tests that must follow its match."""
    closings: list[Closing] = []

    def convert(pattern: Pattern, bound: tuple[str, ...]) -> Pattern:
        """`bound` has the innermost binder first."""

        def holder(name: str, allowed: tuple[str, ...] = ()) -> str:
            closings.append(Closing(f"#open{len(closings)}", name, tuple(map(bound.index, allowed)), allowed))
            return closings[-1].holder

        match pattern:
            case Lambda(name, body):
                return Apply(BINDER, (convert(body, (name, *bound)),))
            case BoundName(name):
                return Apply(index_of(bound.index(name))._head)
            case Instance(variable, args):
                return Var(
                    holder(variable.name, tuple([arg.name for arg in args if isinstance(arg, BoundName)]))
                )
            case Var(name) if bound:
                return Var(holder(name))
            case As(name, inner) if bound:
                return As(holder(name), convert(inner, bound))
        return pattern.map(lambda part: convert(part, bound))

    has_binders = any(isinstance(part, Lambda | Instance) for part in root.walk())
    return (convert(root, ()) if has_binders else root), closings
