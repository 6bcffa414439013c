"""Adapters: what the term interface knows of each Python class, found when the class is first met."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.terms import outlook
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


# The `detail` of a `Shape` that stands for so many operands of a class with axioms, however they are bracketed.
OPERANDS = "#operands"


class View:
    """A head that only patterns have. It sees parts in a value that are not its children, as `**rest` does."""

    classes: tuple[type, ...] = ()  # the classes that it names
    is_on_terms = False  # it needs no Python object, and makes none

    def parts(self, value: Any) -> Sequence[Any] | None:
        """What the pattern's arguments are matched with, or None if the value is of another kind."""
        raise NotImplementedError

    def make(self, parts: Sequence[Any]) -> Any:
        raise NotImplementedError

    def show(self, arguments: Sequence[str]) -> str:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))


class Unhashable:
    """A leaf such as a set or an array, in a form that can be part of a head."""

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return type(other) is Unhashable and are_equal_leaves(self.value, other.value)

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return repr(self.value)


def _is_array(value: Any) -> bool:
    return hasattr(type(value), "__array__") and getattr(value, "ndim", 0) != 0


def are_equal_leaves(left: Any, right: Any) -> bool:
    """`==`, also where that gives an array, or raises because something inside is one."""
    if left is right:
        return True
    try:
        if not _is_array(left):
            return bool(left == right)
        if type(left) is not type(right):
            return False
        if hasattr(left, "equals"):  # a table, whose labels count too
            return bool(left.equals(right))
        if (left.shape, left.dtype) != (right.shape, right.dtype):
            return False
        if hasattr(left, "mask"):  # by `==`, a masked element differs from nothing
            return bool(left.tolist() == right.tolist())
        return bool((left == right).all())
    except (TypeError, ValueError, RuntimeError):
        return False


class Adapter:
    """Takes the objects of one class apart and puts them together. This one treats them as leaves.

    A head is a `Symbol`; a class, if all its objects have the same fields; a `Shape`; or for a leaf
    the pair of its type and itself.
    """

    library: str | None = None  # a strategy that names this class enters the optional classes of this library
    is_optional = False  # its objects are leaves unless their library is named or asked for
    absorbs = False  # what is made may be flattened, reordered, or replaced by one of its children
    is_stretchable = True  # its head, if it is a `Shape`, can have any number of children
    is_unordered = False  # equality ignores the order of what `compared` gives
    may_adopt = False  # making an object runs code that may point its children back at it
    has_spare_attributes = False  # its objects hold more than their children
    link_attributes: tuple[str, ...] = ()  # where its objects are known to say what their parent is

    def head(self, value: Any) -> Any:
        """Everything about the value except its children. Equal heads mean the same constructor and arity."""
        try:
            hash(value)
        except TypeError:
            return type(value), Unhashable(value)
        return (type(value), Unhashable(value)) if _is_array(value) else literal_head(value)

    def children(self, value: Any) -> Sequence[Any]:
        return ()

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        """A copy with other children, which keeps all else. The original is not touched."""
        return value

    def parts(self, value: Any) -> Sequence[Any]:
        """The children, in an order that the head alone decides."""
        return self.children(value)

    def operands(self, value: Any) -> Sequence[Any]:
        """What a pattern is matched with modulo the class's axioms."""
        return self.parts(value)

    def compared(self, value: Any) -> Sequence[Any]:
        """What equality looks at, besides the head."""
        return self.parts(value)

    def settled(self, value: Any) -> Any:
        """An input as the class's axioms would have it, given that its children are so already."""
        return value

    def with_parts(self, value: Any, parts: Sequence[Any]) -> Any:
        return self.rebuild(value, parts)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self.with_parts(head.example, parts)

    def head_for(self, kind: type, arity: int) -> Hashable | None:
        """The head that a pattern means by this class on so many arguments, if it can mean one."""
        return None

    def attributes_to_match(self, value: Any) -> tuple[str, ...]:
        """For a leaf that patterns can look into, the attributes that its constructor takes. `value` may be None."""
        return ()

    def is_abstract(self, kind: type) -> bool:
        """Whether the class has no objects of its own, so that a pattern can only mean its subclasses."""
        return False

    def is_free(self) -> bool:
        """Whether an object surely holds the very children that its constructor was given."""
        return False

    def factories(self) -> Sequence[Callable[..., Any]]:
        """The functions that the constructor of a class that `is_free` may call for its defaults."""
        return ()

    def axioms(self, kind: type) -> Axioms | None:
        """The axioms that patterns of this class are matched modulo, if any."""
        return None

    def stays_in_order(self, kind: type, operand: Any) -> bool:
        """Whether this operand of a commutative class does not commute after all, as a matrix in a product."""
        return False

    def adopt(self, value: Any) -> None:
        """Tell the children of a new object their places in it, beyond that it is their parent."""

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
    """The adapter of each class, as the current run sees it. One is made when its class is first looked up.

    The dict holds only those that are the same for every run.
    """

    recognise: Callable[[type], Adapter]  # for a class that nobody has registered; set by the package

    def __init__(self) -> None:
        self.version = (
            0  # counts the registrations, since each makes the code that was compiled before it stale
        )
        self.any_has_spare_attributes = False
        self.update(dict.fromkeys((int, float, str, bool, type(None)), LEAF))
        self.update({tuple: _Tuples(), list: _Lists()})
        self.registered: dict[type, Callable[[type], Adapter]] = {}
        self._described: dict[type, Adapter] = {}
        self._requested: set[str | None] = set()
        self._operators: set[type] = set()

    def __missing__(self, kind: type) -> Adapter:
        adapter, seen = self.described(kind), outlook.current.get()
        if adapter.is_optional and adapter.library not in self._requested:
            if (adapter.library or "") not in seen.libraries:
                return LEAF
        elif kind not in self._operators:
            self[kind] = adapter
        found: Adapter = seen.operators.get(kind, adapter)
        return found

    def described(self, kind: type) -> Adapter:
        """The class's own adapter, whatever run is going on."""
        adapter = self._described.get(kind) or self.get(kind)
        if adapter is None:
            base = next((base for base in kind.__mro__ if base in self.registered), None)
            adapter = self.recognise(kind) if base is None else self.registered[base](kind)
            self._described[kind] = adapter
            self.any_has_spare_attributes |= adapter.has_spare_attributes
        return adapter

    def named(self, kind: type) -> Adapter:
        """The adapter of a class that a pattern names, which is therefore no leaf."""
        found: Adapter | None = self.get(kind) or outlook.current.get().operators.get(kind)
        return found or self.described(kind)

    def register(self, kind: type, make: Callable[[type], Adapter]) -> None:
        """Use `make` for this class and its subclasses."""
        self.registered[kind] = make
        for table in (self, self._described):
            for known in [known for known in table if issubclass(known, kind)]:
                del table[known]
        self.version += 1

    def request(self, kind: type) -> None:
        """Let every run enter the classes of this one's library."""
        self._requested.add(self.described(kind).library)
        self.version += 1

    def is_requested(self, kind: type) -> bool:
        return self.described(kind).library in self._requested

    def allow_axioms(self, kind: type) -> None:
        """From now on, ask each run whether it has axioms for this class."""
        self._operators.add(kind)
        self.pop(kind, None)


adapters = _Adapters()
