"""Adapters for msgspec's structs, and for any class that lists its fields in `__match_args__`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.terms.adapter import are_equal_leaves
from stratagem.terms.adapters.records import NO_DEFAULT, Record, with_attributes
from stratagem.terms.conversion import same
from stratagem.terms.interface import equal
from stratagem.terms.parent_links import sparing


def _parameters(kind: type) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(kind).parameters)
    except ValueError:  # a class that is written in C
        return {}


class Matchable(Record):
    """Its library is the package that defines it."""

    is_optional = True

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, kind.__match_args__)
        self.library = kind.__module__.partition(".")[0]
        self._parameters = _parameters(kind)
        # The constructor's parameters that are no children, but that objects hold under the same names.
        self._others = [
            name
            for name, parameter in list(self._parameters.items())[
                len(self.fields) if self._is_renamed() else 0 :
            ]
            if name not in self.fields
            and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        ]

    def _is_renamed(self) -> bool:
        return not all(field in self._parameters for field in self.fields)

    def _called(self, children: Sequence[Any], old: Any) -> Any:
        others = {
            name: getattr(old, held)
            for name in self._others
            for held in (f"_{name}", name)
            if hasattr(old, held)
        }
        kinds = {parameter.kind for parameter in self._parameters.values()}
        if inspect.Parameter.VAR_POSITIONAL in kinds and self._is_renamed() and self._ends_in_a_run(children):
            return self.kind(*children[:-1], *children[-1], **others)
        if self._is_renamed() or inspect.Parameter.POSITIONAL_ONLY in kinds:
            return self.kind(*children, **others)
        return self.kind(**dict(zip(self.fields, children, strict=True)), **others)

    def _ends_in_a_run(self, children: Sequence[Any]) -> bool:
        """Whether the last field holds the constructor's `*args`."""
        last = list(self._parameters.values())[len(self.fields) - 1 : len(self.fields)]
        return bool(last) and last[0].kind is last[0].VAR_POSITIONAL and type(children[-1]) in (tuple, list)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self._called(parts, None)

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return self._remade(value, children, value)

    def holding(self, value: Any, attributes: dict[str, Any]) -> Any:
        model = with_attributes(copy(value), attributes)
        return with_attributes(self._remade(value, self.children(value), model), attributes)

    def _remade(self, value: Any, children: Sequence[Any], model: Any) -> Any:
        """The constructor runs, with the other arguments that `model` holds. What it does not derive is copied."""
        try:
            made = self._called(children, model)
        except TypeError as error:
            raise StratagemError(
                f"a `{self.kind.__name__}` cannot be made from its `__match_args__` ({error}): "
                "describe it with `stratagem.generic.register`"
            ) from error
        if not all(map(same, self.children(made), children)):
            self._refuse_a_second_conversion(value)
        fresh = self.state(made)
        for name, held in self.state(value).items():
            if name in self.fields or name.lstrip("_") in self.fields:
                continue
            if (new := fresh.get(name)) is None or self._was_set_later(value, name, new):
                object.__setattr__(made, name, held)
        return made

    def _made_again(self, value: Any) -> Any:
        return sparing(self, lambda old, children: self._called(children, old), value, self.children(value))

    def _refuse_a_second_conversion(self, value: Any) -> None:
        """A constructor may sort or copy its arguments, so long as a second time changes nothing."""
        again = self._made_again(value)
        if altered := [name for name in self.fields if not equal(getattr(value, name), getattr(again, name))]:
            names = ", ".join(f'"{name}"' for name in self.fields)
            raise StratagemError(
                f"a `{self.kind.__name__}` cannot be rebuilt, as its constructor would convert `{altered[0]}` again: "
                f"call `stratagem.generic.register({self.kind.__name__}, {names})`, and it is copied instead"
            )

    def _was_set_later(self, value: Any, name: str, new: Any) -> bool:
        """What the old children give too is only a start, such as `line = 0`. A private attribute may be a cache."""
        lost = [other for other in self._others if not (hasattr(value, other) or hasattr(value, f"_{other}"))]
        may_be_a_cache = name.startswith("_") and (not lost or not isinstance(new, str | int | float))
        if may_be_a_cache or are_equal_leaves(new, getattr(value, name)):
            return False
        again = getattr(self._made_again(value), name, None)
        if are_equal_leaves(new, again):
            return True
        if lost and not are_equal_leaves(again, getattr(value, name)) and isinstance(new, str | int | float):
            raise StratagemError(
                f"a `{self.kind.__name__}` cannot be rebuilt, as `{name}` may depend on `{lost[0]}`, which is not "
                f"known: keep that in an attribute of its name, or use `stratagem.generic.register`"
            )
        return False

    def counts(self, value: Any, attribute: str, is_given: Callable[[], bool]) -> bool:
        """One counts if the class's `==` minds it. Without an `==`, one counts if it is written out."""
        if attribute not in self._others and attribute.lstrip("_") not in self._others:
            return False
        if self.kind.__eq__ is object.__eq__:
            return is_given()
        object.__setattr__(other := copy(value), attribute, object())
        try:
            return bool(value == copy(value)) and not value == other  # noqa: SIM201
        except Exception:  # its `==` needs real values
            return is_given()

    def compared(self, value: Any) -> Sequence[Any]:
        """If the class has an `==` of its own, and that minds other attributes, they count too."""
        minds = self._others and self.kind.__eq__ is not object.__eq__
        if not minds or are_equal_leaves(value, self._bare(value)):
            return self.children(value)
        return [*self.children(value), *[getattr(value, name, None) for name in self._others]]

    def _bare(self, value: Any) -> Any:
        """A copy whose other parameters have their defaults."""
        bare = object.__new__(self.kind)
        defaults = {name: self._parameters[name].default for name in self._others}
        for name, held in self.state(value).items():
            object.__setattr__(bare, name, defaults.get(name, held))
        return bare

    def keeps_from(self, other: Record) -> bool:
        return other is self and bool(self._others)

    def like(self, new: Any, old: Any) -> Any:
        return self.rebuild(old, self.children(new))

    def unset(self, attribute: str) -> Any:
        return self.default(attribute if attribute in self._parameters else attribute.lstrip("_"))

    def default(self, field: str) -> Any:
        parameter = self._parameters.get(field)
        return NO_DEFAULT if parameter is None or parameter.default is parameter.empty else parameter.default


class Structs(Record):
    library, is_optional = "msgspec", True

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, kind.__struct_fields__)
        self.frozen = kind.__struct_config__.frozen
        self.positional = kind.__match_args__ == self.fields
        self.may_adopt = self.has_spare_attributes = (
            hasattr(kind, "__post_init__") or kind.__struct_config__.dict
        )

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        made = self.construct(self.kind, children)
        if self.kind.__struct_config__.dict:
            vars(made).update(
                {**{k: v for k, v in vars(value).items() if k not in self._cached}, **vars(made)}
            )
        return made

    def default(self, field: str) -> Any:
        import msgspec

        defaults = dict(zip(self.fields[::-1], self.kind.__struct_defaults__[::-1], strict=False))
        default = defaults.get(field, msgspec.NODEFAULT)
        if default is msgspec.NODEFAULT:
            return NO_DEFAULT
        return default.factory() if type(default).__name__ == "Factory" else default
