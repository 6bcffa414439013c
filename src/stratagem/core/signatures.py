"""Signatures: sorts, and the constructors that make them."""

from __future__ import annotations

from typing import NamedTuple

from stratagem.base.source import Location


class Sort(NamedTuple):
    name: str
    arguments: tuple[Sort, ...] = ()

    def __str__(self) -> str:
        return self.name + (f"({', '.join(map(str, self.arguments))})" if self.arguments else "")


ANY = Sort("Term")


class Slot(NamedTuple):
    name: str | None
    sort: Sort


class Constructor(NamedTuple):
    name: str
    slots: tuple[Slot, ...]
    sort: Sort
    location: Location | None = None


class Signature:
    def __init__(self) -> None:
        self.constructors: dict[tuple[str, int], Constructor] = {}

    def declare(self, constructor: Constructor) -> None:
        self.constructors[constructor.name, len(constructor.slots)] = constructor
