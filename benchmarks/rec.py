"""The REC problems as whole processes that print their results, beside Maude. It also draws the chart for the docs."""

import argparse
import csv
import math
import os
import shutil
import sys
import tempfile
from pathlib import Path

from chart import ratio_chart
from measuring import STRAT, print_header, print_row, problems_folder, run_process

HEAVY_ABOVE_SECONDS = 2
MEGABYTES_ALLOWED = 1024
PYTHON_SECONDS = 60
# In this order: the first run fills the cache as far as `auto` does, and `--backend native` does the rest.
MODES = {
    "cold": [],
    "native": ["--backend", "native"],
    "warm": [],
    "no memo": ["--no-memo"],
    "python": ["--backend", "python"],
}
TITLES = {
    "warm": "Warm cache",
    "no memo": "Warm, `--no-memo`",
    "cold": "Cold cache",
    "python": "`--backend python`",
}


def measure(problem, folder, modes, timeout):
    """Each mode's run, and the faults among them."""
    runs, faults = {}, []
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        for mode in [mode for mode in MODES if mode in modes or mode == "native"]:
            seconds = min(timeout, PYTHON_SECONDS) if mode == "python" else timeout
            run = runs[mode] = run_process([STRAT, "run", folder / problem["file"], *MODES[mode]], seconds)
            if run.digest != problem["sha256"] and not (run.status < 0 and mode == "python"):
                faults.append(
                    f"{problem['problem']}, {mode}: {'no result in time' if run.status < 0 else 'WRONG'}"
                )
            if run.megabytes > MEGABYTES_ALLOWED and mode != "python":
                faults.append(f"{problem['problem']}, {mode}: {run.megabytes:.0f} MB")
    return runs, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="problems, or `light` or `heavy` (default: all)")
    parser.add_argument("--modes", nargs="+", choices=TITLES, default=list(TITLES))
    parser.add_argument("--timeout", type=float, default=600, help="for each run")
    parser.add_argument("--no-maude", action="store_true")
    parser.add_argument("--chart", type=Path, metavar="FILE.svg")
    arguments = parser.parse_args()
    folder, modes = problems_folder() / "rec", arguments.modes
    maude = (
        None if arguments.no_maude else shutil.which("maude") or sys.exit("install Maude, or pass --no-maude")
    )
    print_header("Problem, in seconds", "Maude", *[TITLES[mode] for mode in modes], "Most MB, native")
    with open(folder / "expected.tsv", encoding="utf-8") as table:
        problems = list(csv.DictReader(table, delimiter="\t"))
    ratios, faults = {}, []
    for problem in problems:
        name, weight = (
            problem["problem"],
            "heavy" if float(problem["maude_seconds"]) > HEAVY_ABOVE_SECONDS else "light",
        )
        if arguments.names and not {weight, name} & set(arguments.names):
            continue
        runs, found = measure(problem, folder, modes, arguments.timeout)
        faults += found
        command = [maude, "-no-banner", "-no-wrap", "-batch", folder / "MAUDE" / f"{name}.maude"]
        peer = maude and run_process(command, arguments.timeout, big_stack=True)
        if peer and weight == "heavy":
            ratios[name] = {
                mode: peer.seconds / runs[mode].seconds for mode in modes if not runs[mode].status
            }
        seconds = [
            f"{'over ' * (run.status < 0)}{run.seconds:.3g}" if run else ""
            for run in (peer, *map(runs.get, modes))
        ]
        print_row(
            [name, *seconds, round(max(run.megabytes for mode, run in runs.items() if mode != "python"))]
        )
    if ratios:
        print_header("Times Maude's speed, on the heavy problems", "Problems", "Geometric mean", "Least")
        for mode in modes:
            found = [ratio[mode] for ratio in ratios.values() if mode in ratio]
            print_row([TITLES[mode], len(found), math.prod(found) ** (1 / len(found)), min(found)])
    if arguments.chart:
        series = {"warm": "with memoisation", "no memo": "without"}
        rows = {
            name: {series[mode]: ratio[mode] for mode in series if mode in ratio}
            for name, ratio in ratios.items()
        }
        arguments.chart.write_text(ratio_chart("Times Maude's speed (whole processes, warm cache)", rows))
    print(*faults, sep="\n", end="\n" * bool(faults), file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
