"""A time limit stops loops that apply no rule. None of these would end by itself, however fast the machine."""

import time

import pytest

import stratagem as sg

SCRIPT = """
signature constructors
  `*` : Term * Term -> Term [assoc, comm]
invariants
  Spin(x) -> <repeat(inc)> x
rules
Subsets: x * y -> x where <eq> (x, y)
Runs: [a*, b*, c*, d*, e*, f*, g*, Never] -> a
Loop: x -> F(x)
"""
PRODUCT = " * ".join(f"a{n}" for n in range(70))


@pytest.mark.parametrize(
    ("script", "strategy", "term"),
    [
        (SCRIPT, "Subsets", PRODUCT),
        (SCRIPT, "range; Runs", "500"),
        (SCRIPT, "id", "Spin(0)"),
        (SCRIPT, "!Spin(0)", "a"),
        ("R: Never -> A", "lazy(R)", "(fn x. x $ x) $ (fn x. x $ x)"),
    ],
    ids=["subsets", "segments", "an invariant on the input", "an invariant in a build", "beta"],
)
def test_it_is_heard_in_any_loop(backend, monkeypatch, script, strategy, term):
    monkeypatch.setattr("stratagem.base.stack.DEPTH_LIMIT", 10**8)
    limited = sg.loads(script).strategy(strategy).using(backend=backend)
    for run in (limited, limited.trace):
        with pytest.raises(sg.LimitExceeded, match=r"the time limit of 0\.01 s was reached"):
            run(sg.term(term), timeout=0.01)


def test_a_users_function_runs_to_its_end(backend):
    calls = []

    def slow(term):
        calls.append("began")
        deadline = time.monotonic() + 0.4
        while time.monotonic() < deadline:
            pass
        calls.append("ended")
        return term

    with pytest.raises(sg.LimitExceeded, match="time limit"):
        sg.repeat(sg.lift(slow)).using(backend=backend)("a", timeout=0.1)
    assert calls.count("began") == calls.count("ended") < 60  # the clock is otherwise read every 64 turns


def test_it_cuts_a_long_trace_short(strat, write, monkeypatch):
    monkeypatch.setattr("stratagem.engine.runtime.budget._SECONDS_TO_EXPLAIN_AFTER_THE_LIMIT", 1e-9)
    outcome = strat(
        "run", write("a.strat", SCRIPT), "-s", "repeat(Loop)", "-e", "a", "--trace", "--timeout", 0.3
    )
    assert outcome.status == 3
    assert "time limit of 0.3 s" in outcome.err
    assert outcome.err.count("Loop (a.strat:9) at") <= 1


def test_it_is_heard_in_reading(strat, write, monkeypatch):
    monkeypatch.setattr("stratagem.cli.inputs._LEAST_SECONDS_TO_READ", 0)
    long_list = write("long.term", "[" + "F(a), " * 3_000_000 + "a]")
    script = write("a.strat", "main = length")
    outcome = strat("run", script, long_list, "--timeout", 0.01, "--backend", "python")
    assert (outcome.status, outcome.out) == (3, "")
    assert "the time limit of 0.01 s was reached in reading a term" in outcome.err
