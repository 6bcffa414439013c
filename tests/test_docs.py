"""Every code block of the manual runs: scripts meet their `expect` lines, and commands print what is shown."""

import os
import re
import runpy
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.cli.repl.commands import Shell
from tests.test_scripts import assert_expectations_hold

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def assert_commands_print(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        run = subprocess.run(
            command,
            shell=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=os.environ | {"PATH": path},
        )
        assert run.stdout == shown, command


def assert_repl_prints(block):
    shell = Shell([])
    for entry, shown in re.findall(r"^strat> (.*)\n((?:(?!strat> ).*\n)*)", block, re.MULTILINE):
        with redirect_stdout(StringIO()) as printed, redirect_stderr(printed):
            shell.execute(entry)
        assert printed.getvalue() == shown, entry


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks(page, monkeypatch, tmp_path):
    for folder in ("examples", "docs"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    module = type(sys)("page")
    monkeypatch.setitem(sys.modules, "page", module)
    for language, block in blocks(page):
        assert language in ("strat", "python", "console", "repl", "sh", "text")
        if language == "strat":
            assert_expectations_hold(sg.loads(block), "auto")
        elif language == "python":
            exec(compile(block, page.name, "exec"), vars(module))
        elif language == "console":
            assert_commands_print(block)
        elif language == "repl":
            assert_repl_prints(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_library_page_is_current():
    written = runpy.run_path(str(ROOT / "docs/write_library.py"))["page"]()
    assert written == (ROOT / "docs/library.md").read_text(encoding="utf-8"), (
        "run `python docs/write_library.py`"
    )


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
