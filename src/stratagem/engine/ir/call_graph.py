"""Which procedures of a program call each other."""

from __future__ import annotations

from stratagem.base.components import components
from stratagem.engine.ir.nodes import Name, Program, callees_of


def recursive_procedures(program: Program) -> dict[Name, list[Name]]:
    """For each procedure that may come to call itself, all those that take part in that."""
    edges = {name: callees_of(procedure) for name, procedure in program.items()}
    return {name: cycle for name, cycle in components(edges).items() if len(cycle) > 1 or name in edges[name]}
