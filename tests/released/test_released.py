"""What the release pickled or generated must still load. `make_samples.py` wrote the samples."""

import base64
import json
import pickle
import runpy
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

import stratagem as sg
from stratagem.terms.interface import children
from stratagem.terms.term import make

HERE = Path(__file__).parent
PICKLES = json.loads((HERE / "pickles.json").read_text())


def released(name):
    return pickle.loads(base64.b64decode(PICKLES[name]))


@pytest.fixture(scope="module")
def sums():
    return SimpleNamespace(**runpy.run_path(str(HERE / "sums.py.txt")))


@pytest.mark.parametrize(
    ("name", "text", "strategy", "result"),
    [
        ("integers", f"F(0, -7, {10**30})", "all(inc)", f"F(1, -6, {10**30 + 1})"),
        ("floats", "F(1.0, 2.5, 0.0, -0.0)", "\\ F(1.0, x, _, z) -> (x, z) \\", "(2.5, -0.0)"),
        ("string", '"a \\"line\\"\\n\u03bb"', "string-length", "10"),
        ("constructors", "F(Z, `odd name`(a), -x + y * 2)", "\\ F(_, _, l + _) -> l \\", "-x"),
        ("lists", "[1, [], [2, [3]]]", "reverse", "[[2, [3]], [], 1]"),
        ("tuples", "((), (1,), (1, 2))", "\\ ((), (x,), (x, y)) -> y \\", "2"),
        ("annotations", "F(a{1}, 2{b, c}){[d]}", "\\ F(_{n}, _){m} -> (n, m) \\", "(1, [d])"),
        ("binder", "fn x. fn y. F(x $ y, fn z. x)", "\\ fn x. b[x] -> b[G] \\", "fn y. F(G(y), fn z. G)"),
    ],
)
def test_a_pickled_term_is_the_term_that_is_read_today(name, text, strategy, result):
    term = released(name)
    assert str(term) == text
    assert term is sg.term(text)
    assert sg.loads("").strategy(strategy)(term) is sg.term(result)


def test_a_pickled_term_is_still_shared():
    expected = sg.term("Z")
    for _ in range(60):
        expected = make("C", [expected, expected])
    assert released("shared") is expected
    assert sg.loads("Left: C(x, x) -> x").strategy("repeat(Left)")(released("shared")) is sg.term("Z")


def test_the_pickled_body_of_a_binder_has_one_variable_of_its_own():
    body = released("open body")
    assert str(body) == "F(x, x)"
    assert body is not sg.term("F(x, x)")
    assert sg.loads("Same: F(v, v) -> v")["Same"](body) is body.children[0]


def test_a_pickled_term_keeps_the_python_object_in_it():
    term = released("held object")
    assert children(term) == [Fraction(1, 3)]
    assert children(sg.all_(sg.lift(lambda third: 2 * third))(term)) == [Fraction(2, 3)]


def test_a_pickled_typed_term_has_its_class_and_fields(sums):
    term, call = released("typed"), sums.Call("f", [sums.Var("x")])
    assert term is sums.Sum(sums.Num(1), sums.Num(2), call)
    assert isinstance(term, sums.Sum) and isinstance(term, sums.Expr)
    assert term.args[0].arguments[0].name == "x"
    assert sums.program["main"](term) is sums.Sum(call, sums.Num(3))


def test_a_pickled_strategy_runs_and_is_traced():
    strategy, term = released("strategy"), sg.term("Id(Id(Id(F(a))))")
    assert strategy(term) is sg.term("F(a)")
    assert [step.rule for step in strategy.trace(term)] == ["Unwrap"] * 3


def test_a_generated_module_keeps_its_axioms(sums):
    x, y, z = map(sums.Var, "xyz")
    assert sums.Sum(sums.Sum(z, y), x) is sums.Sum(x, sums.Sum(y, z))
    assert sums.Sum(x, sums.Zero()) is x


def test_a_generated_module_keeps_its_invariant(sums):
    assert sums.Neg(sums.Neg(sums.Num(1))) is sums.Num(1)


def test_a_generated_module_matches_and_checks_sorts(sums):
    match sg.term("Neg(Num(4))"):
        case sums.Neg(sums.Num(value)):
            assert value == 4
        case _:
            pytest.fail("the classes did not match")
    with pytest.raises(sg.SourceError, match="`Neg` expects the sort Expr here"):
        sums.Neg(1)
