"""The names that a program can use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from stratagem.core.strategies import Definition, Key


class Namespace:
    """A program's definitions and constructors, in front of the library's definitions."""

    def __init__(self, library: Mapping[Key, Definition]) -> None:
        self.library = library
        self.definitions: dict[Key, Definition] = {}
        self.declared: set[tuple[str, int]] = set()
        self.used: set[tuple[str, int]] = set()  # constructors that appear in a pattern

    def lookup(self, key: Key) -> Definition | None:
        return self.definitions.get(key) or self.library.get(key)

    def visible(self) -> Iterable[Key]:
        return [*self.definitions, *self.library]

    def is_constructor(self, name: str, arity: int) -> bool:
        return (name, arity) in self.declared or (name, arity) in self.used

    def copy(self) -> Namespace:
        other = Namespace(self.library)
        other.definitions, other.declared, other.used = (
            dict(self.definitions),
            set(self.declared),
            set(self.used),
        )
        return other
