import gc
import itertools
import os
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from stratagem.cli.command_line import execute
from stratagem.engine.ir.verifier import verify
from stratagem.engine.passes.by_need import ByNeedTranslator
from stratagem.engine.passes.pipeline import Pipeline

_COMMON = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("seeded", derandomize=True, max_examples=60, **_COMMON)
settings.register_profile("brief", derandomize=True, max_examples=20, **_COMMON)
settings.register_profile("thorough", max_examples=3000, **_COMMON)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _folders_of_our_own(tmp_path_factory):
    """The tests leave the user's cache alone."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def strat(capsys):
    """Run a command line in this process."""

    def run(*arguments):
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in a fresh current folder, and give its name."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write_file


@pytest.fixture
def low_depth_limit(monkeypatch):
    """The collector rests, since Python complains of any callback that it calls at the very limit."""
    gc.disable()
    yield lambda depth: monkeypatch.setattr("stratagem.base.stack.DEPTH_LIMIT", depth)
    gc.enable()


@pytest.fixture
def work_limit():
    """`with work_limit(n)` fails after `n` calls of Python functions, which is the same on every machine."""

    @contextmanager
    def limit(calls):
        gc.collect()  # what earlier tests have left would make the memos give up their entries
        counted = itertools.count()

        def count(_frame, event, _argument):
            if event == "call" and next(counted) > calls:
                pytest.fail(f"this took more than {calls:,} calls")

        sys.setprofile(count)
        try:
            yield
        finally:
            sys.setprofile(None)

    return limit


@pytest.fixture(params=["reference", "python"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def problems():
    folder = os.environ.get("STRATAGEM_PROBLEMS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STRATAGEM_PROBLEMS does not name the folder of outside problems")
    return Path(folder)


@pytest.fixture(autouse=True, scope="session")
def _every_program_is_verified():
    """Whatever a test has compiled is checked against the rules of the IR."""

    def verified(make_program):
        def checked(*arguments, **options):
            verify(program := make_program(*arguments, **options))
            return program

        return checked

    with pytest.MonkeyPatch.context() as patch:
        for maker in (Pipeline, ByNeedTranslator):
            patch.setattr(maker, "program", verified(maker.program))
        yield
