"""A generated module, loaded: its namespace holds the state of one run at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.base import alarm
from stratagem.base.stack import call_back
from stratagem.core.operations import FAIL
from stratagem.engine.driver.gates import Gate, NativeCode
from stratagem.engine.python import list_views, walkers
from stratagem.engine.python.memo import Memos
from stratagem.engine.python.module import Module
from stratagem.engine.reference import streams
from stratagem.engine.runtime import operating
from stratagem.matching.bindings import Successes, force
from stratagem.terms import interface, term

# All that generated code can name, besides its own functions and constants.
_RUNTIME = {
    "FAIL": FAIL,
    "UNBOUND": object(),
    "OPENED": walkers.OPENED,
    "Successes": Successes,
    "TRAVERSALS": streams.TRAVERSALS,
    "abort": operating.abort,
    "all_of": streams.all_of,
    "bind": streams.bind,
    "box": interface.box,
    "first_with_results": streams.first_with_results,
    "force_term": lambda value: interface.box(force(value)),
    "force_value": lambda value: interface.unbox(force(value)),
    "from_iterator": streams.from_iterator,
    "literal": term.literal,
    "reachable": streams.reachable,
    "rebuild_term": walkers.rebuild_term,
    "term_walker": walkers.term_walker,
    "Walk": walkers.Walk,
    # For any values.
    "Term": term.Term,
    "call_back": call_back,
    "allocate": object.__new__,
    "construct": interface.construct,
    "equal": interface.equal,
    "export": interface.export,
    "head_of": interface.head,
    "object_walkers": walkers.object_walkers,
    "parts": interface.parts,
    "rebuild": interface.rebuild,
    "scalar": operating.scalar,
    "settle_tail": list_views.settle_tail,
    "split_list": list_views.split_list,
    "unbox": interface.unbox,
    "with_parts": interface.with_parts,
}


class Machine:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.namespace: dict[str, Any] = {**_RUNTIME, "machine": self, "budget": None}
        forms = module.forms
        self.namespace |= {
            "children_of": forms.entered,
            "enter_term": lambda term: walkers.enter_term(forms, term),
        }
        if forms.special:
            self.namespace["rebuild_term"] = forms.rebuild
            self.namespace["rebuild"] = lambda value, new, old: interface.unbox(
                forms.rebuild(value, new, old)
            )
        self.memos = Memos(self.namespace)
        self.caches: list[dict[Any, Any] | Gate] = []
        self._loaded = 0

    def load(self, request: Callable[[], str]) -> Any:
        """The function that `request` asks the module for."""
        with self.module.lock, alarm.excused():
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

    def gate(self, code: NativeCode, fuel: str, request: Callable[[], str], rules: int) -> Callable[..., Any]:
        """The Python normaliser is compiled only if it is needed."""
        options = self.module.options
        gate = Gate(
            code,
            self.namespace,
            fuel,
            self.later(request),
            forced=options.backend == "native",
            memo=options.memo,
            rules=rules,
        )
        self.caches.append(gate)
        return gate.enter

    def by_class(self, request: Callable[[type], str]) -> tuple[Callable[[type], Any], Callable[[Any], Any]]:
        """A lookup of the function for a class, and what compiles one for a value whose class has none yet."""
        functions: dict[type, Any] = {}

        def learn(value: Any) -> Any:
            function = functions[type(value)] = self.load(lambda: request(type(value)))
            return function

        return functions.get, learn

    def forget(self) -> None:
        """Let go of the terms of the last run."""
        self.memos.forget()
        for cache in self.caches:
            cache.clear()
