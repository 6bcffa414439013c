"""`benchmarks/rec.py` counts a run of Maude only if it ended well, with the right answers."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parent.parent / "benchmarks/rec.py"
PROBLEM = (
    "REC-SPEC P\nSORTS S\nCONS\n true : -> S\n a_b : S -> S\nOPNS\nVARS\nRULES\nEVAL\n a_b(true)\nEND-SPEC\n"
)
RIGHT = "echo 'reduce in P : a-b(Xtrue) .'; echo 'result S: a-b(Xtrue)'; echo Bye."


@pytest.mark.parametrize(
    ("maude", "fault"),
    [
        (RIGHT, None),
        (RIGHT + "; exit 1", "CRASHED with status 1"),
        (RIGHT + "; kill -KILL $$", "CRASHED with status -9"),
        (RIGHT.replace("true", "false"), "WRONG"),
        ("echo Bye.", "WRONG"),
    ],
)
def test_a_faulty_run_of_maude_gives_no_time(write, maude, fault):
    digest = hashlib.sha256(b"a_b(true)\n").hexdigest()
    write("rec/p.rec", PROBLEM)
    write("rec/expected.tsv", f"problem\tfile\tsha256\tmaude_seconds\np\tp.rec\t{digest}\t3\n")
    os.chmod(write("bin/maude", f"#!/bin/sh\n{maude}\n"), 0o755)
    path = f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, SCRIPT, "--modes", "python"],
        env=os.environ | {"STRATAGEM_PROBLEMS": ".", "PATH": path},
        capture_output=True,
        text=True,
    )
    complaints = [line for line in done.stderr.splitlines() if line.startswith("p, Maude")]
    assert complaints == ([f"p, Maude: {fault}"] if fault else [])
    assert ("Geometric mean" in done.stdout) == (fault is None)
    assert not fault or (done.returncode == 1 and f"| p | {fault} |" in done.stdout)
