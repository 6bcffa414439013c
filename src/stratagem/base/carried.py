"""Pickling a function that has no name to be found by, such as a lambda.

cloudpickle writes its code. The classes and the data that it refers to are left to the pickler around it, so that
they are the same objects as everywhere else in that pickle.
"""

from __future__ import annotations

import io
import pickle
import sys
from collections.abc import Callable
from functools import reduce
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle


def _has_a_name(function: Any) -> bool:
    try:
        return reduce(getattr, function.__qualname__.split("."), sys.modules[function.__module__]) is function
    except (AttributeError, KeyError):
        return False


def _names_in(code: CodeType) -> list[str]:
    inner = [
        name for constant in code.co_consts if type(constant) is CodeType for name in _names_in(constant)
    ]
    return [*code.co_names, *inner]


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.outside: list[Any] = []
        self._referred_to: set[int] = set()

    def persistent_id(self, value: Any) -> int | None:
        if type(value) is FunctionType:
            self._note_references(value)
            return None
        is_users_class = isinstance(value, type) and str(value.__module__).partition(".")[0] not in _OWN
        if not (is_users_class or id(value) in self._referred_to):
            return None
        self.outside.append(value)
        return len(self.outside) - 1

    def _note_references(self, function: FunctionType) -> None:
        held = [function.__globals__.get(name) for name in _names_in(function.__code__)]
        for cell in function.__closure__ or ():
            try:
                held.append(cell.cell_contents)
            except ValueError:  # the variable has no value yet
                continue
        self._referred_to.update(
            id(value) for value in held if not (value is None or isinstance(value, FunctionType | ModuleType))
        )


_OWN = ("builtins", "cloudpickle", "types")


class _Carried:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __reduce__(self) -> tuple[Any, ...]:
        pickler = _Pickler(file := io.BytesIO())
        pickler.dump(self.function)
        return _unpacked, (file.getvalue(), pickler.outside)


def _unpacked(data: bytes, outside: list[Any]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return outside[number]

    return Unpickler(io.BytesIO(data)).load()


def carried(function: Callable[..., Any]) -> Any:
    """What to pickle in place of a function. It is unpickled as that function."""
    return function if _has_a_name(function) else _Carried(function)
