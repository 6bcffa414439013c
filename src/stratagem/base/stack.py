"""Room for deep recursion, in the calling thread alone.

Calls between Python functions use no C stack, so they can nest millions deep. But
`sys.setrecursionlimit` speaks for every thread, and on Python 3.11 it also lifts the only guard
on recursion through C: a deep `repr` or `==` anywhere in the process would then crash it.

So we leave that setting alone and add to the count of remaining calls that CPython keeps for each
thread. The count is found by watching it move, not by assuming a layout. Users' functions run
with their own allowance back.

Code that runs `deeply` must recurse through plain calls only: not `f(*args)`, `map`, generators,
`__call__` or operators.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from stratagem.base.errors import Failed, LimitExceeded

DEPTH_LIMIT = 3_200_000

_Result = TypeVar("_Result")
_WORDS_SEARCHED = 24
# Each callback gets this many calls fewer, so that runs nested in callbacks still meet the user's own limit.
_CALLBACK_COST = 10

_thread_state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))


def _find_remaining_calls() -> memoryview:
    """A view of the word in which CPython counts this thread's remaining calls.

    It is the word of the thread's state that drops by one in a call, and that is followed by the recursion limit.
    Where there is none, a spare word is returned, and recursion keeps Python's own limit.
    """
    state = (ctypes.c_int * _WORDS_SEARCHED).from_address(_thread_state())
    words = memoryview(state).cast("B").cast("i")
    outer, inner = state[:], (lambda: state[:])()
    for index in range(_WORDS_SEARCHED - 1):
        if inner[index] == outer[index] - 1 and outer[index + 1] == sys.getrecursionlimit():
            return words[index : index + 1]
    return memoryview(bytearray(words.itemsize)).cast("i")


class _Allowance(threading.local):
    def __init__(self) -> None:
        # The count of remaining calls, and what it was when the innermost deep run began.
        self.state: tuple[memoryview, list[int]] = _find_remaining_calls(), [DEPTH_LIMIT]


_allowance = _Allowance()


class Passing(BaseException):
    """Carries an exception from a user's function past our own handlers, which would take it for ours."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


def deeply(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a function with room for `DEPTH_LIMIT` nested calls."""
    remaining, users_own = _allowance.state
    before, outer = remaining[0], users_own[0]
    extra = DEPTH_LIMIT - before
    try:
        remaining[0] += extra
        if before <= outer:
            users_own[0] = before - _CALLBACK_COST if before > _CALLBACK_COST else 1
        return function(*arguments)
    finally:
        remaining[0] -= extra
        users_own[0] = outer


def within(depth: int, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a function with room for no more than so many nested calls."""
    remaining = _allowance.state[0]
    withheld = max(remaining[0] - depth, 0)
    try:
        remaining[0] -= withheld
        return function(*arguments)
    finally:
        remaining[0] += withheld


def call_back(function: Callable[..., Any], arguments: Sequence[Any], failure: Any) -> Any:
    """Call a user's function with the recursion allowance that the user had. `Failed` gives `failure`."""
    remaining, users_own = _allowance.state
    extra = max(remaining[0] - users_own[0], 0)
    try:
        try:
            remaining[0] -= extra
            return function(*arguments)
        finally:
            remaining[0] += extra
    except Failed:
        return failure
    except (RecursionError, MemoryError, LimitExceeded) as error:
        raise Passing(error) from None


def on_one_block(function: Callable[[], _Result]) -> _Result:
    """Call a function that will recurse deeply again and again.

    CPython keeps frames in 16 kB blocks, and maps and unmaps one each time recursion crosses a
    boundary. A frame that claims a huge stack gets a block of twice its size, and the rest of that
    block serves the calls above it. Untouched pages cost nothing.
    """
    return function()


on_one_block.__code__ = on_one_block.__code__.replace(co_stacksize=1 << 21)
