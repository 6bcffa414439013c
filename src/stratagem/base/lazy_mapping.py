"""A table that costs nothing at start-up, because it is made when it is first read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class LazyMapping(Mapping[_Key, _Value]):
    """It is pickled as the dictionary that it stands for."""

    def __init__(self, make: Callable[[], dict[_Key, _Value]]) -> None:
        self._make = make
        self._made: dict[_Key, _Value] | None = None

    def _table(self) -> dict[_Key, _Value]:
        if self._made is None:
            self._made = self._make()
        return self._made

    def __getitem__(self, key: _Key) -> _Value:
        return self._table()[key]

    def __iter__(self) -> Iterator[_Key]:
        return iter(self._table())

    def __len__(self) -> int:
        return len(self._table())

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (), None, None, iter(self._table().items())
