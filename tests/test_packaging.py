import subprocess
import sys
from pathlib import Path

import stratagem as sg


def test_the_package_carries_its_grammar_and_its_type_marker():
    package = Path(sg.__file__).parent
    assert (package / "py.typed").exists()
    assert (package / "syntax/grammar.peg").exists()


def test_importing_it_loads_no_dependency():
    probe = "import sys; from stratagem import *; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"parsimonious", "click", "rich", "hypothesis", "sympy", "attr", "pydantic", "xml"} & set(
        loaded
    )
