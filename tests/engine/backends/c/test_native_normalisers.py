"""On normalisers, native code gives what the reference interpreter and the Python back end give."""

from unittest import mock

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import stratagem as sg
from stratagem.engine.backends.c import machine
from stratagem.engine.driver.runner import Runner
from stratagem.strategy import node_of
from tests.generators import as_script, shaped, terminating_rules, trees

compiling = settings(max_examples=settings().max_examples // 5)
SHAPES = ("F({})", "G({})", "H({}, {})", "[{}, {}]", "({}, {})", "W({}, A, {}, B, {}, C)")
NORMALISERS = [
    "innermost(R)",
    "parallel-innermost(R)",
    "one(innermost(R)); try(R)",
    "innermost(changed(R))",
    "fix X. all(X); try(R; X)",
    "repeat(oncebu(R))",
]
subjects = st.lists(
    trees(st.sampled_from(["A", "B", "C", "0", "1", "-3", "1.0", '"a"', "[]"]), SHAPES, 10).map(sg.term),
    min_size=10,
    max_size=20,
)


@st.composite
def first_order_rules(draw):
    leaves = st.sampled_from(["x", "y", "x", "y", "_", "A", "B", "0", '"a"', "[]"])
    lhs = draw(trees(leaves, (*SHAPES, "[{} | y]", "z@F({})"), 3))
    bound = [name for name in "xyz" if name in lhs]
    built = trees(st.sampled_from([*bound, *bound, "A", "B", "1"]), SHAPES, 2)
    clause = draw(
        st.just("")
        | shaped(" when {} {} {}", built, st.sampled_from(["==", "!=", "<", ">="]), built)
        | shaped(" where {} := {}", st.sampled_from(["w", "F(w)", "H(w, w)"]), built)
        | shaped(" where <inc <+ !C> {} => w", built)
    )
    return f"{lhs} -> {draw(built | st.just('w') if 'where' in clause else built)}{clause}"


def assert_engines_agree(script, expression, terms, first_cells):
    try:
        strategy = sg.loads(script).strategy(expression)
    except sg.SourceError:
        reject()
    reference = strategy.using(backend="reference")
    with mock.patch.object(machine, "FIRST_CELLS", first_cells):
        others = [strategy.using(backend="native", memo=memo) for memo in (True, False)]
        others.append(strategy.using(backend="python"))
        for term in terms:
            try:
                expected = list(reference.results(term, max_steps=60, timeout=1))
            except sg.LimitExceeded:
                continue
            for engine in others:
                assert list(engine.results(term)) == expected


heaps = st.sampled_from([1, machine.FIRST_CELLS])


@compiling
@given(
    as_script(st.lists(first_order_rules(), min_size=2, max_size=8)),
    st.sampled_from(NORMALISERS),
    subjects,
    heaps,
)
def test_on_conditional_and_non_linear_rules(script, normaliser, terms, first_cells):
    assert_engines_agree(script, normaliser, terms, first_cells)


@compiling
@given(
    as_script(st.lists(terminating_rules(), min_size=3, max_size=8)),
    st.sampled_from(NORMALISERS),
    subjects,
    heaps,
)
def test_on_systems_that_terminate(script, normaliser, terms, first_cells):
    assert_engines_agree(script, normaliser, terms, first_cells)


SORTING = """
R: Down(0) -> Nil
R: Down(n) -> Wide(n, A, <mod>(<mul>(n, 7), 11), B, Down(<dec> n)) when n > 0
R: Sort(Nil) -> Nil
R: Sort(Wide(_, _, x, _, rest)) -> Insert(x, Sort(rest), A, B, C)
R: Insert(x, Nil, _, _, _) -> Cons(x, Nil)
R: Insert(x, Cons(y, rest), a, b, c) -> Cons(y, Insert(x, rest, a, b, c)) when y < x
R: Insert(x, rest@Cons(_, _), _, _, _) -> Cons(x, rest)
main = innermost(R)
"""


def native_code(script):
    """That of `innermost(R)`, to make heaps from."""
    code = Runner(node_of(sg.loads(script).strategy("innermost(R)")), "native").native(first_only=True)
    assert code.is_ready(compiling=True, wait=True)
    return code


@pytest.mark.parametrize("memo", [True, False])
def test_collections_lose_nothing(monkeypatch, memo):
    monkeypatch.setattr(machine, "FIRST_CELLS", 1)
    heap, strategy = native_code(SORTING).machine(memo=memo), sg.loads(SORTING).strategy("main")
    for length in range(0, 200, 7):
        term = sg.term(f"Sort(Down({length}))")
        heap.prepare(0, None, most=1)
        heap.give([term])
        heap.run(heap.library.stratagem_apply)
        assert heap.take_terms() == [strategy.using(backend="python")(term)]
    assert heap.exchange.collections > 3
