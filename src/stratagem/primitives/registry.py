"""The table of primitives, by name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from stratagem.core.operations import Effect, Operation

OPERATIONS: dict[str, Operation] = {}

_Function = TypeVar("_Function", bound=Callable[..., Any])


def primitive(
    name: str,
    *,
    scalar: bool = False,
    effect: Effect = Effect.NONE,
    free_form: bool = False,
    watched: bool = False,
    c: str | None = None,
) -> Callable[[_Function], _Function]:
    """Declare a primitive. The decorated function is its body in Python, and `c` names its body in C."""

    def register(function: _Function) -> _Function:
        arity = function.__code__.co_argcount - (effect is Effect.STATEFUL)
        OPERATIONS[name] = Operation(
            name, function, arity, effect, scalar, free_form=free_form, watched=watched, c_function=c
        )
        return function

    return register


def stateful(name: str) -> Callable[[_Function], _Function]:
    """A primitive that takes the state of the run first."""
    return primitive(name, effect=Effect.STATEFUL)
