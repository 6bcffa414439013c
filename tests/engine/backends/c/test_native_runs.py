"""The choice of back end, limits inside native code, and the cache."""

import os
import signal
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.engine.backends.c import cache, machine, toolchain
from stratagem.engine.runtime import pulse
from stratagem.engine.runtime.budget import Budget

COUNTING = """
R: Count(0, total) -> total
R: Count(n, total) -> Count(<dec> n, <add>(total, n)) when n > 0
R: Forever(n) -> Forever(<inc> n)
R: Deep(n) -> S(Deep(<inc> n))
R: Grow(n, items) -> Grow(<inc> n, [n | items])
R: Tower(0) -> Z
R: Tower(n) -> S(Tower(<dec> n)) when n > 0
main = innermost(R)
"""


@pytest.fixture
def counting():
    return sg.loads(COUNTING).strategy("main").using(backend="native")


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "stratagem"


@pytest.fixture(scope="module")
def runtime():
    """The files of the compiled runtime, which takes most of the time."""
    sg.loads("main = id")["main"].using(backend="native")(sg.term("A"))
    return {path.name: path.read_bytes() for path in Path(os.environ["XDG_CACHE_HOME"]).glob("*/*.o")}


@pytest.fixture
def folder(runtime, empty_folder):
    """A cache without any library."""
    empty_folder.mkdir(0o700, parents=True)
    for name, content in runtime.items():
        (empty_folder / name).write_bytes(content)
    return empty_folder


@pytest.fixture
def run(strat, write):
    def run_counting(term, *options):
        return strat("run", write("counting.strat", COUNTING), "-e", term, "--stats", *options)

    return run_counting


def test_a_short_run_starts_no_compiler(run, folder, monkeypatch):
    monkeypatch.setattr(toolchain.Library, "_start", lambda _: pytest.fail("the compiler was started"))
    outcome = run("Count(100, 0)")
    assert outcome.out == "5050\n"
    assert "python, since the run was too short" in outcome.err


def test_a_long_run_moves_to_native_code_and_counts_each_step_once(run, folder):
    first, second = run("Count(30000000, 0)"), run("Count(100000, 0)")
    assert (first.out, second.out) == ("450000015000000\n", "5000050000\n")
    assert "native, compiled now" in first.err
    assert "native, from the cache" in second.err
    assert "100001" in second.err.replace(",", "")


def test_without_a_compiler(run, folder, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert "python, since the C compiler `no-such-compiler` was not found" in run("Count(50000, 0)").err
    refused = run("Count(1, 0)", "--backend", "native")
    assert refused.status == 2
    assert "the native back end cannot be used, since the C compiler" in refused.err


def test_a_compiler_that_fails(run, folder, monkeypatch):
    monkeypatch.setattr(pulse, "CALLS_IN_A_BEAT", 256)
    monkeypatch.setenv("CC", "false")
    outcome = run("Count(100000, 0)")
    assert outcome.out == "5000050000\n"
    assert "the C compiler failed" in outcome.err


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("main = topdown(try(beta))", "a binder"),
        ("main = rules(D : A -> B)", "dynamic rules"),
        ("R: F(x) -> x\nmain = lazy(R)", "`lazy`"),
        ("R: F(x) -> <new> x\nmain = innermost(R)", "effects"),
    ],
)
def test_rules_out_of_scope_are_refused_with_the_cause(strat, write, script, cause):
    outcome = strat("run", write("a.strat", script), "-e", "A", "--backend", "native")
    assert outcome.status == 2
    assert cause in outcome.err


def test_python_is_asked_for_an_integer_that_overflows(run):
    outcome = run(f"Count(3, {2**63 - 4})", "--backend", "native")
    assert outcome.out == f"{2**63 + 2}\n"
    assert "back end: native, " in outcome.err
    assert "python" not in outcome.err


def test_the_step_limit_is_exact(counting):
    assert counting(sg.term("Count(99999, 0)"), max_steps=100_000) == sg.term("4999950000")
    with pytest.raises(sg.LimitExceeded, match="step"):
        counting(sg.term("Count(100000, 0)"), max_steps=100_000)


def test_python_has_the_last_word_on_a_low_step_limit(strat, write):
    """Its memo keeps these cheap results, and the native one soon gives up on them."""
    script = "S: Sq(n) -> <mul>(n, n)\nmain = range; map(!Sq(<mod>(<id>, 5000))); innermost(S); length"
    command = "run", write("a.strat", script), "-e", "50000", "--max-steps", "10000"
    assert strat(*command, "--backend", "native").status == 3
    assert strat(*command).out == strat(*command, "--backend", "python").out == "50000\n"


def test_native_code_counts_the_same_steps_each_time():
    strategy = sg.loads("S: Sq(n) -> <mul>(n, n)").strategy(
        "range; map(!Sq(<mod>(<id>, 5000))); innermost(S)"
    )
    engines, budgets = [strategy.using(backend="native") for _ in range(4)], [Budget(10**6) for _ in range(4)]
    for engine, budget in zip(engines, budgets, strict=True):
        engine._runner.first(sg.term("20000"), budget)
    assert len({budget.steps for budget in budgets}) == 1


def test_results_come_one_by_one_from_an_endless_search():
    script = "Up: n -> <inc> n\nmain = (reachable(Up); where(<lt>(<id>, 3))) <+> fail"
    results = sg.loads(script)["main"].using(backend="native").results(sg.term("0"), timeout=60)
    assert [next(results).value for _ in range(3)] == [0, 1, 2]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("taken", [1, 10, 3000])
def test_a_forked_process_goes_on_with_a_search(taken):
    program = sg.loads("Up: n -> <inc> n when n < 4999\nmain = reachable(Up)")
    results = program["main"].using(backend="native").results(sg.term("0"))
    assert [next(results).value for _ in range(taken)] == list(range(taken))
    if not (child := os.fork()):
        is_right = False
        try:
            is_right = [result.value for result in results] == list(range(taken, 5000))
        finally:
            os._exit(not is_right)
    assert os.waitpid(child, 0)[1] == 0
    assert [result.value for result in results] == list(range(taken, 5000))


def test_the_length_of_a_string_is_counted_once():
    program = sg.loads("main = ?s; <range; map({x: ?x; <add>(x, <string-length> s)}); sum> 1000")
    code = program["main"].using(backend="native")._runner.native(first_only=True)
    assert code.is_ready(compiling=True, wait=True)
    heap = code.machine(memo=False)
    heap.prepare(0, None, most=1)
    heap.give([sg.term(f'"{"é" * 100_000}"')])
    heap.run(heap.library.stratagem_apply)
    assert heap.take_terms() == [sg.term(str(100_000_000 + sum(range(1000))))]
    assert heap.exchange.effort < 100_000


def test_a_timeout_and_an_interrupt_leave_the_strategy_usable(counting):
    with pytest.raises(sg.LimitExceeded, match="time"):
        counting(sg.term("Forever(0)"), timeout=0.1)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        counting(sg.term("Forever(0)"))
    assert counting(sg.term("Count(4, 0)")) == sg.term("10")


@pytest.mark.parametrize(("term", "cause"), [("Deep(0)", "depth limit"), ("Grow(0, [])", "no memory left")])
def test_running_out(counting, monkeypatch, term, cause):
    monkeypatch.setattr(machine, "STACK_BYTES", 4 << 20)
    monkeypatch.setattr(machine, "MOST_CELLS", 1 << 18)
    with pytest.raises(sg.LimitExceeded, match=cause):
        counting(sg.term(term))
    assert counting(sg.term("Count(4, 0)")) == sg.term("10")


def test_a_deep_result_is_printed_whole(run):
    assert run("Tower(300000)", "--backend", "native").out == "S(" * 300_000 + "Z" + ")" * 300_000 + "\n"


def test_no_text_of_the_user_s_reaches_the_source(folder, monkeypatch):
    sources, original = [], toolchain.Library.__init__
    monkeypatch.setattr(
        toolchain.Library,
        "__init__",
        lambda self, parts, source="": original(self, parts, sources.append(source) or source),
    )
    script = 'Zebra: `*/ quagga`(okapi, "\\"); gnu") -> `#include <yak>`(okapi, "ibex")'
    strategy = sg.loads(script).strategy("innermost(Zebra)").using(backend="native")
    assert str(strategy(sg.term('`*/ quagga`(1, "\\"); gnu")'))) == '`#include <yak>`(1, "ibex")'
    assert not [
        word for word in ("Zebra", "quagga", "okapi", "gnu", "yak", "ibex") if word in "".join(sources)
    ]
    assert sources


def test_a_damaged_library_is_compiled_again(run, folder):
    run("Count(3, 0)", "--backend", "native")
    (library,) = folder.glob("*.so")
    library.unlink()
    library.write_bytes(b"\x7fELF and no more")
    outcome = run("Count(3, 0)", "--backend", "native")
    assert outcome.out == "6\n"
    assert "compiled now" in outcome.err
    assert "from the cache" in run("Count(3, 0)", "--backend", "native").err


def test_a_cache_that_cannot_be_written(run, empty_folder):
    empty_folder.parent.write_text("a file, where the folder should be")
    assert run("Count(3, 0)", "--backend", "native").out == "6\n"


def test_a_cache_that_others_can_write_is_not_trusted(run, folder):
    run("Count(3, 0)", "--backend", "native")
    folder.chmod(stat.S_IRWXU | stat.S_IRWXO)
    assert "compiled now" in run("Count(3, 0)", "--backend", "native").err


def test_the_oldest_libraries_make_room(empty_folder, monkeypatch):
    monkeypatch.setattr(cache, "BYTES_KEPT", 250)
    for age, key in enumerate("abc"):
        cache.store(key, key.encode() * 100, ".so")
        os.utime(cache.find(key), (age, age))
    assert [cache.find(key) is not None for key in "abc"] == [False, True, True]


def test_processes_share_a_cache(folder, write):
    command = [Path(sys.executable).with_name("strat"), "run", write("a.strat", COUNTING), "--backend=native"]
    processes = [subprocess.Popen([*command, "-e", "Count(4, 0)"], stdout=subprocess.PIPE) for _ in range(4)]
    assert [process.communicate()[0] for process in processes] == [b"10\n"] * 4
    assert {path.suffix for path in folder.iterdir()} == {".so", ".o"}


def test_switching_inside_a_larger_strategy(folder, monkeypatch):
    monkeypatch.setattr(pulse, "CALLS_IN_A_BEAT", 256)
    strategy = sg.loads(COUNTING).strategy("map(innermost(R); inc); sum")
    assert strategy(sg.term("[Count(30000000, 0), Count(2, 0)]")) == sg.term("450000015000005")


def test_a_loop_around_the_switch_goes_on(folder, monkeypatch):
    monkeypatch.setattr(pulse, "CALLS_IN_A_BEAT", 256)
    program = sg.loads(COUNTING + "Next: ([t | ts], n) -> (ts, <add>(n, <main> t))")
    strategy = program.strategy("[repeat(Next)]")
    assert strategy(sg.term("[([Count(30000000, 0), Count(2, 0)], 0)]")) == sg.term("[([], 450000015000003)]")


def test_a_hook_sends_only_the_calls_that_reach_it_to_python():
    made = []
    hooks = {"Noted": lambda make, child: made.append(child) or make(child)}
    strategy = sg.loads(COUNTING + "R: Note(x) -> Noted(x)", hooks=hooks)["main"].using(backend="native")
    code = strategy._runner.native(first_only=True)
    assert (str(strategy(sg.term("Count(4, 0)"))), code.fallback) == ("10", None)
    assert str(strategy(sg.term("Note(Count(4, 0))"))) == "Noted(10)"
    assert made == [sg.term("10")]
    assert "a hook" in code.fallback


def test_no_rules_at_all(strat, write):
    assert (
        strat(
            "run",
            write("a.strat", "None = fail  main = innermost(None)"),
            "-e",
            "F(A)",
            "--backend",
            "native",
        ).out
        == "F(A)\n"
    )
