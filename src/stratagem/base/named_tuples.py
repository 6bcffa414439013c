"""`typing.NamedTuple`, at a fraction of its cost in start-up time.

That one compiles each field's annotation, and the source of a constructor for each class. This one leaves
annotations as text, and gives classes with the same number of fields copies of one constructor.
"""

from __future__ import annotations

from collections import namedtuple
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING, Any

__all__ = ["NamedTuple"]


@cache
def _model(size: int) -> Any:
    return namedtuple("Model", [f"field{index}" for index in range(size)])


def _replace(self: Any, /, **changes: Any) -> Any:
    changed = tuple.__new__(type(self), map(changes.pop, self._fields, self))
    if changes:
        raise TypeError(f"{type(self).__name__} has no fields {list(changes)}")
    return changed


def _repr(self: Any) -> str:
    fields = [f"{name}={value!r}" for name, value in zip(self._fields, self, strict=True)]
    return f"{type(self).__name__}({', '.join(fields)})"


def _named_tuple(name: str, body: dict[str, Any]) -> type:
    fields = tuple(body["__annotations__"])
    model, defaults = _model(len(fields)), {field: body[field] for field in fields if field in body}
    if tuple(defaults) != fields[len(fields) - len(defaults) :]:
        raise TypeError(f"in {name}, a field without a default follows one that has one")
    code = model.__new__.__code__.replace(co_varnames=("_cls", *fields), co_qualname=f"{name}.__new__")
    members = {
        "__slots__": (),
        "__new__": FunctionType(code, model.__new__.__globals__, "__new__", tuple(defaults.values())),
        "__getnewargs__": model.__getnewargs__,
        "__match_args__": fields,
        "__replace__": _replace,
        "__repr__": _repr,
        "_fields": fields,
        "_field_defaults": defaults,
        "_make": vars(model)["_make"],
        "_asdict": model._asdict,
        "_replace": _replace,
    }
    getters = {field: getattr(model, place) for field, place in zip(fields, model._fields, strict=True)}
    return type(name, (tuple,), members | body | getters)


if TYPE_CHECKING:
    from typing import NamedTuple
else:

    class _Maker(type):
        def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> type:
            return _named_tuple(name, body) if bases else super().__new__(cls, name, bases, body)

    class NamedTuple(metaclass=_Maker):
        """A class that names this as its base becomes a subclass of `tuple` alone."""
