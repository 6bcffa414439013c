"""What the Python back end promises beyond agreeing with the reference."""

import pytest

import stratagem as sg
from stratagem.engine.driver.runner import Runner
from stratagem.engine.runtime import memo
from stratagem.engine.runtime.budget import Budget

FIBONACCI = """
R: Fib(n) -> n when n < 2
R: Fib(n) -> Add(Fib(<dec> n), Fib(<subt>(n, 2)))
R: Add(a, b) -> <add>(a, b)
"""


def steps(script, term, **options):
    budget = Budget(counting=True)
    Runner(sg.loads(script).strategy("innermost(R)")._node, **options).first(sg.term(term), budget)
    return budget.steps


def test_memoisation_saves_an_exponential():
    assert steps(FIBONACCI, "Fib(200)") < 1000


def test_without_it_every_rewrite_is_performed():
    assert steps(FIBONACCI, "Fib(12)", memo=False) == steps(FIBONACCI, "Fib(12)", backend="reference") == 697


def memos_of(runner):
    return runner.compiled(sg.term("A"), None, True).machine(None).memos.used


def test_a_memo_that_does_not_pay_is_switched_off():
    script = "R: Up(0) -> Z  R: Up(n) -> S(Up(<dec> n))  R: All(n) -> P(Id(n), All(<dec> n)) when n > 0"
    runner = Runner(
        sg.loads(script + "  R: Id(n) -> Q(n, Up(0))").strategy("innermost(R)")._node, keep_memo=True
    )
    runner.first(sg.term("All(60000)"), Budget())
    assert {entry.is_on for entry in memos_of(runner)} == {True, False}


def test_memo_tables_are_bounded(monkeypatch):
    monkeypatch.setattr(memo, "ENTRIES_LIMIT", 5000)
    script = "R: T(n) -> P(U(n), U(<inc> n), T(<dec> n)) when n > 0  R: U(n) -> V(W(n))  R: W(n) -> n"
    runner = Runner(sg.loads(script).strategy("innermost(R)")._node, keep_memo=True)
    runner.first(sg.term("T(40000)"), Budget())
    assert sum(len(entry.table) for entry in memos_of(runner)) < 15_000


@pytest.mark.parametrize("remember", [True, False])
def test_a_normal_term_with_many_paths_is_walked_once(work_limit, remember):
    program = sg.loads("Grow: (n, t) -> (<dec> n, C(t, t)) when n > 0  R: B -> A")
    huge = program.strategy("repeat(Grow); Snd")(sg.term("(60, A)"))
    with work_limit(500_000):
        assert program.strategy("innermost(R)").using(memo=remember)(huge) is huge


def test_a_reducible_term_with_many_paths_is_rewritten_once():
    program = sg.loads("Grow: (n, t) -> (<dec> n, C(t, t)) when n > 0  R: B -> A")
    grow = program.strategy("repeat(Grow); Snd")
    assert program.strategy("innermost(R)")(grow(sg.term("(60, B)")), max_steps=1) is grow(sg.term("(60, A)"))


def test_tail_calls_between_constructors_are_loops(monkeypatch):
    monkeypatch.setattr("stratagem.base.stack.DEPTH_LIMIT", 2000)
    program = sg.loads(
        "R: Even(0) -> True  R: Even(n) -> Odd(<dec> n)  R: Odd(n) -> Even(<dec> n) when n > 0"
    )
    assert program.strategy("innermost(R)")(sg.term("Even(50000)")) is sg.term("True")


def test_users_text_never_becomes_source():
    program = sg.loads('Secret: `secret\\n(`(secret_x) -> "secret\\"); exit() #" when secret_x == 987654321')
    strategy = program.strategy("innermost(Secret)").using(backend="python")
    strategy(sg.term("A"))
    code = "\n".join(strategy._runner.compiled(sg.term("A"), None, True).module.sources)
    assert "def " in code
    assert "secret" not in code.lower()
    assert "987654321" not in code


def wide(template, count, separator):
    return separator.join(template.format(n, n + 1) for n in range(count))


@pytest.mark.parametrize(
    ("script", "term", "result"),
    [
        (wide("R: C{} -> C{}", 1500, "\n") + "\nmain = innermost(R)", "C0", "C1500"),
        (wide("R: F({}, x) -> {} when x > 0", 400, "\n") + "\nmain = R", "F(399, 1)", "400"),
        ("main = " + wide("?{}; !{}", 300, "; "), "0", "300"),
        ("main = " + wide("(?{}; !{})", 300, " <+ "), "299", "300"),
        ("main = ?x0; " + wide("<inc> x{} => x{}", 200, "; "), "0", "200"),
        ("main = " + "all(" * 60 + "inc" + ")" * 60, "[" * 60 + "1" + "]" * 60, "[" * 60 + "2" + "]" * 60),
        ("main = " + "if ?A then " * 120 + "!B" + " end" * 120, "A", "B"),
        (
            "R: " + "S(" * 300 + "x" + ")" * 300 + " -> x  R: Z -> Z  main = R",
            "S(" * 301 + "Z" + ")" * 301,
            "S(Z)",
        ),
        ("R: x -> [" + wide("<add>(x, {})", 150, ", ") + "]  main = R; sum", "1", "11325"),
        ("R: x -> [" + wide("F(x, {})", 3000, ", ") + "]  main = R; length", "1", "3000"),
    ],
    ids=range(10),
)
def test_large_programs_fit_within_pythons_limits(script, term, result):
    assert sg.loads(script)["main"](sg.term(term)) is sg.term(result)
