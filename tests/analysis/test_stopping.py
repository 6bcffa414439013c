"""A question stops at its time limit and at Ctrl-C. The work here has no practical end, so a failure is a hang."""

import os
import signal
import threading
import time

import pytest
import z3

import stratagem as sg
from stratagem import analysis
from stratagem.analysis import clock, z3_thread
from stratagem.analysis.z3_thread import solve
from stratagem.cli import questions
from tests.analysis.programs import rules, said

QUESTIONS = [analysis.terminates, analysis.confluent, analysis.complete]
LEVELS = range(60)


def listed(template):
    return ", ".join(template.format(n=n, next=n + 1) for n in LEVELS)


# Each of these leads to a term with some 2 ** 60 nodes, most of them shared.
DOUBLING = {
    "names": f"F(x0, {listed('x{next}@P(x{n}, x{n})')}) -> x60",
    "unifier": f"F({listed('x{next}')}, {listed('P(x{n}, x{n})')}) -> A; F({listed('y{n}')}, {listed('y{n}')}) -> B",
    "copies": "D(x) -> P(x, x); A -> " + "D(" * 60 + "Z" + ")" * 60 + "; A -> B",
    "constants": "; ".join(f"A{n + 1} -> P(A{n}, A{n})" for n in LEVELS) + "; A60 -> B",
}


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("shape", DOUBLING)
def test_terms_that_double_do_not_outlast_the_limit(counted_clock, question, shape):
    answer = question(rules(DOUBLING[shape]), timeout=0.1)
    assert counted_clock.seconds < 1.1
    assert "fault" not in answer.reason


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_huge_rule_is_refused(question):
    answer = question(rules(f"A -> [{', '.join(['B'] * 3000)}]"))
    assert answer.verdict == "MAYBE" and "R has a side with more than 5,000 nodes" in said(answer)


def test_a_huge_overlap_is_named():
    assert "a term grew to more than 5,000 nodes" in said(analysis.confluent(rules(DOUBLING["unifier"])))
    with pytest.raises(sg.LimitExceeded, match="overlap in a term of more than 5,000 nodes"):
        analysis.critical_pairs(rules(DOUBLING["unifier"]))


def test_a_diverging_completion_stops_at_its_time_limit(counted_clock):
    result = analysis.complete(rules("A(B(A(x))) -> B(A(B(x)))"), timeout=0.2)
    assert "time limit" in result.reason and "Rules: " in str(result)
    assert counted_clock.seconds < 1.2


def test_the_word_problem_stops_too(strat, write, monkeypatch):
    monkeypatch.setattr(questions, "_LEAST_SECONDS_FOR_EQUAL", 0)
    ackermann = "R: A(Z, y) -> S(y)\nR: A(S(x), Z) -> A(x, S(Z))\nR: A(S(x), S(y)) -> A(x, A(S(x), y))"
    five = "S(S(S(S(S(Z)))))"
    options = "--precedence", "A > S", "--equal", f"A({five}, {five})", "Z", "--timeout", 0.05
    status, out, _ = strat("complete", write("p.strat", ackermann), *options)
    assert status == 0 and out.startswith("// YES")
    assert "// Equal: MAYBE\n//     No normal form was found: the time limit of" in out


@pytest.mark.parametrize("command", ["terminates", "confluent", "complete"])
def test_loading_stops_at_the_time_limit(strat, monkeypatch, command):
    def load_for_ever(*_, **__):
        while True:
            sg.loads("R: F(x) -> x")

    monkeypatch.setattr(questions, "load", load_for_ever)
    monkeypatch.setattr(questions, "_LEAST_SECONDS_TO_LOAD", 0)
    status, out, _ = strat(command, "p.strat", "--timeout", 0.01)
    assert status == 0 and out.removeprefix("// ").startswith("MAYBE\n")
    assert "not loaded within the time limit" in out


def test_a_timeout_must_be_a_number(strat):
    status, _, err = strat("terminates", "p.strat", "--timeout", "nan")
    assert status == 2 and "nan is no number of seconds" in err


def pigeons(holes):
    """One pigeon more than there are holes. Every refutation by resolution is exponentially long."""
    flags = [[f"b{pigeon}_{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    lines = [f"(declare-const {flag} Bool)" for row in flags for flag in row]
    lines += [f"(assert (or {' '.join(row)}))" for row in flags]
    for index, row in enumerate(flags):
        lines += [
            f"(assert (not (and {a} {b})))"
            for other in flags[:index]
            for a, b in zip(row, other, strict=True)
        ]
    return "\n".join(lines)


@pytest.fixture
def z3_is_busy(monkeypatch):
    """An event that is set once z3 is given a problem. Afterwards, the test waits for z3 to have stopped."""
    started, check = threading.Event(), z3.Solver.check

    def noted_check(solver):
        started.set()
        return check(solver)

    z3.set_param("rlimit", 0)
    monkeypatch.setattr(z3.Solver, "check", noted_check)
    yield started
    for thread in threading.enumerate():
        if thread.name == "z3":
            thread.join()


def test_z3_stops_at_the_deadline(monkeypatch, z3_is_busy):
    monkeypatch.setattr(clock, "monotonic", lambda: 2 if z3_is_busy.is_set() else 0)
    with pytest.raises(clock.OutOfTime), clock.limit(1):
        solve(pigeons(22))


@pytest.mark.parametrize("command", ["terminates", "confluent", "complete"])
def test_ctrl_c_stops_z3(strat, write, monkeypatch, z3_is_busy, command):
    def press_ctrl_c():
        z3_is_busy.wait()
        time.sleep(0.05)  # so that z3 is most likely inside its search, though the test holds either way
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(clock, "monotonic", lambda: 0)
    monkeypatch.setattr(z3_thread, "solve", lambda _: solve(pigeons(22)))
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    before = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # a background job starts with it ignored
    try:
        status, out, err = strat(command, write("p.strat", "R: F(x, x) -> G(x)"))
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, out, err.strip()) == (130, "", "interrupted")
