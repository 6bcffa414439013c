"""The compiled engine gives what the reference interpreter gives."""

from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from tests.generators import (
    DETERMINISTIC_FORMS,
    NORMALISERS,
    SEARCHING_FORMS,
    load,
    outcome,
    plain_terms,
    rule_sets,
    strategies,
    terminating_rule_sets,
    terms,
)

several_terms = st.lists(terms, min_size=1, max_size=4)


def assert_engines_agree(strategy, subjects, **limits):
    reference = strategy.using(backend="reference")
    compiled = [strategy.using(backend="python", memo=memo) for memo in (True, False)]
    for term in subjects:
        try:
            expected = outcome(reference, term, **limits)
        except sg.LimitExceeded:
            reject()
        for engine in compiled:
            assert outcome(engine, term) == expected
        assert outcome(compiled[0], term, max_steps=10**6) == expected


@given(rule_sets, strategies(), several_terms)
def test_on_any_strategy(script, expression, subjects):
    assert_engines_agree(load(script, expression), subjects)


@given(rule_sets, strategies(), several_terms)
def test_on_the_bindings_that_a_strategy_leaves(script, expression, subjects):
    report = "!(<!x <+ !None> (), <!y <+ !None> (), <!z <+ !None> ())"
    assert_engines_agree(load(script, f"({expression}); {report}"), subjects)


DYNAMIC_FORMS = (
    "{{t: ?t; {}; rules(D : t -> A)}}",
    "({}; rules(D :+ F(w) -> w))",
    "(D <+ {})",
    "({}; bagof-D)",
    "{{| D : {} |}}",
    "({} /D\\ {})",
)


@given(rule_sets, strategies(DYNAMIC_FORMS * 2 + DETERMINISTIC_FORMS[:8] + SEARCHING_FORMS), several_terms)
def test_with_dynamic_rules(script, expression, subjects):
    assert_engines_agree(load(script, f"rules(D : B -> C); ({expression}); !(<id>, <all-keys-D>)"), subjects)


@given(rule_sets, several_terms)
def test_a_decision_tree_is_trying_the_rules_in_order(script, subjects):
    assert_engines_agree(load(script, "bottomup(try(R))"), subjects)


@given(rule_sets, st.sampled_from(NORMALISERS), several_terms)
def test_on_fused_normalisation(script, normaliser, subjects):
    assert_engines_agree(load(script, normaliser), subjects, max_steps=40, timeout=2)


@given(terminating_rule_sets, st.sampled_from(NORMALISERS), plain_terms)
def test_on_systems_that_terminate(program, normaliser, term):
    assert_engines_agree(program.strategy(normaliser), [term])
