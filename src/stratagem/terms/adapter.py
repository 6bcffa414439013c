"""Adapters: what the term interface knows of each Python class, found when the class is first met."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.terms.term import CONS, NIL, literal_head, symbol


class Axioms(NamedTuple):
    """The equations that a constructor's patterns are matched modulo."""

    associative: bool
    commutative: bool


class Shape:
    """The head of an object whose class alone does not fix it, such as a dict, whose keys are its `detail`.

    `example` is an object with this head, from which others can be rebuilt. It is no part of equality.
    """

    __slots__ = ("arity", "detail", "example", "kind")

    def __init__(self, kind: type, detail: Hashable, arity: int, example: Any = None) -> None:
        self.kind, self.detail, self.arity, self.example = kind, detail, arity, example

    def __eq__(self, other: object) -> bool:
        return type(other) is Shape and (self.kind, self.arity, self.detail) == (
            other.kind,
            other.arity,
            other.detail,
        )

    def __hash__(self) -> int:
        return hash((self.kind, self.arity, self.detail))


class Unhashable:
    """A leaf such as a set, in a form that can be part of a head."""

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        if type(other) is not Unhashable:
            return False
        return (
            self.value is other.value or (self.value == other.value) is True
        )  # `==` on arrays gives an array

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return repr(self.value)


class Adapter:
    """Takes the objects of one class apart and puts them together. This one treats them as leaves.

    A head is a `Symbol`; a class, if all its objects have the same fields; a `Shape`; or for a leaf
    the pair of its type and itself.
    """

    def head(self, value: Any) -> Any:
        """Everything about the value except its children. Equal heads mean the same constructor and arity."""
        try:
            hash(value)
        except TypeError:
            return type(value), Unhashable(value)
        return literal_head(value)

    def children(self, value: Any) -> Sequence[Any]:
        return ()

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        """A copy with other children, which keeps all else. The original is not touched."""
        return value

    def parts(self, value: Any) -> Sequence[Any]:
        """The children, in an order that the head alone decides."""
        return self.children(value)

    def with_parts(self, value: Any, parts: Sequence[Any]) -> Any:
        return self.rebuild(value, parts)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self.with_parts(head.example, parts)

    def head_for(self, kind: type, arity: int) -> Hashable | None:
        """The head that a pattern means by this class on so many arguments, if it can mean one."""
        return None

    def is_free(self) -> bool:
        """Whether an object surely holds the very children that its constructor was given."""
        return False

    def axioms(self, kind: type) -> Axioms | None:
        """The axioms that patterns of this class are matched modulo, if any."""
        return None

    def commutes(self, value: Any) -> bool:
        """Whether this object of a commutative class does commute."""
        return True

    def admit(self, value: Any) -> Any:
        """A constant of a pattern, as this class would store it."""
        return value

    def replaced_by(self, old: Any, new: Any) -> Any:
        """The result `new`, adjusted to take the place of `old`, an object of this class."""
        return new


class _Tuples(Adapter):
    def head(self, value: Any) -> Any:
        return symbol(None, len(value))

    def children(self, value: Sequence[Any]) -> Sequence[Any]:
        return value

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return type(value)(children)


class _Lists(_Tuples):
    def head(self, value: Any) -> Any:
        return CONS if value else NIL


LEAF = Adapter()


class _Adapters(dict[type, Adapter]):
    """The adapter of each class. One is made when its class is first looked up."""

    version = 0  # counts the registrations, since each makes the code that was compiled before it stale
    recognise: Callable[[type], Adapter]  # for a class that nobody has registered; set by the package

    def __missing__(self, kind: type) -> Adapter:
        base = next((base for base in kind.__mro__ if base in self.registered), None)
        adapter = self[kind] = self.recognise(kind) if base is None else self.registered[base](kind)
        return adapter

    def __init__(self) -> None:
        self.update(dict.fromkeys((int, float, str, bool, type(None)), LEAF))
        self.update({tuple: _Tuples(), list: _Lists()})
        self.registered: dict[type, Callable[[type], Adapter]] = {}

    def register(self, kind: type, make: Callable[[type], Adapter]) -> None:
        """Use `make` for this class and its subclasses."""
        self.registered[kind] = make
        for known in [known for known in self if issubclass(known, kind)]:
            del self[known]
        self.version += 1


adapters = _Adapters()
