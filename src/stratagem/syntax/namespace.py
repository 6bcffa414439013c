"""The names that a program can use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy

from stratagem.core.signatures import Signature
from stratagem.core.strategies import Definition, Key
from stratagem.syntax.classes import Classes


class Namespace:
    """A program's definitions and constructors, in front of the library's definitions."""

    def __init__(self, library: Mapping[Key, Definition]) -> None:
        self.library = library
        self.definitions: dict[Key, Definition] = {}
        self.signature = Signature()
        self.classes = Classes()
        self.used: set[tuple[str, int]] = set()  # constructors that appear in a pattern

    def lookup(self, key: Key) -> Definition | None:
        return self.definitions.get(key) or self.library.get(key)

    def visible(self) -> Iterable[Key]:
        return [*self.definitions, *self.library]

    def is_constructor(self, name: str, arity: int) -> bool:
        return (
            self.signature.find(name, arity) is not None or (name, arity) in self.used or name in self.classes
        )

    def is_constant(self, name: str) -> bool:
        """Whether a bare lower-case name is no variable."""
        return (name, 0) in self.signature.constructors

    def copy(self) -> Namespace:
        other = copy(self)
        other.definitions, other.used = dict(self.definitions), set(self.used)
        return other
