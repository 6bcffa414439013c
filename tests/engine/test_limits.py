import gc
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import stratagem as sg
from stratagem.terms import sharing

LOOPS = sg.loads("Flip: A -> B  Flip: B -> A  Grow: A -> F(A)  Peel: S(x) -> x")


@pytest.mark.parametrize("loop", ["repeat(Flip)", "innermost(Flip)", "outermost(Flip)", "topdown(try(Grow))"])
@pytest.mark.parametrize(
    ("limit", "message"), [({"max_steps": 500}, "500 steps"), ({"timeout": 0.05}, "0.05 s")]
)
def test_a_loop_meets_its_limit(backend, loop, limit, message):
    with pytest.raises(sg.LimitExceeded, match=message):
        LOOPS.strategy(loop).using(backend=backend)(sg.term("A"), **limit)


def test_a_search_without_new_results_meets_its_limit(backend):
    with pytest.raises(sg.LimitExceeded, match="time limit"):
        list(LOOPS.strategy("fix X. id <+> X").using(backend=backend).results(sg.term("A"), timeout=0.05))


@pytest.mark.parametrize("loop", ["repeat(id)", "innermost(id)"])
def test_a_loop_that_applies_no_rule_meets_the_step_limit(loop):
    with pytest.raises(sg.LimitExceeded, match="a loop that applies no rule"):
        LOOPS.strategy(loop)(sg.term("A"), max_steps=10)


def test_the_step_limit_is_exact(backend):
    peel = LOOPS.strategy("innermost(Peel)").using(backend=backend)
    assert peel(sg.term("S(S(S(Z)))"), max_steps=3) is sg.term("Z")
    with pytest.raises(sg.LimitExceeded, match="limit of 2 steps"):
        peel(sg.term("S(S(S(Z)))"), max_steps=2)


@pytest.mark.parametrize("runaway", ["topdown(try(Grow))", "innermost(Grow)", "fix X. (X <+> id); id"])
def test_runaway_recursion_meets_the_depth_limit(backend, runaway, low_depth_limit):
    low_depth_limit(100_000)
    with pytest.raises(sg.LimitExceeded, match="depth limit"):
        LOOPS.strategy(runaway).using(backend=backend)(sg.term("A"))


@pytest.mark.parametrize(
    "strategy", ["anywhere(Flip)", "oncebu(?A; ?x); !x", "bottomup(try(Flip))", "oncetd(Flip)"]
)
def test_deep_terms_use_no_c_stack(backend, strategy):
    deep = sg.term("S(" * 30_000 + "A" + ")" * 30_000)
    results = list(LOOPS.strategy(strategy).using(backend=backend).results(deep))
    assert [str(result).strip("S()") for result in results] == ["A" if "!x" in strategy else "B"]


def test_threads_keep_their_own_depth_and_pythons_limit_is_untouched():
    limit, seen = sys.getrecursionlimit(), []
    count = sg.loads("depth = (?S(x); <depth; inc> x) <+ !0")["depth"]

    def work(depth):
        result = count(sg.term("S(" * depth + "Z" + ")" * depth), max_steps=depth)
        seen.append((sys.getrecursionlimit(), threading.stack_size()))
        with pytest.raises(RecursionError):
            (recurse := lambda n: recurse(n - 1) if n else 0)(limit)
        return result.value

    depths = [5000 + n for n in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, depths)) == depths
    assert set(seen) == {(limit, 0)}


def test_a_strategy_keeps_no_term_after_its_run():
    double = sg.loads("R: D(S(x)) -> S(S(D(x)))").strategy("innermost(R)")
    term = sg.term("D(S(S(Unique)))")
    references = [weakref.ref(term), weakref.ref(double(term))]
    del term
    gc.collect()
    assert [reference() for reference in references] == [None, None]


def test_integers_stop_growing_at_a_limit():
    with pytest.raises(sg.LimitExceeded, match="an integer would have more than"):
        sg.loads("").strategy("pow")(sg.term("(10, 10000000000)"))


def test_dead_terms_are_still_freed_after_a_collection_at_the_depth_limit(low_depth_limit):
    low_depth_limit(5000)
    sharing._watch.generator.close()  # as such a collection leaves it
    with pytest.raises(sg.LimitExceeded, match="depth limit"):
        LOOPS.strategy("topdown(try(Grow))")(sg.term("A"))
    reference = weakref.ref(sg.term("Unused(Since)"))
    gc.collect()
    assert reference() is None
