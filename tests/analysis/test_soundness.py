"""Answers agree with brute force on the engine, and the checker turns down what is false."""

from itertools import islice, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stratagem as sg
from stratagem import analysis
from stratagem.analysis.orders import PathOrder, WeightOrder
from stratagem.analysis.terms import substitute, unify
from tests.generators import as_script, shaped, trees

_LEAVES = ["A", "B", "F(A)", "G(B)", "H(A, B)"]
SMALL_TERMS = [
    sg.term(shape.format(a, b))
    for shape in ("{}", "F({})", "G({})", "H({}, {})")
    for a, b in product(_LEAVES, repeat=2)
]


@st.composite
def plain_rules(draw):
    argument = trees(st.sampled_from(["x", "y", "A", "B"]), max_leaves=2)
    lhs = draw(
        st.just("A")
        | shaped("F({})", argument)
        | shaped("G({})", argument)
        | shaped("H({}, {})", argument, argument)
    )
    return (
        f"{lhs} -> {draw(trees(st.sampled_from([v for v in 'xy' if v in lhs] + ['A', 'B']), max_leaves=3))}"
    )


programs = as_script(st.lists(plain_rules(), min_size=1, max_size=4)).map(sg.loads)


def explore(program):
    """The part of the rewrite graph that is near the small terms."""
    step, graph = program.strategy("anywhere(each(R))"), {}
    queue = list(dict.fromkeys(SMALL_TERMS))
    for term in islice(queue, 400):
        if term not in graph and len(str(term)) < 200:
            graph[term] = list(step.results(term))
            queue += graph[term]
    return graph


def descendants(graph, term):
    found = list(graph[term])
    for other in found:
        found += [later for later in graph.get(other, ()) if later not in found]
    return found


@settings(max_examples=60)
@given(programs)
def test_yes_is_never_contradicted_by_the_engine(program):
    graph = explore(program)
    answers = terminates, confluent = [
        ask(program["R"], timeout=0.5) for ask in (analysis.terminates, analysis.confluent)
    ]
    assert not any("fault" in answer.reason for answer in answers)
    for term in SMALL_TERMS:
        below = descendants(graph, term)
        assert not (terminates and term in below)
        assert not (confluent and len({other for other in below if graph.get(other) == []}) > 1)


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
    rows = [line.split("\t") for line in (problems / "trs" / f"{kind}.tsv").read_text().splitlines()[1::20]]
    verdicts = [
        (question(sg.load(problems / "trs" / kind / name)["Rules"], timeout=1).verdict, known)
        for name, known in rows
    ]
    assert not any({ours, known} == {"YES", "NO"} for ours, known in verdicts)
    assert any(ours == known for ours, known in verdicts)
