"""The steps by which a Python rule keeps what neither of its sides mentions.

They are no part of the rule as it was written, so whatever shows a rule or takes it for a pair of terms leaves
them out.
"""

from __future__ import annotations

from typing import Any

from stratagem.core.node import GeneratedName
from stratagem.core.operations import Operation
from stratagem.core.patterns import Apply, As, Computed, Pattern, Var
from stratagem.core.strategies import Rule
from stratagem.terms.adapter import View, adapters
from stratagem.terms.parent_links import sparing


class KeptName(GeneratedName):
    """The name of a variable that holds, unasked, an object of the left side."""

    __slots__ = ()


def _record(value: Any) -> Any:
    return adapters.described(type(value))


def _like(new: Any, old: Any) -> Any:
    record = _record(new)
    if not hasattr(record, "like") or any(adapters.named(type(each)).absorbs for each in (new, old)):
        return new  # under axioms, the object that was built may have given way to one of its children
    return sparing(record, lambda made, _: record.like(made, old), new, record.children(new))


def _in_place_of(new: Any, old: Any) -> Any:
    return _record(old).in_place_of(new, old)


LIKE = Operation("like", _like, 2, python=True, is_unwritten=True)
IN_PLACE_OF = Operation("in-place-of", _in_place_of, 2, python=True, is_unwritten=True)


def as_written(node: Any) -> Any:
    match node:
        case Computed(operation, (first, *_)) if operation.is_unwritten:
            return as_written(first)
        case As(KeptName(), inner):
            return as_written(inner)
        case Apply(View(classes=(kind,)), (Var(KeptName()), *fields)):
            return as_written(Apply(kind, tuple(fields)))
    return node.map(as_written) if isinstance(node, Pattern | Rule) else node


def root_of(left_side: Pattern) -> Pattern:
    """A left side without the name that has been given to it unasked."""
    return left_side.pattern if isinstance(left_side, As) and type(left_side.name) is KeptName else left_side


def is_a_copy(pattern: object) -> bool:
    """Whether this builds just what a rebuild of some object would, so that compiled code can rebuild."""
    match pattern:
        case Computed(operation, (Apply(type() as kind), Var())) if operation == LIKE:
            adapter: Any = adapters.named(kind)
            return hasattr(adapter, "like") and bool(adapter.is_like_a_rebuild())
    return False
