"""What a program costs depends on its structure, and not on its names."""

import re

import pytest

import stratagem as sg
from stratagem.base.stack import deeply
from stratagem.engine.driver.listings import listing

PEANO = """
P: Plus(Z, y) -> y
P: Plus(S(x), y) -> S(Plus(x, y))
P: Fib(Z) -> Z
P: Fib(S(Z)) -> S(Z)
P: Fib(S(S(n))) -> Plus(Fib(S(n)), Fib(n))
attempt(s) = s <+ id
upward(s) = all(upward(s)); s
own(s) = upward(attempt(s; own(s)))
halves(s) = all(halves(s)); at-root(s)
at-root(s) = try(s; halves(s))
Alias = P
"""
INVARIANT = "signature constructors Not : Term -> Term\ninvariants Not(Not(x)) -> x\nrules\n"


def number(n):
    return "S(" * n + "Z" + ")" * n


def c_without_names(script, expression):
    source = deeply(listing, sg.loads(script).strategy(expression)._runner, "c")
    return re.sub(r"\b[A-Za-z]\w*?_(\d)", r"f_\1", source)


@pytest.mark.parametrize(
    "expression",
    [
        "own(P)",
        "halves(P)",
        "innermost(Alias)",
        "innermost(P <+ fail)",
        "fix X. all(X); try(P; X)",
        "fix X. bottomup(P < X + id)",
        "let go = all(go); (P; go <+ id) in go end",
        "repeat(oncebu(P))",
        "reduce(P)",
        "fix X. if oncebu(P) then oncebu(P); X end",
        "repeat(fix X. one(X) < id + P)",
        "fix X. all(try(X)); try(P; X)",
        "fix X. all(X); if P then P; X end",
    ],
)
def test_a_normaliser_gets_the_code_of_the_librarys(expression):
    assert c_without_names(PEANO, expression) == c_without_names(PEANO, "innermost(P)")


def test_the_name_innermost_does_not_make_a_normaliser():
    program = sg.loads("innermost(s) = try(s)  R: F(x) -> x")
    assert program.strategy("innermost(R)")(sg.term("F(F(A))")) is sg.term("F(A)")


def test_only_a_rule_that_builds_an_invariants_constructor_pays_for_it_in_c():
    assert "construct(" not in c_without_names(INVARIANT + PEANO, "own(P)")
    assert "construct(" in c_without_names(INVARIANT + PEANO + "P: Once(x) -> Not(x)", "own(P)")


@pytest.mark.parametrize("options", [{}, {"hooks": {"Not": lambda make, x: make(x)}}])
def test_an_invariant_or_a_hook_costs_nothing_elsewhere(work_limit, options):
    strategy = sg.loads(INVARIANT + PEANO, **options).strategy("own(P)").using(backend="python")
    strategy(sg.term(f"Fib({number(3)})"))
    term = sg.term(f"Fib({number(18)})")
    with work_limit(30_000):
        result = strategy(term)
    assert result is sg.term(number(2584))


@pytest.mark.parametrize("backend", ["python", "auto"])
def test_an_invariant_holds_where_its_constructor_is_built(backend):
    program = sg.loads(INVARIANT + PEANO + "P: Twice(x) -> Not(Not(x))  P: Once(x) -> Not(x)")
    strategy = program.strategy("own(P)").using(backend=backend)
    assert strategy(sg.term(f"Pair(Twice(Fib({number(4)})), Once(Once(A)))")) is sg.term(
        f"Pair({number(3)}, A)"
    )


def balanced(depth, first=1):
    if depth == 0:
        return f"Add(Var({first}), Num(0))"
    return f"Mul({balanced(depth - 1, 2 * first)}, {balanced(depth - 1, 2 * first + 1)})"


SHAPES = {
    "balanced": balanced(11),
    "deep": "".join(f"Mul(Add(Var({n}), Num(0)), " for n in range(4000)) + "A" + ")" * 4000,
    "wide": "[" + ", ".join(f"Add(Var({n}), Num(0))" for n in range(2000)) + "]",
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "expression",
    ["outermost(U)", "repeat(oncebu(U))", "fix X. try((fix Y. U <+ one(Y)); X)", "outermost(U <+ K(|1))"],
)
def test_starting_from_the_root_takes_linear_work(work_limit, expression, shape):
    program, term = (
        sg.loads("U: Add(x, Num(0)) -> x  U: Mul(Num(1), x) -> x  K(|k): Foo(k) -> k"),
        sg.term(SHAPES[shape]),
    )
    strategy = program.strategy(expression).using(backend="python")
    strategy(sg.term("A"))
    with work_limit(800_000):
        result = strategy(term)
    assert result is program.strategy("innermost(U)")(term)


SUMS = "signature constructors `+` : Term * Term -> Term [assoc, comm]\nrules\n"


@pytest.mark.parametrize(
    "rules",
    [
        "plus = add  Fold: a + b -> <plus>(a, b)",
        "p1 = p2  p2 = p3  p3 = p4  p4 = p5  p5 = add  Fold: a + b -> <p1>(a, b)",
        "apply(s) = s  Fold: a + b -> <apply(add)>(a, b)",
        "plus(|n): m -> <add>(n, m)  Fold: a + b -> <plus(|a)> b",
        "plus = let go = add in go end  Fold: a + b -> <plus>(a, b)",
        "With(op): a + b -> <op>(a, b)  Fold = With(add)",
        "numeric = is-int <+ is-real  Fold: a + b -> c where <numeric> a; <numeric> b; <add>(a, b) => c",
    ],
)
def test_a_guard_behind_a_name_spares_the_search_of_subsets(work_limit, rules):
    program, names = sg.loads(SUMS + rules), " + ".join(f"v{n}" for n in range(10, 40))
    strategy, term = program.strategy("repeat(Fold)"), program.term(names + " + 1 + 2")
    with work_limit(1_000_000):
        result = strategy(term)
    assert result is program.term("3 + " + names)


def test_a_parameter_that_takes_runs_still_gets_them():
    program = sg.loads(SUMS + "With(test): a + b -> Found(b) where <test> a  is-sum = ?(_ + _)")
    assert program.strategy("With(is-sum)")(program.term("A + B + C")).constructor == "Found"
