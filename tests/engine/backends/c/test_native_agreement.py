"""Native code gives what the reference interpreter and the Python back end give."""

from unittest import mock

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import stratagem as sg
from stratagem.engine.backends.c import machine
from stratagem.engine.driver.runner import Runner
from stratagem.strategy import node_of
from tests.generators import any_terms, as_script, shaped, terminating_rules, trees

compiling = settings(max_examples=max(20, settings().max_examples // 5))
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
    runner = Runner(node_of(sg.loads(script).strategy("innermost(R)")), "native")
    (code,) = runner.compilation().natives.values()
    return code


@pytest.mark.parametrize("memo", [True, False])
def test_collections_lose_nothing(monkeypatch, memo):
    monkeypatch.setattr(machine, "FIRST_CELLS", 1)
    heap, strategy = native_code(SORTING).machine(memo=memo), sg.loads(SORTING).strategy("main")
    for length in range(0, 200, 7):
        term = sg.term(f"Sort(Down({length}))")
        assert heap.normalise(term, None).term() == strategy.using(backend="python")(term)
    assert heap.collections > 3


OPERATIONS = ["add", "subt", "mul", "div", "mod", "gt", "leq", "max", "min"]
ARITHMETIC = "".join(f"R: {name.title()}(a, b) -> <{name}>(a, b)\n" for name in OPERATIONS) + (
    "R: Power(a, b) -> c when -3 < b and b < 70 where <pow>(a, b) => c\nR: Negative(a) -> <neg> a\n"
)
EDGES = [
    sign * (2**power + step) for sign in (1, -1) for power in (0, 31, 32, 62, 63, 64) for step in (-1, 0, 1)
]
integers = st.sampled_from(EDGES) | st.integers(-70, 70)


@pytest.fixture(scope="module")
def arithmetic():
    return sg.loads(ARITHMETIC).strategy("innermost(R)").using(backend="native")


@settings(max_examples=settings().max_examples * 5)
@given(name=st.sampled_from([*OPERATIONS, "power"]), a=integers | st.just(0.5), b=integers)
def test_integers_never_wrap_around(arithmetic, name, a, b):
    for term in map(sg.term, (f"{name.title()}({a}, {b})", f"Negative({a})")):
        assert arithmetic(term) == arithmetic.using(backend="reference")(term)


@pytest.fixture(scope="module")
def idle_rules():
    return native_code("R: Unused -> Never")


@given(term=any_terms)
def test_terms_come_back_and_print_as_in_python(idle_rules, term):
    try:
        result = idle_rules.machine(memo=True).normalise(term, None)
    except machine.OutOfScope:
        assert "{" in str(term)
        return
    assert result.term() is term
    assert b"".join(map(bytes, result.text())).decode() == str(term)
