"""Writing calls of operations: primitives, users' functions, and tests of type."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stratagem.core.operations import Effect, Operation
from stratagem.engine.passes.lowering import AS_TAIL
from stratagem.engine.python.values import Built, Held, Next, Value, Variables
from stratagem.engine.python.writer import tuple_of
from stratagem.primitives.callbacks import Callback, TypeTest
from stratagem.terms.term import CONS, NIL

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter

_SCALARS = frozenset((int, float, str))


def emit_operation(
    emitter: Emitter, operation: Operation, values: list[Value], variables: Variables, then: Next
) -> None:
    out, constant = emitter.out, emitter.module.constant
    if operation is AS_TAIL and _is_tail(values[0]):
        then.write(values[0], variables)
        return
    arguments = [_scalar(emitter, value) if operation.scalar else emitter.name_of(value) for value in values]
    owner = getattr(operation.function, "__self__", None)
    if isinstance(owner, TypeTest) and owner.is_plain:
        tests = [f"isinstance({arguments[0]}, {constant(owner.classes)})"]
        with out.when(tests + [f"type({arguments[0]}) is not bool"] * owner.refuses_bool):
            then.write(values[0], variables)
    elif isinstance(owner, Callback):
        exported = tuple_of([f"export({name}) if isinstance({name}, Term) else {name}" for name in arguments])
        is_guard = operation.function == owner.verdict
        call = f"call_back({constant(owner.function)}, {exported}, {'False' if is_guard else 'FAIL'})"
        if arguments and owner.is_harmless_on_scalars():
            are_scalars = " and ".join([f"type({name}) in {constant(_SCALARS)}" for name in arguments])
            call = f"{constant(owner.function)}({', '.join(arguments)}) if {are_scalars} else {call}"
        result = out.assign(call)
        with out.block(f"if {result}" if is_guard else f"if {result} is not FAIL"):
            if not is_guard:
                out.line(f"{result} = unbox({result}) if isinstance({result}, Term) else {result}")
            then.write(Held(result), variables)
    else:
        stateful = ["budget"] * (operation.effect is Effect.STATEFUL)
        given = [tuple_of(arguments)] if operation.packed else stateful + arguments
        call = f"{constant(operation.function)}({', '.join(given)})"
        result = out.assign(call) if operation.effect or operation.fresh else out.once(call)
        with out.block(f"if {result} is not FAIL"):
            if operation is AS_TAIL:
                then.write(Held(result, is_tail=True), variables)
            elif operation.scalar or not then.uses_term:
                then.write(Held(result, wrapper="literal" if emitter.terms.shared else None), variables)
            else:
                then.write(Held(out.assign(emitter.terms.result(result))), variables)


def _scalar(emitter: Emitter, value: Value) -> str:
    if isinstance(value, Built):
        return emitter.module.constant(value.head[1]) if isinstance(value.head, tuple) else "None"
    return value.name if value.wrapper == "literal" else emitter.terms.scalar(emitter.name_of(value))


def _is_tail(value: Value) -> bool:
    return value.is_tail if isinstance(value, Held) else value.head is CONS or value.head is NIL
