"""Matching, unification and substitution, on any terms with variables in them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from stratagem.terms.interface import aligned, children, equal, rebuild, top_eq, unbox
from stratagem.terms.templates import var_check
from stratagem.terms.term import Term


def match(pattern: Any, term: Any) -> dict[str, Any] | None:
    found: dict[str, Any] = {}
    pending = [(pattern, term)]
    while pending:
        pattern, term = pending.pop()
        if (name := var_check(pattern)) is not None:
            if not equal(found.setdefault(name, term), term):
                return None
        elif top_eq(pattern, term):
            pending += list(zip(aligned(pattern), aligned(term), strict=True))[::-1]
        else:
            return None
    return found


def substitute(pattern: Any, substitution: Mapping[str, Any], *, again: bool = False) -> Any:
    """The pattern with its variables replaced. With `again`, variables in what is put in are replaced too."""
    done: dict[int, tuple[Any, Any]] = {}

    def visit(node: Any) -> Any:
        if (name := var_check(node)) is not None:
            if name not in substitution:
                return node
            return visit(substitution[name]) if again else unbox(substitution[name])
        if isinstance(node, Term) and node._pure:
            return node
        if id(node) not in done:
            done[id(node)] = rebuild(node, [visit(child) for child in children(node)]), node
        return done[id(node)][0]

    return visit(pattern)


def unify(left: Any, right: Any) -> dict[str, Any] | None:
    """The most general unifier of two terms, with the occurs check. None if there is none."""
    bound: dict[str, Any] = {}
    met: dict[tuple[int, int], object] = {}

    def resolved(node: Any) -> Any:
        while (name := var_check(node)) in bound:
            node = bound[name or ""]
        return node

    def occurs(name: str, root: Any) -> bool:
        seen, nodes = {}, [root]
        while nodes:
            if var_check(node := resolved(nodes.pop())) == name:
                return True
            if id(node) not in seen:
                seen[id(node)] = node
                nodes += children(node)
        return False

    pending = [(left, right)]
    while pending:
        pair = a, b = [resolved(node) for node in pending.pop()]
        if var_check(a) is None:
            a, b = b, a
        if (name := var_check(a)) is not None:
            if name != var_check(b):
                if occurs(name, b):
                    return None
                bound[name] = b
        elif (id(a), id(b)) not in met:
            met[id(a), id(b)] = pair
            if not top_eq(a, b):
                return None
            pending += list(zip(aligned(pair[0]), aligned(pair[1]), strict=True))[::-1]
    return {name: substitute(value, bound, again=True) for name, value in bound.items()}
