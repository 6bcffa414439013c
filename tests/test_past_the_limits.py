"""Past a limit the refusal is quick and clear, in a process with a cap on its memory and its processor time."""

import resource
import subprocess
import sys
from pathlib import Path

import pytest

STRAT = Path(sys.executable).with_name("strat")
DEEP = 100_000
DOUBLING = "main = repeat(\\ (n, t) -> (<dec> n, F(t, t)) when n > 0 \\); Snd"


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1500 << 20, 1500 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


CASES = {
    "nested terms in a script": (
        "a.strat",
        "main = !" + "F(" * DEEP + "A" + ")" * DEEP,
        [],
        2,
        "nested more than",
    ),
    "nested strategies": (
        "a.strat",
        "main = " + "try(" * DEEP + "id" + ")" * DEEP,
        [],
        2,
        "nested more than",
    ),
    "open brackets": ("a.strat", "main = " + "(" * DEEP, [], 2, "nested more than"),
    "a long sum in a script": ("a.strat", "R: x -> " + "x + " * 5000 + "x", [], 2, "nested more than"),
    "nesting in Stratego": ("a.str", "main = !" + "[" * DEEP + "]" * DEEP, [], 2, "nested more than"),
    "nesting in a quotation": ("a.strat", "R: py`" + "-" * DEEP + "a` -> A", [], 2, "error: "),
    "nesting in ARI": ("a.ari", "(format TRS) (fun f 1) (rule " + "(f " * DEEP, [], 2, "nested more than"),
    "nesting in TRS": ("a.trs", "(RULES " + "f(" * DEEP + ")" * DEEP + " -> a)", [], 2, "nested more than"),
    "endless recursion": ("a.strat", "main = !F(<main>)", [], 3, "limit"),
    "an endless list": ("a.strat", "main = range", ["-e", str(10**12), "--timeout", "1"], 3, "limit"),
    "a huge power": ("a.strat", "main = <pow>(10, <pow>(10, 10))", [], 3, "an integer would have more than"),
    "repeated squaring": (
        "a.strat",
        "main = !3; repeat(<mul>(<id>, <id>))",
        [],
        3,
        "an integer would have more than",
    ),
    "a doubling string": ("a.strat", 'main = !"ab"; repeat(<conc-strings>(<id>, <id>))', [], 3, "error: "),
    "a huge number in the input": ("a.strat", "main = id", ["-e", "1e999"], 2, "too large"),
    **{
        f"an endless text, as {target}": (
            "a.strat",
            DOUBLING,
            ["-e", "(200, A)", "--to", target],
            3,
            "too large to print",
        )
        for target in ("term", "aterm")
    },
    "an endless text, in a trace": ("a.strat", DOUBLING + "; fail", ["-e", "(200, A)"], 1, "failed"),
    "an endless text, in a string": (
        "a.strat",
        DOUBLING + "; write-to-string",
        ["-e", "(200, A)"],
        3,
        "too large to print",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_refusal(write, case):
    name, text, options, status, cause = CASES[case]
    command = [STRAT, "run", write(name, text), *options]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped)
    assert (run.returncode, run.stdout) == (status, "")
    assert cause in run.stderr
    assert "Traceback" not in run.stderr and len(run.stderr) < 3000


def test_the_depth_of_imports(strat, write):
    for number in range(1002):
        write(f"m{number}.strat", f"imports m{number + 1}")
    write("m1002.strat", "main = !Deep")
    assert strat("run", "m2.strat").out == "Deep\n"
    assert "imports are nested more than 1,000 deep" in strat("run", "m0.strat").err


def test_entities_that_multiply(write):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    command = [
        STRAT,
        "run",
        write("a.strat", "main = id"),
        write("a.xml", f'<!DOCTYPE a [<!ENTITY e0 "x">{entities}]><a>&e10;</a>'),
    ]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped)
    assert run.returncode == 2
    assert "amplification" in run.stderr
