"""The benchmarks of Hondet and Blanqui, from a checkout of Deducteam/Libraries, beside the reference interpreter."""

import re
import sys
from pathlib import Path

from measuring import STRAT, print_header, print_row, run_process

# The last result, as digits or as its first word.
ANSWERS = {
    "sudoku/solve_easy.dk": "435269781682571493197834562826195347374682915951743628519326874248957136763418259",
    "sudoku/solve_medium.dk": "123678459584139762967245381375491628612583974498762513836927145759814236241356897",
    "dpll/example.dk": "Unsatisfiable",
    "dpll/2ex.dk": "Satisfiable",
}


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: dedukti.py CHECKOUT")
    print_header("File", "Seconds", "Times the speed of `--backend reference`")
    for name, answer in ANSWERS.items():
        command = [STRAT, "run", Path(sys.argv[1], "examples", name)]
        ours, plain = run_process(command, 600), run_process([*command, "--backend", "reference"], 600)
        last = ours.output.decode().splitlines()[-1]
        assert answer in (re.sub(r"\D", "", last), last.partition("(")[0])
        assert ours.digest == plain.digest
        print_row([name, ours.seconds, plain.seconds / ours.seconds])


if __name__ == "__main__":
    main()
