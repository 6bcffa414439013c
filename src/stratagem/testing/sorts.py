"""Random terms from the sorts of a signature."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from hypothesis import strategies as st

from stratagem.core.signatures import ANY, Signature, Sort
from stratagem.engine.driver.runner import admitted
from stratagem.terms import interface
from stratagem.terms.term import Symbol, symbol
from stratagem.testing.universes import SCALARS, Universe


class Sorts(Universe):
    def __init__(self, signature: Signature, sort: str | None) -> None:
        super().__init__()
        self.signature, self.everything = signature, ANY if sort is None else Sort(sort)
        if not self.heads_of(self.everything):
            raise ValueError(
                "the program declares no constructor" + (f" of the sort `{sort}`" if sort else "")
            )

    def heads_of(self, kind: Sort) -> list[Hashable]:
        declared = self.signature.constructors.items()
        return [
            symbol(c.name, len(c.slots) + extra)
            for _, c in declared
            if kind in (ANY, c.sort)
            for extra in ((-1, 1, 2) if c.variadic else (0,))
        ]

    def slot_types(self, head: Hashable) -> Sequence[Any] | None:
        found = self.signature.find(head.name, head.arity) if isinstance(head, Symbol) else None
        return found.sorts(head.arity) if found and isinstance(head, Symbol) else None

    def element_type(self, kind: Sort) -> Any:
        return kind.arguments[0] if kind.arguments else ANY

    def options(self, kind: Sort, depth: int) -> list[st.SearchStrategy[Any]]:
        if scalar := {"Int": int, "Real": float, "String": str}.get(kind.name):
            return [SCALARS[scalar]]
        if kind.name == "List":
            elements = self.of(self.element_type(kind), depth) if depth >= 0 else st.nothing()
            return [st.lists(elements, max_size=3 if depth >= 0 else 0).map(interface.list_of)]
        return self.constructed(self.heads_of(kind) or self.heads_of(ANY), depth)

    def finish(self, value: Any) -> Any:
        return admitted(self.signature, interface.box(value))
