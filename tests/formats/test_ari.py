import pytest
from hypothesis import given
from hypothesis import strategies as st

from stratagem.base.source import Source
from stratagem.formats.strat_source import script_source
from stratagem.formats.trs import load_trs
from stratagem.syntax.namespace import Namespace

PEANO = "(fun |0| 0) (fun s 1) (fun + 2)"


@pytest.mark.parametrize(
    ("name", "text", "term", "result"),
    [
        (
            "a.ari",
            f"; sums\n(format TRS) {PEANO} (rule (+ |0| y) y) (rule (+ (s x) y) (s (+ x y)))",
            "s(`0`) + a",
            "s(a)",
        ),
        (
            "a.ari",
            f"(format CTRS oriented) {PEANO} (rule (s (s x)) x) (rule (+ x y) z (= (s x) (s z)))",
            "a + b",
            "a",
        ),
        (
            "a.ari",
            f"(format CTRS join) {PEANO} (rule (s x) x) (rule (+ x y) x (= (s x) y))",
            "[a + a, a + b]",
            "[a, a + b]",
        ),
        (
            "a.ari",
            "(format ETRS) (fun p 2 :theory AC) (fun o 0) (rule (p x o) x)",
            "p(p(b, o), a)",
            "p(a, b)",
        ),
        (
            "a.trs",
            "(COMMENT (a) b) (RULES +(0(), y) -> y +(s(x),y)->s(+(x,y))) (VAR x y)",
            "s(`0`) + a",
            "s(a)",
        ),
        (
            "a.trs",
            "(CONDITIONTYPE ORIENTED) (VAR x y) (RULES f(x) -> y | x == g(y), y == a)",
            "[f(g(a)), f(g(b))]",
            "[a, f(g(b))]",
        ),
        ("a.trs", "(VAR x) (THEORY (C p)) (RULES p(x, o) -> x)", "p(o, z)", "z"),
        ("a.trs", "(VAR x) (THEORY (A p) (C p)) (RULES p(o, o) -> o)", "p(p(o, z), o)", "p(o, z)"),
        ("a.trs", "(SIG (f 1) (o 0) (1 0)) (RULES f(o) -> o)", "[f(o), 1]", "[o, `1`]"),
    ],
)
def test_systems_run(strat, write, backend, name, text, term, result):
    assert strat("run", write(name, text), "-e", term, "--backend", backend).out == result + "\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ari", "(format MSTRS)", "1:1: error: the format `MSTRS` is not supported"),
        ("a.ari", "(format CTRS semi-equational)", "`CTRS semi-equational` is not supported"),
        ("a.ari", "(format TRS) (fun a 0) (rule a a :cost 0)", "the attribute `:cost` is not supported"),
        ("a.ari", "(format TRS) (fun f 1 :replacement-map (1))", "`:replacement-map` is not supported"),
        ("a.ari", "(format TRS) (fun f 1) (rule (f x y) x)", "`f` is declared with 1 arguments, not 2"),
        ("a.ari", "(format TRS) (rule (f x) x)", "`f` is not declared"),
        ("a.ari", "(format TRS) (fun f 1) (rule (f x) y)", "the variable `y` is never bound"),
        ("a.ari", "(format TRS) (rule", "1:14: error: this `(` is never closed"),
        ("a.ari", "", "no `(format ...)`"),
        ("a.trs", "(STRATEGY INNERMOST) (RULES)", "`(STRATEGY INNERMOST ...)` is not supported"),
        ("a.trs", "(RULES) (COMMENT 1) x) (STRATEGY OUTERMOST)", "`(STRATEGY OUTERMOST ...)` is not"),
        ("a.trs", "(RULES) (COMMENT open", "1:10: error: this section is never closed"),
        ("a.trs", "(SIG (s Nat -> Nat)) (RULES s(x) -> x)", "1:7: error: many-sorted systems"),
        ("a.mstrs", "(VAR x) (SIG (o -> Nat)) (RULES)", "many-sorted systems"),
        ("a.trs", "(SIG (o Nat)) (RULES)", "expected `(o ARITY)`"),
        ("a.trs", "(SIG (s 1)) (RULES s(x) -> s(s(x)))", "declare a variable with `(VAR x)`"),
        ("a.SRS", "(RULES a b -> b a)", "SRS, the format for string rewriting, is not supported"),
        ("a.xml", b"<?xml version='1.0'?><problem>\xe9</problem>", "XTC, the XML format"),
        ("a.trs", "<problem><trs/></problem>", "XTC, the XML format"),
        ("a.xml", "<data/>", "the program comes first"),
        ("a.trs", "(RULES a ->= b)", "relative rules"),
        ("a.trs", "(VAR x) (RULES x(a) -> a)", "`x` is a variable"),
        ("a.trs", "(RULES a == b)", "in `(RULES ...)` as `left -> right`"),
        ("a.trs", "(EQUATIONS a == b)", "in `(RULES ...)` as `left -> right`"),
        ("a.trs", "(THEORY (EQUATIONS a == b))", "in `(RULES ...)` as `left -> right`"),
        ("a.trs", "(RULES a b)", "expected `->`, but found `b`"),
    ],
)
def test_refusals(strat, write, name, text, message):
    status, _, err = strat("run", write(name, text), "-e", "a")
    assert status == 2
    assert message in err


@given(st.lists(st.sampled_from([*'()|, \n"', "1", "->", "é", "(A"]) | st.text(max_size=3)).map("".join))
def test_a_comment_holds_any_text(comment):
    sections = ["(VAR x)", "(RULES from(x) -> from(from(x)))"]
    for index in range(3):
        text = "\n".join([*sections[:index], f"(COMMENT {comment})", *sections[index:]])
        namespace = load_trs(Source("a.trs", text), "", [], Namespace({})).namespace
        assert script_source(namespace).startswith("Rules: from(x) -> from(from(x))\nmain")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.trs", "(COMMENT was (RULES a -> c)) (RULES a -> b)"),
        ("a.trs", "(RULES a -> b) (COMMENT 1) was (VAR a) (RULES a -> c) once)"),
        ("a.trs", "(COMMENT :-( ) (RULES a -> b) (COMMENT :-( )"),
        ("a.trs", "(RULES) (COMMENT open :( ) (RULES a -> b) (COMMENT close :) )"),
        ("a.trs", "(COMMENT :( f(x) :( ) (COMMENT c) (VAR x) (RULES a -> b) (COMMENT 1) 2) )"),
        ("a.trs", "(COMMENT was (VAR x) (RULES a -> c) (COMMENT old)) (RULES a -> b)"),
        ("a.ari", '(meta-info (comment "1) a; b | c")) (format TRS) (fun a 0) (fun b 0) (rule a b)'),
    ],
)
def test_a_comment_neither_hides_rules_nor_adds_them(strat, write, name, text):
    assert strat("run", write(name, text), "-s", "each(Rules)", "-e", "a", "--all") == (0, "b\n", "")


def test_an_equation_may_have_a_variable_on_one_side(strat, write):
    path = write("a.trs", "(VAR x y) (RULES x -> f(x, y))")
    assert "Rules: f(x, y) -> x" in strat("complete", path).out
    assert strat("terminates", path).out.startswith("NO")


def test_the_competitions_other_formats_load(strat, problems):
    paths = sorted((problems / "trs" / "other-formats").glob("*.ari"))
    assert {strat("confluent", path).out.splitlines()[0] for path in paths} == {"MAYBE"}
