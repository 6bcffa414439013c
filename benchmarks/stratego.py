"""Stratego's own test programs, unchanged, as whole processes. Each must exit with status 0."""

import argparse
import csv
import sys
from pathlib import Path

from measuring import STRAT, problems_folder, run_process


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "clones", type=Path, help="the folder that holds metaborg/stratego and metaborg/strategoxt"
    )
    clones = parser.parse_args().clones
    with open(problems_folder() / "stratego-programs.tsv", encoding="utf-8") as table:
        programs = list(csv.DictReader(table, delimiter="\t"))
    passed = 0
    for program in programs:
        path = clones / program["repository"] / program["path"]
        if status := run_process([STRAT, "run", path, "-s", program["entry"]], 60).status:
            print(f"{path.name}: status {status}")
        passed += not status
    print(f"{passed} of {len(programs)} exit with status 0")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
