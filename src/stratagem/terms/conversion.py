"""Moving values between terms and Python objects, each of which holds its children in a form of its own.

Nothing here opens a binder, so both `binders` and `interface` can build on it.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import isfinite
from typing import Any

from stratagem.terms.adapter import adapters
from stratagem.terms.parent_links import sparing
from stratagem.terms.term import (
    BINDER,
    CONS,
    NIL,
    Atom,
    Foreign,
    Index,
    Literal,
    Symbol,
    Term,
    elements,
    foreign,
    literal,
    literal_head,
    make,
    make_list,
    with_children,
)


def _children(value: Any) -> Sequence[Any]:
    """The children of a value that is not a binder."""
    if isinstance(value, Term):
        return [unbox(child) for child in (elements(value) if value._head is CONS else value._args)]
    return adapters[type(value)].children(value)


def box(value: Any) -> Term:
    """A value in the form in which a term stores it."""
    if isinstance(value, Term):
        return value
    kind = type(value)
    if kind is int or kind is str or (kind is float and isfinite(value)):
        return literal(value)
    return foreign(value)


def unbox(value: Any) -> Any:
    """The reverse of `box`: a literal's number or string, a held Python object, or else the value itself."""
    kind = type(value)
    return value._value if kind is Literal else value._object if kind is Foreign else value


def export(value: Any) -> Any:
    """A value in the form in which Python code expects it: with Python's own lists and tuples."""
    if not isinstance(value, Term):
        return value
    constructor = value._head
    if type(constructor) is not Symbol or constructor.name is not None or value._annotations:
        return unbox(value)
    items = [export(child) for child in _children(value)]
    return items if constructor is CONS or constructor is NIL else tuple(items)


def import_(value: Any) -> Any:
    """The reverse of `export`: numbers, strings, lists and tuples become terms, as far down as they go."""
    value = unbox(value)
    if (
        type(value) is list
        or type(value) is tuple
        or (isinstance(value, Term) and not value._pure and value._head is not BINDER)
    ):
        items = [box(import_(child)) for child in _children(value)]
        if isinstance(value, Term):
            return with_children(value, items)
        return make_list(items) if type(value) is list else make(None, items)
    return value if type(term := box(value)) is Foreign else term


def same(left: Any, right: Any) -> bool:
    """Whether one can stand for the other: the same object, or the same number or string."""
    if left is right:
        return True
    kind = type(left)
    return kind is type(right) and kind in (int, float, str) and literal_head(left) == literal_head(right)


def fit(old: Any, new: Any) -> Any:
    """The result `new`, in the form of the value `old` that it replaces: a term, or Python's own objects."""
    return import_(new) if isinstance(old, Term) else adapters[type(old)].replaced_by(old, export(new))


def _is_bound_variable(value: Any) -> bool:
    """Whether the value is a binder's variable. Python has no form for one, so its replacement need not be a term."""
    return isinstance(value, Term) and type(value._head) in (Atom, Index)


def fit_all(olds: Sequence[Any], news: Sequence[Any]) -> list[Any] | None:
    """New children as a Python object should hold them, or None if nothing has changed."""
    if all(map(same, olds, news)):
        return None
    return [
        old if same(old, new) else export(new) if _is_bound_variable(old) else fit(old, new)
        for old, new in zip(olds, news, strict=True)
    ]


def rebuild_object(value: Any, new: Sequence[Any]) -> Any:
    """A Python object with other children and all else kept; the same object if they are the same."""
    adapter = adapters[type(value)]
    fitted = fit_all(adapter.children(value), new)
    return value if fitted is None else sparing(adapter, adapter.rebuild, value, fitted)
