"""Write the samples in this folder. Run it from here, with the release and not this checkout on the path.

The samples are evidence of what users have on their disks, so never make them again to get a test to pass.
"""

import base64
import json
import pickle
import runpy
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import stratagem as sg
from stratagem.terms.interface import box
from stratagem.terms.term import make

TEXTS = {
    "integers": f"F(0, -7, {10**30})",
    "floats": "F(1.0, 2.5, 0.0, -0.0)",
    "string": '"a \\"line\\"\\n\u03bb"',
    "constructors": "F(Z, `odd name`(a), -x + y * 2)",
    "lists": "[1, [], [2, [3]]]",
    "tuples": "((), (1,), (1, 2))",
    "annotations": "F(a{1}, 2{b, c}){[d]}",
    "binder": "fn x. fn y. F(x $ y, fn z. x)",
}
SCRIPT = """
Unwrap: f#([x]) -> x where "Id" := f
main = all(Unwrap <+ id); fix X. (Unwrap; X <+ id)
"""


def samples():
    found = {name: sg.term(text) for name, text in TEXTS.items()}
    shared = sg.term("Z")
    for _ in range(60):
        shared = make("C", [shared, shared])
    found["shared"] = shared
    found["open body"] = sg.term("fn x. F(x, x)").children[0]
    found["held object"] = make("F", [box(Fraction(1, 3))])
    sums = runpy.run_path("sums.py.txt")
    found["typed"] = sums["Sum"](sums["Num"](2), sums["Call"]("f", [sums["Var"]("x")]), sums["Num"](1))
    found["strategy"] = sg.loads(SCRIPT)["main"]
    return found


if __name__ == "__main__":
    command = "from stratagem.cli import main; main()"
    subprocess.run([sys.executable, "-c", command, "generate", "sums.strat", "-o", "sums.py.txt"], check=True)
    pickles = {name: base64.b64encode(pickle.dumps(value)).decode() for name, value in samples().items()}
    Path("pickles.json").write_text(json.dumps(pickles, indent=2) + "\n")
