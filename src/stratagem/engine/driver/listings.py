"""What the compiler makes of a strategy, as text for people: the IR, the Python or the C."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from stratagem.base.errors import SourceError
from stratagem.core.strategies import ByNeed
from stratagem.engine.driver.by_need import CompiledEvaluator
from stratagem.engine.driver.compiled import CompiledProgram, Options
from stratagem.engine.driver.runner import Compilation, Runner
from stratagem.engine.ir.identifiers import hint_for
from stratagem.engine.ir.printer import show_program
from stratagem.engine.passes.translation import Linkage


def listing(runner: Runner, language: str) -> str:
    """The code for the first result on a term that holds no Python object."""
    if (compilation := runner.compilation()) is None:
        assert runner.uncompiled
        message = f"`{runner.uncompiled.name}` is not compiled, since {runner.uncompiled.why()}"
        raise SourceError(message, runner.uncompiled.place, "`strat run` runs it on the interpreter")
    if language == "c":
        return _c(compilation)
    options = Options("python", counting=False, first_only=True, readable=True)
    compiled = CompiledProgram(compilation.pipeline, None, options, runner.clauses)
    evaluators = list(_evaluators(runner, compilation))
    if language == "python":
        compiled.machine(None)
        modules = [compiled.module, *[evaluator.procedures.module for evaluator in evaluators]]
        pieces = [source for module in modules for source in module.sources]
        return "\n".join([piece + "\n\n" if piece.startswith("def ") else piece for piece in pieces]).rstrip()
    programs = [(compiled.procedures.program, compilation.pipeline.linkage)]
    programs += [(evaluator.procedures.program, evaluator.translator.linkage) for evaluator in evaluators]
    return "\n\n".join([show_program(program, partial(_hint, linkage)) for program, linkage in programs])


def _hint(linkage: Linkage, number: int) -> str:
    return hint_for(linkage.externals[number])


def _evaluators(runner: Runner, compilation: Compilation) -> Iterator[CompiledEvaluator]:
    """One for each `lazy` or `whnf`, with the procedures for the heads of its rules."""
    for node in compilation.pipeline.linkage.externals:
        if isinstance(node, ByNeed):
            evaluator = CompiledEvaluator(node, runner.forms, runner.clauses, counting=False, readable=True)
            for rules in evaluator.rules.values():
                for rule in rules:
                    evaluator.function(rule.head)
            yield evaluator


def _c(compilation: Compilation) -> str:
    code = compilation.native(first_only=True)
    if cause := code.why_none():
        raise SourceError(f"there is no C for this strategy, since {cause}", cause.place, "try --show python")
    return code.unit(readable=True).text.rstrip()
