"""The laws of the term interface, from Jansson and Jeuring, with ours on mutation and identity."""

from __future__ import annotations

from copy import copy
from typing import Any

from stratagem.generic import children, equal, map_children, positions, subterm, top_eq, var_check
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.display import describe
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.term import Term


def check_laws(one: Any, other: Any) -> None:
    if not isinstance(one, Term | int | float | str | None) and adapters[type(one)] is LEAF:
        raise AssertionError(f"`{type(one).__name__}` has no adapter, so it is a leaf: register it")
    others = [subterm(other, position) for position in positions(other)]
    for position in positions(one):
        _check_node(subterm(one, position), others)


def _check_node(node: Any, others: list[Any]) -> None:
    def require(holds: bool, law: str) -> None:
        if not holds:
            raise AssertionError(f"the law that {law} does not hold for {describe(node)}")

    def swap(child: Any) -> Any:
        """Something else of the same class, which the node should be able to hold."""
        fitting = (other for other in others if type(other) is type(child) and top_eq(other, child))
        return next((other for other in fitting if not equal(other, child)), child)

    fingerprint, before = Fingerprints(), children(node)
    snapshot = fingerprint(node)
    mapped = map_children(swap, node)
    fingerprint.forget_objects()
    require(fingerprint(node) is snapshot, "map_children does not change its input")
    require(equal(map_children(lambda child: child, node), node), "map_children preserves the identity")
    require(
        equal(children(mapped), [swap(child) for child in before]),
        "the children of a map are the mapped children",
    )
    twice = map_children(lambda child: swap(swap(child)), node)
    require(equal(twice, map_children(swap, mapped)), "map_children preserves composition")
    require(top_eq(node, node), "top_eq is reflexive")
    require(top_eq(node, mapped), "top_eq does not depend on the children")
    require(var_check(node) is None or not before, "a variable has no children")
    for other in others:
        require(top_eq(node, other) == top_eq(other, node), "top_eq is symmetric")
        require(top_eq(node, other) == top_eq(mapped, other), "top_eq is transitive")
        if (
            any("__eq__" in vars(base) for base in type(node).__mro__[:-1])
            and node is not other
            and copy(node) == node
            and equal(node, other)
            and before == children(other)
        ):
            require(bool(node == other), "terms with equal heads and children are ==")
