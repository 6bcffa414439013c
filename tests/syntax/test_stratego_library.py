"""A name of the library has Stratego's meaning in Stratego's dialect, and ours in ours."""

import pickle
import re
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.engine.runtime.budget import Budget
from stratagem.explain.expectations import unmet
from stratagem.syntax import library

OBSERVED = Path(__file__).with_name("observed.str")
REDEFINED = [
    key
    for key, definition in library.stratego_dialect().items()
    if Path(definition.equations[0].location.source.name).parent.name == "stratego-dialect"
]
# What `neg`, `nub` and, through `is-whitespace`, `trim-whitespace` give in each dialect.
PROBE = '!(<neg> -1, <nub> [1, 2, 1], <trim-whitespace> " a\\n")'
STRATEGO_S = '(-1, [2, 1], "a\\n")'
OURS = '(1, [1, 2], "a")'


def test_results_are_those_observed_in_stratego(backend):
    script = sg.load(OBSERVED)._script
    assert len(script.expectations) == OBSERVED.read_text(encoding="utf-8").count("\nexpect ")
    wrong = [
        each.location.line
        for each in script.expectations
        if unmet(each, script.namespace.signature, Budget(), backend)
    ]
    assert wrong == []


def test_every_redefined_name_is_probed():
    probed = set(re.findall(r"[\w-]+", OBSERVED.read_text(encoding="utf-8")))
    printing = {"fprint", "fprintnl", "say", "debug"}
    reached_through_others = {"uf-equal", "test-counted"}
    assert {key.name for key in REDEFINED} - probed == printing | reached_through_others


def test_both_dialects_have_the_same_names_and_parameters():
    """Arguments are read, and hints are given, without regard to the dialect."""
    ours, stratego_s = library.stratego(), library.stratego_dialect()
    assert set(ours) == set(stratego_s)
    assert [key for key in ours if ours[key].formals.arities != stratego_s[key].formals.arities] == []


@pytest.mark.parametrize("key", REDEFINED, ids=lambda key: "/".join(map(str, key)))
def test_every_redefinition_has_a_line_of_doc(key):
    assert library.stratego_dialect()[key].equations[0].location.comment_above().endswith(".\n")


@pytest.mark.parametrize("main", ["theirs.str", "theirs.str2", "ours.strat"])
def test_the_module_that_calls_decides(strat, write, backend, main):
    write("theirs" + (".str2" if main.endswith("2") else ".str"), f"imports ours strategies theirs = {PROBE}")
    write("ours.strat", f"imports stratego theirs\nours = {PROBE}")
    outcome = strat("run", main, "-s", f"!(<theirs>, <ours>, <{PROBE}>)", "--backend", backend)
    assert outcome.out == f"({STRATEGO_S}, {OURS}, {OURS if main == 'ours.strat' else STRATEGO_S})\n"


def test_both_meanings_survive_pickling(write):
    write("ours.strat", f"imports stratego\nours = {PROBE}")
    program = sg.load(write("a.str", f"imports ours strategies main = !(<ours>, <{PROBE}>)"))
    assert str(pickle.loads(pickle.dumps(program["main"]))(sg.term("()"))) == f"({OURS}, {STRATEGO_S})"


def test_importing_stratego_changes_no_meaning():
    assert str(sg.loads(f"imports stratego  main = {PROBE}")["main"](sg.term("()"))) == OURS


def test_an_empty_module_has_stratego_s_meanings(write):
    program = sg.load(write("empty.str", ""))
    assert str(program.strategy(PROBE)(sg.term("()"))) == STRATEGO_S
    assert program["neg"](-1) == -1


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("main = rules(R : x -> <nub> x); <R> [1, 2, 1]", "[2, 1]"),
        ("with-one(f) = f(inc)  main = <with-one(take-while)> [1]", "[1]"),
        ('neg = !"mine"  main = <neg> -1', '"mine"'),
        ('is-whitespace = fail  main = <trim-whitespace> " a"', '"a"'),
    ],
)
def test_every_way_to_call_and_to_hide(strat, write, backend, body, expected):
    assert strat("run", write("a.str", body), "--backend", backend).out == expected + "\n"


@pytest.mark.parametrize(
    ("body", "out", "err"),
    [
        ('<echo> F("a", A())', 'F("a",A)\n', ""),
        ('<fprint> (stdout(), ["a"]); <fprintnl> (<id>, [1.0e10, ["b"]])', 'a1.0E10["b"]\n', ""),
        ('<debug> "a"; <debug(!"b: ")> "c"; <debug> [A(), 1]', "", "a\nb: c\n[A,1]\n"),
        ('say(!F("x", A()))', "", 'F("x",A)\n'),
    ],
)
def test_printing(strat, write, backend, body, out, err):
    assert strat("run", write("a.str", f"main = {body}; <exit> 0"), "--backend", backend) == (0, out, err)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("<gt> (7, 2.0)", "(7, 2.0)"),
        ("<filter(neg)> [2.5, -2.5]", "[-2.5]"),
        ("!(<dec> 2.5, <sqrt> 4, <subt> (7, 2.0))", "(1.5, 2.0, 5.0)"),
        ("<filter(div)> [(1, 0), (1.0, 0.0)]", "[]"),
        ('<strcmp> ("a", "b")', "-1"),
        ("<filter(id)> [1]{A()}", "[1]"),
        ('!(<new>, <newname> "x")', '("a_0", "x_1")'),
    ],
)
def test_differences_that_the_manual_lists(write, expression, expected):
    assert str(sg.load(write("a.str", f"main = {expression}"))["main"](sg.term("()"))) == expected


def test_collecting_needs_no_stack(write, backend):
    nested = "<range; foldr(!0, !F(<Fst>, <Snd>))> 1200"
    program = sg.load(write("a.str", f"main = {nested}; collect-all(is-int); !(<Hd>, <last>, <length>)"))
    assert str(program["main"].using(backend=backend)(sg.term("()"))) == "(1, 0, 1200)"
