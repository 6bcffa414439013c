import os
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples/modernise.strat"
BEFORE, AFTER = b"a = 1\r\nif a == None: pass", b"a = 1\r\nif a is None: pass"


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_diff_applies(strat, write):
    path = write("a b/é.py", BEFORE)
    outcome = strat("rewrite", EXAMPLE, ".")
    assert (outcome.status, outcome.err, Path(path).read_bytes()) == (
        0,
        "1 would change, 0 unchanged\n",
        BEFORE,
    )
    subprocess.run(["git", "apply", "-"], input=outcome.out.encode(), check=True)
    assert Path(path).read_bytes() == AFTER


@pytest.mark.parametrize("options", [[], ["--jobs", "2"]])
def test_check_and_write(strat, write, options):
    os.chmod(write("a.py", BEFORE), 0o751)
    write("b.py", "b")
    assert strat("rewrite", EXAMPLE, ".", "--check", *options)[:2] == (1, "a.py\n")
    assert strat("rewrite", EXAMPLE, ".", "a.py", "--write", *options) == (0, "", "1 changed, 1 unchanged\n")
    assert (Path("a.py").read_bytes(), stat.S_IMODE(os.stat("a.py").st_mode)) == (AFTER, 0o751)
    assert strat("rewrite", EXAMPLE, ".", "--check", *options)[:2] == (0, "")
    assert sorted(os.listdir()) == ["a.py", "b.py"]


@pytest.mark.parametrize("options", [[], ["--jobs", "2"]])
def test_one_bad_file_does_not_stop_the_others(strat, write, options):
    commented = b"(a ==  # why\n None)"
    paths = [write("a.py", "def"), "missing.py", write("c.py", commented), write("d.py", BEFORE)]
    outcome = strat("rewrite", EXAMPLE, *paths, "--write", *options)
    assert outcome.status == 2
    assert [line for line in outcome.err.splitlines() if line[0] != " "] == [
        "a.py:1:4: error: this is not Python: invalid syntax",
        "missing.py: error: cannot read the file: no such file or directory",
        "c.py: error: left alone, since a comment on line 1 would be lost: # why",
        "1 changed, 0 unchanged, 3 left alone",
    ]
    assert (Path("c.py").read_bytes(), Path("d.py").read_bytes()) == (commented, AFTER)


def test_what_git_ignores_is_passed_over(strat, write):
    write(".git/info/exclude", "excluded.py")
    write(".gitignore", "\ufeffbuild/\r\n*_pb2.py\r\n/top.py\r\n!\r\n")
    write("src/.gitignore", "!kept_pb2.py\nlocal/")
    write("src/env/pyvenv.cfg", "")
    taken = ["src/A.PY", "src/kept_pb2.py", "src/stub.pyi", "src/top.py"]
    ignored = [
        "top.py",
        "src/excluded.py",
        "src/build/a.py",
        "src/a_pb2.py",
        "src/local/a.py",
        "src/env/a.py",
    ]
    for path in [*taken, *ignored, "src/a.txt"]:
        write(path, BEFORE)
    Path("src/loop").symlink_to(".")
    for folder in (".", "src"):
        assert strat("rewrite", EXAMPLE, folder, "--check").out.split() == taken
    assert strat("rewrite", EXAMPLE, "top.py", "--check").out == "top.py\n"


def test_a_strategy_that_fails(strat, write):
    outcome = strat("rewrite", EXAMPLE, write("a.py", BEFORE), "-s", "Tidy")
    assert outcome.status == 1
    assert "a.py: error: `Tidy` failed\nhint: it is applied to the whole module" in outcome.err
