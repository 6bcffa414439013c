import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.batches import scheduling, travel

SCRIPT = "main: n -> <div>(12, n) where debug"
TERMS = "1\n0\nF)\n4\n" + "".join(f"{n}\n" for n in range(5, 300))


@pytest.fixture(scope="module", params=["none", "threads", "processes"])
def executor(request):
    if request.param == "none":
        yield None
        return
    spawning = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(3) if request.param == "threads" else ProcessPoolExecutor(2, spawning) as pool:
        yield pool


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    giving_up_soon = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "3s"})
    with (
        giving_up_soon,
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **loopback) as started,
    ):
        yield started


def test_failures_and_limits_stand_in_their_places(executor):
    strategy = sg.loads("main: n -> <div>(12, n)\nmain: Loop -> <repeat(\\ n -> n \\)> 0")["main"]
    results = list(strategy.map(map(sg.term, ["1", "0", "Loop", "4"]), executor, max_steps=100))
    assert [type(result) for result in results[1:3]] == [sg.Failed, sg.LimitExceeded]
    assert (results[0], str(results[1]), results[3]) == (sg.term("12"), "`main` failed on 0", sg.term("3"))


def test_local_classes_and_lambdas_travel(executor):
    @dataclass
    class Box:
        content: object

    unwrap = sg.rule(lambda x: (Box(Box(x)), Box(x)), when=lambda x: x != 0)
    assert list(sg.try_(unwrap).map([Box(Box(1)), Box(Box(0))], executor)) == [Box(1), Box(Box(0))]


def test_an_exception_of_the_user_s_comes_after_the_results_before_it(executor):
    results = sg.lift(lambda n: 1 // (n - 300)).map(range(400), executor)
    assert list(itertools.islice(results, 300)) == [-1] * 300
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_inputs_are_taken_only_so_far_ahead(executor):
    inputs = itertools.count()
    assert list(itertools.islice(sg.skip.map(inputs, executor), 50_000)) == list(range(50_000))
    assert next(inputs) <= 50_000 + (3 * scheduling.CHUNKS_PER_WORKER + 1) * scheduling.LARGEST_CHUNK


def test_what_cannot_travel_is_reported_in_its_place():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        first, second, third = sg.skip.map([1, threading.Lock(), 3], pool)
    assert (first, third) == (1, 3)
    assert "this lock cannot be sent between processes" in str(second)


def test_a_long_chain_of_definitions_travels():
    script = "".join(f"s{n} = inc; s{n + 1}\n" for n in range(500)) + "s500 = id"
    assert travel.unpack(travel.pack(sg.loads(script)["s0"])).using(backend="reference")(0) == 500


def test_a_worker_unpacks_a_job_once():
    packed = travel.pack(sg.skip)
    assert scheduling._job_from(packed) is scheduling._job_from(bytes(bytearray(packed)))


def test_jobs_print_what_one_process_prints(strat, write):
    command = ["run", write("a.strat", SCRIPT), write("terms.txt", TERMS)]
    alone = strat(*command)
    assert (alone.status, len(alone.out.split())) == (2, 297)
    assert strat(*command, "--jobs", "2") == alone


def test_the_command_line_on_a_cluster(strat, write, cluster):
    command, dask = (
        ["run", write("a.strat", SCRIPT), write("terms.txt", TERMS)],
        ["--dask", cluster.scheduler_address],
    )
    assert strat(*command, *dask) == strat(*command)
    example = Path(__file__).parent.parent / "examples/modernise.strat"
    assert strat("rewrite", example, write("a.py", "a == None"), "--write", *dask).status == 0
    assert Path("a.py").read_text() == "a is None"


def test_nothing_is_lost_or_doubled_when_a_worker_is_killed(cluster):
    def slowly(n):
        time.sleep(0.01)
        return n, os.getpid()

    with cluster.get_client() as client:
        results = sg.lift(slowly).map(range(600), client.get_executor())
        early = list(itertools.islice(results, 100))
        os.kill(victim := early[-1][1], signal.SIGKILL)
        late = list(results)
    assert [n for n, _ in early + late] == list(range(600))
    assert late[-1][1] != victim


def test_a_cluster_without_workers_is_waited_for_aloud(write):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, silence_logs=50, **loopback) as empty:
        command = [Path(sys.executable).with_name("strat"), "run", write("a.strat", "main = inc"), "-e", "1"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([*command, "--dask", empty.scheduler_address], **pipes) as run:
            note = run.stderr.readline()
            empty.scale(1)
            assert run.stdout.read() == "2\n"
    assert note.startswith("note: waiting for a worker to join tcp://127.0.0.1")


def test_a_function_that_raises_stop_iteration_does_not_end_the_batch():
    results = sg.lift(lambda items: next(iter(items))).map([[1], [], [3]])
    assert next(results) == 1
    with pytest.raises(RuntimeError, match="a function raised StopIteration"):
        next(results)
    assert list(results) == [3]
