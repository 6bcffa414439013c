"""Spreading a job over an executor, in chunks, with results in the order of the inputs and in bounded memory."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import lru_cache, partial
from itertools import islice
from threading import Lock
from time import perf_counter
from typing import Any, NamedTuple

from stratagem.batches.travel import Stranded, pack, pack_each, unpack

CHUNKS_PER_WORKER = 32  # enough that one slow input does not leave the other workers idle
LARGEST_CHUNK = 512
_SECONDS_PER_CHUNK = 0.05
_WORKERS_ASSUMED = 8

Job = Callable[[Any], Any]
_unpacking = Lock()
# Cached, so that each worker compiles a strategy once.
_job_from: Callable[[bytes], Job] = lru_cache(maxsize=16)(unpack)


class _Raised(NamedTuple):
    error: Exception


def _done_here(job: Job, inputs: list[Any]) -> tuple[float, list[Any]]:
    """Do the job on a chunk of inputs. Return the seconds taken and the results.

    An exception ends the chunk and becomes its last result, so that the results before it still count.
    """
    started, results = perf_counter(), []
    try:
        for given in inputs:
            results.append(given if type(given) is Stranded else job(given))
    except Exception as error:
        results.append(_Raised(error))
    return perf_counter() - started, results


def _done_elsewhere(packed_job: bytes, packed_inputs: bytes) -> tuple[float, bytes]:
    with _unpacking:
        job = _job_from(packed_job)
    seconds, results = _done_here(job, unpack(packed_inputs))
    return seconds, pack_each(results)


def spread(
    job: Job, inputs: Iterable[Any], executor: Executor, workers: int | None = None, *, cancels: bool = True
) -> Iterator[Any]:
    """Yield the job's result for each input, in order.

    The job must be free of effects outside its result, since a chunk whose worker dies is done again.
    """
    travels = not isinstance(executor, ThreadPoolExecutor)
    task: Any = partial(_done_elsewhere, pack(job)) if travels else partial(_done_here, job)
    most = CHUNKS_PER_WORKER * (workers or getattr(executor, "_max_workers", _WORKERS_ASSUMED))
    pending: deque[Future[Any]] = deque()
    remaining, size = iter(inputs), 1
    try:
        while True:
            while len(pending) < most and (chunk := list(islice(remaining, size))):
                pending.append(executor.submit(task, pack_each(chunk) if travels else chunk))
                if pending[0].done():  # a slow source of inputs must not hold back what is ready
                    break
            if not pending:
                return
            seconds, results = pending.popleft().result()
            results = unpack(results) if travels else results
            fitting = int(_SECONDS_PER_CHUNK * len(results) / max(seconds, 1e-6))
            size = max(1, min(fitting, 2 * len(results), LARGEST_CHUNK))
            for result in results:
                if type(result) is _Raised:
                    raise result.error
                yield result
    finally:
        for future in pending if cancels else ():
            future.cancel()
