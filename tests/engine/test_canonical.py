import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import stratagem as sg

BOOLEANS = Path(__file__).parents[2] / "examples/booleans.strat"
NATURALS = (
    "signature constructors\n  Z : Nat\n  S : Nat -> Nat\n  T : Bool\n  L : List(Nat) * Int... -> Nat\n"
)


@pytest.mark.parametrize(
    ("strategy", "term"),
    [
        ("?x; !Not(x)", "Not(p)"),
        ("all(!Not(p()))", "Not(a)"),
        ("Not(!Not(p()))", "Not(a)"),
        ('!("Not", [Not(p())]); mkterm', "()"),
        ('<read-from-string> "Not(Not(p))"', "()"),
        ("twice", "p"),
        ("innermost(\\ A -> Not(p()) \\)", "Not(A)"),
    ],
)
def test_no_way_of_making_a_term_escapes_the_invariants(backend, strategy, term):
    program = sg.load(BOOLEANS, externals={"twice": lambda t: sg.term(f"Not(Not({t}))")})
    assert program.strategy(strategy).using(backend=backend)(sg.term(term)) is sg.term("p")


def test_pythons_combinators_keep_the_signature_of_their_parts():
    assert sg.all_(sg.load(BOOLEANS)["Negate"])(sg.term("Not(p)")) is sg.term("p")
    with pytest.raises(ValueError, match="different signatures"):
        sg.load(BOOLEANS)["Negate"] >> sg.loads(NATURALS).strategy("id")


def test_a_hook_runs_before_after_or_instead(backend):
    hooks = {
        "Before": lambda make, n: make(abs(n.value)),
        "After": lambda make, n: [make(n)],
        "Instead": lambda make, a, b: b,
    }
    program = sg.loads("R: n -> (Before(n), After(n), Instead(n, 0))", hooks=hooks)
    assert program["R"].using(backend=backend)(sg.term("-1")) is sg.term("(Before(1), [After(-1)], 0)")


def test_invariants_that_loop_are_named(backend, low_depth_limit):
    low_depth_limit(20_000)
    program = sg.loads("signature invariants\n  F(x) -> F(G(x))\nrules")
    with pytest.raises(sg.LimitExceeded, match=r"depth limit .* the invariants of `F` loop \(<string>:2\)"):
        program.strategy("id").using(backend=backend)(sg.term("F(a)"))


def test_a_trace_shows_where_a_canonical_form_changes_the_term():
    trace = sg.load(BOOLEANS).strategy("all(Negate)").trace(sg.term("Not(p)"))
    assert [(step.rule, str(step.after)) for step in trace] == [
        ("Negate", "Not(Not(p))"),
        ("canonical form", "p"),
    ]


def test_the_command_line_prints_a_sum_as_the_program_reads_it(strat):
    assert (
        strat("run", BOOLEANS.with_name("polynomials.strat"), "-e", "c + (b * a * 2 + 1)").out
        == "1 + 2 * a * b + c\n"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rules R: S(x) -> S(T)", "6:20: error: `S` expects the sort Nat here, but `T` has the sort Bool"),
        ("rules R: S(x, y) -> x", "`S` takes 1 argument, not 2"),
        ("rules R: L([x], n) -> S(n)", "`n` has the sort Int"),
        ("rules R: L([T]) -> Z", "`T` has the sort Bool"),
        ("rules R: L(_, ns*) -> L(ns)", "expects the sort List(Nat) here, but `ns` has the sort List(Int)"),
        ("S : Bool -> Nat", "`S` is declared differently at <string>:3:3"),
        ("P : Nat * Nat -> Nat [asoc]", "did you mean `assoc`?"),
        ("P : Nat -> Nat [comm]", "needs a constructor with two slots"),
        ("P : Nat * Nat -> Bool [assoc]", "needs the slots to have the sort of the result"),
        ("P : Nat... * Nat -> Nat", "only the last slot can be variadic"),
        ("invariants x -> x", "must begin with a constructor"),
        ("rules R: xs* -> Z", "a segment must stand in a list"),
    ],
)
def test_faults_in_programs(text, message):
    with pytest.raises(sg.SourceError) as caught:
        sg.loads(NATURALS + text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("F(S(T))", "Nat here, but `T` has the sort Bool"),
        ("L([1])", "has the sort Int"),
        ("L", "at least 1 argument"),
    ],
)
def test_ill_sorted_input_is_refused_in_its_place(strat, write, term, message):
    write("lib.strat", NATURALS)
    status, out, err = strat(
        "run", write("p.strat", "imports lib\nmain = id"), write("in", f"S(free)\n{term}")
    )
    assert (status, out) == (2, "S(free)\n")
    assert err.startswith("in:2:1: error")
    assert message in err


USE = """
from typed_terms import And, Bool, Not, Num, Plus, True_, Var

def depth(formula: Bool) -> int:
    match formula:
        case Not(inner) | And(lhs=inner):
            return 1 + depth(inner)
        case Var(name):
            return len(name)
    return 0

total = Plus(Num(2), Plus(Num(1), Num(3)))
answer = depth(And(Not(Var("abc")), True_()))
"""


def test_a_generated_module_is_canonical_and_typed(strat, write, monkeypatch):
    extra = 'signature constructors Num : value: Int -> N  `+` : N * N -> N [assoc, comm]  `"""\\n` : N'
    script = write("p.strat", f"imports booleans\n{extra}")
    assert strat("generate", script, "-I", BOOLEANS.parent, "-o", "typed_terms.py").status == 0
    monkeypatch.syspath_prepend(Path.cwd())
    write("use.py", USE)
    use, module = importlib.import_module("use"), importlib.import_module("typed_terms")
    assert (use.answer, [part.value for part in use.total.args]) == (5, [1, 2, 3])
    assert module.Not(module.Not(module.Var("p"))) is sg.term('Var("p")')
    assert isinstance(use.total, module.N)
    assert not isinstance(use.total, module.Bool)
    with pytest.raises(sg.SourceError, match="expects the sort Bool"):
        module.Not(use.total)
    pytest.importorskip("mypy")
    write("wrong.py", "from typed_terms import Not, Num\nNot(Num(1))")
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "use.py", "wrong.py"], capture_output=True, text=True
    )
    assert [line.partition(": error")[0] for line in checked.stdout.splitlines() if ": error" in line] == [
        "wrong.py:2"
    ]
