"""Taking any term apart with `#`, and putting it together again."""

from dataclasses import dataclass

import pytest
from hypothesis import given

import stratagem as sg
from tests.engine.test_binders import subjects
from tests.generators import any_terms

PROGRAM = sg.loads("""
Copy: t@f#(xs){notes*} -> f#(<map(Copy)> xs){notes*}
Zip: (f#(xs), f#(ys)) -> f#(<zip(Zip <+ !Differs)>(xs, ys))
Plug(|v): f#([_]) -> f#([v])
by-congruence = id#(map(by-congruence))
""")


@pytest.mark.parametrize("strategy", ["Copy", "by-congruence"])
@given(term=any_terms | subjects)
def test_it_gives_the_term_back(backend, strategy, term):
    assert PROGRAM[strategy].using(backend=backend)(term) is term


@pytest.mark.parametrize(
    ("strategy", "term", "result"),
    [
        ("rec x(explode-term; (id, map(x)); mkterm)", "fn f. fn a. f $ P(a)", "fn f. fn a. f $ P(a)"),
        ("!(<get-constructor>, <get-arguments>); mkterm", "fn a. P(a)", "fn a. P(a)"),
        ("Copy", '[``(A), `"a"`, `"a"`(A)]', '[``(A), `"a"`, `"a"`(A)]'),
        ("get-constructor", '`"a"`(A)', r'"\"a\""'),
        ("Zip", "(fn a. P(a, A), fn b. P(b, B))", "fn c. P(c, Differs)"),
        ("?t; id#([?v; <Plug(|v)> t])", "fn a. a", "fn a. fn b. a"),
        ("not(?f#([b]); !f#([b, b])); not(all(?f#(_); !f#([A])))", "fn a. a", "fn a. a"),
    ],
)
def test_binders_and_odd_names(backend, strategy, term, result):
    assert PROGRAM.strategy(strategy).using(backend=backend)(sg.term(term)) is sg.term(result)


def test_two_openings_of_one_binder_have_two_variables(backend):
    program = sg.loads("Strip: All(_#([body])) -> body  Both: And(p, p) -> p")
    strategy = program.strategy("innermost(Strip <+ Both)").using(backend=backend)
    assert strategy(sg.term("And(All(fn x. P(x)), All(fn y. P(y)))")).constructor == "And"


@dataclass
class Box:
    content: object


@pytest.mark.parametrize("strategy", ["Walk", "by-congruence"])
def test_a_python_object_comes_back_as_one(backend, strategy):
    program = sg.loads(
        "Walk: f#(xs) -> f#(<map(inc <+ Walk)> xs)  by-congruence = id#(map(inc <+ by-congruence))"
    )
    walked = program[strategy].using(backend=backend)(Box({"a": [1, None], "b": (True, Box(2))}))
    assert walked == Box({"a": [2, None], "b": (True, Box(3))})
