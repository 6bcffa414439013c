"""Pickling for the way to a worker and back. Lambdas and classes of `__main__` travel too."""

from __future__ import annotations

import io
import pickle
from collections.abc import Sequence
from typing import Any

import cloudpickle

from stratagem.base.errors import StratagemError
from stratagem.core.strategies import Definition, Key


def _empty_definition(key: Key, in_library: bool) -> Definition:
    return Definition(key, tuple, in_library=in_library)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles definitions without their equations, and lists them in `unfilled`.

    `pack` adds the equations afterwards, so that a long chain of calls causes no deep recursion.
    """

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.unfilled: list[Definition] = []

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Definition):
            return super().reducer_override(value)
        self.unfilled.append(value)
        return _empty_definition, (value.key, value.in_library)


def pack(value: Any) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    pickler.dump(value)
    for definition in pickler.unfilled:
        pickler.dump((definition, definition.equations))
    return file.getvalue()


def unpack(data: bytes) -> Any:
    unpickler = pickle.Unpickler(io.BytesIO(data))
    value = unpickler.load()
    while True:
        try:
            definition, equations = unpickler.load()
        except EOFError:
            return value
        definition._equations = equations


class Stranded(StratagemError):
    """Takes the place of an input or a result that could not be pickled."""


def pack_each(values: Sequence[Any]) -> bytes:
    """Pickle the values as a list, with a `Stranded` error in place of each that cannot be pickled."""

    def checked(value: Any) -> Any:
        try:
            pack(value)
        except Exception as error:  # pickling runs the user's code, which may raise anything
            return Stranded(f"this {type(value).__name__} cannot be sent between processes: {error}")
        return value

    try:
        return pack(values)
    except Exception:
        return pack([checked(value) for value in values])
