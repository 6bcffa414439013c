"""The Python classes that a script may use as constructors."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from types import ModuleType
from typing import Any, get_args

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.core.patterns import Apply, Pattern, constant
from stratagem.core.quoting import class_pattern
from stratagem.terms.adapter import LEAF, adapters


def classes_in(group: Any) -> list[type]:
    """The classes that an item of `types` means: itself, a union's members, or a module's classes with children."""
    if isinstance(group, ModuleType):
        found = [
            item for name, item in vars(group).items() if isinstance(item, type) and name == item.__name__
        ]
        return [kind for kind in found if adapters[kind] is not LEAF]
    if isinstance(group, type):
        return [group]
    if members := get_args(getattr(group, "__value__", group)):
        return [kind for member in members for kind in classes_in(member)]
    raise TypeError(f"expected a class, a union of classes or a module, not {group!r}")


class Classes:
    """The names that stand for Python classes, or for the members of an enum.

    As soon as there is one, `True`, `False` and `None` mean Python's values too.
    """

    def __init__(self, groups: Iterable[Any] = ()) -> None:
        self._meanings: dict[str, Any] = {}
        for kind in [kind for group in groups for kind in classes_in(group)]:
            self._meanings |= {"True": True, "False": False, "None": None}
            for name, meaning in (
                kind.__members__.items() if issubclass(kind, Enum) else [(kind.__name__, kind)]
            ):
                if self._meanings.setdefault(name, meaning) is not meaning:
                    raise TypeError(
                        f"`types` has two things named `{name}`: {self._meanings[name]} and {meaning}"
                    )

    def with_python_syntax(self) -> Classes:
        """A copy that also has the classes of `ast`. Where a name is in both, the user's class wins."""
        import ast

        both = Classes([ast])
        both._meanings |= self._meanings
        return both

    def __contains__(self, name: str) -> bool:
        return name in self._meanings

    def pattern(self, name: str, args: tuple[Pattern, ...], place: Location, *, matched: bool) -> Apply:
        meaning = self._meanings[name]
        if not isinstance(meaning, type):
            if args:
                raise SourceError(f"`{name}` takes no arguments", place)
            return constant(meaning)
        try:
            return class_pattern(meaning, args, {}, matched=matched, strict=True)
        except TypeError as error:
            hint = "see `stratagem.generic.register`" if adapters[meaning] is LEAF else None
            raise SourceError(str(error), place, hint) from None
