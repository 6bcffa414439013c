"""The Python classes that a script may use as constructors."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from types import ModuleType
from typing import Any, get_args

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.core.patterns import Apply, Pattern, Segment, constant
from stratagem.core.quoting import class_pattern, quote
from stratagem.core.signatures import Signature
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.interface import export, rebuild, resized
from stratagem.terms.term import Term


def classes_in(group: Any) -> list[type]:
    """The classes that an item of `types` means: itself, a union's members, or a module's classes with children."""
    if isinstance(group, ModuleType):
        found = [
            item for name, item in vars(group).items() if isinstance(item, type) and name == item.__name__
        ]
        return [kind for kind in found if adapters.described(kind) is not LEAF]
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

    def __contains__(self, name: object) -> bool:
        return name in self._meanings

    def __bool__(self) -> bool:
        return bool(self._meanings)

    def give_axioms(self, signature: Signature) -> None:
        """What the signature declares of a constructor holds for the class of its name."""
        for declared in signature.constructors.values() if self else ():
            kind = self._meanings.get(declared.name)
            if not (isinstance(kind, type) and (declared.axioms or declared.idempotent or declared.unit)):
                continue
            from stratagem.terms.adapters.operators import Laws, Operator, refusal

            if cause := refusal(kind):
                raise SourceError(f"this cannot have axioms: {cause}", declared.location)
            assert declared.location is not None
            units = () if declared.unit is None else (self._object(declared.unit, declared.location),)
            operator = Operator(Laws(kind, declared.axioms, declared.idempotent, units))
            signature.operators = {**signature.operators, kind: operator}

    def _object(self, term: Term, place: Location) -> Any:
        """The value that a term stands for, where its names are those of classes."""
        if term.constructor not in self:
            return export(rebuild(term, [self._object(child, place) for child in term.children]))
        from stratagem.core.rule_sets import as_term

        args = tuple([quote(self._object(child, place)) for child in term.children])
        return as_term(self.pattern(term.constructor or "", args, place, matched=False))

    def chain(self, name: str, args: tuple[Pattern, ...], signature: Signature) -> Apply | None:
        """For an associative binary class, the pattern with a segment or with more than two operands."""
        operator: Any = signature.operators.get(kind := self._meanings[name])
        if not (operator and operator.is_associative) or operator.holds_a_list:
            return None
        is_long = len(args) > 2 or any(isinstance(arg, Segment) for arg in args)
        return Apply(resized(kind, len(args)), args) if is_long else None

    def pattern(self, name: str, args: tuple[Pattern, ...], place: Location, *, matched: bool) -> Apply:
        meaning = self._meanings[name]
        if not isinstance(meaning, type):
            if args:
                raise SourceError(f"`{name}` takes no arguments", place)
            return constant(meaning)
        try:
            return class_pattern(meaning, args, {}, matched=matched, strict=True)
        except TypeError as error:
            hint = "see `stratagem.generic.register`" if adapters.described(meaning) is LEAF else None
            raise SourceError(str(error), place, hint) from None
