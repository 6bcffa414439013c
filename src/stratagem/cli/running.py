"""Applying a strategy to one term, with the progress line, traces and explanations of the command line."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Any

from stratagem.base import output
from stratagem.base.errors import Failed, LimitExceeded
from stratagem.cli import terminal
from stratagem.core.operations import FAIL
from stratagem.engine.driver.runner import Runner
from stratagem.engine.runtime.budget import Budget
from stratagem.terms import sharing
from stratagem.terms.display import describe

if TYPE_CHECKING:
    from stratagem.explain.traces import Trace

_FAILURES_EXPLAINED = 10
_STEPS_TO_FIND_THE_BUSIEST = 100_000


class Applier:
    def __init__(self, *, shows_progress: bool = True) -> None:
        self._budget = Budget()
        self._progress = terminal.Progress(self._describe, enabled=shows_progress)
        self.traced = False
        self.explanations_left = _FAILURES_EXPLAINED

    def _describe(self) -> str:
        return (
            f"{self._budget.steps:,} steps"
            if self._budget.counting
            else f"{sharing.population():,} terms in memory"
        )

    def in_progress(self, results: Iterator[Any], budget: Budget) -> Iterator[Any]:
        """The results, with the progress line shown while one is long in coming."""
        self._budget = budget
        while True:
            with self._progress.working():
                result = next(results, FAIL)
            if result is FAIL:
                return
            yield result

    def results(
        self, runner: Runner, text: str, term: Any, budget: Budget, *, every: bool, trace: str | None = None
    ) -> Iterator[Any]:
        """Yield the first result, or with `every`, all of them.

        `trace` is None, "taken" or "all". A failure or a limit is raised with its explanation.
        """
        found = budget.results_given
        if trace:
            results = self._traced(runner, term, budget, abandoned=trace == "all")
        elif every:
            results = runner.results(term, budget)
        else:
            # A generator, so that the run starts in the loop below, which shows progress and explains limits.
            results = (runner.first(term, budget) for _ in range(1))
        try:
            for result in islice(self.in_progress(results, budget), None if every else 1):
                found += 1
                yield result
        except LimitExceeded as error:
            busiest = "" if budget.counting or budget.steps else self._busiest(runner, term)
            raise LimitExceeded(str(error) + busiest) from None
        if not found:
            explanation = self._explanation(runner, term)
            raise Failed("\n".join([f"`{text}` failed on {describe(term)}", *explanation]))

    def _traced(self, runner: Runner, term: Any, budget: Budget, *, abandoned: bool) -> Iterator[Any]:
        from stratagem.explain.traces import traces

        self.traced, seen = True, set()
        for trace in traces(runner, term, budget, abandoned=abandoned):
            if trace.failed or trace.result not in seen:
                self._progress.pause()
                _print_trace(trace, budget.for_a_second_run(inf))
                if trace.limit is not None:
                    raise trace.limit
                seen.add(trace.result)
                yield FAIL if trace.failed else trace.result

    def _explanation(self, runner: Runner, term: Any) -> list[str]:
        """A run that was long is not made again, since the interpreter would only give up half way."""
        self.explanations_left -= 1
        if self.explanations_left < 0 or self._budget.was_long:
            return []
        from stratagem.explain.why import explain_failure

        return explain_failure(runner, term, self._budget)

    def _busiest(self, runner: Runner, term: Any) -> str:
        """Text that names the rules applied most. The run did not count its steps, so its beginning is run again."""
        budget = self._budget.for_a_second_run(2, _STEPS_TO_FIND_THE_BUSIEST)
        with suppress(LimitExceeded):
            runner.first(term, budget)
        return budget.busiest().replace("most:", f"most, in the first {budget.steps:,} steps:")


def _print_trace(trace: Trace, budget: Budget) -> None:
    """A trace can take far longer to print than to make, so the time limit covers that too."""
    from stratagem.explain.trace_text import lines

    remaining = lines(trace, terminal.trace_style(sys.stderr))
    try:
        while (line := budget.in_time(next, remaining, None)) is not None:
            output.write("stderr", line + "\n")
            budget.read_clock()
    except LimitExceeded:
        if monotonic() <= budget.deadline:  # it is another limit, such as that of a term's size
            raise
        output.write("stderr", f"note: the trace has {len(trace):,} steps, and the time limit cut it short\n")
