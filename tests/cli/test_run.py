import io
import signal
import subprocess
import sys
from pathlib import Path

import pytest

STRAT = Path(sys.executable).with_name("strat")


@pytest.fixture
def script(write):
    return write("p.strat", "R: A -> B\nR: A -> C\nFlip: B -> C\nFlip: C -> B\nmain = R")


def test_terms_come_from_options_files_and_standard_input(strat, script, write, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"S(A)")))
    write("in.txt", "F(A,\n A)\n")
    assert strat("run", script, "-s", "alltd(R)", "-e", "-A", "in.txt", "-") == (0, "-B\nF(B, B)\nS(B)\n", "")


def test_with_no_input_the_term_is_the_empty_tuple(strat, script):
    assert strat("run", script, "-s", "id").out == "()\n"


def test_one_bad_term_does_not_stop_the_others(strat, script, write):
    status, out, err = strat("run", script, write("in.txt", "A\nZ\nF(,)\nA"), "missing.txt")
    assert (status, out) == (2, "B\nB\n")
    assert "in.txt:2:1: error: `main` failed on Z" in err
    assert "in.txt:3:3: error: expected a term" in err
    assert "missing.txt: error: cannot read the file: no such file or directory" in err


def test_all_results_and_a_limit_on_them(strat, script):
    assert strat("run", script, "-s", "each(R) <+> R", "-e", "A", "--all").out == "B\nC\n"
    assert (
        strat("run", script, "-s", "fix X. id <+> inc; X", "-e", "0", "--all", "--limit", 2).out == "0\n1\n"
    )


def test_aterm_text(strat, script, write):
    assert strat("run", script, "-s", "id", write("a.aterm", '"+"(A(),1)')).out == "A + 1\n"
    assert strat("run", script, "-s", "id", "-e", "A + 1", "--to", "aterm").out == '"+"(A(),1)\n'


def test_figures_go_to_standard_error(strat, script, backend):
    status, out, err = strat("run", script, "-s", "R; Flip", "-e", "A", "--stats", "--backend", backend)
    assert (status, out) == (0, "C\n")
    assert f"back end: {backend}" in err
    assert "steps: 2\n" in err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["-e", "Z"], 1, "`main` failed on Z"),
        (["-e", "Z", "--all"], 1, "`main` failed on Z"),
        (["-s", "with(fail)"], 1, "-s:1:1: error: this `with` failed"),
        (["-s", "Flop"], 2, "-s:1:1: error: unknown strategy `Flop`"),
        (["-e", "F("], 2, "-e:1:2: error"),
        (["--limit", "1"], 2, "--limit goes with --all"),
        (["--backend", "fast"], 2, "'fast' is not one of"),
        (["-s", "repeat(Flip)", "-e", "B", "--max-steps", "77"], 3, "the limit of 77 steps"),
        (["-s", "repeat(Flip)", "-e", "B", "--timeout", "0.1"], 3, "the time limit of 0.1 s"),
    ],
)
def test_exit_statuses(strat, script, arguments, status, message):
    outcome = strat("run", script, *arguments)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_a_program_that_is_missing_or_has_no_main(strat, write):
    assert strat("run", "gone.strat") == (
        2,
        "",
        "gone.strat: error: cannot read the file: no such file or directory\n",
    )
    assert "choose a strategy with -s" in strat("run", write("p.strat", "R: A -> B")).err


def test_ctrl_c_stops_a_loop(script):
    command = [STRAT, "run", script, "-s", "id <+> repeat(Flip)", "-e", "B", "--all"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "B\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
        assert process.stderr.read().strip() == "interrupted"


def test_a_closed_pipe_ends_the_run_quietly(script):
    command = [STRAT, "run", script, "-s", "fix X. id <+> inc; X", "-e", "0", "--all"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(20), process.stderr.read()) == (0, b"")
