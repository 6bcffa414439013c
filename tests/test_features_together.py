"""Pairs of features. Each works as the reference interpreter says, or is refused at load time with a reason."""

import ast
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest

import stratagem as sg

SUMS = "signature constructors `+` : Term * Term -> Term [assoc, comm]\nrules\n"
NEGATIONS = "signature constructors Not : B -> B\ninvariants Not(Not(x)) -> x\nrules\n"
WORKING = {
    "AC under a binder": (SUMS + "R: x + 0 -> x", "innermost(R)", "fn y. y + 0 + a", "fn y. a + y"),
    "AC over binders": (
        SUMS + "R: x + x -> Twice(x)",
        "R",
        "(fn a. a) + b + (fn c. c)",
        "b + Twice(fn a. a)",
    ),
    "AC in a higher-order pattern": (SUMS + "R: fn x. x + v[x] -> v[Z]", "R", "fn y. F(y) + y", "F(Z)"),
    "AC after a substitution": (SUMS, "beta", "(fn x. x + b) $ (c + a)", "a + b + c"),
    "segments under a binder": (
        "R: [xs*, 0, ys*] -> [xs*, ys*]",
        "innermost(R)",
        "fn y. [y, 0, y]",
        "fn y. [y, y]",
    ),
    "segments in a dynamic rule": (
        "define = ?x; rules(Drop : [a*, x, b*] -> [a*, b*])",
        "(define, id); Snd; repeat(Drop)",
        "(1, [1, 2, 1, 3])",
        "[2, 3]",
    ),
    "a captured segment": (
        "d = ?[xs*]; rules(P : [xs*, y] -> y)",
        "(d, map(try(P))); Snd",
        "([1], [[1, 2], [3, 4]])",
        "[2, [3, 4]]",
    ),
    "binders in a dynamic rule": (
        "d = ?k; rules(P : fn x. F(v[x], k) -> v[k])",
        "(d, P); Snd",
        "(1, fn y. F(G(y), 1))",
        "G(1)",
    ),
    "a dynamic rule under a binder": (
        "d = ?Let(x, v); rules(P : x -> v)",
        "all((d, P))",
        "fn y. (Let(y, 1), y)",
        "fn y. (Let(y, 1), 1)",
    ),
    "invariants in a dynamic rule": (
        NEGATIONS + "d = ?p; rules(P : Go -> Not(p))",
        "(d, P); Snd",
        "(Not(a), Go)",
        "a",
    ),
    "invariants under a traversal": (NEGATIONS + "R: F(x) -> Not(x)", "innermost(R)", "Not(F(a))", "a"),
    "each with AC": (SUMS + "R: F(x + y) -> x", "each(R); ?B", "F(A + B)", "B"),
    "overlays with AC": (
        SUMS + "overlays Next(x) = x + 1\nrules R: F(Next(x)) -> x",
        "R",
        "F(a + 1 + b)",
        "a + b",
    ),
    "annotations with segments": ("R: [_*, x{Mark}, _*] -> x{}", "R", "[a, b{Mark}]", "b"),
    "lazy in a dynamic scope": (
        "R: F(x) -> x",
        "{| P : rules(P : t -> <lazy(R)> t); P |}",
        "G(F(a))",
        "G(a)",
    ),
}


@pytest.mark.parametrize("pair", WORKING)
def test_it_works_and_can_be_traced(pair, backend, strat, write):
    script, expression, term, expected = WORKING[pair]
    program = sg.loads(script)
    strategy = program.strategy(expression).using(backend=backend)
    assert strategy(program.term(term)) is program.term(expected)
    trace = strategy.trace(program.term(term))
    assert len(trace) > 0
    assert trace.result is trace[-1].after is program.term(expected)
    outcome = strat(
        "run", write("a.strat", script), "-s", expression, "-e", term, "--trace-all", "--backend", backend
    )
    assert (outcome.status, program.term(outcome.out)) == (0, program.term(expected))


@pytest.mark.parametrize(
    ("script", "expression", "backend", "reason"),
    [
        (SUMS + "R: x + 0 -> x", "lazy(R)", "auto", "cannot keep canonical forms"),
        (NEGATIONS + "R: F(x) -> Not(x)", "lazy(R)", "auto", "cannot keep canonical forms"),
        ("R: F(xs*, 0) -> G(xs*)", "whnf(R)", "auto", "can match in several ways"),
        ("d = rules(R : A -> B)", "lazy(R)", "auto", "rule set"),
        ("R: F(x) -> <new> x", "innermost(R)", "native", "effects"),
        ("R: F(fn x. v[x]) -> v[A]", "innermost(R)", "native", "binder"),
    ],
)
def test_it_is_refused_before_any_input_is_read(strat, write, script, expression, backend, reason):
    outcome = strat("run", write("a.strat", script), "missing.txt", "-s", expression, "--backend", backend)
    assert outcome.status == 2
    assert reason in outcome.err
    assert "missing.txt" not in outcome.err


@dataclass
class Pair:
    left: object
    right: object


def test_users_classes_with_each_and_reachable(backend):
    swap = sg.rule(lambda a, b: (Pair(a, b), Pair(b, a)))
    turn = sg.rule(lambda a, b, c: (Pair(Pair(a, b), c), Pair(a, Pair(b, c))))
    start = Pair(Pair(1, [2]), 3)
    assert list(sg.each(swap | turn).using(backend=backend).results(start)) == [
        Pair(3, Pair(1, [2])),
        Pair(1, Pair([2], 3)),
    ]
    everything = sg.reachable(sg.anywhere(sg.each(swap | turn)))
    found = list(everything.using(backend=backend).results(start))
    assert len(found) == 12  # two shapes, times the orders of three leaves
    assert found == list(everything.using(backend="reference").results(start))
    assert (everything >> sg.rule(lambda x: (Pair([2], x), x))).trace(start)[-1].after in (
        Pair(1, 3),
        Pair(3, 1),
    )


def test_python_syntax_with_each():
    program = sg.loads("R: py`f($_*, $x, $_*)` -> x")
    results = program.strategy("each(R)").results(ast.parse("f(a, b, a)", mode="eval").body)
    assert [ast.unparse(result) for result in results] == ["a", "b"]


PEANO = """
R: Plus(Z, n) -> n
R: Plus(S(m), n) -> S(Plus(m, n))
R: Times(Z, _) -> Z
R: Times(S(m), n) -> Plus(n, Times(m, n))
count = rules(N := 0); topdown(try(?S(_); rules(N := <N; inc>))); N
"""


def numeral(n):
    return "S(" * n + "Z" + ")" * n


@pytest.mark.parametrize("backend", ["reference", "auto", "native"])
def test_several_threads_at_once(backend):
    strategy, barrier = sg.loads(PEANO).strategy("innermost(R)").using(backend=backend), threading.Barrier(4)
    count = sg.loads(PEANO)["count"]

    def work(n):
        barrier.wait()
        return [count(strategy(sg.term(f"Times({numeral(n)}, {numeral(m)})"))).value for m in range(8)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(3, 7))) == [[n * m for m in range(8)] for n in range(3, 7)]


INTERRUPTED = """
import _thread, sys, threading, stratagem as sg
for backend in ("reference", "python"):
    for delay in (0.001, 0.004, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.2):
        strategy = sg.loads(sys.argv[1] + "R: Loop(n) -> Loop(<inc> n)").strategy("innermost(R)").using(backend=backend)
        try:
            threading.Timer(delay, _thread.interrupt_main).start()
            strategy(sg.term("Loop(0)"), timeout=20)
        except KeyboardInterrupt:
            print(strategy(sg.term("Times(S(Z), S(S(Z)))")))
"""


def test_the_library_can_be_used_after_an_interrupt():
    """In a process of its own, since Hypothesis has a callback of the collector that can swallow one."""
    run = subprocess.run([sys.executable, "-c", INTERRUPTED, PEANO], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("S(S(Z))\n" * 18, "")
