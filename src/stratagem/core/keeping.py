"""The steps by which a Python rule keeps what neither of its sides mentions.

They are no part of the rule as it was written, so whatever shows a rule or takes it for a pair of terms leaves
them out.
"""

from __future__ import annotations

from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import GeneratedName
from stratagem.core.operations import Operation
from stratagem.core.patterns import Apply, As, Computed, Pattern, Var
from stratagem.core.strategies import Rule
from stratagem.terms.adapter import View, adapters
from stratagem.terms.parent_links import nodes_below, sparing


class KeptName(GeneratedName):
    """The name of a variable that holds, unasked, an object of the left side."""

    __slots__ = ()


def _record(value: Any) -> Any:
    return adapters.described(type(value))


class _Like(NamedTuple):
    kind: type

    def __call__(self, new: Any, old: Any) -> Any:
        record = _record(new)
        if adapters.named(
            self.kind
        ).absorbs:  # the object that was built may have given way to one of its children
            if not isinstance(new, self.kind) or _is_in_the_chain(new, old):
                return new
            new = sparing(record, record.rebuild, new, record.children(new))
        return sparing(record, lambda made, _: record.like(made, old), new, record.children(new))


def _is_in_the_chain(node: Any, top: Any) -> bool:
    pending = [top]
    while pending and pending[-1] is not node:
        pending += [child for child in nodes_below(pending.pop()) if type(child) is type(node)]
    return bool(pending)


def like(kind: type, made: Pattern, old: Var) -> Computed:
    """Build an object of this class, with what it takes from the one that it replaces."""
    function: Any = _Like(kind)
    return Computed(Operation("like", function, 2, python=True, is_unwritten=True), (made, old))


class _Unsetting(NamedTuple):
    fields: tuple[str, ...]

    def __call__(self, new: Any) -> Any:
        record = _record(new)
        return record.unsetting(new, self.fields) if getattr(record, "notes_what_was_given", False) else new


def unsetting(fields: tuple[str, ...], made: Pattern) -> Computed:
    """Build an object that knows that these fields have only taken their defaults."""
    function: Any = _Unsetting(fields)
    return Computed(Operation("unset", function, 1, python=True, is_unwritten=True), (made,))


def _in_place_of(new: Any, old: Any) -> Any:
    return _record(old).in_place_of(new, old)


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
        case Computed(operation, (Apply(type() as kind), Var())) if type(operation.function) is _Like:
            adapter: Any = adapters.named(kind)
            return hasattr(adapter, "like") and bool(adapter.is_like_a_rebuild())
    return False
