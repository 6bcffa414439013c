"""A strategy compiled to Python, with a pool of machines so that threads never share one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stratagem.core.operations import FAIL, Effect
from stratagem.engine.driver.gates import Natives
from stratagem.engine.passes.analysis import Analysis
from stratagem.engine.python import functions
from stratagem.engine.python.machine import Machine
from stratagem.engine.python.module import Module, Options
from stratagem.engine.reference.streams import Stream
from stratagem.engine.runtime.budget import Budget

Loaded = tuple[Machine, Callable[..., Any]]


class CompiledProgram:
    def __init__(self, analysis: Analysis, options: Options, natives: Natives, *, keep_memo: bool) -> None:
        self.module, self.body, self.keep_memo = Module(analysis, options, natives), analysis.body, keep_memo
        facts = analysis.properties.of(analysis.body)
        self.deterministic = facts.deterministic
        self.needs_budget = options.counting or facts.effect is Effect.STATEFUL
        self._idle: list[Loaded] = []

    def _request(self) -> str:
        if self.deterministic:
            return functions.plain_function(self.module, self.body, ())
        return functions.stream_function(self.module, self.body, (), ())

    def _load(self) -> Loaded:
        machine = Machine(self.module)
        return machine, machine.load(self._request)

    def results(self, term: Any, budget: Budget | None, first_only: bool) -> Stream:
        """A machine goes back to the pool only when nothing can resume it."""
        try:
            loaded = self._idle.pop()
        except IndexError:
            loaded = self._load()
        machine, function = loaded
        machine.namespace["budget"] = Budget() if budget is None and self.needs_budget else budget
        if self.deterministic:
            result = function(term)
            results: Stream = None if result is FAIL else (result, (), None)
        else:
            results = function(term, ())
        if first_only or results is None or results[2] is None:
            if machine.caches and not self.keep_memo:
                machine.forget()
            self._idle.append(loaded)
        return results

    def source(self) -> str:
        self._load()
        return self.module.dump()
