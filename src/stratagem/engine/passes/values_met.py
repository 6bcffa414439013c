"""Which kinds of value a program may meet or make, beyond the shared terms that it is given."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.operations import Effect, Operation
from stratagem.core.patterns import Apply, ListOf
from stratagem.core.strategies import Build
from stratagem.engine.passes.lowered import Compute, Procedure, Ways
from stratagem.primitives.callbacks import is_type_test
from stratagem.terms.adapter import Shape, View, adapters
from stratagem.terms.term import Symbol


class ValuesMet(NamedTuple):
    uses_python: bool  # Python's own objects can turn up even if the input is a term
    makes_terms: bool  # it can make a list or a tuple of ours, which a user's object must not be given
    makes_mutable: bool  # it can make an object that someone might change, and that must not be shared
    calls_python: bool  # it calls a function of the user's, which might change an object
    may_change_objects: bool  # and the bytecode of those functions does not rule that out


def is_term_head(head: object) -> bool:
    if isinstance(head, View):
        return head.is_on_terms
    return isinstance(head, Symbol) or (type(head) is tuple and head[0] in (int, float, str))


def is_mutable(head: object) -> bool:
    """Whether someone could tell one object with this head from two equal ones."""
    if isinstance(head, type):
        adapter: Any = adapters.named(head)
        return not (hasattr(adapter, "is_shareable") and adapter.is_shareable())
    return isinstance(head, Shape)


def values_met(procedures: Iterable[Procedure]) -> ValuesMet:
    nodes = [node for procedure in procedures for node in procedure.body.walk()]
    operations = [node.operation for node in nodes if isinstance(node, Compute)]
    searched = [head for node in nodes if isinstance(node, Ways) for head in node.search.heads]
    heads = [node.head for node in nodes if isinstance(node, Apply)] + searched
    built = [part for node in nodes if type(node) in (Build, Compute) for part in node.walk()]
    built_heads = [part.head for part in built if isinstance(part, Apply)]
    foreign = [operation for operation in operations if operation.python]
    builds_lists = any(isinstance(part, ListOf) for part in built)
    # A list becomes one of Python's in an object's field, where it can be changed even if the object cannot.
    fills_fields_with_lists = builds_lists and any(isinstance(head, type) for head in built_heads)
    makes_mutable = fills_fields_with_lists or any(map(is_mutable, built_heads))
    makes_terms = (
        any(isinstance(node, Ways) or (isinstance(node, ListOf) and node.tail is not None) for node in nodes)
        or builds_lists
        or any(isinstance(head, Symbol) for head in built_heads)
        or any(not (operation.scalar or operation.python) for operation in operations)
    )
    return ValuesMet(
        uses_python=bool(foreign) or not all(map(is_term_head, heads)),
        makes_terms=makes_terms,
        makes_mutable=makes_mutable or not all(map(is_type_test, foreign)),
        calls_python=any(operation.effect is Effect.OPAQUE for operation in foreign),
        may_change_objects=any(
            _may_change(operation) for operation in foreign if operation.effect is Effect.OPAQUE
        ),
    )


def _may_change(operation: Operation) -> bool:
    from stratagem.primitives.purity import changes_nothing  # late, since few programs call Python

    return not changes_nothing(getattr(getattr(operation.function, "__self__", None), "function", None))
