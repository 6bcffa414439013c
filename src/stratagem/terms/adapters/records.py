"""What the adapters for classes with fixed fields have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property
from types import MemberDescriptorType
from typing import Any

from stratagem.terms.adapter import Adapter, View, are_equal_leaves
from stratagem.terms.parent_links import sparing

NO_DEFAULT: Any = object()


class Record(Adapter):
    """The class is the head, and `fields` hold the children. Any other attribute is kept by a rebuild."""

    stored = True  # whether compiled code may read each field as an attribute
    # Whether the constructor takes exactly the fields, in order, as positional arguments.
    positional = False
    frozen = False
    may_adopt = has_spare_attributes = True
    validates = False  # whether the constructor checks and converts what a rebuild would only store
    is_exact = True  # whether the objects with this head are just those whose type it is
    never_kept: frozenset[str] = frozenset()  # fields that make no sense once another has changed
    bound_to_the_root: frozenset[str] = (
        frozenset()
    )  # fields of a left side's root that only the other root keeps
    notes_what_was_given = False  # whether it has `unsetting`
    bound_to_class: frozenset[str] = frozenset()  # fields that mean something else in another class
    bound_to_place: frozenset[str] = frozenset()  # fields that make no sense under another parent

    def __init__(self, kind: type, fields: Sequence[str]) -> None:
        self.kind: Any = kind
        self.class_matched: Any = kind
        self.fields = tuple(fields)
        self.keywords = self.fields
        self._made_anew: dict[str, bool] = {}
        # For each attribute that `refresh` may add to, the function that gives what it starts from.
        self._starts: dict[str, Callable[[], Any]] = {}
        attributes = [item for base in kind.__mro__ for item in vars(base).items()]
        self._slots = [
            slot
            for name, slot in attributes
            if isinstance(slot, MemberDescriptorType) and name != "__weakref__"
        ]
        self._cached = [name for name, attribute in attributes if isinstance(attribute, cached_property)]

    def head(self, value: Any) -> Any:
        return self.class_matched

    def head_for(self, kind: type, arity: int) -> Hashable | None:
        return kind if arity == len(self.fields) else None

    def children(self, value: Any) -> Sequence[Any]:
        return [getattr(value, field) for field in self.fields]

    def state(self, value: Any) -> dict[str, Any]:
        """Every attribute that the object holds, except its cached properties."""
        slots = [slot.__name__ for slot in self._slots if slot.__name__ not in self._cached]
        found = {name: getattr(value, name) for name in slots if hasattr(value, name)}
        found.update(getattr(value, "__dict__", ()))
        for name in self._cached:
            found.pop(name, None)
        return found

    def derived(self, value: Any) -> dict[str, Any]:
        """What the class sets by itself and no pattern tests. A program may still set it afterwards."""
        return {}

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        result = self._refreshed(value, children)
        for name, start in self._starts.items():
            if _is_at(result, name, start) and not _is_at(value, name, start):
                # If the old children add nothing either, then it was filled in later.
                before = sparing(self, self._refreshed, value, self.children(value))
                if _is_at(before, name, start):
                    object.__setattr__(result, name, getattr(value, name))
        return result

    def _refreshed(self, value: Any, children: Sequence[Any]) -> Any:
        result = object.__new__(self.kind)
        for name, held in (self.state(value) | dict(zip(self.fields, children, strict=True))).items():
            object.__setattr__(result, name, held)
        for name, start in self._starts.items():
            object.__setattr__(result, name, start())
        self.refresh(result)
        return result

    def changed(self, value: Any, changes: dict[str, Any]) -> Any:
        """A copy in which some fields have new values. Only these are validated, since a second time may alter one."""
        pairs = zip(self.fields, self.children(value), strict=True)
        return self.rebuild(value, [changes.get(*pair) for pair in pairs])

    def holding(self, value: Any, attributes: dict[str, Any]) -> Any:
        """A copy with other values in attributes that are no children, and with what is derived from them."""
        model = with_attributes(copy(value), attributes)
        return with_attributes(self.rebuild(model, self.children(value)), attributes)

    def is_shareable(self) -> bool:
        """Whether one object can stand for two that were made with the same fields."""
        return self.frozen

    def refresh(self, value: Any) -> None:
        """Compute again, in a copy, what the class derives from its fields."""

    def copies_plainly(self) -> bool:
        """Whether a rebuild is no more than a copy of `__dict__`, or of the fields if there is none."""
        return False

    def constructs_plainly(self) -> bool:
        """Whether the constructor does nothing but store the fields."""
        return False

    def is_free(self) -> bool:
        return self.constructs_plainly()

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self.kind(**dict(zip(self.keywords, parts, strict=True)))

    def default(self, field: str) -> Any:
        return NO_DEFAULT

    def is_declared_a_list(self, field: str) -> bool:
        """Whether an annotation of the class or its constructor says so. It is read as text, as it may be a string."""
        owners = [self.kind.__init__, *self.kind.__mro__[::-1]]
        hints = {
            name: hint for owner in owners for name, hint in getattr(owner, "__annotations__", {}).items()
        }
        hint = hints.get(field)
        text = hint.__name__ if isinstance(hint, type) else str(hint)
        return re.fullmatch(r"([\w.]+\.)?(list|tuple|sequence)(\[.*\])?", text, re.IGNORECASE) is not None

    def is_made_anew(self, field: str) -> bool:
        """Whether the default differs from one object to the next, as a serial number does. A clock may stand still."""
        from stratagem.terms.interface import equal

        if field not in self._made_anew:
            first, second = self.default(field), self.default(field)
            is_a_time = type(first) is float or hasattr(first, "isoformat")
            self._made_anew[field] = first is not second and (is_a_time or not equal(first, second))
        return self._made_anew[field]

    def is_kept_once(self, field: str) -> bool:
        """Whether only one object may keep this field of another. A value that is made anew may be an identity."""
        return self.is_made_anew(field)

    def unset(self, attribute: str) -> Any:
        """The default of an attribute that is no child, but `counts`."""
        return NO_DEFAULT

    def is_abstract(self, kind: type) -> bool:
        return bool(getattr(self.kind, "__abstractmethods__", None))

    def is_left_open(self, field: str, value: Any) -> bool:
        """Whether a field with this value in a left side was not meant, and so matches anything."""
        return False

    def was_given(self, value: Any, field: str) -> bool | None:
        """Whether the constructor was given this field, or None if the object does not show it."""
        return None

    def counts(self, value: Any, attribute: str, is_given: Callable[[], bool]) -> bool:
        """Whether an object in a left side matches only those with its value in this attribute, which is no child."""
        return attribute in self.extras(value)

    def misspelt(
        self, value: Any, keywords: Callable[[], Sequence[str]], *, has_a_variable: bool
    ) -> str | None:
        """A keyword that the constructor has taken without a word, though it is no field. `keywords` are the call's."""
        return None

    def view_for(self, field: str, value: Any) -> View | None:
        """For a value in a left side that has other spellings in real trees, the view that sees through them."""
        return None

    def extras(self, value: Any) -> dict[str, Any]:
        """What equality counts, though it is in no field."""
        return {}

    def keeps_from(self, other: Record) -> bool:
        """Whether an object that a rule makes takes anything but children from the one that it replaces."""
        return False

    def like(self, new: Any, old: Any) -> Any:
        """An object that a rule has just made, with what it takes from the one that it replaces."""
        return new

    # For a class whose objects must pass something on to whatever replaces them, the function that does so.
    in_place_of: Callable[[Any, Any], Any] | None = None

    def is_like_a_rebuild(self) -> bool:
        """Whether `like` gives what a rebuild of `blank_like` does, so that compiled code need not make both."""
        return False

    def blank_like(self, old: Any) -> Any:
        """An object of this class that is only good for being rebuilt, and that has what is kept of another."""
        raise NotImplementedError


def _is_at(value: Any, name: str, start: Callable[[], Any]) -> bool:
    first = start()
    return are_equal_leaves(getattr(value, name, first), first)


def with_attributes(target: Any, attributes: dict[str, Any]) -> Any:
    for name, held in attributes.items():
        object.__setattr__(target, name, held)
    return target
