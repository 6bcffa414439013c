"""What a rule's function says about its parameters: their annotations, and its uses of them."""

from __future__ import annotations

import dis
import types
import typing
from collections.abc import Callable, Mapping
from typing import Any

from stratagem.primitives.callbacks import TypeTest


def type_test(annotation: Any, scope: Mapping[str, Any]) -> TypeTest | None:
    """The test that an annotation asks for, or None if it admits everything.

    Type arguments are not tested: `list[int]` is any list.
    """
    classes: list[type] = []
    values: list[Any] = []
    pending = [annotation]
    while pending:
        hint = pending.pop()
        origin = typing.get_origin(hint)
        if isinstance(hint, str | typing.ForwardRef):
            # An annotation in quotes is evaluated, as `typing` would do.
            pending.append(eval(hint if isinstance(hint, str) else hint.__forward_arg__, dict(scope)))
        elif origin is typing.Union or origin is types.UnionType:
            pending += typing.get_args(hint)[::-1]
        elif origin is typing.Literal:
            values += typing.get_args(hint)
        elif origin is typing.Annotated:
            pending.append(typing.get_args(hint)[0])
        elif origin is not None:
            pending.append(origin)
        elif isinstance(hint, typing.TypeVar):
            pending += hint.__constraints__ or [hint.__bound__ or object]
        elif (
            hint is Any
            or hint is object
            or (getattr(hint, "_is_protocol", False) and not hint._is_runtime_protocol)
        ):
            return None
        elif hint is None or isinstance(hint, type):
            classes.append(hint or type(None))
        else:  # a NewType or a type alias
            pending.append(hint.__supertype__ if hasattr(hint, "__supertype__") else hint.__value__)
    return TypeTest(tuple(classes), tuple(values))


def identity_tested(function: Callable[..., Any], parameters: list[str]) -> str | None:
    """The name of a parameter that the function tests with `is` or `type(...)`, or None.

    A placeholder cannot notice these two tests, so they are looked for in the bytecode.
    """
    if not hasattr(function, "__code__"):
        return None
    steps = [step for step in dis.get_instructions(function) if step.opname not in ("PUSH_NULL", "PRECALL")]
    for before, step, after, later in zip(
        [steps[0], *steps], steps, steps[1:], [*steps[2:], steps[-1]], strict=False
    ):
        name = step.argval[-1] if isinstance(step.argval, tuple) and step.argval else step.argval
        if step.opname.startswith(("LOAD_FAST", "LOAD_DEREF")) and name in parameters:
            typed = before.opname == "LOAD_GLOBAL" and before.argval == "type" and after.opname == "CALL"
            compared = after.opname == "IS_OP" or (
                after.opname.startswith("LOAD") and later.opname == "IS_OP"
            )
            if typed or compared or after.opname.endswith("NONE"):
                return str(name)
    return None
