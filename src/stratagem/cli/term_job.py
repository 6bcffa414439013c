"""What `strat run` does with one term, here or on a worker, and the figures of all of them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import islice
from threading import local
from time import perf_counter
from typing import Any, NamedTuple

from stratagem.base import output
from stratagem.base.errors import Exited, StratagemError
from stratagem.cli import terminal
from stratagem.cli.running import Applier
from stratagem.cli.status import report
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Expression
from stratagem.engine.driver.report import Report
from stratagem.engine.driver.runner import Runner
from stratagem.engine.runtime.budget import Budget, label_of
from stratagem.formats.term_files import write_result
from stratagem.terms import printer
from stratagem.terms.term import Term

_HIGHEST_STATUS = 255


class Outcome(NamedTuple):
    status: int
    pieces: Sequence[output.Piece] = ()  # what has yet to be printed
    backend: str = ""
    fired: Sequence[tuple[str, int]] = ()
    declined: Sequence[str] = ()


def travelling(place: object, term: Any) -> Any:
    """An input without the file that its place would bring along. A malformed one is its outcome already."""
    if not isinstance(term, StratagemError):
        return place and str(place), term
    with output.collecting() as pieces:
        return Outcome(report(term, place), pieces)


class TermJob:
    """With a bar it prints as it goes. Without one it is for workers, and collects what it would print."""

    def __init__(
        self, strategy: Expression, signature: Signature, given: dict[str, Any], bar: terminal.Bar | None
    ) -> None:
        self.arguments = strategy, signature, given, bar
        self.given, self.bar = given, bar
        self.runner = Runner(
            strategy, given["backend"], memo=not given["no_memo"], keep_memo=True, signature=signature
        )
        self.associative = signature.associative_names()
        self.takes_tables = (
            bool(bar) and given["target_format"] == "term" and not given["every"] and terminal.takes_bytes()
        )
        self._own = local()
        self._report = Report(self.runner)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Later, (self.arguments,)

    def __call__(self, given_input: Any) -> Outcome:
        if isinstance(given_input, Outcome):
            return given_input
        given = self.given
        if not hasattr(self._own, "applier"):
            self._own.applier = Applier(shows_progress=bool(self.bar))
        printer.associative.set(self.associative)
        budget = Budget(given["max_steps"], given["timeout"], counting=given["stats"])
        budget.accepts_tables = self.takes_tables
        place, term = given_input
        with ExitStack() as stack:
            pieces = [] if self.bar else stack.enter_context(output.collecting())
            status = self._status(place, term, budget)
        if not given["stats"]:
            return Outcome(status, pieces)
        fired = [(label_of(rule), count) for rule, count in budget.fired()]
        if self._own.applier.traced:
            return Outcome(status, pieces, "reference, for the trace", fired)
        return Outcome(status, pieces, self._report.back_end(), fired, self._report.declined())

    def _status(self, place: object, term: Any, budget: Budget) -> int:
        given = self.given
        try:
            if isinstance(term, StratagemError):
                raise term
            if self.bar and given["trace"]:
                self.bar.make_way()
            results = self._own.applier.results(
                self.runner,
                given["expression"] or "main",
                term,
                budget,
                every=given["every"],
                trace=given["trace"],
            )
            for result in islice(results, given["limit"]):
                self._print(result, budget)
        except Exited as exited:
            return min(abs(exited.status), _HIGHEST_STATUS)
        except StratagemError as error:
            if self.bar:
                self.bar.make_way()
            return report(error, place)
        return 0

    def _text(self, result: Term) -> str:
        target, indent = self.given["target_format"], self.given["indent"]
        return terminal.term_text(result) if target == "term" else write_result(result, target, indent)

    def _print(self, result: Any, budget: Budget) -> None:
        if self.bar:
            self.bar.make_way("stdout")
        if isinstance(result, Term):
            text = budget.in_time(self._text, result)
            output.write("stdout", text + "\n", flush=self.given["every"])
            return
        sys.stdout.flush()
        for piece in result.text():
            sys.stdout.buffer.write(piece)
        print()


class _Later:
    """A job that has travelled. It is set up on first use, when all its definitions have arrived."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self._arguments = arguments
        self._job: TermJob | None = None

    def __call__(self, given_input: Any) -> Outcome:
        self._job = self._job or TermJob(*self._arguments)
        return self._job(given_input)


class Figures:
    def __init__(self) -> None:
        self.started, self.terms, self.backend = perf_counter(), 0, "none"
        self.by_rule: Counter[str] = Counter()
        self.declined: dict[str, None] = {}

    def add(self, outcome: Outcome) -> None:
        self.terms, self.backend = self.terms + 1, outcome.backend or self.backend
        for rule, count in outcome.fired:
            self.by_rule[rule] += count
        self.declined |= dict.fromkeys(outcome.declined)

    def text(self) -> str:
        lines = [
            f"back end: {self.backend}",
            f"terms: {self.terms}",
            f"seconds: {perf_counter() - self.started:.3f}",
            f"steps: {self.by_rule.total()}",
        ]
        lines += [f"{count:>12}  {rule}" for rule, count in self.by_rule.most_common()]
        return "\n".join([*lines, *self.declined])
