"""The base of every syntax node: an immutable record that knows where it was written.

Frozen dataclasses would do, but each costs start-up time and hashes its whole tree on every use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Self, dataclass_transform

from stratagem.base.source import Location
from stratagem.core.spelling import Spelling


@dataclass_transform()
class Node:
    """Subclasses list their fields as annotations. The location and the spelling are no part of equality."""

    __match_args__: ClassVar[tuple[str, ...]] = ()
    location: Location | None = None
    spelling: Spelling | None = None  # only a node that stands for a whole phrase of a script has one
    fields: tuple[Any, ...]
    _hash: int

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
        return type(self), self.fields, {"location": self.location, "spelling": self.spelling}

    def at(self, location: Location | None) -> Self:
        """Record where a node that was just made was written."""
        self.__dict__["location"] = location
        return self

    def spelled(self, spelling: Spelling | None) -> Self:
        """Record how a node that was just made was written."""
        if spelling is not None:
            self.__dict__["spelling"] = spelling
        return self

    def without_spellings(self) -> Self:
        """A copy that prints as what it is, whatever sugar it was written in."""
        copy = self.map(lambda below: below.without_spellings())
        copy.__dict__.pop("spelling", None)
        return copy

    def replace(self, **changes: Any) -> Self:
        fields = [changes.get(name, old) for name, old in zip(self.__match_args__, self.fields, strict=True)]
        return type(self)(*fields).at(self.location).spelled(self.spelling)

    def subnodes(self) -> list[Node]:
        flat = [item for field in self.fields for item in (field if type(field) is tuple else (field,))]
        return [item for item in flat if isinstance(item, Node)]

    def map(self, function: Callable[[Any], Any]) -> Self:
        """The node with a function applied to each node directly below it."""
        fields = []
        for field in self.fields:
            if isinstance(field, Node):
                field = function(field)
            elif type(field) is tuple and field and isinstance(field[0], Node):
                field = tuple([function(item) for item in field])
            fields.append(field)
        return type(self)(*fields).at(self.location).spelled(self.spelling)

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in source order."""
        pending: list[Node] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += node.subnodes()[::-1]


class Expression(Node):
    """A strategy. The kinds are in `strategies`; the base is here because a pattern can hold a strategy too."""
