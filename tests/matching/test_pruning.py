"""The search modulo AC skips most subsets, and loses no result by it."""

from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from tests.generators import outcome, shaped

SIGNATURE = """
signature constructors
  `+` : Term * Term -> Term [assoc, comm]
  `*` : Term * Term -> Term [assoc, comm]
  M : Term... -> Term [assoc, comm]
  L : Term... -> Term [assoc]
rules
is-zero = ?Num(0)
"""
A, B, C = ("*".join(f"{letter}{n}" for n in range(30)) for letter in "abc")
COINS = ", ".join(f"Coin({n})" for n in range(30))


@pytest.mark.parametrize(
    ("rule", "term", "count"),
    [
        ("x * y + x * z -> x * (y + z)", f"{A} + {B}", 0),
        ("x * y + x * z -> x * (y + z)", f"k * {A} + k * {B} + {C}", 1),
        ("y * x + z * x -> (y + z) * x", f"k * m * {A} + k * m * {B}", 3),
        ("x * y + x * z -> x * (y + z)", A + "".join(f" + a{n} * b{n}" for n in range(30)), 30),
        ("y * w * x + z * x -> (y * w + z) * x", f"{A} + {B}", 0),
        ("x + x * y -> x", f"{A} + k * {A} + {B}", 1),
        ("(x * y) / (x * z) -> y / z", f"(k * {A}) / (k * {B})", 1),
        ("x * y + -(z * x) -> x", f"{A} + -(k * {B})", 0),
        ("x * Inv(x * y) -> Inv(y)", f"k * {A} * Inv(k * {B})", 1),
        ("[_*, x * y, _*, x * z] -> x", f"[{A}, {B}, a3 * {C}]", 1),
        ("(M(s*, _*), M(s*, K)) -> s", f"(M({COINS}), M(Coin(1), Coin(9), K))", 1),
        ("M(D, rest*) -> M(Cake, rest*)", f"M(D, {COINS})", 1),
        ("M(Coin(n), rest*) -> M(rest*) when n > 26", f"M({COINS})", 3),
        ("M(Coin(n), rest*) -> Paid(rest) when n > 99", f"M({COINS})", 0),
        ("M(Coin(n), _*) -> Paid when n > 99", f"M({COINS})", 0),
        ("x * 1 -> x", f"1 * {A}", 1),
        ("x * y * 1 -> y * x", f"1 * {A}", 1),
        ("F(x * y, n) -> G(x, y) when n > 0", f"F({A}, 0)", 0),
        ("F(x * y) -> Done", f"F({A})", 1),
        ("x * y -> y where <is-zero> x", A, 0),
        ("x * y -> y where Num(_) := x", A, 0),
        ("x * y -> y when x == One", f"One * {A}", 1),
    ],
    ids=lambda value: str(value)[:50],
)
def test_textbook_rules_take_no_exponential_search(backend, work_limit, rule, term, count):
    program = sg.loads(f"{SIGNATURE} R: {rule}")
    subject = program.term(term)
    first, every = (program.strategy(text).using(backend=backend) for text in ("R", "each(R)"))
    with work_limit(1_000_000):
        assert len(list(every.results(subject))) == count
        assert list(first.results(subject)) == outcome(every, subject)[:1]


def chains(operator, parts, most):
    return st.lists(parts, min_size=2, max_size=most).map(lambda found: f"({operator.join(found)})")


# Shapes in which one variable can stand twice.
SHAPES = ["{}", "{} + {}", "{} + {}", "{} * F({})", "H({}, {})", "[_*, {}, {}]", "L({}, {})", "M({}, {}, s*)"]
pattern_parts = st.sampled_from(["x", "x", "y", "z", "_", "A", "F(x)"])
products = chains(" * ", pattern_parts, 3) | st.sampled_from(["(x * y)", "(x * z)", "(z * x)", "x"])
factors = st.sampled_from(["A", "A", "B", "C", "1", "F(A)", "F(A * B)", "(A + B)"])
# Patterns, and terms that are likely to match them.
KINDS = [
    (products, chains(" * ", factors, 4)),
    (products | chains(" + ", pattern_parts, 2), chains(" * ", factors, 3) | chains(" + ", factors, 2)),
    (st.sampled_from(["M(s*, y)", "M(s*, t*)", "M(A, t*)", "s"]), chains(", ", factors, 3).map("M{}".format)),
]


@st.composite
def rules_and_terms(draw):
    shape, (patterns, terms) = draw(st.sampled_from(SHAPES)), draw(st.sampled_from(KINDS))
    lhs = draw(shaped(shape, patterns, patterns))
    texts = st.lists(
        shaped(shape.replace("_*", "C").replace("s*", "B"), terms, terms), min_size=2, max_size=4
    )
    names = [name for name in "xyz" if name in lhs]
    runs = [f"M(K, {name})" for name in ("s*", "t*") if name in lhs]
    leaves = st.sampled_from([*names, *runs, "K"])
    rhs = draw(
        leaves | chains(" + ", leaves, 3) | chains(" * ", leaves, 3) | shaped("H({}, {})", leaves, leaves)
    )
    tests = [" when {} != A", " when {} == A", " where F(_) := {}", " where <?(_ * B)> {}", " when {} > 0"]
    clauses = [test.format(name) for test in tests for name in names]
    clause = draw(st.sampled_from([""] * (1 + len(clauses)) + clauses))
    return f"R: {lhs} -> {rhs}{clause}", draw(texts)


@given(rules_and_terms())
def test_pruning_changes_no_result(drawn):
    rule, texts = drawn
    program = sg.loads(SIGNATURE + rule)

    def results(backend, subsets_for_a_look):
        strategy = program.strategy("!First(<R>) <+> each(R)").using(backend=backend)
        with mock.patch("stratagem.matching.multisets._SUBSETS_FOR_A_LOOK", subsets_for_a_look):
            return [list(strategy.results(program.term(text))) for text in texts]

    def unordered(found):
        return [{result for result in results if result.constructor != "First"} for results in found]

    never, always = float("inf"), 0
    with mock.patch("stratagem.matching.searching.roles_in", return_value={}):
        expected = results("reference", never)
    assert results("reference", never) == results("python", never) == expected
    # Of three or more variables, one that is limited chooses first, so the order may be another.
    assert unordered(results("python", always)) == unordered(expected)


@pytest.mark.parametrize(
    "test",
    [f"<{name}>(x, y)" for name in "add subt mul div mod pow lt gt leq geq max min".split()]  # noqa: SIM905
    + [f"<{name}> x" for name in "inc dec neg abs sqrt int real is-int is-real is-string mine".split()],  # noqa: SIM905
)
def test_arithmetic_takes_single_children_under_any_name(work_limit, test):
    program = sg.loads(f"{SIGNATURE} mine = plus-one  plus-one: n -> <add>(n, 1)  R: x * y -> {test}")
    term = program.term(A)
    with work_limit(500_000):
        assert list(program["R"].results(term)) == []


def test_strategos_max_takes_any_terms(write):
    write("m.str", "module m imports libstratego-lib strategies larger = max")
    program = sg.loads(f"imports m {SIGNATURE} R: F(1 * y) -> <larger>(1, y)")
    assert program["R"](program.term("F(1 * a * b)")) is program.term("a * b")
