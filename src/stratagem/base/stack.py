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

DEPTH_LIMIT = 3_200_000

_Result = TypeVar("_Result")
_WORDS_SEARCHED = 24
# What a callback gives up, so that runs nested in callbacks still meet the user's own limit.
_CALLBACK_COST = 10

_thread_state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))


def _find_remaining_calls() -> ctypes.c_int:
    """The word of this thread's state that drops by one in a call and stands before the limit.

    Where there is none, a spare word is returned, and recursion keeps Python's own limit.
    """
    address = _thread_state()
    words = (ctypes.c_int * _WORDS_SEARCHED).from_address(address)
    outer, inner = words[:], (lambda: words[:])()
    for index in range(_WORDS_SEARCHED - 1):
        if inner[index] == outer[index] - 1 and outer[index + 1] == sys.getrecursionlimit():
            return ctypes.c_int.from_address(address + index * ctypes.sizeof(ctypes.c_int))
    return ctypes.c_int()


class _Allowance(threading.local):
    def __init__(self) -> None:
        self.remaining = _find_remaining_calls()
        self.users_own: int | None = None  # what remained when the innermost deep run began


_allowance = _Allowance()


class CallbackRecursion(Exception):
    """Carries a `RecursionError` out of a user's function, past the handler for our own depth limit."""


def deeply(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a function with room for `DEPTH_LIMIT` nested calls."""
    remaining, outer = _allowance.remaining, _allowance.users_own
    before = remaining.value
    extra = DEPTH_LIMIT - before
    try:
        _allowance.users_own = before if outer is None else min(before, outer)
        remaining.value += extra
        return function(*arguments)
    finally:
        remaining.value -= extra
        _allowance.users_own = outer


def call_back(function: Callable[..., _Result], arguments: Sequence[Any]) -> _Result:
    """Call a user's function with the recursion allowance that the user had."""
    remaining, own = _allowance.remaining, _allowance.users_own
    extra = 0 if own is None else remaining.value - max(own - _CALLBACK_COST, 1)
    try:
        remaining.value -= extra
        return function(*arguments)
    except RecursionError as error:
        raise CallbackRecursion from error
    finally:
        remaining.value += extra


def on_one_block(function: Callable[[], _Result]) -> _Result:
    """Call a function that will recurse deeply again and again.

    CPython keeps frames in 16 kB blocks, and maps and unmaps one each time recursion crosses a
    boundary. A frame that claims a huge stack gets a block of twice its size, and the rest of that
    block serves the calls above it. Untouched pages cost nothing.
    """
    return function()


on_one_block.__code__ = on_one_block.__code__.replace(co_stacksize=1 << 21)
