"""Hashing values that cannot be hashed, and finding those that contain themselves."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.terms.interface import annotations_of, box, compared, head, is_unordered
from stratagem.terms.term import CONS, Symbol, Term, annotate, make_list


def contains_itself(value: Any) -> StratagemError:
    return StratagemError(
        f"this {type(value).__name__} contains itself, and a term must be a finite tree; "
        "leave the field that points back out of its children, as `compare=False` does in a dataclass"
    )


class Fingerprints:
    """Maps any value to a pure term, so that equal values get the same object, which can be hashed."""

    def __init__(self) -> None:
        self._symbols: dict[Hashable, Symbol] = {}
        self._known: dict[int, tuple[Term, Any]] = {}  # by id; keeping the value stops its id being reused

    def __call__(self, value: Any) -> Term:
        known = self._known
        if isinstance(value, Term) and value._pure:
            return value
        pending: list[tuple[Any, Any]] = [(value, None)]
        open_nodes: set[int] = set()
        while pending:
            node, below = pending.pop()
            if below is not None:
                args, notes = [[known[id(part)][0] for part in group] for group in below]
                if is_unordered(node):
                    args.sort(key=id)
                known[id(node)] = annotate(self._term(head(node), args), notes), node
            elif (term := box(node))._pure:
                known[id(node)] = term, node
            elif id(node) not in known:
                if id(node) in open_nodes:
                    raise contains_itself(node)
                open_nodes.add(id(node))
                below = compared(node), annotations_of(node)
                pending.append((node, below))
                pending += [(part, None) for group in below for part in group]
        return known[id(value)][0]

    def forget_objects(self) -> None:
        """Look at every object afresh, in case one has been changed."""
        self._known.clear()

    def _term(self, constructor: Hashable, args: list[Term]) -> Term:
        if constructor is CONS:
            return make_list(args)
        if not isinstance(constructor, Symbol):
            constructor = self._symbols.setdefault((constructor, len(args)), Symbol("", len(args)))
        return constructor.make(tuple(args))
