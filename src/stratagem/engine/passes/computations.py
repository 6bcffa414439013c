"""Translating builds and primitives. A number stays out of a term for as long as only primitives take it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from stratagem.base.source import Location
from stratagem.core.operations import Operation
from stratagem.core.patterns import Pattern
from stratagem.core.variables import free_variables
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.builder import LEVELS_FOR_A_LOOP, Builder
from stratagem.engine.passes.continuations import UNIT, Maybe, Variables, built
from stratagem.engine.runtime import primitives
from stratagem.terms.term import CONS, NIL, Symbol


def write_builds(
    out: Builder,
    patterns: Sequence[Pattern],
    variables: Variables,
    use: Callable[[list[ir.Operand], Variables], None],
) -> None:
    """A build fails if one of its variables is not bound."""
    names = dict.fromkeys(name for pattern in patterns for name in free_variables(pattern))
    if all(name in variables for name in names):
        unsure = {name: held.local for name in names if isinstance(held := variables[name], Maybe)}
        sure: Variables = {**variables, **unsure}
        with out.when([(ir.Check.PRESENT, (local,)) for local in unsure.values()]):
            use([built(pattern, sure) for pattern in patterns], sure)


def write_primitive(
    out: Builder,
    operation: Operation,
    operands: Sequence[ir.Operand],
    use: Callable[[ir.Operand], None],
    place: Location | None,
    *,
    gives_handle: bool,
) -> None:
    """`use` writes what follows each result."""
    if operation is primitives.AS_TAIL and _is_tail(operands[0]):
        use(operands[0])
        return
    args = tuple(map(_unboxed, operands) if operation.scalar else operands)
    result: ir.Operand
    if gives_handle:
        result = target = ir.Local("handle", ir.Kind.HANDLE)
    elif operation.scalar:
        target = ir.Local(operation.name, ir.Kind.SCALAR)
        result = ir.Derived(primitives.BOX, [target])
    else:
        target = ir.Local(operation.name)
        result = ir.Derived(
            primitives.REST if operation is primitives.AS_TAIL else primitives.ADOPT, [target]
        )
    if operation.enumerates:
        out.add(loop := ir.ForEach((target,), operation, args, [], place))
        context = out.inside(loop.body, LEVELS_FOR_A_LOOP)
    else:
        out.add(ir.Primitive((target,), operation, args, place))
        context = out.when([] if operation.total else [(ir.Check.PRESENT, (target,))])
    with context:
        use(result)


def _is_tail(value: ir.Operand) -> bool:
    if isinstance(value, ir.Make):
        return value.head is CONS or value.head is NIL
    return isinstance(value, ir.Derived) and value.operation is primitives.REST


def _unboxed(value: ir.Operand) -> ir.Operand:
    """An operand for a primitive on numbers and strings, for which one term with children is as good as another."""
    if isinstance(value, ir.Derived) and value.operation is primitives.BOX:
        return value.args[0]
    return UNIT if isinstance(value, ir.Make) and isinstance(value.head, Symbol) else value
