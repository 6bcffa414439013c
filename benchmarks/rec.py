"""The REC problems as whole processes that print their results, beside Maude. It also draws the chart for the docs."""

import argparse
import csv
import math
import os
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from chart import ratio_chart
from maude_answers import maude_answers
from measuring import STRAT, print_header, print_row, problems_folder, run_process

HEAVY_ABOVE_SECONDS = 2
MEGABYTES_ALLOWED = 1024
PYTHON_SECONDS = 60
OUT_OF_TIME = "no result in time"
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


def fault_of(run, problem, timeout):
    """Why a run's seconds are not a time for the problem, or None. Maude and we are held to the same answers."""
    if run.status == -signal.SIGKILL and run.seconds >= timeout:
        return OUT_OF_TIME
    if run.status:
        return f"CRASHED with status {run.status}"
    return None if run.digest == problem["sha256"] else "WRONG"


def measure(problem, folder, modes, timeout, maude):
    """The run of each mode and of Maude, and the fault of each, which is None if it has none."""
    runs, faults = {}, {}
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        for mode in [mode for mode in MODES if mode in modes or mode == "native"]:
            seconds = min(timeout, PYTHON_SECONDS) if mode == "python" else timeout
            runs[mode] = run_process([STRAT, "run", folder / problem["file"], *MODES[mode]], seconds)
            faults[mode] = fault_of(runs[mode], problem, seconds)
    if maude:
        command = [
            maude,
            "-no-banner",
            "-no-wrap",
            "-batch",
            folder / "MAUDE" / f"{problem['problem']}.maude",
        ]
        runs["Maude"] = run_process(command, timeout, big_stack=True, answers=maude_answers)
        faults["Maude"] = fault_of(runs["Maude"], problem, timeout)
    return runs, faults


def cell(run, fault):
    if fault == OUT_OF_TIME:
        return f"over {run.seconds:.3g}"
    return fault or f"{run.seconds:.3g}"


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
    ratios, complaints = {}, []
    for problem in problems:
        name, weight = (
            problem["problem"],
            "heavy" if float(problem["maude_seconds"]) > HEAVY_ABOVE_SECONDS else "light",
        )
        if arguments.names and not {weight, name} & set(arguments.names):
            continue
        runs, faults = measure(problem, folder, modes, arguments.timeout, maude)
        complaints += [
            f"{name}, {mode}: {fault}"
            for mode, fault in faults.items()
            if fault and (mode, fault) != ("python", OUT_OF_TIME)
        ]
        megabytes = {mode: run.megabytes for mode, run in runs.items() if mode not in ("python", "Maude")}
        complaints += [
            f"{name}, {mode}: {used:.0f} MB" for mode, used in megabytes.items() if used > MEGABYTES_ALLOWED
        ]
        if maude and not faults["Maude"] and weight == "heavy":
            ratios[name] = {
                mode: runs["Maude"].seconds / runs[mode].seconds for mode in modes if not faults[mode]
            }
        cells = [cell(runs[mode], faults[mode]) if mode in runs else "" for mode in ("Maude", *modes)]
        print_row([name, *cells, round(max(megabytes.values()))])
    if ratios:
        print_header("Times Maude's speed, on the heavy problems", "Problems", "Geometric mean", "Least")
        for mode in modes:
            if found := [ratio[mode] for ratio in ratios.values() if mode in ratio]:
                print_row([TITLES[mode], len(found), math.prod(found) ** (1 / len(found)), min(found)])
    if arguments.chart:
        series = {"warm": "with memoisation", "no memo": "without"}
        rows = {
            name: {series[mode]: ratio[mode] for mode in series if mode in ratio}
            for name, ratio in ratios.items()
        }
        arguments.chart.write_text(ratio_chart("Times Maude's speed (whole processes, warm cache)", rows))
    print(*complaints, sep="\n", end="\n" * bool(complaints), file=sys.stderr)
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())
