"""Stratego's dialect, and the constructs that both dialects have from it."""

import io
import sys
from pathlib import Path

import pytest

import stratagem as sg
from stratagem.core.strategies import Key
from stratagem.syntax import library

PROGRAM = """
module example
imports libstratego-lib
signature
  sorts Exp List(a)
  constructors
    zero : Exp
    F : Exp * Exp -> Exp
    G : Exp -> Exp
    lookup : Exp -> Exp
    "odd-name" : Exp -> Exp
    : String -> Exp
overlays
  Twice(Exp) :: Exp
  Twice(x) = F(x, x)
  Spaced(x) = F(x, _ " ")
  One = G(zero)
rules
  Capital : F(X, Y') -> (Y', X)
  is-zero : zero -> "yes"
  Dashed : G(a-b) -> a-b
  Wrapping : G(x) -> (x, <get-constructor>)
  Projecting : F(<id>, _) -> G(<id>) where is-int
  Next : x -> <inc>
  AfterWrap : x -> G(<dec>)
strategies
  twice(a -> a) :: a -> a
  twice(s : a -> a) = s; s
  english(|1) = !"one"
  english(|G(x)) = !x
  english(|_) : _ -> "many"
  at-left(s) = F(s, id)
  via(place : (a -> a) * a -> a, s) = place(s)
  passing(place, s) = via(place, twice(s))
  plus(|n) = <add> (<id>, n)
  with-ten(f) = f(|10)
  each(s) = map(s)
  external unused(|t)
"""


@pytest.fixture
def result(write, backend):
    program = sg.load(write("example.str", PROGRAM))

    def run(expression, term="()"):
        try:
            return str(program.strategy(expression).using(backend=backend)(sg.term(term)))
        except sg.Failed:
            return None

    return run


@pytest.mark.parametrize(
    ("expression", "term", "expected"),
    [
        ("Capital", "F(1, 2)", "(2, 1)"),
        ("is-zero", "zero", '"yes"'),
        ("is-zero", "other", None),
        ("Dashed", "G(1)", "1"),
        ("!Cons(1, Cons(2, Nil))", "()", "[1, 2]"),
        ("?Cons(x, Nil()); !x", "[1]", "1"),
        ("Cons(inc, Cons(dec, Nil))", "[1, 1]", "[2, 0]"),
        ("!Cons(1)", "()", "Cons(1)"),
        ("![1 | G(2)]", "()", None),
        ("?[_ | G(_)]", "[1]", None),
        ("?[a, b*]; ![b*, a, b*]", "[1, 2, 3]", "[2, 3, 1, 2, 3]"),
        ("?x*; !G(x*)", "[1]", "G([1])"),
        ('!"odd-name"(1); "odd-name"(inc); ?"odd-name"(<id>)', "()", "2"),
        ("lookup(inc)", "lookup(1)", "lookup(2)"),
        ('!F(1, "not an Exp"); is(?)', "()", 'F(1, "not an Exp")'),
        ("is(string) <+ is(int); inc", "1", "2"),
        ("each(inc)", "[1]", "[2]"),
        # Characters
        ("!['a', '\\n', '\\'']", "()", "[97, 10, 39]"),
        ("'a'", "97", "97"),
        # Overlays
        ("!Twice(One)", "()", "F(G(zero), G(zero))"),
        ("?Twice(x); !x", "F(1, 1)", "1"),
        ("?Twice(_)", "G(1)", None),
        ("?Spaced(x); !Spaced(x)", 'F(1, "\\t")', 'F(1, " ")'),
        ("Spaced(inc)", 'F(1, "\\t"){a}', 'F(2, "\\t"){a}'),
        # Taking any term apart
        ("?f#(xs); !(f, xs)", "F(1, 2)", '("F", [1, 2])'),
        ("?G(f#([x])); !f#([x, x])", "G(H(1))", "H(1, 1)"),
        ('?""#([<id> | _])', "(7, 8)", "7"),
        ('(!"H")#(reverse)', "F(1, 2){a}", "H(2, 1){a}"),
        ("!G(1)#([])", "()", None),
        # Annotations
        ("?G(x); !x", "G(1){a}", "1"),
        ("?(x, x)", "(G(1){a}, G(1))", None),
        ("?G(_){}", "G(1){a}", None),
        ("?t{first, rest*}; !t{rest*, first}", "G(1){a, b, c}", "G(1){b, c, a}"),
        ("G(inc){[inc]}", "G(1){1}", "G(2){2}"),
        ("topdown(try(inc))", "G(1){1}", "G(2){1}"),
        ("?_{<id>}", "1{2}", "2"),
        # Wraps and projections
        ("!F(<inc>, [<id>, <!(<id>, <dec>)>])", "1", "F(2, [1, (1, 0)])"),
        ("!<id>{<inc>}", "1", "1{2}"),
        ("plus(|<id>)", "2", "4"),
        ("Wrapping", "G(1)", '(1, "G")'),
        ("Next; AfterWrap", "1", "G(1)"),
        ("?F(_, G(<inc>))", "F(0, G(1))", "2"),
        ("?F(<inc => a>, <dec => b>); !(<id>, a, b)", "F(1, 1)", "(2, 2, 0)"),
        ("?G(<add> (<id>, 10))", "G(1)", "11"),
        ("Projecting", "F(1, 2)", "G(1)"),
        ("Projecting", "F(a, 2)", None),
        # Switch, scopes, and local and higher-order definitions
        ("switch Fst case 1 : Snd case 2 : fail otherwise : !0 end", "(1, 5)", "5"),
        ("switch Fst case 1 : fail otherwise : !0 end", "(1, 5)", None),
        ("map({?x; !G(x)})", "[1, 2]", "[G(1), G(2)]"),
        ("map(?x; !G(x))", "[1, 2]", None),
        ("map(\\ x -> y where y := x \\)", "[1, 2]", None),
        ("map((x -> x))", "[1, 2]", None),
        ("let f = ?x in map(f) end", "[1, 2]", None),
        ("rec r([] + [?x | r]); !x", "[1, 1]", "1"),
        ("(?0; ?x <+ id); (!x <+ !None)", "1", "None"),
        ("!(<english(|1)>, <english(|G(5))>, <english(|2)>)", "()", '("one", 5, "many")'),
        ("via(at-left, inc)", "F(1, 1)", "F(2, 1)"),
        ("passing(G, inc)", "G(1)", "G(3)"),
        ("passing(all, inc)", "F(1, 2)", "F(3, 4)"),
        ("with-ten(plus)", "1", "11"),
        ("?k; let minus(|n) = <subt> (k, n) in <with-ten(minus)> 0 end", "3", "-7"),
        ("let f(s) = s; s in let g = inc in f(g) end end", "1", "3"),
        ("topdownS(try(inc), at-left)", "G(F(F(1, 1), 1))", "G(F(F(2, 1), 1))"),
    ],
)
def test_constructs(result, expression, term, expected):
    assert result(expression, term) == expected


def test_they_work_in_strat_too(backend):
    program = sg.loads(
        """
        overlays Double(x) = x * 2
        rules
        Halve: Double(x) -> x
        Name: f#([_*, 'a', _*]){notes*} -> (f, <length> notes, <id>)
        Last: [_*, <id>] -> <inc>
        down(place, s) = s; try(place(down(place, s)))
        """
    )
    for expression, term, expected in [
        ("Halve", "a * 2", "a"),
        ("Name", "F(1, 97){n}", '("F", 1, F(1, 97){n})'),
        ("Last", "[1, 2]", "3"),
        ("down(Double, try(inc))", "1 * 2 * 2", "2 * 2 * 2"),
    ]:
        assert str(program.strategy(expression).using(backend=backend)(sg.term(term))) == expected


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("main = !|[ a + b ]|", "concrete syntax `|[ ... ]|` is not supported"),
        ("R : Exp |[ a ]| -> b", "concrete syntax"),
        ("main = !$[a [b]]", "string interpolation is not supported"),
        ('main = prim("SSL_addi", 1, 2)', "the foreign function `SSL_addi` is not supported"),
        ("main = mine external mine(|)", "the foreign function `mine` is not supported"),
        ('main = <ReadFromFile> "a"', "`ReadFromFile`, which is access to files or processes, is not"),
        ("main = import-term(./a.trm)", "`import-term`, which is file access, is not supported"),
        ("extend try(s) = s", "`extend` is not supported"),
        ("main = is(Exp)", "a test of the sort `Exp` is not supported"),
        ("imports libstratego-sglr", "cannot find the module `libstratego-sglr`"),
        ("f(s) = s(id) main = f(!1)", "`f` calls this argument as `f(s)`, so it must be a name"),
        ("f(s) = s(id) main = f(inc)", "there is no `inc(s)`"),
        ("overlays A = F(B) B = F(A) rules main = !A", "the overlay `A` is defined by means of itself"),
        ("overlays A(x) = F(y) rules main = !A(1)", "`y` is no parameter of this overlay"),
        ("overlays A = 1 A = 2", "the overlay `A` is defined differently"),
        (
            "overlays O0(x) = F(x, x) "
            + "".join(f"O{n + 1}(x) = O{n}(O{n}(x)) " for n in range(9))
            + "rules a = !O9(1)",
            "expands to over 100,000 nodes",
        ),
    ],
)
def test_refusals(write, body, message):
    with pytest.raises(sg.SourceError) as caught:
        sg.load(write("a.str2", "module a strategies\n" + body))
    assert message in caught.value.message
    assert caught.value.where.line == 2


def test_modules_of_both_dialects_import_each_other(write):
    write("lang/signatures/exp.str", "module lang/signatures/exp signature constructors one : Exp")
    write(
        "lang/rules/a.str2",
        "module lang/rules/a imports lang/signatures/- sums rules A : one -> <Sum> (1, 2)",
    )
    write("sums.strat", "Sum: (a, b) -> a + b")
    assert str(sg.load("lang/rules/a.str2")["A"](sg.term("one"))) == "1 + 2"
    assert str(sg.loads("imports lang/rules/a", include=".")["A"](sg.term("one"))) == "1 + 2"


def test_the_prelude_lacks_what_only_stratego_wants():
    with pytest.raises(sg.SourceError, match="unknown strategy `new-hashtable`"):
        sg.loads("main = new-hashtable")
    assert sg.loads("imports stratego  main = new-counter; next-counter")["main"](()) == 1


def test_the_everyday_library_is_there(problems):
    lines = [line for line in (problems / "stratego-library.txt").read_text().splitlines() if line[:1] != "#"]
    keys = [Key(name, int(s), int(t)) for name, s, t in (word.split("/") for word in " ".join(lines).split())]
    assert keys
    assert [key for key in keys if key not in library.stratego()] == []


def test_a_program_without_input_gets_its_name(strat, write):
    assert strat("run", write("hello.str", "main = id")).out == '["hello"]\n'


def test_a_wrong_expectation_is_counted_and_fails_the_suite(strat, write, backend):
    suite = (
        'main = test-suite(!"all", apply-test(!"first", inc, !1, !{}); apply-test(!"second", dec, !1, !0))'
    )
    right, wrong = [strat("run", write("a.str", suite.format(n)), "--backend", backend) for n in (2, 3)]
    assert (right.status, right.err) == (0, "all: 2 passed, 0 failed\n")
    assert wrong.status == 1
    assert wrong.err.startswith(
        "test failed: first\n  result:   2\n  expected: 3\nall: 1 passed, 1 failed\nerror:"
    )


@pytest.mark.parametrize(
    ("body", "status", "out", "err"),
    [
        ('<echo> "a"; <exit> 0; <echo> "b"', 0, "a\n", ""),
        ("<exit> 4 <+ id", 4, "", ""),
        ('!F(1); fatal-err(|"no good")', 1, "", "error: no good: F(1)\n"),
    ],
)
def test_ending_a_run(strat, write, backend, body, status, out, err):
    assert strat("run", write("a.str", f"main = {body}"), "--backend", backend) == (status, out, err)


@pytest.mark.parametrize("options", [[], ["--jobs", "2"]])
def test_io_wrap_reads_the_input(strat, monkeypatch, options):
    example, term = (
        Path(__file__).parents[2] / "examples/evaluation.str",
        'Let("x", Int("2"), Mul(Var("x"), Int("21")))',
    )
    assert strat("run", example, "-e", term, *options).out == 'Int("42")\n'
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(term.encode())))
    assert strat("run", example, *options).out == 'Int("42")\n'
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"")))
    assert "`io-wrap` reads one term, and there are 0" in strat("run", example, *options).err


def test_input_may_spell_the_programs_names_with_hyphens(strat, write):
    program = write("v.str", "R: Var-Ref(x) -> Var(x)  main = all(try(R))")
    assert strat("run", program, "-e", '[Var-Ref("x"), a - b]').out == '[Var("x"), a - b]\n'


def test_a_subtraction_gets_a_hint(strat, write):
    assert "write `<subt>(x, 1)`" in strat("check", write("m.str", "R: F(x) -> G(x-1)")).err
