"""Entering a term and rebuilding it, by the shortest way where it is shared and its constructor is free."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.engine.runtime.canonical import Forms
from stratagem.terms.interface import box, children
from stratagem.terms.term import APPLY, BINDER, CONS, Term, annotate, elements, make_list

# The heads whose children are not simply their arguments.
OPENED = frozenset((CONS, BINDER))


def enter_term(forms: Forms, term: Term) -> list[Term]:
    """The children of a term with one of those heads."""
    if term._head is CONS:
        return elements(term)
    body: Any = forms.entered(term)
    body[0] = box(body[0])
    return body  # type: ignore[no-any-return]


def rebuild_term(forms: Forms, term: Term, new: list[Term], old: Any) -> Any:
    """`Forms.rebuild`, where no Python object can occur and there is at least one child."""
    head = term._head
    if head is BINDER or head is APPLY or head.name in forms.special:
        return forms.rebuild(term, new, old)
    rebuilt = make_list(new) if head is CONS else head.table.get(args := tuple(new)) or head.add(args)
    return annotate(rebuilt, term._annotations) if term._annotations else rebuilt


class Entered(NamedTuple):
    """A value that has been entered. For `any`, `position` is that of the child in question."""

    value: Any
    children: Sequence[Any]
    position: int = 0


def enter(forms: Forms, value: Any) -> Entered:
    return Entered(value, forms.entered(value))


def each_child(forms: Forms, value: Any) -> Iterator[tuple[Any, Sequence[Any], int]]:
    """The fields of an `Entered` for each child. Plain tuples are much quicker to make."""
    is_plain = type(value) is Term and value._head not in OPENED
    below = value._args if is_plain else forms.entered(value)
    for position in range(len(below)):
        yield value, below, position


def with_child(forms: Forms, entered: Entered, child: Any) -> Any:
    value, old, position = entered
    new = list(old)
    new[position] = child
    if type(old) is tuple and type(value) is Term and isinstance(child, Term) and child._pure:
        return rebuild_term(forms, value, new, old)
    return forms.rebuild(value, new, old)


def with_child_list(forms: Forms, entered: Entered, new: Term) -> Any:
    return forms.rebuild(entered.value, children(new), entered.children)
