"""Taking any term apart with `#`, and putting it together again."""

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
        ("Zip", "(fn a. P(a, A), fn b. P(b, B))", "fn c. P(c, Differs)"),
        ("?t; id#([?v; <Plug(|v)> t])", "fn a. a", "fn a. fn b. a"),
        ("not(?f#([b]); !f#([b, b])); not(all(?f#(_); !f#([A])))", "fn a. a", "fn a. a"),
    ],
)
def test_binders_and_odd_names(backend, strategy, term, result):
    assert PROGRAM.strategy(strategy).using(backend=backend)(sg.term(term)) is sg.term(result)
