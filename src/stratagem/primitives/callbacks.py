"""Users' Python functions and type annotations, as operations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import BuiltinFunctionType, CodeType, FunctionType
from typing import Any

from stratagem.base.stack import call_back
from stratagem.core.operations import FAIL, Effect, Operation
from stratagem.terms.interface import export, unbox
from stratagem.terms.term import Term

CULPRIT = "_stratagem_culprit"


class Callback:
    """A function sees numbers, strings, lists and tuples as Python's own, and fails by raising `Failed`."""

    culprit = "a function"  # what an exception in it is blamed on. An earlier version's pickle lacks this.

    def __init__(self, function: Callable[..., Any], culprit: str) -> None:
        self.function, self.culprit = function, culprit

    def __getstate__(self) -> dict[str, Any]:
        from stratagem.base.carried import carried

        return {**vars(self), "function": carried(self.function)}

    def blame(self, error: BaseException) -> None:
        """The run will say this, when it has found where in the term it was."""
        vars(error)[CULPRIT] = self.culprit

    def is_harmless_on_scalars(self) -> bool:
        """Whether, given numbers and strings, it surely runs no other Python code, and so cannot recurse or fail."""
        function = self.function
        if isinstance(function, FunctionType):
            code = function.__code__
            is_closed = not (
                code.co_names or code.co_freevars or function.__defaults__ or function.__kwdefaults__
            )
            return is_closed and not any(isinstance(constant, CodeType) for constant in code.co_consts)
        is_arithmetic = any(function is known for known in (abs, divmod, max, min, pow, round))
        return is_arithmetic or (
            isinstance(function, BuiltinFunctionType) and function.__module__ in ("_operator", "math")
        )

    def result(self, *values: Any) -> Any:
        return unbox(self._called(values, FAIL))

    def verdict(self, *values: Any) -> Any:
        return True if self._called(values, False) else FAIL

    def _called(self, values: Sequence[Any], failure: Any) -> Any:
        try:
            return call_back(self.function, [export(value) for value in values], failure)
        except Exception as error:
            self.blame(error)
            raise


class WithKeywords:
    """A function whose last arguments go by these names."""

    def __init__(self, function: Callable[..., Any], names: Sequence[str]) -> None:
        self.function, self.names = function, tuple(names)

    def __call__(self, *values: Any) -> Any:
        start = len(values) - len(self.names)
        return self.function(*values[:start], **dict(zip(self.names, values[start:], strict=True)))


def calling(name: str, function: Callable[..., Any], arity: int, rule: str = "") -> Operation:
    return Operation(
        name,
        Callback(function, rule or f"`{name}`").result,
        arity,
        Effect.OPAQUE,
        python=True,
        free_form=True,
    )


def guarding(name: str, function: Callable[..., Any], arity: int, rule: str = "") -> Operation:
    return Operation(
        name, Callback(function, f"the guard of {rule}").verdict, arity, Effect.OPAQUE, python=True
    )


class TypeTest:
    """`isinstance`, except that a bool is no int. `values` are those of a `Literal[...]`.

    `in_full` tests what the class alone does not show, such as the elements of a `list[int]`.
    """

    in_full: Callable[[Any], bool] | None = None  # an earlier version's pickle lacks this

    def __init__(
        self, classes: tuple[type, ...], values: tuple[Any, ...], in_full: Callable[[Any], bool] | None = None
    ) -> None:
        self.classes, self.values, self.in_full = classes, values, in_full
        self.refuses_bool = int in classes and bool not in classes
        # Compiled code can then test with `isinstance` itself.
        self.is_plain = not values and not self._admits_sequences()
        self.is_plain &= in_full is None and not any(issubclass(kind, Term) for kind in classes)

    def _admits_sequences(self) -> bool:
        return self.in_full is not None or issubclass(list, self.classes) or issubclass(tuple, self.classes)

    def check(self, value: Any) -> Any:
        if self.in_full is not None:
            return value if self.in_full(export(value)) else FAIL
        if Term in self.classes and isinstance(value, Term | int | float | str):
            return value
        plain = export(value) if self._admits_sequences() else value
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
