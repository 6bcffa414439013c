"""A clock for generated Python that counts calls and not seconds, so that every run of a program is the same."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any

CALLS_IN_A_BEAT = 1 << 9


class Pulse:
    """Binds `pulse` in a namespace to an endless iterator, which runs Python code only once in each beat.

    Each call and each turn of a loop takes one item. The number taken so far is `beat_end - beat_left()`.
    """

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace, self.now = namespace, 0
        self.listeners: list[Callable[[], None]] = []
        namespace["pulse"] = chain.from_iterable(self._beats())
        next(namespace["pulse"])

    def _beats(self) -> Iterator[Iterator[None]]:
        while True:
            self.now += CALLS_IN_A_BEAT
            beat: Any = repeat(None, CALLS_IN_A_BEAT)
            self.namespace.update(beat_end=self.now, beat_left=beat.__length_hint__)
            yield beat
            # A listener may raise an exception. Called from this generator, that would end the pulse.
            yield map(operator.call, list(self.listeners))
