"""What the checker trusts has its laws, and answers agree with those that are known."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem import analysis
from stratagem.analysis.orders import PathOrder, WeightOrder
from stratagem.analysis.terms import substitute, unify

open_terms = st.recursive(
    st.integers(0, 2) | st.just((0,)),
    lambda t: st.tuples(st.just(1), t) | st.tuples(st.just(2), t, t),
    max_leaves=5,
)


@given(open_terms, open_terms, st.tuples(open_terms, open_terms, open_terms))
def test_unifiers_unify_and_are_most_general(left, right, values):
    unifier, other = unify(left, right), dict(enumerate(values))
    if unifier is not None:
        assert substitute(left, unifier) == substitute(right, unifier)
    if substitute(left, other) == substitute(right, other):
        assert all(substitute(substitute(v, unifier), other) == other[v] for v in other)


@pytest.mark.parametrize(
    "order",
    [PathOrder({0: 1, 1: 3, 2: 2}, frozenset([2])), WeightOrder({0: 1, 1: 3, 2: 2}, {0: 1, 1: 0, 2: 1})],
)
@given(open_terms, open_terms, open_terms)
def test_orders_are_reduction_orders(order, a, b, c):
    assert not (order.greater(a, b) and order.at_least(b, a))
    if order.greater(a, b):
        assert order.greater(substitute(a, {0: c}), substitute(b, {0: c}))
        assert order.greater((2, c, a), (2, c, b))
        assert order.greater(a, c) or not order.greater(b, c)


@pytest.mark.parametrize(
    ("kind", "question"), [("termination", analysis.terminates), ("confluence", analysis.confluent)]
)
def test_a_sample_of_the_competitions_problems(problems, kind, question):
    rows = [line.split("\t") for line in (problems / "trs" / f"{kind}.tsv").read_text().splitlines()[1::30]]
    verdicts = [
        (question(sg.load(problems / "trs" / kind / name)["Rules"], timeout=0.4).verdict, known)
        for name, known in rows
    ]
    assert not any({ours, known} == {"YES", "NO"} for ours, known in verdicts)
    assert any(ours == known for ours, known in verdicts)
