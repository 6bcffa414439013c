import subprocess
import sys

import pytest

from stratagem.cli.deferred_imports import defer


@pytest.fixture
def deferred(write, monkeypatch):
    def make(body):
        write("late.py", body)
        monkeypatch.syspath_prepend(".")
        defer("late", double=lambda number: 0 if number == 0 else None)
        return __import__("late")

    yield make
    del sys.modules["late"]


def test_the_body_runs_once_and_only_when_the_shortcut_does_not_know(deferred, capsys):
    late = deferred("print('ran')\ndef double(number): return 2 * number")
    double = late.double
    assert (double(0), capsys.readouterr().out) == (0, "")
    assert (double(1), double(2), late.double(3), capsys.readouterr().out) == (2, 4, 6, "ran\n")
    with pytest.raises(AttributeError, match="module 'late' has no attribute 'triple'"):
        _ = late.triple


def test_an_interrupted_body_is_run_again(deferred):
    late = deferred(
        "if 'tried' not in globals():\n    tried = True\n    raise KeyboardInterrupt\nanswer = 42"
    )
    with pytest.raises(KeyboardInterrupt):
        _ = late.answer
    assert late.answer == 42


def test_the_shortcuts_agree_with_the_functions_they_stand_for():
    probe = r"""
from stratagem.cli.deferred_imports import defer_what_click_barely_uses
defer_what_click_barely_uses()
import inspect, platform
early_cleandoc, early_system = inspect.cleandoc, platform.system
assert inspect.signature and platform.machine and early_cleandoc is not inspect.cleandoc
for doc in ["", "a b ", " a", "\ta", "a\tb", "a\n  b\n", "\xa0a", "\na"]:
    assert early_cleandoc(doc) == inspect.cleandoc(doc), doc
assert early_system() == platform.system()
"""
    subprocess.run([sys.executable, "-c", probe], check=True)
