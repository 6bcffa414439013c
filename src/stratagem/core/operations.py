"""Operations: the Python functions behind primitives, and what may be assumed of them."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import Any

from stratagem.base.named_tuples import NamedTuple


class _Failure:
    def __repr__(self) -> str:
        return "FAIL"


# Failure is a value, because exceptions are slow and `None` is a result like any other.
FAIL: Any = _Failure()


class Effect(IntEnum):
    NONE = 0
    # A user's function: never memoised, but trusted to refuse again a term that it has refused.
    OPAQUE = 1
    # Reads or changes the state of the run, which it takes first. Every call is made, in order.
    STATEFUL = 2


class Operation(NamedTuple):
    """A function from values to a value or `FAIL`."""

    name: str
    function: Callable[..., Any]
    arity: int
    effect: Effect = Effect.NONE
    # It takes and gives only numbers and strings, and gets `None` in place of anything else.
    scalar: bool = False
    # It needs Python's own values, so the program cannot be compiled for shared terms alone.
    python: bool = False
    fresh: bool = False  # it gives another value each time, though no result can show that
    packed: bool = False  # it takes the terms among its arguments as one tuple
    wants_leaves: bool = False  # it fails on anything that has children
    free_form: bool = False  # its result may be a term that is not canonical
    total: bool = False  # it never fails
    enumerates: bool = False  # its function gives an iterable of any number of results
    # Most calls are pure, and it reports the others to `unrepeatable`. So what calls it may be memoised.
    watched: bool = False
    is_internal: bool = False  # only the compiler calls it, so its name is no one else's
    c_function: str | None = None  # its body for the C back end: a function of the native runtime
    is_unwritten: bool = False  # it only adjusts its first argument, and is left out where its rule is shown


class _Tally:
    def __init__(self) -> None:
        self.count = 0


# Counts the calls, in any thread, whose result a memo must not keep. A memo keeps a result only if
# this count has stood still while the result was computed.
unrepeatable = _Tally()
