"""Counting the steps of a run, and stopping it at its limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf
from time import monotonic
from typing import Any, TypeVar

from stratagem.base import alarm
from stratagem.base.errors import LimitExceeded
from stratagem.base.named_tuples import NamedTuple
from stratagem.base.stack import DEPTH_LIMIT
from stratagem.core.strategies import Rule
from stratagem.primitives.effects import RunState

# A step limit also stops a loop that applies no rule, but only after at least this many turns.
IDLE_TURNS_ALLOWED = 1_000_000
EFFORT_OF_A_LONG_RUN = 20_000  # in calls, or in nodes visited
_TICKS_BETWEEN_CLOCK_READS = 64
_SECONDS_TO_EXPLAIN_AFTER_THE_LIMIT = 0.3

_Result = TypeVar("_Result")


class Printing(NamedTuple):
    format: str
    indent: int | None = None
    most: int | None = None  # the number of results that are wanted


class Printed(NamedTuple):
    """Some results that native code prints itself. A piece is a term where it cannot, and is valid until the next."""

    results: int
    pieces: Iterable[Any]


class Budget(RunState):
    """A step is the application of a rule. Compiled code reports them only if `counting`."""

    def __init__(
        self, max_steps: int | None = None, timeout: float | None = None, *, counting: bool = False
    ) -> None:
        super().__init__()
        if max_steps is not None and max_steps < 0:
            raise ValueError("max_steps cannot be negative")
        if timeout is not None and not timeout > 0:
            raise ValueError("timeout must be a positive number of seconds")
        self.counting = counting or max_steps is not None or timeout is not None
        self.max_steps = inf if max_steps is None else max_steps
        self.timeout = timeout
        self.deadline = inf if timeout is None else monotonic() + timeout
        self.steps = 0
        self.printing: Printing | None = None  # set by a caller that takes results as `Printed` text too
        self.results_given = 0  # the first so many distinct results have been printed, and are to be left out
        self.was_long = False  # whether compiled code has done more than the interpreter could soon repeat
        self._fired: dict[int, int] = {}  # by id, since hashing a node is slower
        self._rules: dict[int, Rule] = {}
        self._ticks_left = _TICKS_BETWEEN_CLOCK_READS
        self._idle_turns = self._steps_at_last_turn = 0

    def fire(self, rule: Rule) -> None:
        if self.steps >= self.max_steps:
            raise self.out_of_steps()
        self.steps += 1
        try:
            self._fired[id(rule)] += 1
        except KeyError:
            self._fired[id(rule)], self._rules[id(rule)] = 1, rule
        self._ticks_left -= 1
        if self._ticks_left < 0:
            self.read_clock()

    def out_of_steps(self, *, in_idle_loop: bool = False) -> LimitExceeded:
        cause = ", by a loop that applies no rule" if in_idle_loop else ""
        return LimitExceeded(f"the limit of {self.max_steps} steps was reached{cause}")

    def add(self, counts: Iterable[tuple[Rule, int]]) -> None:
        """Note steps that were taken elsewhere."""
        for rule, count in counts:
            if count:
                self.steps += count
                self._fired[id(rule)], self._rules[id(rule)] = self._fired.get(id(rule), 0) + count, rule

    def snapshot(self) -> dict[int, int]:
        return dict(self._fired)

    def restore(self, snapshot: dict[int, int]) -> None:
        """Take back the steps of work that will be done again."""
        self._fired, self.steps = snapshot, sum(snapshot.values())

    def tick(self) -> None:
        """Note some work that is no step."""
        self._ticks_left -= 1
        if self._ticks_left < 0:
            self.read_clock()

    def turn(self) -> None:
        """Note one turn of a loop."""
        self._idle_turns = self._idle_turns + 1 if self.steps == self._steps_at_last_turn else 0
        self._steps_at_last_turn = self.steps
        if self._idle_turns > IDLE_TURNS_ALLOWED and self._idle_turns > self.max_steps:
            raise self.out_of_steps(in_idle_loop=True)

    def read_clock(self) -> None:
        self._ticks_left = _TICKS_BETWEEN_CLOCK_READS
        if monotonic() > self.deadline:
            raise self._out_of_time()

    def _read_clock_soon(self) -> None:
        self._ticks_left = 0

    def _out_of_time(self) -> LimitExceeded:
        return LimitExceeded(f"the time limit of {self.timeout:g} s was reached")

    def in_time(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        """Call a function, and stop it at the time limit even if it never reads the clock."""
        if self.deadline == inf:
            return function(*arguments)
        try:
            return alarm.until(self.deadline, self._read_clock_soon, function, *arguments)
        except alarm.Overdue:
            if monotonic() <= self.deadline:  # it is the limit of a run around this one
                raise
        raise self._out_of_time()

    def for_a_second_run(self, seconds: float, max_steps: int | None = None) -> Budget:
        """A budget for explaining or tracing this run. It allows no effects, and ends soon after the time limit."""
        time_left = max(0, self.deadline - monotonic()) + _SECONDS_TO_EXPLAIN_AFTER_THE_LIMIT
        budget = Budget(max_steps, min(seconds, time_left))
        budget.quiet = True
        return budget

    def fired(self) -> list[tuple[Rule, int]]:
        """How often each rule was applied, most often first."""
        return sorted(
            [(self._rules[key], count) for key, count in self._fired.items()], key=lambda pair: -pair[1]
        )

    def busiest(self) -> str:
        """Lines to follow the message of a limit."""
        lines = [f"\n{count:>12,}  {label_of(rule)}" for rule, count in self.fired()[:5]]
        return "\nnote: the rules that fired most:" + "".join(lines) if lines else ""


def label_of(rule: Rule) -> str:
    name = rule.name or "an anonymous rule"
    return f"{name} ({rule.location.brief()})" if rule.location else name


def limit_message(error: BaseException) -> str:
    if isinstance(error, RecursionError):
        return f"the depth limit of {DEPTH_LIMIT:,} nested calls was reached"
    return "there is no memory left" if isinstance(error, MemoryError) else str(error)
