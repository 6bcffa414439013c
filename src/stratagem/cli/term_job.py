"""What `strat run` does with one term, here or on a worker, and the figures of all of them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from threading import local
from time import perf_counter
from typing import Any

from stratagem.base import output
from stratagem.base.errors import Exited, StratagemError
from stratagem.base.named_tuples import NamedTuple
from stratagem.cli import terminal
from stratagem.cli.running import Applier
from stratagem.cli.status import report
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Expression
from stratagem.engine.driver.runner import Runner
from stratagem.engine.runtime.budget import Budget, Printed, Printing, label_of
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
    terms: int = 1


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
        self.name, self.printing = given["expression"] or "main", None
        if bar and given["target_format"] != "xml" and terminal.takes_bytes(given["target_format"]):
            self.printing = Printing(given["target_format"], given["indent"], given["limit"])
        self._own = local()
        if given["stats"]:
            from stratagem.engine.driver.report import Report

            self._report = Report(self.runner, first_only=not given["every"])

    def __reduce__(self) -> tuple[Any, ...]:
        return _Later, (self.arguments,)

    @property
    def applier(self) -> Applier:
        if not hasattr(self._own, "applier"):
            self._own.applier = Applier(shows_progress=bool(self.bar))
        applier: Applier = self._own.applier
        return applier

    def budget(self) -> Budget:
        printer.associative.set(self.associative)
        budget = Budget(self.given["max_steps"], self.given["timeout"], counting=self.given["stats"])
        budget.printing = self.printing
        return budget

    def __call__(self, given_input: Any, results_given: int = 0) -> Outcome:
        if isinstance(given_input, Outcome):
            return given_input
        (place, term), budget = given_input, self.budget()
        budget.results_given = results_given
        if self.bar:
            return self.outcome(self._status(place, term, budget), budget)
        with output.collecting() as pieces:
            return self.outcome(self._status(place, term, budget), budget, pieces)

    def outcome(self, status: int, budget: Budget, pieces: Sequence[output.Piece] = ()) -> Outcome:
        if not self.given["stats"]:
            return Outcome(status, pieces)
        fired = [(label_of(rule), count) for rule, count in budget.fired()]
        if self.applier.traced:
            return Outcome(status, pieces, "reference, for the trace", fired)
        return Outcome(status, pieces, self._report.back_end(), fired, self._report.declined())

    def _status(self, place: object, term: Any, budget: Budget) -> int:
        given, found = self.given, budget.results_given
        try:
            if isinstance(term, StratagemError):
                raise term
            if self.bar and given["trace"]:
                self.bar.make_way()
            for result in self.applier.results(
                self.runner, self.name, term, budget, every=given["every"], trace=given["trace"]
            ):
                self.print(result, budget)
                found += result.results if type(result) is Printed else 1
                if (
                    found == given["limit"] and type(result) is not Printed
                ):  # native code keeps to the limit itself
                    break
        except Exited as exited:
            return min(abs(exited.status), _HIGHEST_STATUS)
        except StratagemError as error:
            return self.reported(error, place)
        return 0

    def reported(self, error: StratagemError, place: object) -> int:
        if self.bar:
            self.bar.make_way()
        return report(error, place)

    def _text(self, result: Term) -> str:
        target, indent = self.given["target_format"], self.given["indent"]
        return terminal.term_text(result) if target == "term" else write_result(result, target, indent)

    def print(self, result: Any, budget: Budget) -> None:
        if self.bar:
            self.bar.make_way("stdout")
        for piece in result.pieces if type(result) is Printed else [result]:
            if isinstance(piece, Term):
                output.write("stdout", budget.in_time(self._text, piece) + "\n", flush=self.given["every"])
            else:
                sys.stdout.flush()
                sys.stdout.buffer.write(piece)
                sys.stdout.flush()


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
        self.terms, self.backend = self.terms + outcome.terms, outcome.backend or self.backend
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
