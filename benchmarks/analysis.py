"""The termination, confluence and completion problems as whole processes: how many are answered, and is any wrong?"""

import argparse
import csv
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from measuring import STRAT, print_header, print_row, problems_folder, run_process

import stratagem as sg
from stratagem import analysis, generic
from stratagem.core.rule_sets import as_term, rules_of

QUESTIONS = {"termination": ("terminates", 5), "confluence": ("confluent", 5), "completion": ("complete", 20)}


def known_answers(kind):
    folder = problems_folder() / "trs"
    if kind == "completion":
        return dict.fromkeys(sorted((folder / kind).glob("*.trs")), "unknown")
    with open(folder / f"{kind}.tsv", encoding="utf-8") as table:
        return {folder / kind / row["file"]: row["answer"] for row in csv.DictReader(table, delimiter="\t")}


def is_completion_of(script, path):
    """Besides the checker's own work: the printed script, run by the engine, joins its overlaps and its input."""
    program = sg.loads(script)

    def ground(term):
        names = {generic.var_check(generic.subterm(term, position)) for position in generic.positions(term)}
        return generic.substitute(term, {name: sg.term(f"`variable {name}`") for name in names - {None}})

    pairs = [(as_term(rule.lhs), as_term(rule.rhs)) for rule in rules_of(sg.load(path)["Rules"]._node)]
    pairs += [(pair.left, pair.right) for pair in analysis.critical_pairs(program["Rules"])]
    normalise = program["main"]
    return all(normalise(ground(left)) == normalise(ground(right)) for left, right in pairs)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(QUESTIONS) + " (default: all)")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth problem")
    parser.add_argument("--verbose", action="store_true", help="list each problem on standard error")
    arguments = parser.parse_args()
    print_header(
        "Question", "Seconds each", "Problems", "YES", "NO", "Answered", "Wrong", "Longest run, seconds"
    )
    faults = 0
    for kind in arguments.kinds or QUESTIONS:
        command, seconds = QUESTIONS[kind]
        expected = dict(list(known_answers(kind).items())[:: arguments.every])
        lines = [[STRAT, command, path, "--timeout", seconds] for path in expected]
        counts, longest = Counter(), 0.0
        with ThreadPoolExecutor(arguments.jobs) as pool:
            runs = pool.map(run_process, lines, [3 * seconds] * len(lines))
            for (path, known), run in zip(expected.items(), runs, strict=True):
                text = run.output.decode()
                verdict = text.removeprefix("// ").partition("\n")[0]
                wrong = run.status or "The checker could not" in text or {verdict, known} == {"YES", "NO"}
                wrong = wrong or (
                    kind == "completion" and verdict == "YES" and not is_completion_of(text, path)
                )
                counts["wrong" if wrong else verdict if run.seconds <= seconds else "late"] += 1
                longest = max(longest, run.seconds)
                if arguments.verbose or wrong:
                    print(path, known, verdict, f"{run.seconds:.1f}", "WRONG" * bool(wrong), file=sys.stderr)
        share = f"{(counts['YES'] + counts['NO']) / len(expected):.0%}"
        print_row(
            [kind, seconds, len(expected), counts["YES"], counts["NO"], share, counts["wrong"], longest]
        )
        faults += counts["wrong"]
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
