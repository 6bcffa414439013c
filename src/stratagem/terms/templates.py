"""Terms with variables in them, for the functions that take patterns as terms."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from stratagem.terms.adapter import Adapter, adapters
from stratagem.terms.display import describe
from stratagem.terms.interface import construct, equal, list_of
from stratagem.terms.term import CONS


class Variable:
    """A pattern variable. To the term interface it is a leaf."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name = name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variable) and other.name == self.name

    def __hash__(self) -> int:
        return hash((Variable, self.name))

    def __repr__(self) -> str:
        return "_" if self.name.startswith("_#") else self.name


class Template:
    """A node with a variable below it. It stands in for an object that could not hold one."""

    __slots__ = ("children", "head")

    def __init__(self, head: Hashable, children: Sequence[Any]) -> None:
        self.head, self.children = head, tuple(children)

    def __eq__(self, other: object) -> bool:
        return equal(self, other)

    def __hash__(self) -> int:
        return hash(self.head)

    def __repr__(self) -> str:
        return describe(self, 10_000)


def assemble(head: Hashable, children: Sequence[Any]) -> Any:
    """The node with this head and these children. It is a `Template` as long as a variable is left in it."""
    if any(isinstance(child, Variable | Template) for child in children):
        return Template(head, children)
    return list_of(children) if head is CONS else construct(head, children)


def var_check(value: Any) -> str | None:
    """The name of the variable that a value is, or None if it is no variable."""
    return value.name if isinstance(value, Variable) else None


class _TemplateAdapter(Adapter):
    def head(self, value: Template) -> Hashable:
        return value.head

    def children(self, value: Template) -> Sequence[Any]:
        return value.children

    def rebuild(self, value: Template, children: Sequence[Any]) -> Any:
        return assemble(value.head, children)


adapters[Template] = _TemplateAdapter()
