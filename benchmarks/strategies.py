"""Strategies, search and large inputs as whole processes, beside Maude and jq."""

import argparse
import math
import os
import re
import sys
import tempfile
from pathlib import Path

from measuring import STRAT, print_header, print_row, run_process
from workloads import WORKLOADS

SECONDS_ALLOWED = 300
REPEATS = 3


def maude_answers(output):
    """The normal form, or the distinct values of `Result` in the solutions of a search."""
    text = output.read().decode()
    yield "".join(
        f"{answer}\n" for answer in sorted(set(re.findall(r"(?m)^(?:result \w+:|Result -->) (.*)", text)))
    ).encode()


def sorted_lines(output):
    yield b"".join(sorted(output.readlines()))


def runs_of(workload, folder):
    """For each way to run the workload, a function that does so."""
    (data := folder / workload.input_name).write_text(text := workload.make_input(), encoding="utf-8")
    (script := folder / "ours.strat").write_text(workload.script)

    def ours(*options):
        command = [STRAT, "run", script, data, *workload.options, *options]
        return run_process(command, SECONDS_ALLOWED, answers=sorted_lines)

    def peer():
        if data.suffix == ".jsonl":
            return run_process(["jq", "-c", workload.peer, data], SECONDS_ALLOWED, answers=sorted_lines)
        command = ["maude", "-no-banner", "-no-wrap", "-batch", folder / "peer.maude"]
        return run_process(command, SECONDS_ALLOWED, big_stack=True, answers=maude_answers)

    (folder / "peer.maude").write_text(
        f"set show command off .\n{workload.peer.replace('INPUT', text)}\nquit\n"
    )
    return ours, peer


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(WORKLOADS)} (default: all)")
    parser.add_argument(
        "--python", action="store_true", help="also run `--backend python`, which takes minutes"
    )
    arguments, ratios = parser.parse_args(), []
    print_header(
        "Times the peer's speed", "Peer, s", "Warm cache", "Cold cache", "`--backend python`", "MB, warm"
    )
    for workload in [WORKLOADS[name] for name in arguments.names or WORKLOADS]:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["XDG_CACHE_HOME"] = folder
            ours, peer = runs_of(workload, Path(folder))
            cold, in_python = [ours()], [ours("--backend", "python")] if arguments.python else []
            warm, theirs = zip(*[(ours(), peer()) for _ in range(REPEATS)], strict=True)
        if (
            len({(run.status, run.digest) for run in (*cold, *in_python, *warm, *theirs)}) > 1
            or not cold[0].output
        ):
            sys.exit(f"{workload.title}: the answers differ, or a run failed")
        seconds = min(run.seconds for run in theirs)
        row = [seconds / min(run.seconds for run in runs) if runs else "" for runs in (warm, cold, in_python)]
        ratios.append(row[0])
        print_row([workload.title, seconds, *row, round(max(run.megabytes for run in warm))])
    print(f"\nThe geometric mean with a warm cache is {math.prod(ratios) ** (1 / len(ratios)):.3g}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
