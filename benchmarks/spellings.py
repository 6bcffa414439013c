"""Other ways to write one normalisation, as whole processes, each beside the library's `innermost`."""

import random
import tempfile
from pathlib import Path

from measuring import STRAT, print_header, print_row, run_process

REPEATS = 3
SUM = """
R: Sum(0, total) -> total
R: Sum(n, total) -> Sum(<dec> n, <plus>(total, n)) when n > 0
plus = add
own(s) = bottomup(try(s; own(s)))
carry(s | unused) = all(carry(s | unused)); try(s; carry(s | unused))
"""
INVARIANT = "signature constructors Not : Term -> Term\ninvariants Not(Not(x)) -> x\nrules\n"
UNITS = "R: Plus(x, 0) -> x\nR: Times(1, x) -> x\n"


def balanced(chance: random.Random, depth: int) -> str:
    if depth == 0:
        return chance.choice(["0", "1", f"v{chance.randrange(1000)}"])
    return f"{chance.choice(['Plus', 'Times'])}({balanced(chance, depth - 1)}, {balanced(chance, depth - 1)})"


def deep(depth: int) -> str:
    return "".join(f"Times(Plus(v{level}, 0), " for level in range(depth)) + "a" + ")" * depth


# For each input, its rules and the other spellings: a title, what goes before the rules, and the strategy.
FROM_THE_ROOT = [(f"`{strategy}`", "", strategy) for strategy in ("outermost(R)", "repeat(oncebu(R))")]
WORKLOADS = {
    "A sum in 500,000 steps": (
        "Sum(500000, 0)",
        SUM,
        [
            ("An `innermost` of one's own", "", "own(R)"),
            ("The same, beside an invariant", INVARIANT, "own(R)"),
            ("`rec x(all(x); try(R; x))`", "", "rec x(all(x); try(R; x))"),
            ("The same with a term parameter", "", "carry(R | 0)"),
        ],
    ),
    "A balanced term of 65,535 nodes": (balanced(random.Random(1), 15), UNITS, FROM_THE_ROOT),
    "A term 20,000 deep": (deep(20_000), UNITS, FROM_THE_ROOT),
}


def measure(script: str, term: str, strategy: str) -> tuple[float, str]:
    """The least seconds, and a digest of the result. The cache of native code is filled first."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("a.strat", "a.term")]
        for file, text in zip(files, (script, term), strict=True):
            file.write_text(text)
        command = [STRAT, "run", *files, "-s", strategy]
        run_process([*command, "--backend", "native"], 300)
        runs = [run_process(command, 300) for _ in range(REPEATS)]
    assert not runs[0].status
    return min(run.seconds for run in runs), runs[0].digest


def main() -> None:
    print_header("Input", "Spelling", "Seconds", "Times the time of `innermost(R)`")
    for name, (term, rules, spellings) in WORKLOADS.items():
        peer, expected = measure(rules, term, "innermost(R)")
        for title, heading, strategy in spellings:
            seconds, digest = measure(heading + rules, term, strategy)
            assert digest == expected
            print_row([name, title, seconds, seconds / peer])


if __name__ == "__main__":
    main()
