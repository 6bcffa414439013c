"""The term interface: how matching and traversal see a value, whether a `Term` or not.

A value is a Python object or a `Term`. Numbers and strings travel as Python's own, and are boxed
only to be stored in a term. Lists and tuples may be of either kind, and match the same patterns.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from stratagem.terms.adapter import OPERANDS, Shape, Unhashable, View, adapters
from stratagem.terms.binders import Opened, close, fresh, hint_of, open_binder, own_atom
from stratagem.terms.conversion import box as box
from stratagem.terms.conversion import export as export
from stratagem.terms.conversion import fit as fit
from stratagem.terms.conversion import fit_all, rebuild_object
from stratagem.terms.conversion import import_ as import_
from stratagem.terms.conversion import same as same
from stratagem.terms.conversion import unbox as unbox
from stratagem.terms.parent_links import sparing
from stratagem.terms.term import (
    APPLY,
    BINDER,
    CONS,
    NIL,
    Foreign,
    Symbol,
    Term,
    annotate,
    apply,
    bare,
    elements,
    make_list,
    symbol,
    with_children,
)


def head(value: Any) -> Any:
    """What a pattern's constructor is compared with. A list's is that of its first cell."""
    kind = type(value)
    if kind is int or kind is str:
        return kind, value
    if isinstance(value, Term):
        return value._head
    return adapters[kind].head(value)


def children(value: Any) -> Sequence[Any]:
    """What a traversal visits. For a list, these are its elements."""
    if isinstance(value, Term):
        if value._head is BINDER:
            return opened(value, own_atom(value))
        return [unbox(child) for child in (elements(value) if value._head is CONS else value._args)]
    return adapters[type(value)].children(value)


def opened(binder: Term, atom: Term) -> Opened:
    """The children of a binder: its body, with this atom for its variable."""
    body = Opened([unbox(open_binder(binder, atom))])
    body.atom = atom
    return body


def entered(value: Any) -> Sequence[Any]:
    """The children for a strategy to visit. A binder is opened with a fresh atom, so that it captures nothing."""
    if isinstance(value, Term) and value._head is BINDER:
        return opened(value, fresh(hint_of(value)))
    return children(value)


def parts(value: Any) -> Sequence[Any]:
    """What a pattern's arguments are matched with. For a list, these are its first element and the rest."""
    if isinstance(value, Term):
        return [unbox(part) for part in value._args]
    if type(value) is list and value:
        return value[0], list_of(value[1:])
    return adapters[type(value)].parts(value)


def operands(value: Any) -> Sequence[Any]:
    """As `parts`, but a binary class that is associative gives all the operands of its chain."""
    return (
        parts(value)
        if isinstance(value, Term) or type(value) is list
        else adapters[type(value)].operands(value)
    )


def compared(value: Any) -> Sequence[Any]:
    """What equality looks at, besides the head and the annotations."""
    return aligned(value) if isinstance(value, Term) else adapters[type(value)].compared(value)


def is_unordered(value: Any) -> bool:
    return not isinstance(value, Term) and adapters[type(value)].is_unordered


def absorbs(value: Any) -> bool:
    """Whether this is an object whose class flattens, sorts or drops what is put in it."""
    return not isinstance(value, Term) and adapters[type(value)].absorbs


def aligned(value: Any) -> Sequence[Any]:
    """The children, in the order in which they pair with those of a value that has the same head."""
    if isinstance(value, Term):
        return parts(value) if value._head is BINDER else children(value)
    return adapters[type(value)].parts(value)


def rebuild(value: Any, new: Sequence[Any], old: Any = None) -> Any:
    """The value with other children and all else kept; the same object if they are the same.

    `old` is what `entered` gave, if the children came from there.
    """
    if not new:
        return value
    if isinstance(value, Term):
        if value._head is BINDER:
            return annotate(
                close(own_atom(value) if old is None else old.atom, box(new[0])), value._annotations
            )
        return with_children(
            value, [box(import_(c) if value._pure and type(c) in (list, tuple) else c) for c in new]
        )
    return rebuild_object(value, new)


def with_parts(value: Any, new: Sequence[Any]) -> Any:
    """As `rebuild`, from new `parts`. The rest of a list must be a list."""
    if isinstance(value, Term):
        return (
            annotate(construct(CONS, new), value._annotations) if value._head is CONS else rebuild(value, new)
        )
    if type(value) is list and value:
        items = [new[0], *children(new[1])]
        return rebuild(value, items) if len(items) == len(value) else [export(item) for item in items]
    adapter = adapters[type(value)]
    fitted = fit_all(adapter.parts(value), new)
    return value if fitted is None else sparing(adapter, adapter.with_parts, value, fitted)


def construct(constructor: Any, new: Sequence[Any]) -> Any:
    """The value with this head and these parts."""
    if constructor is CONS:
        return CONS.make_mixed((box(new[0]), as_cells(new[1])))
    if constructor is APPLY:
        return apply(box(new[0]), box(new[1]))
    if isinstance(constructor, Symbol):
        return constructor.make_mixed(tuple([box(part) for part in new]))
    if type(constructor) is tuple:
        return constructor[1].value if type(constructor[1]) is Unhashable else constructor[1]
    if isinstance(constructor, View):
        return constructor.make(new)
    adapter = adapters.named(class_of(constructor))
    return sparing(adapter, adapter.construct, constructor, [export(part) for part in new])


def class_of(constructor: Any) -> type:
    """The Python class behind a head that is a class or a `Shape`."""
    kind: type = constructor.kind if type(constructor) is Shape else constructor
    return kind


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


def equal(left: Any, right: Any) -> bool:
    """Deep equality. It visits each pair of shared nodes once, and pure terms not at all."""
    pending = [(left, right)]
    met: dict[tuple[int, int], object] = {}
    while pending:
        pair = a, b = pending.pop()
        if a is b or (id(a), id(b)) in met:
            continue
        if isinstance(a, Term) and isinstance(b, Term) and a._pure and b._pure:
            return False
        if head(a) != head(b):
            return False
        for view in (compared, annotations_of):
            ours, theirs = view(a), view(b)
            if len(ours) != len(theirs):
                return False
            if not (ours and is_unordered(a)):
                pending += zip(ours, theirs, strict=True)
            elif not _equal_in_any_order(ours, list(theirs)):
                return False
        met[id(a), id(b)] = pair  # keeping the pair stops its ids being reused
    return True


def _equal_in_any_order(ours: Sequence[Any], unpaired: list[Any]) -> bool:
    for one in ours:
        for index, other in enumerate(unpaired):
            if equal(one, other):
                del unpaired[index]
                break
        else:
            return False
    return True


def map_children(function: Callable[[Any], Any], value: Any) -> Any:
    return rebuild(value, [function(child) for child in children(value)])


def top_eq(left: Any, right: Any) -> bool:
    """Whether two values have the same constructor and number of children."""
    return head(left) == head(right) and len(children(left)) == len(children(right))


def replace_at(value: Any, position: Sequence[int], new: Any, atoms: Sequence[Term] = ()) -> Any:
    """The value with `new` in place of the subterm at a position.

    `atoms` are the atoms to open the binders on the way with, outermost first. The rest use their own.
    """
    path, unused = [], list(atoms)[::-1]
    for index in position:
        is_binder = bool(unused) and isinstance(value, Term) and value._head is BINDER
        path.append((value, index, below := opened(value, unused.pop()) if is_binder else children(value)))
        value = below[index]
    for parent, index, below in reversed(path):
        new = rebuild(parent, [*below[:index], new, *below[index + 1 :]], below)
    return new


def family(constructor: Any) -> Hashable:
    """A key that is equal for heads that differ only in their number of children."""
    if type(constructor) is Symbol:
        if constructor.name:
            return constructor.name
        if constructor is CONS or constructor is NIL:
            return CONS
        return (constructor.name,)  # this keeps tuples apart from the constructor with the empty name
    if type(constructor) is Shape:
        return (
            constructor.kind
            if constructor.detail == OPERANDS
            else (constructor.kind, constructor.detail, Shape)
        )
    found: Hashable = constructor
    return found


def resized(constructor: Any, arity: int) -> Any:
    """The head of the same family with this number of children."""
    if type(constructor) is Shape:
        return Shape(constructor.kind, constructor.detail, arity, constructor.example)
    return (
        Shape(constructor, OPERANDS, arity)
        if isinstance(constructor, type)
        else symbol(constructor.name, arity)
    )


def is_stretchable(constructor: Any) -> bool:
    """Whether a head's family has other numbers of children too. That of a record or a dict has not."""
    return type(constructor) is Symbol or (
        type(constructor) is Shape and adapters.described(constructor.kind).is_stretchable
    )
