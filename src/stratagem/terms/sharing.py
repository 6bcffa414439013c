"""Freeing dead terms from the sharing tables.

The tables are plain dicts, which are much faster than weak ones but keep every term alive. So
new terms are also listed in order of birth, and from time to time the list is swept: a term that
only its table refers to is dropped. A term is younger than its children, so one pass from young
to old frees a dead term of any depth, and the young can be swept without the old.

Looking a term up takes no lock. Adding one and sweeping both hold `lock`.
"""

from __future__ import annotations

import _thread
import gc
from collections.abc import Generator
from functools import partial
from sys import getrefcount
from threading import RLock
from typing import Any, Protocol
from weakref import ref

from stratagem.base.alarm import Overdue

YOUNG_LIMIT = 1 << 15


class Shared(Protocol):
    def _entry(self) -> tuple[dict[Any, Any], object]:
        """The table that holds this term, and its key there."""


class Cache(Protocol):
    def relieve(self, population: int) -> None:
        """Let go of some terms, if there are too many. The old generation is about to be swept."""


lock = RLock()
_caches: set[ref[Cache]] = set()
young: list[Shared] = []
_old: list[Shared] = []
_old_limit = 4 * YOUNG_LIMIT
_sweeping = False


def _references_of_a_local() -> int:
    """What `getrefcount` says of an object that one local holds. A debugger can only add to it."""
    probe = object()
    return min(getrefcount(probe), 2)


_LOCAL = _references_of_a_local()


def watch(cache: Cache) -> None:
    """Have a cache relieved before each sweep of the old terms, for as long as it lives.

    A `WeakSet` would run Python code when the cache dies, and a Ctrl-C that came then would be lost.
    """
    _caches.add(ref(cache, _caches.discard))


def population() -> int:
    """How many terms the tables hold, dead or alive."""
    return len(young) + len(_old)


def sweep(*, everything: bool = False) -> None:
    """Free the dead among the young terms, and among the old ones when they have doubled."""
    global _old_limit, _sweeping
    with lock:
        if _sweeping:  # a finaliser has brought us back here
            return
        try:
            _sweeping = True
            _sweep_into_old(young)
            if everything or len(_old) > _old_limit:
                for cache in filter(None, [reference() for reference in _caches.copy()]):
                    cache.relieve(len(_old))
                _sweep_into_old(_old)
                _old_limit = max(4 * YOUNG_LIMIT, 2 * len(_old))
        finally:
            _sweeping = False


def _sweep_into_old(generation: list[Shared]) -> None:
    survivors: list[Shared] = []
    alone, with_table = _LOCAL, _LOCAL + 1
    try:
        while generation:
            term = generation.pop()
            if getrefcount(term) > with_table:
                survivors.append(term)
                continue
            table, key = term._entry()
            del table[key]
            if getrefcount(term) > alone:  # another thread looked it up just before it went
                table[key] = term
                survivors.append(term)
            del key  # the key refers to the children, whose references are counted next
    finally:
        _old.extend(reversed(survivors))


def _watch_the_cycle_collector() -> Generator[int, Any, None]:
    """Let `gc.collect()` free dead terms, as it frees everything else.

    Python discards what a callback of the collector raises, and a Ctrl-C during a collection is raised
    as the callback begins. A generator begins inside its `try`, so it can have the interrupt sent again.
    """
    while True:
        try:
            while True:
                if (yield 0) == "stop" and (yield 0)["generation"] == 2 and lock.acquire(blocking=False):
                    try:
                        sweep(everything=True)
                    finally:
                        lock.release()
        except KeyboardInterrupt:
            _thread.start_new_thread(_thread.interrupt_main, ())
        except (Exception, Overdue):  # from a signal handler or an alarm, or for want of stack; go on
            continue


class _Watch:
    def __init__(self) -> None:
        self.generator = _watch_the_cycle_collector()
        next(self.generator)
        # The collector passes two arguments. `max` sends each to the generator, and runs no Python code itself.
        self.callback = partial(max, key=self.generator.send)
        gc.callbacks.append(self.callback)


_watch = _Watch()


def renew_watch() -> None:
    """Watch the collector again, if a `RecursionError` has ended the generator.

    That happens when a collection begins at the very limit of recursion, where the generator cannot be entered.
    """
    global _watch
    with lock:
        if getattr(_watch.generator, "gi_frame", None) is None:
            gc.callbacks.remove(_watch.callback)
            _watch = _Watch()
