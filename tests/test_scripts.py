"""The `expect` lines of the standard library and of the examples hold, on both engines."""

import re
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.engine.runtime.budget import Budget
from stratagem.explain.expectations import unmet
from stratagem.syntax import library

ROOT = Path(__file__).parent.parent
LIBRARY = sorted(ROOT.glob("strategies/**/*.strat"))


def assert_expectations_hold(program, backend):
    for expectation in program._script.expectations:
        assert unmet(expectation, program._script.namespace.signature, Budget(), backend) is None


@pytest.mark.parametrize(
    "path",
    LIBRARY + sorted(ROOT.glob("examples/*.strat")),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_expectations(path, backend):
    assert_expectations_hold(sg.load(path), backend)


def test_the_index_finds_every_definition_of_the_library():
    parsed = {key for path in LIBRARY for key in sg.load(path)._script.namespace.definitions}
    assert parsed == set(library.stratego())


@pytest.mark.parametrize("key", library.stratego(), ids=lambda key: "/".join(map(str, key)))
def test_every_definition_has_a_line_of_doc(key):
    source, offset = library.stratego()[key].equations[0].location
    assert re.search(r"\n\n(// \S.*\n)*// \S.*\.\n\Z", source.text[:offset])
