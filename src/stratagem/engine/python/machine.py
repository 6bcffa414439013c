"""A generated module, loaded: its namespace holds the state of one run at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.engine import operating, streams
from stratagem.engine.python import walkers
from stratagem.engine.python.memo import Memos
from stratagem.engine.python.module import Module
from stratagem.terms import interface, term

# All that generated code can name, besides its own functions and constants.
_RUNTIME = {
    "FAIL": FAIL,
    "UNBOUND": object(),
    "CONS": term.CONS,
    "TRAVERSALS": streams.TRAVERSALS,
    "abort": operating.abort,
    "all_of": streams.all_of,
    "bind": streams.bind,
    "box": interface.box,
    "elements": term.elements,
    "literal": term.literal,
    "reachable": streams.reachable,
    "rebuild_term": walkers.rebuild_term,
    "term_walker": walkers.term_walker,
}


class Machine:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.namespace: dict[str, Any] = {**_RUNTIME, "machine": self, "budget": None}
        self.memos = Memos(self.namespace)
        self.caches: list[dict[Any, Any]] = []
        self._loaded = 0

    def load(self, request: Callable[[], str]) -> Any:
        """The function that `request` asks the module for."""
        with self.module.lock:
            name = request()
            self.module.flush()
            self.namespace.update(self.module.constants)
            while self._loaded < len(self.module.batches):
                exec(self.module.batches[self._loaded], self.namespace)
                self._loaded += 1
        return self.namespace[name]

    def later(self, request: Callable[[], str]) -> Callable[[Any], Any]:
        """A function that few runs need, compiled when it is first called."""
        function = None

        def call(argument: Any) -> Any:
            nonlocal function
            function = function or self.load(request)
            return function(argument)

        return call

    def forget(self) -> None:
        """Let go of the terms of the last run."""
        self.memos.forget()
        for cache in self.caches:
            cache.clear()
