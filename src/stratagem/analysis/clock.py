"""The time limit of the question at hand."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic

_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


class OutOfTime(Exception):
    """The time for the question, or for one attempt at it, is used up."""


class TooLarge(OutOfTime):
    """A term has grown so large that we could not stop in time while working on it."""


def now() -> float:
    return monotonic()


def remaining() -> float:
    return _deadline.get() - monotonic()


def tick() -> None:
    if monotonic() > _deadline.get():
        raise OutOfTime


@contextmanager
def limit(seconds: float) -> Iterator[None]:
    """Set a deadline for the block. An inner limit cannot outlast an outer one."""
    token = _deadline.set(min(_deadline.get(), monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def attempt(seconds: float) -> Iterator[None]:
    """Leave the block quietly after this long, unless the whole question is out of time too."""
    try:
        with limit(seconds):
            yield
    except OutOfTime:
        tick()
