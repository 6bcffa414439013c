"""How one run sees Python objects: which libraries' trees it enters, and which classes it takes for operators.

Some classes are leaves unless the strategy names one of their library, and a strategy may declare axioms for a
class. So the adapter of such a class depends on the strategy that is running.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from stratagem.base.named_tuples import NamedTuple


class Outlook(NamedTuple):
    libraries: Container[str]
    operators: Mapping[type, Any]  # the adapter of each class that has axioms


class _AllButSets:
    def __contains__(self, library: object) -> bool:
        return library != SETS


SETS = "sets"
PLAIN = Outlook(frozenset(), {})
# For taking apart what a user has written as a pattern. A set in one is a constant.
WIDE = Outlook(_AllButSets(), {})
current: ContextVar[Outlook] = ContextVar("outlook", default=PLAIN)


@contextmanager
def looking(outlook: Outlook) -> Iterator[None]:
    token = current.set(outlook)
    try:
        yield
    finally:
        current.reset(token)
