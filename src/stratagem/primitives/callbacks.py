"""Users' Python functions and type annotations, as operations."""

from __future__ import annotations

from collections.abc import Callable
from types import BuiltinFunctionType, CodeType, FunctionType
from typing import Any

from stratagem.base.stack import call_back
from stratagem.core.operations import FAIL, Effect, Operation
from stratagem.terms.interface import export, unbox
from stratagem.terms.term import Term


class Callback:
    """A function sees numbers, strings, lists and tuples as Python's own, and fails by raising `Failed`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def is_harmless_on_scalars(self) -> bool:
        """Whether, given numbers and strings, it surely runs no other Python code, and so cannot recurse or fail."""
        function = self.function
        if isinstance(function, FunctionType):
            code = function.__code__
            is_closed = not (
                code.co_names or code.co_freevars or function.__defaults__ or function.__kwdefaults__
            )
            return is_closed and not any(isinstance(constant, CodeType) for constant in code.co_consts)
        return isinstance(function, BuiltinFunctionType) and function.__module__ in ("_operator", "math")

    def result(self, *values: Any) -> Any:
        return unbox(call_back(self.function, [export(value) for value in values], FAIL))

    def verdict(self, *values: Any) -> Any:
        return True if call_back(self.function, [export(value) for value in values], False) else FAIL


def calling(name: str, function: Callable[..., Any], arity: int) -> Operation:
    return Operation(name, Callback(function).result, arity, Effect.OPAQUE, python=True, free_form=True)


def guarding(name: str, function: Callable[..., Any], arity: int) -> Operation:
    return Operation(name, Callback(function).verdict, arity, Effect.OPAQUE, python=True)


class TypeTest:
    """`isinstance`, except that a bool is no int. `values` are those of a `Literal[...]`."""

    def __init__(self, classes: tuple[type, ...], values: tuple[Any, ...]) -> None:
        self.classes, self.values = classes, values
        self.refuses_bool = int in classes and bool not in classes
        # Compiled code can then test with `isinstance` itself.
        self.is_plain = not values and not any(issubclass(built_in, classes) for built_in in (list, tuple))
        self.is_plain &= not any(issubclass(kind, Term) for kind in classes)

    def check(self, value: Any) -> Any:
        if Term in self.classes and isinstance(value, Term | int | float | str):
            return value
        plain = export(value) if list in self.classes or tuple in self.classes else value
        classes = (
            tuple([kind for kind in self.classes if kind is not int]) if type(value) is bool else self.classes
        )
        fits = isinstance(plain, classes) or any(
            type(value) is type(other) and value == other for other in self.values
        )
        return value if fits else FAIL

    def operation(self) -> Operation:
        names = [kind.__name__ for kind in self.classes] + ["literal"] * bool(self.values)
        leaves = all(
            kind in (int, float, str) or getattr(kind, "is_Atom", False) is True for kind in self.classes
        )
        return Operation("is-" + "-or-".join(names), self.check, 1, python=True, wants_leaves=leaves)


def is_type_test(operation: Operation) -> bool:
    return isinstance(getattr(operation.function, "__self__", None), TypeTest)
