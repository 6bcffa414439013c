"""Taking the pieces of `strat run`'s input from bytes to bytes in native code, where that pays."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import closing
from itertools import islice

from stratagem.base.errors import Failed, StratagemError
from stratagem.base.stack import deeply
from stratagem.cli.inputs import Portion
from stratagem.cli.term_job import Outcome, TermJob
from stratagem.engine.backends.c import text
from stratagem.engine.backends.c.machine import NeedsAnnotations
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.driver.text_runs import FailedAtLength, HandedBack, TextRun, Unreadable, is_readable
from stratagem.engine.runtime.budget import Budget
from stratagem.terms.lexemes import is_plain_name

# By the size of the input, the compiler is started, or is waited for. It takes longer with each rule, and much longer
# if it has to compile the runtime too.
_BYTES_WORTH_COMPILING, _BYTES_WORTH_WAITING = 200_000, 300_000
_MORE_FOR_A_RULE, _MORE_FOR_THE_RUNTIME = 20_000, 1_500_000
# Handing a term back costs more than reading it, so where many are, Python takes the rest of the piece.
_TERMS_HANDED_BACK_FREELY = 50
_CHARACTERS_OF_A_TERM = 200


class NativePieces:
    def __init__(self, job: TermJob, own_names: Collection[str]) -> None:
        self.job, self.is_forced = job, job.runner.backend == "native"
        self.code: NativeCode | None = deeply(self._code) if all(map(is_plain_name, own_names)) else None
        self._run: TextRun | None = None

    def _code(self) -> NativeCode | None:
        code = self.job.runner.native(first_only=not self.job.given["every"])
        return code if code and code.root in code.entrances and not code.pipeline.on_objects else None

    def _ready_run(self, size: float) -> TextRun | None:
        if self._run is not None or (code := self.code) is None:
            return self._run
        wanted = _BYTES_WORTH_WAITING + _MORE_FOR_A_RULE * code.scope.steps
        wait = self.is_forced or size >= wanted + _MORE_FOR_THE_RUNTIME * (
            text.library(compiling=False) is None
        )
        compiling = wait or size >= _BYTES_WORTH_COMPILING
        for waits in (False, wait):  # both compilers are started before either is waited for
            is_ready = code.is_ready(compiling=compiling, wait=waits)
            library = None if code.refusal else text.library(compiling=compiling, wait=waits)
        try:
            self._run = TextRun(code, library) if is_ready and library else None
        except OutOfScope as cause:
            self.code, code.fallback = None, str(cause)
        return self._run

    def outcomes(self, portion: Portion, bytes_so_far: int) -> Iterator[tuple[Outcome, float]]:
        """What native code does not read is left to Python, which passes over the terms that are done."""
        assert portion.piece is not None
        size = bytes_so_far / (portion.fraction or 1)
        run = deeply(self._ready_run, size) if self.code and is_readable(portion.piece) else None
        if run is not None:
            run.begin(portion.piece)
            try:
                for outcome in self._natively(run):
                    yield outcome, portion.fraction
            except NeedsAnnotations:
                self._run = None
                if not run.terms:
                    yield from self.outcomes(portion, bytes_so_far)
                    return
            if run.has_ended and run.terms:
                return
        for place, term, fraction in islice(portion.inputs, run.terms if run else 0, None):
            yield self.job((place, term)), fraction

    def _natively(self, run: TextRun) -> Iterator[Outcome]:
        job, handed_back = self.job, 0
        while handed_back < _TERMS_HANDED_BACK_FREELY + run.terms // 4:
            budget, earlier, before, stop = job.budget(), Budget(), run.terms, None
            try:
                with closing(
                    run.results(budget, earlier, job.given["limit"] if job.given["every"] else 1)
                ) as results:
                    for result in job.applier.in_progress(results, budget):
                        job.print(result, budget)
            except (StratagemError, HandedBack, FailedAtLength, Unreadable, NeedsAnnotations) as error:
                stop = error
            yield job.outcome(0, earlier)._replace(terms=run.terms - before)
            if stop is None or isinstance(stop, Unreadable):
                return
            if isinstance(stop, NeedsAnnotations):
                raise stop
            run.terms += 1
            if isinstance(stop, HandedBack):
                handed_back += 1
                yield job((run.place(), stop.term), stop.results_given)
            else:
                yield job.outcome(job.reported(self._worded(stop), run.place()), budget)

    def _worded(self, stop: StratagemError | FailedAtLength) -> StratagemError:
        if isinstance(stop, FailedAtLength):
            shown = stop.beginning[:_CHARACTERS_OF_A_TERM] + "..." * (
                len(stop.beginning) > _CHARACTERS_OF_A_TERM
            )
            return Failed(f"`{self.job.name}` failed on {shown}")
        return stop
