import pickle

import pytest
from hypothesis import given

import stratagem as sg
from stratagem.core.printing import show_equation
from stratagem.core.strategies import Key
from tests.generators import load, rule_sets, strategies

SCRIPT = "R: H(F(x), y) -> x  S(s | t): x -> t"


def plainly(strategy):
    """As if no script had it, which is how strategies from Python and from other formats are printed."""
    return str(sg.Strategy(strategy._node.without_spellings()))


@given(strategies())
def test_reading_a_printed_strategy_gives_it_back(expression):
    load(SCRIPT, expression)
    program = sg.loads(SCRIPT)
    strategy = program.strategy(f"try(?(x, y, z)); ({expression})")
    assert program.strategy(str(strategy)) == strategy
    if "_subject" not in plainly(strategy):  # only a script has wraps
        assert program.strategy(plainly(strategy)) == strategy


@given(strategies(variables=False), strategies(variables=False))
def test_scripts_that_python_combines_keep_their_meaning_in_print(first, second):
    program = sg.loads(SCRIPT)
    a, b = program.strategy(first), program.strategy(f"id; fix X. {second}")
    for combined in (b >> a, b | a, sg.guarded(b, a, b), sg.either(b, a)):
        assert program.strategy(str(combined)) == combined


@given(rule_sets)
def test_reading_printed_rules_gives_them_back(script):
    def equations(text):
        return sg.loads(text)._script.namespace.definitions[Key("R")].equations

    plain = [equation.without_spellings() for equation in equations(script)]
    for shown in (equations(script), plain):
        assert equations("\n".join(map(show_equation, shown))) == equations(script)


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
    strategy = sg.loads(SCRIPT).strategy(text)
    assert str(strategy) == plainly(strategy) == text


@pytest.mark.parametrize(
    "text",
    [
        "!F(<inc>, <id>)",
        "?f#(xs); !f#([A | xs])",
        "id#(map(R)); id{[]}",
        "?[_, <inc> | _]",
        "<R> F(1) => x; (a, b) := (x, x)",
        "switch id case ?A: !B otherwise: id end",
        "{| D : rules(D : A -> B); D /D\\ id |}",
        "\\ py`len($x) == 0` -> py`not $x` \\",
        "?Twice(x); Twice(R)",
        "rec x(if ?'a' then x end) + [R, R]",
    ],
)
def test_sugar_is_printed_as_it_is_written(text):
    program = sg.loads(f"signature constructors A : T  overlays Twice(y) = y * 2  rules {SCRIPT}")
    strategy = program.strategy(text)
    assert str(strategy) == str(pickle.loads(pickle.dumps(strategy))) == text
    assert text in str(sg.try_(strategy))


def test_comments_and_line_ends_are_left_out():
    assert (
        str(sg.loads(SCRIPT).strategy('R; // why\n  !("a  // b", \'"\') /* "*/ ; id'))
        == """R; !("a  // b", '"') ; id"""
    )


def test_a_constructor_named_like_a_keyword_reads_back():
    strategy = sg.loads("").strategy("!F(<id> (when(A)))")
    assert plainly(strategy) == "!F(<id> (when(A)))"


def test_a_strategy_can_be_pickled():
    strategy = sg.loads("R: F(x) -> <inc> x when x > 0").strategy("innermost(R)")
    assert pickle.loads(pickle.dumps(strategy))(sg.term("G(F(F(1)))")) is sg.term("G(3)")
