import pytest
import z3

from stratagem.analysis import clock, z3_thread
from stratagem.cli import questions

SECONDS_PER_READING = 4e-6
SECONDS_PER_PROBLEM = 0.02
Z3_STEPS = 1_000_000


class CountedClock:
    """Time that passes with the work that is done, so that a busy machine gives the same answers."""

    def __init__(self):
        self.seconds = 0.0

    def __call__(self):
        self.seconds += SECONDS_PER_READING
        return self.seconds


@pytest.fixture(autouse=True)
def counted_clock(monkeypatch):
    counted, solve = CountedClock(), z3_thread.solve

    def solve_in_counted_steps(text):
        clock.tick()
        before = counted.seconds
        with monkeypatch.context() as waiting:
            waiting.setattr(clock, "monotonic", lambda: before)
            try:
                return solve(text)
            except clock.OutOfTime:
                counted.seconds += min(clock.remaining(), 1)
                raise
            finally:
                counted.seconds += SECONDS_PER_PROBLEM

    monkeypatch.setattr(clock, "monotonic", counted)
    monkeypatch.setattr(z3_thread, "solve", solve_in_counted_steps)
    monkeypatch.setattr(questions, "_LEAST_SECONDS_TO_LOAD", 3600)
    monkeypatch.setattr(questions, "_LEAST_SECONDS_FOR_EQUAL", 3600)
    z3.set_param("rlimit", Z3_STEPS)
    yield counted
    z3.set_param("rlimit", 0)
