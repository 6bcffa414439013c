"""`--jobs` and `--dask`: the workers that a command spreads its inputs over."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

import click

from stratagem.base import output
from stratagem.base.errors import LimitExceeded, SourceError

_SECONDS_TO_CONNECT = 10

jobs = click.option("--jobs", type=click.IntRange(1), metavar="N", help="Spread the inputs over N processes.")
dask = click.option("--dask", metavar="ADDRESS", help="Spread the inputs over a Dask cluster.")


def is_spread(processes: int | None, address: str | None) -> bool:
    if processes and address:
        raise click.UsageError("choose either --jobs or --dask")
    return bool(address) or (processes or 1) > 1


def results(
    job: Callable[[Any], Any], inputs: Iterable[Any], processes: int | None, address: str | None
) -> Generator[Any, None, None]:
    """Yield the job's result for each input, in order. Closing the generator stops the workers."""
    if not is_spread(processes, address):
        yield from map(job, inputs)
    elif address:
        yield from _on_cluster(job, inputs, address)
    else:
        yield from _on_processes(job, inputs, processes or 1)


def _become_worker() -> None:
    """Set up a worker process to ignore Ctrl-C, which its parent handles, and to exit when the parent does."""
    import multiprocessing
    import signal
    import threading

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


def _on_processes(job: Callable[[Any], Any], inputs: Iterable[Any], count: int) -> Iterator[Any]:
    import multiprocessing
    import threading
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    from stratagem.batches.scheduling import spread

    may_fork = sys.platform == "linux" and threading.active_count() == 1
    sys.stdout.flush()
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("fork" if may_fork else "spawn"), _become_worker
    )
    try:
        # Killing the workers ends what is pending. Python 3.11 may print a traceback if some of it was cancelled.
        yield from spread(job, inputs, pool, count, cancels=False)
    except BrokenProcessPool:
        raise LimitExceeded(
            "a worker was killed, perhaps for want of memory; the inputs from here on are not done"
        ) from None
    finally:
        for process in list((pool._processes or {}).values()):  # one may be in an endless run
            process.kill()
        pool.shutdown()


def _on_cluster(job: Callable[[Any], Any], inputs: Iterable[Any], address: str) -> Iterator[Any]:
    from stratagem.batches.scheduling import spread

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise SourceError("--dask needs Dask", hint="install Stratagem with the extra `dask`") from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SourceError(f"cannot reach the Dask scheduler: {error}", address) from None
    with client:
        if not client.nthreads():
            output.write(
                "stderr", f"note: waiting for a worker to join {address} (Ctrl-C stops it)\n", flush=True
            )
            client.wait_for_workers(1)
        try:
            yield from spread(job, inputs, client.get_executor(pure=False), sum(client.nthreads().values()))
        except KilledWorker:
            raise LimitExceeded(
                "an input kills every worker that gets it; those from here on are not done"
            ) from None
