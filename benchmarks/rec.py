"""The REC problems as whole processes: are the answers right, and how long do they take beside Maude?"""

import argparse
import csv
import shutil
import sys

from measuring import STRAT, print_header, print_row, problems_folder, run_process

HEAVY_ABOVE_SECONDS = 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="problems, or `light` or `heavy` (default: all)")
    parser.add_argument("--timeout", type=float, default=60)
    parser.add_argument("--no-maude", action="store_true")
    arguments = parser.parse_args()
    folder = problems_folder() / "rec"
    maude = None if arguments.no_maude else shutil.which("maude")
    print_header("Problem", "Answer", "Seconds", "MB", "Maude seconds", "Times Maude's speed")
    wrong = 0
    with open(folder / "expected.tsv", encoding="utf-8") as table:
        problems = list(csv.DictReader(table, delimiter="\t"))
    for problem in problems:
        weight = "heavy" if float(problem["maude_seconds"]) > HEAVY_ABOVE_SECONDS else "light"
        if arguments.names and not {weight, problem["problem"]} & set(arguments.names):
            continue
        ours = run_process([STRAT, "run", folder / problem["file"]], arguments.timeout)
        answer = "timed out" if ours.status < 0 else "right" if ours.digest == problem["sha256"] else "WRONG"
        wrong += answer == "WRONG"
        comparison: list[object] = ["", ""]
        if maude:
            script = folder / "MAUDE" / f"{problem['problem']}.maude"
            peer = run_process(
                [maude, "-no-banner", "-no-wrap", "-batch", script], arguments.timeout, big_stack=True
            )
            over = "over " * (peer.status < 0)
            ratio = f"{over}{peer.seconds / ours.seconds:.3g}" if answer == "right" else ""
            comparison = [f"{over}{peer.seconds:.3g}", ratio]
        print_row([problem["problem"], answer, ours.seconds, round(ours.megabytes), *comparison])
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
