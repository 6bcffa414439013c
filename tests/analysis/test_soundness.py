"""Answers agree with brute force on the engine, and the checker turns down what is false."""

from itertools import islice, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stratagem as sg
from stratagem import analysis
from stratagem.analysis import checker
from stratagem.analysis.completion import CompletionSearch
from stratagem.analysis.confluence import ConfluenceSearch
from stratagem.analysis.dependencies import Dependencies
from stratagem.analysis.interpretations import Matrices
from stratagem.analysis.orders import PathOrder, WeightOrder
from stratagem.analysis.proofs import Criterion, Descent, Fork, Loop, Removal, Termination
from stratagem.analysis.rewriting import Derivation, Step
from stratagem.analysis.systems import System
from stratagem.analysis.terms import substitute, unify
from stratagem.core.rule_sets import rules_of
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


def system_of(text):
    program = sg.loads("".join(f"R: {rule}\n" for rule in text.split(";")))
    return System(rules_of(program["R"]._node), program["R"]._signature)


def test_false_proofs_of_termination_are_rejected():
    system = system_of("F(x) -> F(G(x))")
    none_left, dependencies = Dependencies([]), Dependencies(system.rules)
    cycle = tuple(dependencies.pairs)
    forgeries = {
        "no cycle of calls is left": Termination([], dependencies),
        "those of the remaining rules": Termination([], none_left),
        "no rule goes up": Termination([Removal(PathOrder({0: 2, 1: 1}), system.rules)], none_left),
        "reduction order": Termination(
            [Removal(Matrices(1, {0: [[[0]], [[1]]], 1: [[[-1]], [[1]]]}), system.rules)], none_left
        ),
        "is a subterm": Termination([], dependencies, [Descent(cycle, {-1: 1}, cycle)]),
        "pairs go down": Termination(
            [], dependencies, [Descent(cycle, PathOrder({}, filters={1: 1}), cycle)]
        ),
    }
    for claim, proof in forgeries.items():
        with pytest.raises(checker.Rejected, match=claim):
            checker.check_termination(system, proof)


def test_false_loops_and_forks_are_rejected():
    system = system_of("A -> B; A -> C; B -> C")
    (first, second, _), a, b, c = system.rules, (0,), (1,), (2,)
    with pytest.raises(checker.Rejected, match="instance of its rule"):
        checker.check_loop(system, Loop(Derivation(a, (Step(first, (), a),)), ()))
    with pytest.raises(checker.Rejected, match="comes back"):
        checker.check_loop(system, Loop(Derivation(a, (Step(first, (), b),)), ()))
    with pytest.raises(checker.Rejected, match="no common reduct"):
        checker.check_fork(
            system, Fork(Derivation(a, (Step(first, (), b),)), Derivation(a, (Step(second, (), c),)))
        )


def test_false_proofs_of_confluence_and_convergence_are_rejected():
    system = system_of("A -> B; A -> C; B -> C")
    proof = ConfluenceSearch(system).run()
    checker.check_confluence(system, proof)
    for claim, changes in [
        ("every critical pair", {"closings": proof.closings[1:]}),
        ("trivial", {"criterion": Criterion.ORTHOGONAL}),
    ]:
        with pytest.raises(checker.Rejected, match=claim):
            checker.check_confluence(system, proof._replace(**changes))
    result = CompletionSearch(system, None).run()
    checker.check_convergence(system, result)
    for claim, changes in [
        ("follows from", {"lemmas": []}),
        ("prove the equations", {"rules": result.rules[1:]}),
    ]:
        with pytest.raises(checker.Rejected, match=claim):
            checker.check_convergence(system, result._replace(**changes))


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
