"""The symbols of a TRS, ARI, REC or Dedukti file are plain, whatever their spellings mean to us."""

import io
import pickle
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem.base.source import Source
from stratagem.terms.reader import read_term
from stratagem.terms.term import make

PLUS = {
    "p.trs": "(VAR x y) (RULES plus(x, 0) -> x  plus(x, s(y)) -> s(plus(x, y)))",
    "p.ari": "(format TRS) (fun |0| 0) (fun s 1) (fun plus 2)"
    " (rule (plus x |0|) x) (rule (plus x (s y)) (s (plus x y)))",
    "p.rec": "REC-SPEC P SORTS N CONS 0 : -> N  s : N -> N OPNS plus : N N -> N VARS X Y : N"
    " RULES plus(X, 0) -> X  plus(X, s(Y)) -> s(plus(X, Y)) END-SPEC",
    "p.dk": "N : Type. 0 : N. s : N -> N. def plus : N -> N -> N."
    " [x] plus x 0 --> x [x, y] plus x (s y) --> s (plus x y).",
}
SUM, TWO = "plus(s(`0`), s(0))", "s(s(`0`))"


@pytest.fixture
def repl(strat, monkeypatch):
    def run(program, typed):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        outcome = strat("repl", program)
        assert outcome.err == ""
        return outcome.out.splitlines()[1:]

    return run


@pytest.mark.parametrize("name", PLUS)
def test_zero_is_the_files_zero_in_every_input(strat, write, repl, name):
    write(name, PLUS[name]), write("sum.txt", SUM), write("sum.aterm", "plus(s(0),s(0))")
    assert strat("run", name, "-e", SUM, "sum.txt", "sum.aterm").out.split() == [TWO] * 3
    program = sg.load(name)
    assert program["main"](program.term(SUM)) is sg.term(TWO)
    assert TWO in strat("graph", name, "-e", SUM).out
    assert repl(name, f"<main> {SUM}\n:term {SUM}\nmain")[::2] == [TWO] * 2


def test_equal(strat, write):
    assert "Equal: YES" in strat("complete", write("p.trs", PLUS["p.trs"]), "--equal", SUM, "s(s(0))").out


def test_other_numbers_and_other_programs_keep_their_numbers(write):
    assert str(sg.load(write("p.trs", PLUS["p.trs"])).term("[0, 1, 10, 0.5]")) == "[`0`, 1, 10, 0.5]"
    assert sg.loads("R: `0` -> A").term("0").value == 0


ODD = [
    "//",
    "/*",
    "$",
    "+",
    "-",
    "~",
    "*",
    "0",
    "007",
    "-1",
    "1.5",
    "2nd",
    "a-b",
    "a.b",
    ".",
    "<=",
    "[]",
    '"',
    "#",
    "किताब",
]
MEANINGFUL = ["True", "Nil", "Cons", "fn", "λ", "_", "main", "Rules", "if", "x'", "`"]


def spelled(term):
    """As a `.trs` file has it."""
    return term[0] + (f"({','.join(map(spelled, term[1:]))})" if term[1:] else "")


def built(term):
    return make("|$|" if (term[0], len(term)) == ("$", 3) else term[0], map(built, term[1:]))


odd_names = st.sampled_from(ODD)
odd_terms = st.recursive(
    st.tuples(odd_names),
    lambda parts: st.tuples(odd_names, parts) | st.tuples(odd_names, parts, parts),
    max_leaves=6,
)


@given(odd_terms)
def test_input_takes_the_files_spelling_and_our_own(term):
    for text in (spelled(term), str(built(term))):
        assert read_term(Source("", text), own_names=[*ODD, "|$|"]) is built(term)


@pytest.mark.parametrize("name", ODD + MEANINGFUL)
def test_no_name_is_special(strat, write, repl, name):
    rules = f"g(v) -> {name}(a, v)  {name}(a, v) -> f({name}(v), {name}) | {name}(v, v) -><- {name}(b, v)"
    path = write("p.trs", f"(VAR v) (RULES {rules})")
    result = str(built(("f", (name, ("b",)), (name,))))
    for backend in ("reference", "python"):
        assert strat("run", path, "-e", "g(b)", "--backend", backend).out == result + "\n"
    assert repl(path, "<main> g(b)") == [result]


@pytest.mark.parametrize("name", ["0", "_", "when", "X'", "é", "xs*"])
def test_nor_is_any_variable(strat, write, repl, name):
    path = write("p.trs", f"(VAR {name}) (RULES f({name}, {name}) -> {name})")
    assert strat("run", path, "-e", "[f(a, a), f(a, b)]").out == "[a, f(a, b)]\n"
    assert repl(path, "<main> [f(a, a), f(a, b)]") == ["[a, f(a, b)]"]


@pytest.mark.parametrize("term", ["$(a, b)", "a $ b", "`$`(a, b)", "`|$|`(a, b)"])
def test_a_dollar_is_no_application(strat, write, term):
    path = write("p.ari", "(format TRS) (fun $ 2) (fun a 0) (rule ($ a x) ($ x a))")
    assert strat("run", path, "-e", term).out == "`|$|`(b, a)\n"
    assert strat("terminates", path).out.startswith("NO")


def test_a_program_that_was_pickled_without_its_names_still_reads_terms(write):
    program = sg.load(write("p.trs", PLUS["p.trs"]))
    del program._script.namespace.own_names
    assert str(pickle.loads(pickle.dumps(program)).term(TWO)) == TWO
