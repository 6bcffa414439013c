"""Any value as a term for people to read: a class is shown as a constructor on its children."""

from __future__ import annotations

from typing import Any

from stratagem.terms.adapter import Shape
from stratagem.terms.binders import bind, hint_of
from stratagem.terms.interface import aligned, annotations_of, box, class_of, head
from stratagem.terms.printer import abbreviate
from stratagem.terms.term import BINDER, CONS, Symbol, Term, annotate, make, make_list


def picture(value: Any) -> Term:
    """A pure term that looks like the value.

    This neither recurses nor calls `repr` on anything but a leaf, so depth and cycles are safe.
    """
    done: dict[int, tuple[Term, Any]] = {}
    pending: list[tuple[Any, Any]] = [(value, None)]
    while pending:
        node, below = pending.pop()
        if below is not None:
            args, notes = [[done[id(part)][0] for part in group] for group in below]
            done[id(node)] = annotate(_node(node, args), notes), node
        elif (term := box(node))._pure:
            done[id(node)] = term, node
        elif id(node) not in done:
            done[id(node)] = make("..."), node  # what a descendant that points back here will see
            below = aligned(node), annotations_of(node)
            pending.append((node, below))
            pending += [(part, None) for group in below for part in group]
    return done[id(value)][0]


def _node(value: Any, args: list[Term]) -> Term:
    constructor = head(value)
    if constructor is CONS:
        return make_list(args)
    if constructor is BINDER:
        return bind(hint_of(value), args[0], insist=True)
    if isinstance(constructor, Symbol):
        return make(constructor.name, args) if constructor.name or args else constructor.make(())
    if isinstance(constructor, tuple):
        return box(constructor[1])
    if isinstance(constructor, Shape) and issubclass(constructor.kind, dict):
        keys: Any = constructor.detail
        args = [make(None, (box(key[1]), arg)) for key, arg in zip(keys, args, strict=True)]
    elif isinstance(constructor, Shape) and type(constructor.detail) is tuple:
        labels: Any = constructor.detail
        args = [box(labels[1]), *args]
    return make(class_of(constructor).__name__, args)


def describe(value: Any, width: int = 200) -> str:
    """The beginning of a value's text, for messages."""
    return abbreviate(picture(value), width)
