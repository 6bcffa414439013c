"""`results`, `best`, `path` and `best-first`, in scripts and from Python."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import pytest

import stratagem as sg
from stratagem.base.errors import Aborted
from stratagem.engine.runtime import budget

SCRIPT = """
Step: n -> <add>(n, 3) when n < 30
Step: n -> <mul>(n, 2) when n < 30
Edge: A -> B  Edge: A -> C  Edge: B -> D  Edge: C -> D  Edge: C -> E  Edge: D -> A
Cost: B -> 5  Cost: C -> 1  Cost: D -> 7  Cost: E -> 5.0
"""


@pytest.mark.parametrize(
    ("strategy", "term", "results"),
    [
        ("results(!1 <+> !2 <+> !1 <+> !1.0)", "a", ["[1, 2, 1.0]"]),
        ("results(fail)", "a", ["[]"]),
        ("results(Edge)", "A", ["[B]"]),
        ("results(each(Edge); results(each(Edge)))", "A", ["[[D], [D, E]]"]),
        ("try(fail; ?y); ?x; results(each(Edge); not(?x); ?y); (!y <+ !Unbound)", "A", ["Unbound"]),
        ("best(!F(A, B) <+> !G(C) <+> !H(D), term-size)", "a", ["G(C)"]),
        ("best(reachable(each(Edge)), Cost)", "A", ["C"]),
        ("best(!B <+> !E, Cost)", "A", ["B"]),
        ("best(!F(9) <+> !F(1) <+> !F(5), ?F(p); !p)", "a", ["F(1)"]),
        ("best(!F(9) <+> !F(1), ?F(p); !p); (!p <+ !Unbound)", "a", ["Unbound"]),
        ("best(!1 <+> !2, !5 <+> neg)", "a", ["1"]),
        ("best(!A, Cost)", "A", []),
        ("best(fail, id)", "A", []),
        ("path(each(Step), ?11)", "1", ["[1, 4, 8, 11]"]),
        ("path(each(Step), ?3)", "1", []),
        ("path(each(Step), ?1)", "1", ["[1]"]),
        ("path(each(Edge), ?D)", "A", ["[A, B, D]"]),
        ("path(each(Edge), Cost => c); !c", "A", ["5"]),
        ("path(each(Edge), ?E; !Other)", "A", ["[A, C, E]"]),
        ("path(inc, ?3)", "0", ["[0, 1, 2, 3]"]),
        ("best-first(each(Edge), Cost)", "A", ["A", "C", "B", "E", "D"]),
        ("best-first(each(Edge), ?E; !0)", "A", ["A", "B", "C", "E", "D"]),
        ("best-first(fail, id)", "A", ["A"]),
    ],
)
def test_results(backend, strategy, term, results):
    found = sg.loads(SCRIPT).strategy(strategy).using(backend=backend).results(sg.term(term))
    assert list(map(str, found)) == results


@pytest.mark.parametrize("strategy", ["best(!A <+> !B, id)", "best-first(each(Edge), id); fail"])
def test_a_cost_that_is_no_number_is_an_error(backend, strategy):
    with pytest.raises(Aborted, match=r"a cost must be a number, and that of \S+ is"):
        sg.loads(SCRIPT).strategy(strategy).using(backend=backend)(sg.term("A"))


@pytest.mark.parametrize(
    "strategy", ["results(Step; ?x); !x", "best-first(Step; ?x, !x)", "path(Step; ?x, !x)"]
)
def test_a_variable_that_a_search_has_forgotten_is_refused(strategy):
    with pytest.raises(sg.SourceError, match="the variable `x` is never bound here"):
        sg.loads(SCRIPT).strategy(strategy)


def test_best_first_reaches_what_breadth_first_cannot(backend):
    program = sg.loads("""
    Move: (x, y) -> (<inc> x, y)  Move: (x, y) -> (x, <inc> y)  Move: (x, y) -> (<dec> x, y)
    Far: (x, y) -> <add>(<subt; abs>(x, 200), <subt; abs>(y, 200))
    """)
    strategy = program.strategy("best-first(each(Move), Far); ?(200, 200)").using(backend=backend)
    assert strategy(sg.term("(0, 0)"), max_steps=3000) is sg.term("(200, 200)")


@pytest.mark.parametrize(
    "strategy", ["results(reachable(inc))", "path(inc, fail)", "best-first(inc, id); fail"]
)
def test_an_endless_search_meets_the_time_limit(backend, strategy):
    with pytest.raises(sg.LimitExceeded, match="time limit"):
        sg.loads("").strategy(strategy).using(backend=backend)(sg.term("0"), timeout=0.1)


@pytest.mark.parametrize(
    "strategy", ["results(reachable(inc))", "path(inc, fail)", "best-first(inc, id); fail"]
)
def test_and_the_step_limit_though_it_applies_no_rule(backend, strategy, monkeypatch):
    monkeypatch.setattr(budget, "IDLE_TURNS_ALLOWED", 100)
    with pytest.raises(sg.LimitExceeded, match="by a loop that applies no rule"):
        sg.loads("").strategy(strategy).using(backend=backend)(sg.term("0"), max_steps=10)


def test_a_cost_may_be_any_real_number(backend):
    options = sg.either(sg.lift(lambda _: 2), sg.lift(lambda _: 3))
    assert sg.best(options, sg.lift(lambda n: Fraction(1, n))).using(backend=backend)(0) == 3


@pytest.mark.parametrize(
    ("script", "term", "result"),
    [
        ("path(a, b) = !Mine  main = path(id, id)", "a", "Mine"),
        ("results(s) = !Mine  main = (results(id), best(!2 <+> !1, id))", "(a, a)", "(Mine, 1)"),
        ("best(a, b) = !Mine  main = best(id, id)", "a", "Mine"),
        ("best-first(a, b): x -> Mine  main = best-first(id, id)", "a", "Mine"),
        ("R: path(x, y) -> x  main = path(inc, dec)", "path(1, 1)", "path(2, 0)"),
        ("R: best(x, y) -> x  main = best(inc, dec)", "best(1, 1)", "best(2, 0)"),
        ("main = let results(s) = !Mine in results(id) end", "a", "Mine"),
    ],
)
def test_a_programs_own_names_win(script, term, result):
    assert sg.loads(script)["main"](sg.term(term)) is sg.term(result)


@dataclass
class At:
    place: int


def test_from_python_on_objects_that_cannot_be_hashed(backend):
    step = sg.either(*[sg.lift(lambda at, by=by: At(at.place + by)) for by in (3, -1)])
    distance = sg.lift(lambda at: abs(at.place - 5))
    arrived = sg.loads("goal = ?At(5)", types=[At])["goal"]
    assert sg.results(step).using(backend=backend)(At(0)) == [At(3), At(-1)]
    assert sg.best(step, distance).using(backend=backend)(At(0)) == At(3)
    assert sg.path(step, arrived).using(backend=backend)(At(0)) == [At(0), At(3), At(6), At(5)]
    found = sg.best_first(step, distance).using(backend=backend).results(At(0))
    assert list(islice(found, 4)) == [At(0), At(3), At(6), At(5)]
