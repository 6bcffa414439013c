"""Traces: the changes that a run makes, replayed on the whole term."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, overload

from stratagem.base.errors import LimitExceeded
from stratagem.base.stack import Passing, deeply
from stratagem.engine.driver.runner import Runner, admitted, forms_of
from stratagem.engine.runtime.budget import Budget, limit_message
from stratagem.explain.observer import Event, Observer
from stratagem.explain.steps import Step
from stratagem.explain.trace_text import PLAIN, html, lines
from stratagem.terms import outlook
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import fit


class Trace(Sequence[Step]):
    """The steps of one run, and its `result` unless it `failed`."""

    def __init__(
        self, start: Any, steps: list[Step], result: Any, *, failed: bool, limit: LimitExceeded | None = None
    ) -> None:
        self.start, self._steps, self.result, self.failed, self.limit = start, steps, result, failed, limit
        self._outlook = outlook.current.get()

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self._steps[index]

    def __len__(self) -> int:
        return len(self._steps)

    def __str__(self) -> str:
        with outlook.looking(self._outlook):
            return "\n".join(lines(self, PLAIN))

    def __repr__(self) -> str:
        return f"<Trace of {len(self)} steps>"

    def _repr_html_(self) -> str:
        with outlook.looking(self._outlook):
            return html(self)


def _steps(observer: Observer, term: Any, abandoned: bool) -> list[Step]:
    kept: list[Event] = []
    event = observer.latest
    while event is not None:
        kept.append(event)
        event = event.previous
    taken = set(kept)
    made: dict[Event | None, Step | None] = {None: None}  # the latest outer step, as of each event
    steps = []
    for event in observer.events if abandoned else kept[::-1]:
        made[event] = made[event.previous]
        if not event.place.level:
            step = made[event] = Step(event, term, made[event.previous], event not in taken)
            steps.append(step)
            inside = event.previous
            while inside is not None and inside is not event.began_after:
                step.inner.append(Step(inside, term, None, step.abandoned))
                inside = inside.previous
            step.inner.reverse()
    return steps


def traces(runner: Runner, term: Any, budget: Budget, *, abandoned: bool = False) -> Iterator[Trace]:
    """A trace for each result. A run with no result, or one that meets a limit, ends with a failed trace."""
    Fingerprints()(term)  # this refuses an object that contains itself
    term = admitted(runner.signature, term, budget)
    observer, count = Observer(budget, forms_of(runner.signature, "reference")), 0
    advance: Any = lambda: observer.results(runner.strategy, term)  # noqa: E731
    while advance is not None:
        try:
            results = deeply(budget.in_time, advance)
        except Passing as passing:
            raise passing.error from None
        except (RecursionError, MemoryError, LimitExceeded) as error:
            limit = LimitExceeded(limit_message(error) + budget.busiest())
        else:
            if results is not None:
                yield Trace(
                    term, _steps(observer, term, abandoned), deeply(fit, term, results[0]), failed=False
                )
            elif not count:
                yield Trace(term, _steps(observer, term, abandoned), None, failed=True)
            advance, count = results and results[2], count + 1
            continue
        yield Trace(term, _steps(observer, term, abandoned), None, failed=True, limit=limit)
        return


def trace(runner: Runner, term: Any, budget: Budget, *, abandoned: bool = False) -> Trace:
    made: list[Trace] = []

    def result(*_: Any) -> Any:
        made.append(next(traces(runner, term, budget, abandoned=abandoned)))
        return term if made[0].failed else made[0].result

    relinked = deeply(runner.as_it_is_seen, term, result, None, None)
    if not made[0].failed:
        made[0].result = relinked
    return made[0]
