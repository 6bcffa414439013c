"""A clock for generated Python that counts calls and not seconds, so that every run of a program is the same."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

CALLS_IN_A_BEAT = 1 << 13


class Pulse:
    """Binds `pulse` in a namespace to a function that gives the next number. It runs Python code only once a beat."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace, self.now = namespace, 0
        self.listeners: list[Callable[[], None]] = []
        self.start()

    def start(self) -> None:
        """Also needed after a listener has raised an exception, since that ends the iterator."""
        self.namespace["pulse"] = chain.from_iterable(self._beats()).__next__

    def _beats(self) -> Iterator[range]:
        while True:
            began, self.now = self.now, self.now + CALLS_IN_A_BEAT
            yield range(began, self.now)
            for listener in self.listeners:
                listener()
