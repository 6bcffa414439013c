"""Strongly connected components, by Tarjan's algorithm."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

_Vertex = TypeVar("_Vertex", bound=Hashable)


def components(edges: Mapping[_Vertex, Iterable[_Vertex]]) -> dict[_Vertex, list[_Vertex]]:
    """For each vertex, all those on a cycle with it, itself included. Edges to unknown vertices are ignored."""
    found: dict[_Vertex, list[_Vertex]] = {}
    depth: dict[_Vertex, int] = {}
    stack: list[_Vertex] = []

    def visit(vertex: _Vertex) -> int:
        lowest = depth[vertex] = len(stack)
        stack.append(vertex)
        for target in edges[vertex]:
            if target in edges and target not in found:
                lowest = min(lowest, depth[target] if target in depth else visit(target))
        if lowest == depth[vertex]:
            component = stack[lowest:]
            del stack[lowest:]
            found.update(dict.fromkeys(component, component))
        return lowest

    for vertex in edges:
        if vertex not in found:
            visit(vertex)
    return found
