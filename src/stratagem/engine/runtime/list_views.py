"""Matching a list pattern against a Python list, without copying the list for each element."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from stratagem.terms.adapter import Adapter, adapters
from stratagem.terms.interface import list_of, parts
from stratagem.terms.term import CONS, NIL


class _Rest:
    """A Python list from some index on. It lives only during a match."""

    __slots__ = ("items", "start")

    def __init__(self, items: list[Any], start: int) -> None:
        self.items, self.start = items, start


class _RestAdapter(Adapter):
    def head(self, value: _Rest) -> Hashable:
        return CONS if value.start < len(value.items) else NIL


adapters[_Rest] = _RestAdapter()


def split_list(value: Any) -> Any:
    if type(value) is list:
        return value[0], _Rest(value, 1)
    return (
        (value.items[value.start], _Rest(value.items, value.start + 1))
        if type(value) is _Rest
        else parts(value)
    )


def settle_tail(value: Any) -> Any:
    """The rest of a list, as a variable holds it."""
    return list_of(value.items[value.start :]) if type(value) is _Rest else value
