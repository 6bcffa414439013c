"""The base of every syntax node: an immutable record that knows where it was written.

Frozen dataclasses would do, but each costs start-up time and hashes its whole tree on every use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any, ClassVar, Self, dataclass_transform

from stratagem.base.source import Location
from stratagem.core.spelling import Spelling


class Generated(Enum):
    """Why a node that the user did not write is there. Messages and traces read this, to leave it out."""

    EQUATION = auto()  # the equation of a `fix`, of a Python function, or of what a dynamic rule brings along
    LEFT_SIDE_CHECK = auto()  # a clause that finishes matching a left side such as `f#(xs)`
    RESULT_KEEPING = auto()  # a step that holds or restores a result while a dynamic scope is closed
    LEFT_OUT = auto()  # the wildcard or the default for a field of a class that a pattern does not give


class GeneratedName(str):
    """The name of a variable that sugar or a matcher has brought in.

    The mark is on the name, because scopes and environments list names without any node.
    """

    __slots__ = ()


@dataclass_transform()
class Node:
    """Subclasses list their fields as annotations.

    The location, the spelling and the mark `generated` are no part of equality. Copies and pickles keep them.
    """

    __match_args__: ClassVar[tuple[str, ...]] = ()
    location: Location | None = None
    spelling: Spelling | None = None  # only a node that stands for a whole phrase of a script has one
    generated: Generated | None = None
    fields: tuple[Any, ...]
    _hash: int
    _subnodes: tuple[Node, ...] | None = None

    def __init_subclass__(cls) -> None:
        cls.__match_args__ += tuple(cls.__annotations__)  # type: ignore[misc]

    def __init__(self, *fields: Any) -> None:
        names = self.__match_args__
        if len(fields) < len(names):
            fields += tuple([getattr(self, name) for name in names[len(fields) :]])
        self.__dict__.update(zip(names, fields, strict=True), fields=fields, _hash=hash((type(self), fields)))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._hash == other._hash and self.fields == other.fields

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.fields))})"

    def __reduce__(self) -> tuple[Any, ...]:
        state: dict[str, Any] = {"location": self.location, "spelling": self.spelling}
        if self.generated is not None:
            state["generated"] = self.generated
        return type(self), self.fields, state

    def at(self, location: Location | None) -> Self:
        """Record where a node that was just made was written."""
        self.__dict__["location"] = location
        return self

    def spelled(self, spelling: Spelling | None) -> Self:
        """Record how a node that was just made was written."""
        if spelling is not None:
            self.__dict__["spelling"] = spelling
        return self

    def generated_as(self, purpose: Generated) -> Self:
        """Record why a node that was just made is there, though the user did not write it."""
        self.__dict__["generated"] = purpose
        return self

    def _with_fields(self, fields: list[Any]) -> Self:
        copy = type(self)(*fields).at(self.location).spelled(self.spelling)
        return copy if self.generated is None else copy.generated_as(self.generated)

    def without_spellings(self) -> Self:
        """A copy that prints as what it is, whatever sugar it was written in."""
        copy = self.map(lambda below: below.without_spellings())
        copy.__dict__.pop("spelling", None)
        return copy

    def replace(self, **changes: Any) -> Self:
        fields = [changes.get(name, old) for name, old in zip(self.__match_args__, self.fields, strict=True)]
        return self._with_fields(fields)

    def subnodes(self) -> tuple[Node, ...]:
        """They are kept, because loading and compiling ask for them many times."""
        if self._subnodes is None:
            below: list[Node] = []
            for field in self.fields:
                if isinstance(field, Node):
                    below.append(field)
                elif type(field) is tuple and field and isinstance(field[0], Node):
                    below += field
            self.__dict__["_subnodes"] = found = tuple(below)
            return found
        return self._subnodes

    def map(self, function: Callable[[Any], Any]) -> Self:
        """The node with a function applied to each node directly below it."""
        fields = []
        for field in self.fields:
            if isinstance(field, Node):
                field = function(field)
            elif type(field) is tuple and field and isinstance(field[0], Node):
                field = tuple([function(item) for item in field])
            fields.append(field)
        return self._with_fields(fields)

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in source order."""
        pending: list[Node] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += node.subnodes()[::-1]


class Expression(Node):
    """A strategy. The kinds are in `strategies`; the base is here because a pattern can hold a strategy too."""
