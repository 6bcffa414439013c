"""A plain `strat run` imports little. Modules are counted, since times differ between machines."""

import subprocess
import sys

import pytest

# A module that has only been put off has not run, and so has no `__builtins__`.
PROBE = """
import sys
before = set(sys.modules)
from stratagem.cli import main
try:
    main()
finally:
    ran = [name for name, module in sys.modules.items() if "__builtins__" in vars(module) and name not in before]
    print(*ran, file=sys.stderr, flush=True)
"""
COSTLY = {
    *(
        "ast",
        "dataclasses",
        "gettext",
        "inspect",
        "json",
        "multiprocessing",
        "pathlib",
        "pickle",
        "platform",
        "shutil",
    ),
    *(
        "subprocess",
        "tempfile",
        "xml",
        "cloudpickle",
        "parsimonious",
        "prompt_toolkit",
        "pygments",
        "regex",
        "z3",
    ),
    *("stratagem.analysis", "stratagem.combinators", "stratagem.engine.reference", "stratagem.explain"),
    *("stratagem.primitives.lists", "stratagem.rules"),
}
MOST_MODULES_OF_OURS = 175
PROGRAMS = {
    "p.strat": "Zero: Plus(Z, x) → x\nmain = !Plus(Z, Z); innermost(Zero)\n",
    "p.rec": "REC-SPEC P\nSORTS S\nCONS\n Z : -> S\nOPNS\n f : S -> S\nVARS\n X : S\nRULES\n f(X) -> X\n"
    "EVAL\n f(Z)\nEND-SPEC\n",
}


def imported_by(*arguments):
    done = subprocess.run([sys.executable, "-c", PROBE, *arguments], capture_output=True, text=True)
    return done, set(done.stderr.splitlines()[-1].split())


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_plain_run_imports_nothing_costly(write, name):
    done, modules = imported_by("run", write(name, PROGRAMS[name]))
    assert (done.returncode, done.stdout) == (0, "Z\n")
    assert not COSTLY & modules
    assert len([module for module in modules if module.startswith("stratagem")]) <= MOST_MODULES_OF_OURS


def test_a_syntax_error_imports_what_it_needs(write):
    done, modules = imported_by("run", write("p.strat", "main = ;"))
    assert done.returncode == 2
    assert "expected a strategy, but found `;`" in done.stderr
    assert {"inspect", "parsimonious"} <= modules
