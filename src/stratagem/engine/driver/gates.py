"""Where a run enters a pure procedure, and the choice between Python and native code is made.

Under `auto` a call starts in Python. At each beat of its pulse, a long call looks for native code in the cache, or
starts the compiler and lets Python go on. Once the code is there, the call is made again natively, which is sound
because it is pure. Results that it has given already are passed over, and so they are if Python must take over again.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING, Any

from stratagem.base.errors import LimitExceeded
from stratagem.core.operations import FAIL, unrepeatable
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.ir import nodes as ir
from stratagem.engine.runtime.budget import Budget, Printed
from stratagem.engine.runtime.pulse import Pulse
from stratagem.terms.term import Term

if TYPE_CHECKING:
    from stratagem.engine.driver.native_calls import NativeCalls

SECONDS_BEFORE_LOOKING = 0.002
SECONDS_BEFORE_COMPILING = 0.1
SECONDS_TO_MOVE_A_NODE = 0.000003
_STEPS_SLOW_TO_COMPILE = 60  # with so many rules, cached native code is ready sooner than Python code
_NODES_FOR_A_STEP = 50  # so many are moved in the time that one rule is compiled to Python
_SCALARS = (int, float, str)

Arguments = Sequence[Any]
Function = Callable[[Arguments], Any]


class _Switch(Exception):
    """Abandons the Python form of the call that is its argument."""


def _has_at_most(nodes: float, arguments: Arguments) -> bool:
    """Whether the arguments are terms with so few distinct subterms."""
    pending, seen = [argument for argument in arguments if isinstance(argument, Term)], set()
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            if len(seen) > nodes:
                return False
            pending += term._args
    return True


def _are_terms(arguments: Arguments) -> bool:
    return all(
        value._pure if isinstance(value, Term) else value is FAIL or type(value) in _SCALARS
        for value in arguments
    )


class _Call:
    """A call in Python that may yet move. Most are short, so it is timed only from the first beat that finds it."""

    seconds, next_look, is_timed = 0.0, 0.0, False

    def __init__(self, arguments: Arguments) -> None:
        self.arguments, self.events = arguments, unrepeatable.count


class Gates:
    """What the gates of one machine share."""

    def __init__(self, code: NativeCode, pulse: Pulse, *, forced: bool) -> None:
        self.code, self.namespace, self.forced = code, pulse.namespace, forced
        self.open: list[_Call] = []  # the outermost first
        self.last_beat = 0.0
        self._native: NativeCalls | None = None
        pulse.listeners.append(self._beat)

    @property
    def native(self) -> NativeCalls:
        if self._native is None:
            from stratagem.engine.driver.native_calls import NativeCalls

            self._native = NativeCalls(self.code)
        return self._native

    def _beat(self) -> None:
        if not self.open or self.code.refusal:
            return
        elapsed = perf_counter() - self.last_beat
        timed = [call for call in self.open if call.is_timed and call.events == unrepeatable.count]
        for call in self.open:
            call.seconds, call.is_timed = call.seconds + elapsed * call.is_timed, True
        try:
            if due := [call for call in timed if call.seconds >= call.next_look]:
                self.code.seconds += elapsed
                self._consider_moving(due)
        finally:
            self.last_beat = perf_counter()

    def _consider_moving(self, calls: list[_Call]) -> None:
        code = self.code
        if code.seconds < SECONDS_BEFORE_LOOKING:
            return
        for call in calls:
            # What is left of a call is not known, so it moves once it has taken as long as moving does.
            if not _are_terms(call.arguments):
                call.next_look = inf
            elif not code.is_ready(compiling=code.seconds > SECONDS_BEFORE_COMPILING):
                return
            elif _has_at_most(call.seconds / SECONDS_TO_MOVE_A_NODE, call.arguments):
                raise _Switch(call)
            else:
                call.next_look = 2 * call.seconds

    def forget(self) -> None:
        """A run has ended."""
        if self._native is not None:
            self._native.forget()


class Gate:
    """One machine's way into one procedure. `load` gives its Python form, which takes a tuple of arguments."""

    def __init__(
        self, gates: Gates, procedure: ir.Procedure, load: Callable[[], Function], *, is_top: bool
    ) -> None:
        """The results of the top gate go straight to the user: they are distinct, and may be printed natively."""
        self.gates, self.code, self.procedure, self._load = gates, gates.code, procedure, load
        self.in_python: Function = self._load_and_call
        self.is_top, self.is_inside = is_top, False
        self.enter = self.results if procedure.yields else self.first
        # A call starts natively if its arguments have at most so many nodes.
        self._always_worth_moving = inf if gates.forced else 0
        if is_top and not gates.forced and self.code.scope.steps >= _STEPS_SLOW_TO_COMPILE:
            is_cached = self.code.is_ready(compiling=False)
            self._always_worth_moving = _NODES_FOR_A_STEP * self.code.scope.steps if is_cached else 0
        self.nodes_worth_moving = self._always_worth_moving

    def _load_and_call(self, arguments: Arguments) -> Any:
        self.in_python = self._load()
        self.gates.last_beat = perf_counter()
        return self.in_python(arguments)

    def _starts_natively(self, arguments: Arguments) -> bool:
        nodes = self.nodes_worth_moving
        return nodes > 0 and _are_terms(arguments) and (nodes == inf or _has_at_most(nodes, arguments))

    def _fall_back(self, cause: OutOfScope) -> bool:
        """Note why native code has stopped. This gives whether it is worth another try."""
        from stratagem.engine.backends.c.machine import NeedsAnnotations, OwnLimit

        forced = self.gates.forced
        if isinstance(cause, OwnLimit) and forced:
            raise LimitExceeded(str(cause))
        self.nodes_worth_moving = self._always_worth_moving = inf if forced else 0
        if isinstance(cause, NeedsAnnotations):
            self.code.allow_annotations()
            return not forced or self.code.is_ready(compiling=True, wait=True)
        self.code.fallback = str(cause)
        return False

    def _note_success(self) -> None:
        self.nodes_worth_moving = max(self._always_worth_moving, self.gates.native.nodes_worth_moving)

    def first(self, arguments: Arguments, may_move: bool = True) -> Any:
        if self.is_inside:
            return self.in_python(arguments)
        gates = self.gates
        budget = gates.namespace["budget"]
        before = budget.snapshot() if budget and budget.counting else None
        if not (self.nodes_worth_moving and may_move and self._starts_natively(arguments)):
            gates.open.append(call := _Call(arguments))
            if not may_move:
                call.next_look = inf
            elif self.is_top:
                call.is_timed, gates.last_beat = True, perf_counter()
            self.is_inside = True
            try:
                return self.in_python(arguments)
            except _Switch as switch:
                if switch.args[0] is not call:
                    raise
            finally:
                self.is_inside = False
                gates.open.pop()
            _take_back_steps(budget, before)
        try:
            result = gates.native.first(self.procedure, arguments, budget, is_top=self.is_top)
            self._note_success()
            return result
        except OutOfScope as cause:
            may_move = self._fall_back(cause)
            _take_back_steps(budget, before)
        return self.first(arguments, may_move)

    def results(self, arguments: Arguments) -> Iterator[Any]:
        budget, may_move = self.gates.namespace["budget"], True
        given = budget.results_given if budget and self.is_top else 0
        while True:
            if not (may_move and self._starts_natively(arguments)):
                given = yield from self._results_in_python(arguments, given, budget, may_move)
                if given is None:
                    return
            before = budget.snapshot() if budget and budget.counting else None
            try:
                for result in self.gates.native.results(
                    self.procedure, arguments, given, budget, is_top=self.is_top
                ):
                    given += result.results if type(result) is Printed else 1
                    yield result
                    if before is not None:
                        budget.tick()
                        before = budget.snapshot()
                self._note_success()
                return
            except OutOfScope as cause:
                may_move = self._fall_back(cause)
                _take_back_steps(budget, before)

    def _results_in_python(
        self, arguments: Arguments, given: int, budget: Budget | None, may_move: bool
    ) -> Generator[Any, None, int | None]:
        """Those after the first so many. This gives how many there have been if it is to move, and None at the end."""
        results, call, open_ = self.in_python(arguments), _Call(arguments), self.gates.open
        if self.is_top:
            results, call.is_timed, self.gates.last_beat = _distinct(results), True, perf_counter()
        if given:
            _pass_over(results, given, budget)
        if not may_move:
            call.next_look = inf
        while True:
            before = budget.snapshot() if budget and budget.counting else None
            open_.append(call)
            try:
                result = next(results, FAIL)
            except _Switch as switch:
                if switch.args[0] is not call:
                    raise
                _take_back_steps(budget, before)
                return given
            finally:
                open_.pop()
            if result is FAIL:
                return None
            if unrepeatable.count != call.events:
                call.next_look = inf
            given += 1
            yield result
            call.events = unrepeatable.count


def _take_back_steps(budget: Budget | None, before: dict[int, int] | None) -> None:
    if budget is not None and before is not None:
        budget.restore(dict(before))


def _distinct(results: Iterator[Any]) -> Iterator[Any]:
    seen = set()
    for result in results:
        if result not in seen:
            seen.add(result)
            yield result


def _pass_over(results: Iterator[Any], count: int, budget: Budget | None) -> None:
    """The steps to these results have been counted."""
    budget = budget or Budget()
    before, limit = budget.snapshot(), budget.max_steps
    budget.max_steps = inf
    try:
        for _ in range(count):
            next(results, FAIL)
    finally:
        budget.max_steps = limit
        budget.restore(before)
