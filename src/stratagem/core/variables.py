"""The free term variables of a node, and renaming them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

from stratagem.core.node import Node
from stratagem.core.patterns import As, Var
from stratagem.core.strategies import Equation, Rule, Scope

Held = TypeVar("Held")

_Node = TypeVar("_Node", bound=Node)


def _own_variables(node: Node) -> tuple[str, ...]:
    if isinstance(node, Scope | Rule):
        return node.variables
    return node.term_parameters if isinstance(node, Equation) else ()


def free_variables(node: Node) -> tuple[str, ...]:
    """The variables that no scope inside the node declares, in order of first occurrence."""
    known: tuple[str, ...] | None = node.__dict__.get("_free")
    if known is None:
        names = [node.name] if isinstance(node, (Var, As)) else []
        for below in node.subnodes():
            names += free_variables(below)
        if names and (own := _own_variables(node)):
            names = [name for name in names if name not in own]
        known = node.__dict__["_free"] = tuple(dict.fromkeys(names) if len(names) > 1 else names)
    return known


def rename(node: _Node, names: Mapping[str, str]) -> _Node:
    """Rename free variables. No scope inside the node may declare one of the new names."""
    active = {old: names[old] for old in free_variables(node) if names.get(old, old) != old}
    if not active:
        return node
    renamed = node.map(lambda below: rename(below, active))
    if isinstance(node, Var | As) and node.name in active:
        return renamed.replace(name=active[node.name])
    return renamed


def is_variable_name(name: str) -> bool:
    """Whether a bare name in a pattern is a variable, unless it is a declared constant."""
    return name[0] == "_" or name[0].islower()


def without(variables: Mapping[str, Held], names: Sequence[str]) -> dict[str, Held]:
    return {name: held for name, held in variables.items() if name not in names}
