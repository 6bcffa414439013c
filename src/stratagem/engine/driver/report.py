"""The report of a run: which back end ran, and what was not fused, memoised or native, where and why."""

from __future__ import annotations

from collections.abc import Iterator

from stratagem.base.stack import deeply
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.driver.runner import Compilation, Runner
from stratagem.engine.ir.call_graph import recursive_procedures
from stratagem.engine.ir.nodes import Remembered
from stratagem.engine.passes.declines import UNNAMED, Declined, Optimisation, Reason, for_effect
from stratagem.engine.passes.pipeline import Pipeline


class Report:
    def __init__(self, runner: Runner, *, first_only: bool = True) -> None:
        self.runner, self.first_only = runner, first_only
        self._lines: dict[Pipeline, list[str]] = {}  # a file of many terms asks once for each

    def back_end(self) -> str:
        runner = self.runner
        if runner.uncompiled:
            return f"reference, since {runner.uncompiled.why()}"
        if runner.backend in ("reference", "python") or runner.latest is None:
            return "reference" if runner.backend == "reference" else "python"
        return deeply(self._native, runner.latest).account()

    def _native(self, compilation: Compilation) -> NativeCode:
        return compilation.native(first_only=self.first_only)

    def declined(self) -> list[str]:
        compilation = self.runner.latest
        if compilation is None:
            return [str(self.runner.uncompiled)] if self.runner.uncompiled else []
        if (pipeline := compilation.pipeline) not in self._lines:
            self._lines[pipeline] = deeply(self._lines_for, compilation)
        return self._lines[pipeline]

    def _lines_for(self, compilation: Compilation) -> list[str]:
        pipeline = compilation.pipeline
        declined = [*pipeline.declined, *(_not_memoised(pipeline) if pipeline.memo else ())]
        if self.runner.backend != "python":
            declined += _not_native(self._native(compilation))
        return list(dict.fromkeys(map(str, declined)))


def _not_memoised(pipeline: Pipeline) -> Iterator[Declined]:
    """Only a procedure that recurses has much to gain, so the others are not mentioned."""
    program = pipeline.program(pipeline.entry(first_only=True), counting=False, memo=True)
    for name in recursive_procedures(program):
        request, owner = pipeline.translator.sources[name]
        owner = owner.walker or owner
        if not pipeline.facts_of(name).repeatable:
            yield for_effect(Optimisation.MEMO, owner, request.body, pipeline.facts)
        elif program[name].remembers in (Remembered.UNCHANGED, Remembered.ALIASES):
            yield Declined(Optimisation.MEMO, owner.name, owner.place, Reason.MUTABLE)


def _not_native(code: NativeCode) -> Iterator[Declined]:
    """One line for each cause, at the first place that has it."""
    first = {obstacle.cause: obstacle for obstacle in reversed(code.scope.obstacles)}
    for cause, place, procedure in reversed(first.values()):
        owner = code.pipeline.translator.sources[procedure.name][1]
        owner = owner.walker or owner
        yield Declined(Optimisation.NATIVE, owner.name, owner.place, Reason.NO_C_BODY, cause, place)
    if code.pipeline.on_objects and not first:
        yield Declined(Optimisation.NATIVE, UNNAMED, None, Reason.PYTHON_VALUES)
