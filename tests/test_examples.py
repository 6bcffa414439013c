import itertools
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
import sqlglot
import sympy
from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from examples import dnf, identities, sql_simplifier
from examples.dnf import And, Bottom, Iff, Implies, Not, Or, Top, Var
from examples.equations import Add, Const, Div, Either, Equal, Never, Pow, Sub, Unknown, solve
from stratagem import testing

EXAMPLES = Path(__file__).parent.parent / "examples"


def holds(p, true):
    match p:
        case Var(name):
            return name in true
        case Not(a):
            return not holds(a, true)
        case And(a, b) | Or(a, b) | Implies(a, b) | Iff(a, b):
            x, y = holds(a, true), holds(b, true)
            return {And: x and y, Or: x or y, Implies: y or not x, Iff: x == y}[type(p)]
    return p == Top()


def truth_table(p):
    return [holds(p, true) for count in range(5) for true in itertools.combinations("abcd", count)]


def is_dnf(p, allowed=(Or, And)):
    if type(p) in allowed:
        return all(is_dnf(part, allowed[allowed.index(type(p)) :]) for part in (p.left, p.right))
    return isinstance(p.operand if isinstance(p, Not) else p, Var)


def test_each_rule_of_dnf_keeps_the_truth_table():
    testing.check_meaning(dnf.rules, truth_table, dnf.Prop, examples=10)


@pytest.mark.parametrize("name", dnf.STRATEGIES)
@given(formula=testing.terms(dnf.Prop, depth=3))
def test_each_strategy_reaches_an_equivalent_dnf(name, formula):
    try:
        result = dnf.STRATEGIES[name](formula, max_steps=500)
    except sg.LimitExceeded:
        reject()
    assert result in (Top(), Bottom()) or is_dnf(result)
    assert truth_table(result) == truth_table(formula)


def test_the_cover_up_method(backend):
    x, solving = Unknown("x"), solve.using(backend=backend)
    left = Add(Const(1), Div(Const(8), Pow(Sub(x, Const(3)), Const(2))))
    assert solving(Equal(left, Const(3))) == Either(Equal(x, Const(5)), Equal(x, Const(1)))
    assert solving(Equal(Const(0), left)) == Never()


def texts(atoms, forms):
    def joined(parts):
        return st.builds(lambda form, x, y: form.format(x, y), st.sampled_from(forms), parts, parts)

    return st.recursive(st.sampled_from(atoms), joined, max_leaves=8)


CONDITIONS = texts(
    ["a", "b", "0", "2", "TRUE", "FALSE", "NULL", "(a = 1)", "(b < a)"],
    [f"({{}} {sign} {{}})" for sign in ["AND", "OR", "AND", "OR", "=", "<>", "<", ">=", "+", "-", "*"]]
    + ["(NOT {})", "(-{})", "({} IS NULL)", "({} IN (1, {}))", "({0} AND ({1} OR {0}))"],
)


@given(CONDITIONS, CONDITIONS)
def test_a_simplified_query_gives_the_same_rows(column, condition):
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE t (a, b)")
    database.executemany("INSERT INTO t VALUES (?, ?)", itertools.product((0, 1, 5, None), repeat=2))
    query = f"SELECT {column}, b FROM t WHERE {condition} ORDER BY 1 + 1"
    simpler = sql_simplifier.simplify(sqlglot.parse_one(query, "sqlite")).sql("sqlite")
    assert database.execute(simpler).fetchall() == database.execute(query).fetchall()
    database.close()


@given(
    texts(
        ["a", "t", "2"],
        [
            "({} + {})",
            "({} * {})",
            "sin({})",
            "sin({0})**2 + cos({0})**2",
            "2 * sin({0}) * cos({0})",
            "sin({0}) * cos({1}) + cos({0}) * sin({1})",
            "log(a**3 * exp(sin({})))",
            "exp(t) * exp(cos({}))",
        ],
    )
)
def test_the_identities_keep_the_value(text):
    before = sympy.sympify(text, {"a": sympy.Symbol("a", positive=True), "t": sympy.Symbol("t", real=True)})
    assert identities.agree(before, identities.simplify(before))


def test_the_numerical_check_can_fail():
    t = sympy.Symbol("t")
    assert not identities.agree(sympy.sin(2 * t), 2 * sympy.sin(t))


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("dnf", "tailored: Or("),
        ("equations", "value=5.0"),
        ("constant_folding", "day = 86400 * days"),
        ("sql_simplifier", "SELECT a, 9 - b FROM t WHERE a > 6"),
        ("identities", "=  tan(t + u)"),
    ],
)
def test_an_example_runs_as_a_script(name, printed):
    assert (
        printed
        in subprocess.run([sys.executable, EXAMPLES / f"{name}.py"], capture_output=True, text=True).stdout
    )
