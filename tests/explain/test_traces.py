import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from examples import dnf
from stratagem import generic
from tests.generators import load, outcome, rule_sets, strategies, terms

PROGRAM = sg.loads("R: F(x) -> x\nEval: Add(a, b) -> <add>(<try(Eval)> a, b)")


@given(
    rule_sets, strategies() | st.sampled_from(["parallel-innermost(R)", "outermost(R)", "collect(R)"]), terms
)
def test_replaying_a_trace_gives_the_result(script, expression, term):
    strategy = load(script, expression)
    try:
        trace = strategy.trace(term, abandoned=True, max_steps=40, timeout=2)
    except sg.LimitExceeded:
        reject()
    assert outcome(strategy, term)[:1] == ([] if trace.failed else [trace.result])
    for step in trace:
        assert generic.subterm(step.before, step.position) is step.redex
        if not step.abandoned:
            assert step.before is term
            term = generic.replace(term, step.position, step.contractum)
            assert step.after is term
    assert trace.failed or term is trace.result


def test_abandoned_steps_are_left_out_unless_asked_for():
    strategy, term = PROGRAM.strategy("(all(R) <+> one(R)); ?G(_, F(_))"), sg.term("G(F(a), F(b))")
    assert [(step.rule, step.position, step.source) for step in strategy.trace(term)] == [
        ("R", (0,), "<string>:1")
    ]
    assert [step.abandoned for step in strategy.trace(term, abandoned=True)] == [True, True, False]


def test_parallel_steps_are_grouped():
    trace = PROGRAM.strategy("parallel-innermost(R)").trace(sg.term("G(F(F(a)), F(b))"))
    assert trace[0].group == trace[1].group != trace[2].group
    assert "2 in parallel" in str(trace)
    assert "G(F(«F(a)»), «F(b)»)" in str(trace)


def test_rules_inside_a_rule_are_listed_under_it():
    (step,) = PROGRAM["Eval"].trace(sg.term("Add(Add(1, 2), 3)"))
    assert [(inner.rule, str(inner.redex), str(inner.contractum)) for inner in step.inner] == [
        ("Eval", "Add(1, 2)", "3")
    ]


def test_python_objects_and_functions_are_traced():
    trace = (sg.innermost(dnf.negations) >> sg.alltd(sg.where(sg.all_(sg.fail)) >> sg.lift(str.upper))).trace(
        dnf.Not(dnf.Not(dnf.Var("p")))
    )
    assert [(rule, after) for rule, _, _, after in trace] == [
        ("double_negation", dnf.Var("p")),
        ("upper", dnf.Var("P")),
    ]
    assert '«Not(Not(Var("p")))»' in str(trace)


def test_a_trace_raises_as_a_call_does():
    with pytest.raises(sg.Failed, match="`R` failed on a"):
        PROGRAM["R"].trace(sg.term("a"))
    with pytest.raises(sg.LimitExceeded, match=r"fired most:\n +1  R \(<string>:1\)"):
        PROGRAM.strategy("repeat(R)").trace(sg.term("F(F(a))"), max_steps=1)


def test_jupyter_gets_text_as_text():
    term = sg.term('F("<script>&")')
    for page in (term._repr_html_(), PROGRAM["R"].trace(term)._repr_html_()):
        assert "<script>" not in page
        assert "&quot;&lt;script&gt;&amp;&quot;" in page


def test_a_trace_through_a_search_is_the_path_to_its_result():
    program = sg.loads("Inc: n -> <inc> n  Double: n -> <mul>(n, 2)")
    trace = program.strategy("all(reachable(each(Inc <+ Double)); ?10)").trace(sg.term("F(1, 9)"))
    assert [(step.rule, str(step.after)) for step in trace] == [
        ("Inc", "F(2, 9)"),
        ("Double", "F(4, 9)"),
        ("Inc", "F(5, 9)"),
        ("Double", "F(10, 9)"),
        ("Inc", "F(10, 10)"),
    ]


def test_a_rule_in_an_earlier_test_is_not_listed_under_the_next_step():
    (step,) = PROGRAM.strategy("where(R); R").trace(sg.term("F(a)"))
    assert step.inner == []


def test_a_projection_is_named_as_it_is_written():
    assert [step.rule for step in PROGRAM.strategy("?G(_, <R>)").trace(sg.term("G(a, F(b))"))] == ["<R>", "R"]
