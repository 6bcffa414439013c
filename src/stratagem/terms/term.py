"""`Term`: immutable trees in which equal terms are one object.

Every term has a head and arguments, and two terms have the same constructor exactly when their
heads are the same object. The head is a `Symbol`, or for a literal the pair of its type and value.
A list is a chain of `CONS` cells, so that taking its tail costs nothing.

The underscored slots are read throughout the package and by generated code. They are private so
that users cannot assign to them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import count
from math import copysign
from operator import attrgetter
from typing import Any
from weakref import ref

from stratagem.terms.sharing import YOUNG_LIMIT, lock, sweep, young

Scalar = int | float | str

_allocate = object.__new__
_is_pure = attrgetter("_pure")


class _Services:
    """What the methods of `Term` need from the modules that build on this one. The package fills it in."""

    show: Callable[[Term], str]
    abbreviate: Callable[[Term, int], str]
    body_of: Callable[[Term], Term]
    pickled: Callable[[Term], tuple[Any, ...]]


services = _Services()


class Term:
    """An immutable, maximally shared term: `==` and `is` agree. `stratagem.term` makes one."""

    __slots__ = ("__weakref__", "_args", "_head")

    _head: Any
    _args: tuple[Term, ...]
    _value: Any = None
    _annotations: tuple[Term, ...] = ()
    _pure = True  # whether no Python object is held anywhere below

    def __init__(self, *_: object) -> None:
        raise TypeError("make a Term with stratagem.term(...)")

    @property
    def constructor(self) -> str | None:
        """The constructor's name. Literals, lists and tuples have none."""
        return self._head.name if isinstance(self._head, Symbol) else None

    @property
    def children(self) -> tuple[Term, ...]:
        """A constructor's arguments, the elements of a list or tuple, or a binder's body."""
        if self._head is BINDER:
            return (services.body_of(self),)
        return tuple(elements(self)) if self._head is CONS else self._args

    @property
    def value(self) -> Scalar | None:
        """The number or string that a literal stands for."""
        value: Scalar | None = self._value
        return value

    @property
    def annotations(self) -> tuple[Term, ...]:
        return self._annotations

    def __str__(self) -> str:
        return services.show(self)

    def __repr__(self) -> str:
        return f"term({services.abbreviate(self, 2000)!r})"

    def _repr_html_(self) -> str:
        from html import escape  # imported late, since only notebooks call this

        return f"<code>{escape(services.abbreviate(self, 5000))}</code>"

    def __reduce__(self) -> tuple[Any, ...]:
        return services.pickled(self)

    def __copy__(self) -> Term:
        return self

    def __deepcopy__(self, _: object) -> Term:
        return self

    def _entry(self) -> tuple[dict[Any, Any], object]:
        return self._head.table, self._args


class Mixed(Term):
    """A term with a Python object somewhere below it. Equal objects are not shared, so `is` cannot compare it."""

    __slots__ = ()
    _pure = False


class Symbol:
    """A constructor of one arity, with the table of all its terms. Lists and tuples have no name."""

    __slots__ = ("__weakref__", "arity", "name", "table")

    def __init__(self, name: str | None, arity: int) -> None:
        self.name = name
        self.arity = arity
        self.table: dict[tuple[Term, ...], Term] = {}

    def make(self, args: tuple[Term, ...]) -> Term:
        """The term with these arguments, none of which holds a Python object."""
        return self.table.get(args) or self.add(args)

    def make_mixed(self, args: tuple[Term, ...]) -> Term:
        """The term with these arguments, whatever they hold."""
        return self.table.get(args) or self.add(args, Term if all(arg._pure for arg in args) else Mixed)

    def add(self, args: tuple[Term, ...], kind: type[Term] = Term) -> Term:
        """The slow half of `make`, for a caller that has looked in the table."""
        term = _allocate(kind)
        term._head = self
        term._args = args
        with lock:
            shared = self.table.setdefault(args, term)
            if shared is term:
                young.append(term)
        if len(young) > YOUNG_LIMIT:
            sweep()
        return shared

    def __reduce__(self) -> str | tuple[Any, ...]:
        if self is CONS:
            return "CONS"  # a string tells `pickle` to look the object up in this module
        if self is NIL:
            return "NIL"
        return symbol, (self.name, self.arity)

    def __repr__(self) -> str:
        return f"{self.name or ('[]' if self in (CONS, NIL) else '()')}/{self.arity}"


CONS = Symbol(None, 2)
NIL = Symbol(None, 0)
EMPTY_LIST = NIL.make(())

_symbols: dict[tuple[str | None, int], ref[Symbol]] = {}
_symbols_before_pruning = 1 << 12


def symbol(name: str | None, arity: int) -> Symbol:
    """The one symbol of this name and arity. Without a name it is the tuple of that length."""
    known = _symbols.get((name, arity))
    return (known and known()) or _new_symbol(name, arity)


def _new_symbol(name: str | None, arity: int) -> Symbol:
    global _symbols_before_pruning
    with lock:
        if len(_symbols) > _symbols_before_pruning:
            for key in [key for key, known in _symbols.copy().items() if known() is None]:
                del _symbols[key]
            _symbols_before_pruning = 2 * len(_symbols) + (1 << 12)
        known = _symbols.get((name, arity))
        found = (known and known()) or Symbol(name, arity)
        _symbols[name, arity] = ref(found)
    return found


class Binder(Term):
    """`fn x. t`. The variable's name is only a hint for printing, and no part of equality."""

    __slots__ = ("_atom", "_hint", "_pure")
    _hint: str


class _Binding(Symbol):
    __slots__ = ()

    def add(self, args: tuple[Term, ...], kind: type[Term] = Term) -> Term:
        with lock:  # so that no thread sees it before it is whole
            binder: Any = super().add(args, Binder)
            binder._pure = args[0]._pure
        return self.table[args]

    def __reduce__(self) -> str:
        return "BINDER"


class Index(Symbol):
    """The variable of the binder that is so many binders further out."""

    __slots__ = ("index",)

    def __init__(self, index: int) -> None:
        super().__init__(None, 0)
        self.index = index

    def __reduce__(self) -> tuple[Any, ...]:
        return _index_symbol, (self.index,)


class Atom(Symbol):
    """The variable of a binder that has been opened. It equals no other, whatever its label."""

    __slots__ = ("label", "number")
    _numbers = count(1)

    def __init__(self, label: str) -> None:
        super().__init__(None, 0)
        self.label, self.number = label, next(self._numbers)

    def __reduce__(self) -> tuple[Any, ...]:
        return Atom, (self.label,)


BINDER = _Binding(None, 1)
APPLY = symbol("$", 2)
_index_symbols: dict[int, Index] = {}


def _index_symbol(index: int) -> Index:
    return _index_symbols.get(index) or _index_symbols.setdefault(index, Index(index))


def index_of(index: int) -> Term:
    return _index_symbol(index).make(())


def is_extensible(head: object) -> bool:
    """Whether applying a term with this head gives the same constructor one more argument."""
    return type(head) is Symbol and head.name is not None and head.name != "$"


def apply(function: Term, argument: Term) -> Term:
    """`function $ argument`: a constructor takes one more argument, and anything else stays an application."""
    head = function._head
    if is_extensible(head) and not function._annotations:
        return symbol(head.name, head.arity + 1).make_mixed((*function._args, argument))
    return APPLY.make_mixed((function, argument))


_keyed_terms: dict[Hashable, Term] = {}


class _Keyed(Term):
    """A term that is shared through `_keyed_terms`, and not through the table of a symbol."""

    __slots__ = ("_key",)
    _key: Hashable

    def _entry(self) -> tuple[dict[Any, Any], object]:
        return _keyed_terms, self._key

    def _share(self, key: Hashable, head: object, args: tuple[Term, ...] = ()) -> Term:
        self._key, self._head, self._args = key, head, args
        with lock:
            shared = _keyed_terms.setdefault(key, self)
            if shared is self:
                young.append(self)
        if len(young) > YOUNG_LIMIT:
            sweep()
        return shared


class Literal(_Keyed):
    __slots__ = ("_value",)


class Annotated(_Keyed):
    """A term with annotations. It has the head and arguments of `_bare`, so patterns see through it."""

    __slots__ = ("_annotations", "_bare", "_pure", "_value")
    _bare: Term


class Foreign(_Keyed):
    """A Python object held inside a term, shared by its identity."""

    __slots__ = ("_object",)
    _object: Any
    _pure = False

    def __reduce__(self) -> tuple[Any, ...]:
        return foreign, (self._object,)


def literal_head(value: object) -> tuple[Any, ...]:
    """A key that tells apart what Python's `==` does not: 1, 1.0 and True; 0.0 and -0.0."""
    if type(value) is float and not value and copysign(1, value) < 0:
        return float, value, "negative"
    return type(value), value


def literal(value: Scalar) -> Term:
    head = literal_head(value) if type(value) is float else (type(value), value)
    found = _keyed_terms.get(head)
    if found is not None:
        return found
    term = _allocate(Literal)
    term._value = value
    return term._share(head, head)


def literals(values: Iterable[Scalar]) -> list[Term]:
    """The literal of each value. The lock is taken once for them all."""
    terms = []
    share, note = _keyed_terms.setdefault, young.append
    with lock:
        for value in values:
            term = _allocate(Literal)
            term._key = term._head = head = (type(value), value) if value else literal_head(value)
            term._args, term._value = (), value
            if (shared := share(head, term)) is term:
                note(term)
            terms.append(shared)
    sweep_if_due()
    return terms


def string_under_lock(value: str) -> Term:
    """As `literal`, for a caller that holds the lock and then calls `sweep_if_due`."""
    if (term := _keyed_terms.get(head := (str, value))) is None:
        new = _allocate(Literal)
        new._value, new._args = value, ()
        new._key = new._head = head
        if (term := _keyed_terms.setdefault(head, new)) is new:
            young.append(new)
    return term


def make_under_lock(head: Symbol, args: tuple[Term, ...]) -> Term:
    """As `Symbol.make`, for a caller that holds the lock and then calls `sweep_if_due`. It suits mostly new terms."""
    term = _allocate(Term)
    term._head = head
    term._args = args
    if (shared := head.table.setdefault(args, term)) is term:
        young.append(term)
    return shared


def sweep_if_due() -> None:
    if len(young) > YOUNG_LIMIT:
        sweep()


def foreign(held: object) -> Term:
    term = _allocate(Foreign)
    term._object = held
    return term._share(id(held), None)


def bare(term: Term) -> Term:
    """The term without its own annotations."""
    return term._bare if type(term) is Annotated else term


def annotate(term: Term, annotations: Sequence[Term]) -> Term:
    """The term with exactly these annotations."""
    plain = bare(term)
    if not annotations:
        return plain
    annotated = _allocate(Annotated)
    annotated._bare, annotated._value, annotated._annotations = plain, plain._value, tuple(annotations)
    annotated._pure = plain._pure and all(map(_is_pure, annotations))
    return annotated._share((plain, annotated._annotations), plain._head, plain._args)


def make(name: str | None, args: Iterable[Term] = ()) -> Term:
    """A constructor's term, or without a name a tuple."""
    arguments = tuple(args)
    head = symbol(name, len(arguments))
    return apply(*arguments) if head is APPLY else head.make_mixed(arguments)


def make_list(items: Sequence[Term], tail: Term = EMPTY_LIST) -> Term:
    table, remaining = CONS.table, reversed(items)
    for item in remaining:
        if (found := table.get(args := (item, tail))) is None:
            break
        tail = found
    else:
        return tail
    # A cell before a new one is new too, so the rest are made without a look-up, and the lock is taken once.
    with lock:
        while True:
            cell = _allocate(Term if item._pure and tail._pure else Mixed)
            cell._head, cell._args = CONS, args
            if (tail := table.setdefault(args, cell)) is cell:
                young.append(cell)
            if (following := next(remaining, None)) is None:
                break
            item, args = following, (following, tail)
    if len(young) > YOUNG_LIMIT:
        sweep()
    return tail


def is_list(term: Term) -> bool:
    return term._head is CONS or term._head is NIL


def elements(term: Term) -> list[Term]:
    items = []
    while term._head is CONS:
        item, term = term._args
        items.append(item)
    return items


def with_children(term: Term, children: Sequence[Term]) -> Term:
    """The term with other children, and the annotations that it had."""
    head = term._head
    if head is CONS:
        rebuilt = make_list(children)
    elif head is APPLY:
        rebuilt = apply(*children)
    else:
        rebuilt = head.make_mixed(tuple(children))
    return annotate(rebuilt, term._annotations) if term._annotations else rebuilt
