"""Timing functions and whole processes, and printing tables."""

import hashlib
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

STRAT = str(Path(sys.executable).with_name("strat"))
ROOT = Path(__file__).resolve().parent.parent


class Process(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    digest: str  # of the answers on standard output, without spaces
    output: bytes  # its beginning


def problems_folder() -> Path:
    if "STRATAGEM_PROBLEMS" not in os.environ:
        sys.exit("set STRATAGEM_PROBLEMS to the folder of outside problems (see docs/performance.md)")
    return Path(os.environ["STRATAGEM_PROBLEMS"])


def _unlimited_stack() -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))


def _whole(output: BinaryIO) -> Iterator[bytes]:
    while block := output.read(1 << 20):
        yield block


def run_process(
    command: Sequence[object],
    timeout: float,
    *,
    big_stack: bool = False,
    answers: Callable[[BinaryIO], Iterator[bytes]] = _whole,
) -> Process:
    """Run a whole process, with its output going to a file, from which `answers` picks what is digested."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            preexec_fn=_unlimited_stack if big_stack else None,
        )
        timer = threading.Timer(timeout, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        beginning, digest = output.read(1 << 20), hashlib.sha256()
        output.seek(0)
        for block in answers(output):
            digest.update(block.replace(b" ", b""))
    return Process(seconds, usage.ru_maxrss / 1024, process.returncode, digest.hexdigest(), beginning)


def best_of(repeats: int, *functions: Callable[[], object]) -> list[float]:
    """The least seconds that each function took. They take turns, so that noise meets them alike."""
    best = [float("inf")] * len(functions)
    for _ in range(repeats):
        for index, function in enumerate(functions):
            started = time.perf_counter()
            function()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print("|" + "---|" * len(titles))
