"""A strategy compiled to Python, with a pool of machines so that threads never share one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.engine.budget import Budget
from stratagem.engine.passes.lowered import Procedure
from stratagem.engine.passes.properties import Properties
from stratagem.engine.python import functions
from stratagem.engine.python.machine import Machine
from stratagem.engine.python.module import Module, Options
from stratagem.engine.streams import Stream

Loaded = tuple[Machine, Callable[..., Any]]


class CompiledProgram:
    def __init__(self, root: Procedure, properties: Properties, options: Options) -> None:
        self.module = Module(properties, options)
        self.body = root.body
        self.deterministic = properties.of(root.body).deterministic
        self._idle: list[Loaded] = []

    def _request(self) -> str:
        if self.deterministic:
            return functions.plain_function(self.module, self.body, ())
        return functions.stream_function(self.module, self.body, (), ())

    def _take(self) -> Loaded:
        try:
            return self._idle.pop()
        except IndexError:
            machine = Machine(self.module)
            return machine, machine.load(self._request)

    def results(self, term: Any, budget: Budget, *, first_only: bool, keep_memo: bool) -> Stream:
        """A machine goes back to the pool only when nothing can resume it."""
        loaded = machine, function = self._take()
        machine.namespace["budget"] = budget
        if self.deterministic:
            result = function(term)
            results: Stream = None if result is FAIL else (result, (), None)
        else:
            results = function(term, ())
        if first_only or results is None or results[2] is None:
            if not keep_memo:
                machine.forget()
            self._idle.append(loaded)
        return results

    def source(self) -> str:
        self._idle.append(self._take())
        return self.module.dump()
