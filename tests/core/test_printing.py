import pickle

import pytest
from hypothesis import given

import stratagem as sg
from stratagem.core.printing import show_equation
from stratagem.core.strategies import Key
from tests.generators import load, rule_sets, strategies

SCRIPT = "R: H(F(x), y) -> x  S(s | t): x -> t"


@given(strategies())
def test_reading_a_printed_strategy_gives_it_back(expression):
    load(SCRIPT, expression)
    program = sg.loads(SCRIPT)
    strategy = program.strategy(f"try(?(x, y, z)); ({expression})")
    assert program.strategy(str(strategy)) == strategy


@given(rule_sets)
def test_reading_printed_rules_gives_them_back(script):
    def equations(text):
        return sg.loads(text)._script.namespace.definitions[Key("R")].equations

    assert equations("\n".join(map(show_equation, equations(script)))) == equations(script)


@pytest.mark.parametrize(
    "text",
    [
        "innermost(R <+ S(id | a()))",
        "(R <+ id); R <+> fail",
        "(fix X. R; X <+ id); R",
        "R < id + fail <+ R",
        "?(x + -1); !(-(1) * x){A}",
        "\\ x -> y when not (x < 1 or x == 2) and x != 3 where inc; ?y with id \\",
        'prim("add", 1, 2)',
        "(id,); (); []; [id | []]",
    ],
)
def test_source_is_printed_as_it_is_written(text):
    assert str(sg.loads(SCRIPT).strategy(text)) == text


def test_a_strategy_can_be_pickled():
    strategy = sg.loads("R: F(x) -> <inc> x when x > 0").strategy("innermost(R)")
    assert pickle.loads(pickle.dumps(strategy))(sg.term("G(F(F(1)))")) is sg.term("G(3)")
