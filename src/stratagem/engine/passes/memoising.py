"""Choosing the procedures that get a memo. Whether one pays is found out while the program runs."""

from __future__ import annotations

from collections.abc import Callable

from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.call_graph import recursive_procedures
from stratagem.engine.passes.facts import Facts

_MOST_PARAMETERS = 3


def memoise(
    program: ir.Program, facts_of: Callable[[ir.Name], Facts], *, enabled: bool, makes_mutable: bool
) -> ir.Program:
    """With `makes_mutable`, no result that was made is given twice, since someone might change one of the two."""
    recursive = recursive_procedures(program)
    called = {callee for procedure in program.values() for callee in ir.callees_of(procedure)}

    def remembered(procedure: ir.Procedure) -> ir.Remembered | None:
        may_remember = enabled and facts_of(procedure.name).repeatable
        if procedure.is_walker and may_remember:
            return ir.Remembered.ALIASES if makes_mutable else ir.Remembered.RESULTS
        if procedure.is_walker:
            # Even a user's guard is trusted to refuse again a term that it has refused.
            return ir.Remembered.UNCHANGED
        if not (may_remember and procedure.name in called and _is_worth_a_memo(procedure)):
            return None
        if procedure.yields and procedure.name not in recursive:
            return None
        if makes_mutable:
            return None if procedure.walker else ir.Remembered.UNCHANGED
        return ir.Remembered.RESULTS

    return {name: procedure._replace(remembers=remembered(procedure)) for name, procedure in program.items()}


def _is_worth_a_memo(procedure: ir.Procedure) -> bool:
    """One that calls nothing and has no loop is quicker than a lookup. Only terms can be part of a key."""
    if any(parameter.kind is not ir.Kind.TERM for parameter in procedure.parameters):
        return False
    return any(hasattr(statement, "callee") for statement in ir.statements_in(procedure.body))


def keep_sharing(program: ir.Program, is_pure: Callable[[ir.Name], bool]) -> ir.Program:
    """Mark the pure procedures that recurse into subterms. Any cycle of calls that descends has one of them."""
    recursive = recursive_procedures(program)
    descending = {
        statement.callee
        for procedure in program.values()
        for statement in ir.statements_in(procedure.body)
        if isinstance(statement, ir.MapChildren)
        or (isinstance(statement, ir.Call) and statement.args[:1] != procedure.parameters[:1])
    }

    def keeps(procedure: ir.Procedure) -> bool:
        name, parameters = procedure.name, procedure.parameters
        takes_terms = 0 < len(parameters) <= _MOST_PARAMETERS and all(
            p.kind is ir.Kind.TERM for p in parameters
        )
        is_plain = not procedure.yields and (procedure.is_walker or not procedure.walker)
        return name in recursive and name in descending and takes_terms and is_plain and is_pure(name)

    return {name: procedure._replace(keeps_sharing=keeps(procedure)) for name, procedure in program.items()}
