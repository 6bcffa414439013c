"""What ten times the input costs, in whole processes, and whether a long-lived process keeps growing."""

import argparse
import resource
import sys
import tempfile
from pathlib import Path

from measuring import STRAT, print_header, print_row, run_process

FLIP = "R: A -> B\nmain = bottomup(try(R))"
LETS = "main = V <+ (?Let(x, v, _); {| V : rules(V : Var(x) -> v); Let(id, id, main) |}) <+ all(main)"


def listed(items):
    return "[" + ", ".join(items) + "]"


def rules(n):
    script = "".join(f"R: Op{k // 5}(K{k % 5}, x) -> G(x, {k})\n" for k in range(n))
    return script + "main = innermost(R)", listed(f"Op{k // 5}(K{k % 5}, A)" for k in range(n))


def definitions(n):
    script = "".join(f"s{k} = try(?F(x); !G(x, {k})); s{k + 1}\n" for k in range(n))
    return f"{script}s{n} = id\nmain = s0", "F(A)"


# The smaller size, and the script and the input of a size.
CASES = {
    "A term's depth": (50_000, lambda n: (FLIP, "S(" * n + "A" + ")" * n)),
    "A list's length": (50_000, lambda n: (FLIP, listed(f"F(A, {k})" for k in range(n)))),
    "Terms in a file": (20_000, lambda n: (FLIP, "\n".join(f"F(A, {k})" for k in range(n)))),
    "Rules in a set": (500, rules),
    "Definitions in a script": (500, definitions),
    "Nested dynamic scopes": (
        20_000,
        lambda n: (LETS, "".join(f"Let({k}, A, " for k in range(n)) + "Var(0)" + ")" * n),
    ),
}


def cost(script, term):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("a.strat", "a.txt")]
        for file, text in zip(files, (script, term), strict=True):
            file.write_text(text)
        runs = [run_process([STRAT, "run", *files, "--backend", "python"], 600) for _ in range(2)]
    assert not runs[0].status
    return min(run.seconds for run in runs), runs[0].megabytes


def growth() -> None:
    empty = cost("main = id", "A")
    print_header("What grows", "From", "Seconds, at ten times that", "Times the time", "Times the memory")
    for name, (size, make) in CASES.items():
        small, large = cost(*make(size)), cost(*make(10 * size))
        ratios = [
            (more - base) / max(less - base, 1e-3)
            for less, more, base in zip(small, large, empty, strict=True)
        ]
        print_row([name, f"{size:,}", large[0], *ratios])


def long_life() -> None:
    """Each rewrite has names and numbers of its own, and every hundredth a strategy of its own too."""
    import stratagem as sg

    program = sg.loads("R: Plus(Z, n) -> n\nR: Plus(S(m), n) -> S(Plus(m, n))")
    print_header("Different rewrites so far", "Peak MB")
    for number in range(100_000):
        if number % 100 == 0:
            strategy = program.strategy(f"innermost(R); !Done{number}(<id>)")
        strategy(sg.term(f'Plus(S(S(S(Z))), Name{number}({number}, "{number}", fn x. x))'))
        if (number + 1) % 25_000 == 0:
            print_row([f"{number + 1:,}", round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["growth", "long-life"])
    part = parser.parse_args().part
    if part == "long-life":
        sys.exit(long_life())
    growth()
    if part is None:  # in a process of its own, whose peak the inputs above have not raised
        print(run_process([sys.executable, __file__, "long-life"], 600).output.decode())
