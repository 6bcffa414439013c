"""Rewriting once a Python object that stands in several places, so that its result stands in them all.

To look every node up in a table would slow the traversal of a plain tree. But a node with one parent has few
references, and CPython counts them. So compiled code comes here only for a node with more than that.
"""

from __future__ import annotations

from collections.abc import Callable
from sys import getrefcount
from typing import Any

from stratagem.core.operations import unrepeatable
from stratagem.engine.runtime.memo import can_be_changed, key_by_identity
from stratagem.terms.interface import children
from stratagem.terms.term import Term

_SCALARS = frozenset((int, float, str, bool, type(None)))


def _references_of_a_lone_child() -> int:
    """It is measured as compiled code would call, since the count differs between versions of Python."""

    def visit(node: Any) -> int:
        return getrefcount(node)

    parent = [object()]
    child = parent[0]
    return visit(child)


LONE = _references_of_a_lone_child()


class SharedNodes:
    def __init__(self) -> None:
        self.results: dict[Any, tuple[Any, ...]] = {}

    def once(self, function: Callable[..., Any], node: Any, others: tuple[Any, ...] = ()) -> Any:
        """The function takes a last argument, which tells it not to come here again."""
        key = (function, id(node), *map(key_by_identity, others)) if others else (function, id(node))
        if (entry := self.results.get(key)) is not None:
            return entry[0]
        events = unrepeatable.count
        if not others:
            result = function(node, False)
        else:  # a call with a `*` would use the C stack
            result = (
                function(node, others[0], False)
                if len(others) == 1
                else function(node, others[0], others[1], False)
            )
        if unrepeatable.count == events and _is_shared_on_purpose(node):
            self.results[key] = result, node, others
        return result


def _is_shared_on_purpose(node: Any) -> bool:
    """That a number, a constant or a term is one object in two places is an accident, so its results stay apart."""
    if type(node) in _SCALARS or isinstance(node, Term):
        return False
    if type(node) is tuple:
        return not _SCALARS.issuperset(map(type, node))
    return can_be_changed(node) or bool(children(node))
