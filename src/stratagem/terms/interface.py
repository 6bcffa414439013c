"""The term interface: how matching and traversal see a value, whether a `Term` or not.

A value is a Python object or a `Term`. Numbers and strings travel as Python's own, and are boxed
only to be stored in a term. Lists and tuples may be of either kind, and match the same patterns.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from math import isfinite
from typing import Any

from stratagem.terms.adapter import adapters
from stratagem.terms.term import (
    CONS,
    NIL,
    Foreign,
    Literal,
    Symbol,
    Term,
    annotate,
    bare,
    elements,
    foreign,
    literal,
    literal_head,
    make_list,
    with_children,
)


def box(value: Any) -> Term:
    """A value in the form in which a term stores it."""
    if isinstance(value, Term):
        return value
    kind = type(value)
    if kind is int or kind is str or (kind is float and isfinite(value)):
        return literal(value)
    return foreign(value)


def unbox(value: Any) -> Any:
    kind = type(value)
    return value._value if kind is Literal else value._object if kind is Foreign else value


def head(value: Any) -> Hashable:
    """What a pattern's constructor is compared with. A list's is that of its first cell."""
    if isinstance(value, Term):
        found: Hashable = value._head
        return found
    return adapters[type(value)].head(value)


def children(value: Any) -> Sequence[Any]:
    """What a traversal visits. For a list, these are its elements."""
    if isinstance(value, Term):
        return [unbox(child) for child in (elements(value) if value._head is CONS else value._args)]
    return adapters[type(value)].children(value)


def parts(value: Any) -> Sequence[Any]:
    """What a pattern's arguments are matched with. For a list, these are its first element and the rest."""
    if isinstance(value, Term):
        return [unbox(part) for part in value._args]
    if type(value) is list and value:
        return value[0], list_of(value[1:])
    return children(value)


def rebuild(value: Any, new: Sequence[Any]) -> Any:
    """The value with other children and all else kept; the same object if they are the same."""
    if isinstance(value, Term):
        return with_children(value, [box(child) for child in new]) if new else value
    if all(map(same, children(value), new)):
        return value
    return adapters[type(value)].rebuild(value, new)


def with_parts(value: Any, new: Sequence[Any]) -> Any:
    """As `rebuild`, from new `parts`. The rest of a list must be a list."""
    if head(value) is not CONS:
        return rebuild(value, new)
    if isinstance(value, Term):
        return annotate(construct(CONS, new), value._annotations)
    return rebuild(value, [new[0], *children(new[1])])


def construct(constructor: Hashable, new: Sequence[Any]) -> Any:
    """The value with this head and these parts."""
    if constructor is CONS:
        return CONS.make_mixed((box(new[0]), as_cells(new[1])))
    if isinstance(constructor, Symbol):
        return constructor.make_mixed(tuple([box(part) for part in new]))
    assert isinstance(constructor, tuple)
    return constructor[1]


def list_of(items: Sequence[Any]) -> Term:
    return make_list([box(item) for item in items])


def is_list(value: Any) -> bool:
    if isinstance(value, Term):
        return value._head is CONS or value._head is NIL
    return type(value) is list


def as_cells(items: Any) -> Term:
    """A list of either kind in the form that can be the tail of another."""
    return bare(items) if isinstance(items, Term) else list_of(items)


def annotations_of(value: Any) -> Sequence[Any]:
    return [unbox(note) for note in value._annotations] if isinstance(value, Term) else ()


def with_annotations(value: Any, notes: Sequence[Any]) -> Any:
    """The value with exactly these annotations. Python objects of other kinds cannot carry any."""
    term = box(value)
    return value if type(term) is Foreign else unbox(annotate(term, [box(note) for note in notes]))


def same(left: Any, right: Any) -> bool:
    """Whether one can stand for the other: the same object, or the same number or string."""
    if left is right:
        return True
    kind = type(left)
    return kind is type(right) and kind in (int, float, str) and literal_head(left) == literal_head(right)


def equal(left: Any, right: Any) -> bool:
    """Deep equality. It visits each pair of shared nodes once, and pure terms not at all."""
    pending = [(left, right)]
    compared: dict[tuple[int, int], object] = {}
    while pending:
        pair = a, b = pending.pop()
        if a is b or (id(a), id(b)) in compared:
            continue
        if isinstance(a, Term) and isinstance(b, Term) and a._pure and b._pure:
            return False
        if head(a) != head(b):
            return False
        for view in (children, annotations_of):
            ours, theirs = view(a), view(b)
            if len(ours) != len(theirs):
                return False
            pending += zip(ours, theirs, strict=True)
        compared[id(a), id(b)] = pair  # kept, so that the ids stay theirs
    return True


def map_children(function: Callable[[Any], Any], value: Any) -> Any:
    return rebuild(value, [function(child) for child in children(value)])


def top_eq(left: Any, right: Any) -> bool:
    """Whether two values have the same constructor and number of children."""
    return head(left) == head(right) and len(children(left)) == len(children(right))


class Fingerprints:
    """Stands a pure term in for any value, so that equal values get the same object."""

    def __init__(self) -> None:
        self._symbols: dict[Hashable, Symbol] = {}
        self._known: dict[int, tuple[Term, Any]] = {}  # by id; the value is kept so that the id stays its own

    def __call__(self, value: Any) -> Term:
        known = self._known
        if isinstance(value, Term) and value._pure:
            return value
        pending: list[tuple[Any, Any]] = [(value, None)]
        while pending:
            node, below = pending.pop()
            if below is not None:
                args, notes = [[known[id(part)][0] for part in group] for group in below]
                known[id(node)] = annotate(self._term(head(node), args), notes), node
            elif (term := box(node))._pure:
                known[id(node)] = term, node
            elif id(node) not in known:
                below = children(node), annotations_of(node)
                pending.append((node, below))
                pending += [(part, None) for group in below for part in group]
        return known[id(value)][0]

    def _term(self, constructor: Hashable, args: list[Term]) -> Term:
        if constructor is CONS:
            return make_list(args)
        if not isinstance(constructor, Symbol):
            constructor = self._symbols.setdefault(constructor, Symbol("", len(args)))
        return constructor.make(tuple(args))
