"""Segments and matching modulo axioms, against enumeration by brute force."""

import itertools
import os
import subprocess
import sys

import pytest
import sympy
from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from stratagem import generic
from tests.engine.test_agreement import assert_engines_agree
from tests.generators import trees

SIGNATURE = """
signature constructors
  AC : Term... -> Term [assoc, comm]
  As : Term... -> Term [assoc]
  Co : Term * Term -> Term [comm]
  Set : Term... -> Term [assoc, comm, idem, unit(U)]
rules
"""
PROGRAM = sg.loads(SIGNATURE)
SHAPES = ("AC({}, {})", "As({}, {})", "Co({}, {})", "F({})", "AC({}, {}, {})", "[{}, {}]")
WITH_SEGMENTS = (*SHAPES, "AC({}, s*)", "As(s*, {})", "[_*, {}, s*]", "[s*, {}, s*]", "G({}, s*)")
subjects = trees(st.sampled_from("ABC"), (*SHAPES, "G({}, {})"), 5)
patterns = trees(st.sampled_from(["x", "x", "y", "A"]), WITH_SEGMENTS, 3)


def arrangements(term):
    """The orders in which a pattern may see a term's children."""
    unordered = term.constructor in ("AC", "Co")
    return set(itertools.permutations(term.children)) if unordered else [term.children]


def brute_force(pattern, term, bound):
    """Every substitution, by trying every order of the children and every way to cut it up."""
    if pattern.constructor in ("x", "y"):
        return [bound | {pattern.constructor: term}] if bound.get(pattern.constructor, term) is term else []
    if pattern.constructor != term.constructor:
        return []
    return [
        found
        for order in arrangements(term)
        for found in cut(pattern.children, order, term.constructor, bound)
    ]


def cut(parts, children, name, bound):
    if not parts:
        return [] if children else [bound]
    first, found = parts[0], []
    for size in range(len(children) + 1):
        run = ", ".join(map(str, children[:size]))
        if first.constructor == "Any":
            options = [bound]
        elif first.constructor == "Run":
            value = tuple(sorted(children[:size], key=str)) if name == "AC" else children[:size]
            options = [bound | {"s": value}] if bound.get("s", value) == value else []
        elif size == 1 or (size > 1 and name in ("AC", "As") and first.constructor in ("x", "y")):
            options = brute_force(first, children[0] if size == 1 else PROGRAM.term(f"{name}({run})"), bound)
        else:
            continue
        found += [rest for option in options for rest in cut(parts[1:], children[size:], name, option)]
    return found


@given(patterns, st.data())
def test_the_matches_are_those_of_a_brute_force_enumeration(pattern, data):
    if pattern.count("s*") > 1 and "AC(" in pattern:
        reject()  # a list that is bound in one place has no one order in another
    filled = pattern.replace("_*", "C").replace("s*", data.draw(st.sampled_from(["A", "B, A"])))
    instance = filled.replace("x", data.draw(subjects)).replace(
        "y", data.draw(st.sampled_from(["A", "AC(A, B)"]))
    )
    term = PROGRAM.term(data.draw(st.just(instance) | subjects))
    if any(len(generic.subterm(term, at).children) > 6 for at in generic.positions(term)):
        reject()
    names = [name for name in "xy" if name in pattern]
    as_data = PROGRAM.term(pattern.replace("s*", "Run").replace("_*", "Any"))
    expected = {tuple(found[name] for name in names) for found in brute_force(as_data, term, {})}
    rule = sg.loads(f"{SIGNATURE} R: Top({pattern}) -> [{', '.join(names)}]").strategy("each(R)")
    for backend in ("reference", "python"):
        assert {
            found.children for found in rule.using(backend=backend).results(sg.term(f"Top({term})"))
        } == expected


@pytest.mark.parametrize("name", ["AC", "As"])
@given(st.lists(st.sampled_from(["A", "B", "F(A)", "F(B)", "F(C)", "C", "D"]), min_size=2, max_size=8))
def test_extension_rewrites_every_part_that_matches(name, children):
    pairs = (
        itertools.permutations(range(len(children)), 2)
        if name == "AC"
        else itertools.pairwise(range(len(children)))
    )
    expected = {
        PROGRAM.term(
            f"{name}({', '.join(f'K({c})' if n == j else c for n, c in enumerate(children) if n != i)})"
        )
        for i, j in pairs
        if children[i] == f"F({children[j]})"
    }
    rule = sg.loads(f"{SIGNATURE} R: {name}(F(x), x) -> K(x)").strategy("each(R)")
    assert set(rule.results(sg.term(f"{name}({', '.join(children)})"))) == expected


@given(st.lists(subjects, min_size=2, max_size=5), st.randoms())
def test_terms_that_are_equal_modulo_the_axioms_are_one_object(items, random):
    def regrouped(name, parts):
        if len(parts) == 1:
            return parts[0]
        middle = random.randrange(1, len(parts))
        return f"{name}({regrouped(name, parts[:middle])}, {regrouped(name, parts[middle:])})"

    shuffled = random.sample(items, len(items))
    assert PROGRAM.term(regrouped("As", items)) is PROGRAM.term(regrouped("As", items))
    assert PROGRAM.term(regrouped("AC", items)) is PROGRAM.term(regrouped("AC", shuffled))
    assert PROGRAM.term(regrouped("Set", items)) is PROGRAM.term(regrouped("Set", [*shuffled, "U", items[0]]))


@st.composite
def searching_rules(draw):
    lhs = draw(patterns)
    leaves = [name for name in "xy" if name in lhs] + ["B", "U"] + ["As(C, s*)", "[s*]"] * ("s*" in lhs)
    rhs = draw(trees(st.sampled_from(leaves), (*SHAPES, "Set({}, {})"), 2))
    return f"R: {lhs} -> {rhs}" + draw(st.sampled_from(["", " when x != A"] if "x" in lhs else [""]))


@given(
    st.lists(searching_rules(), min_size=1, max_size=3),
    st.sampled_from(
        ["innermost(R)", "parallel-innermost(R)", "anywhere(each(R))", "topdown(try(R))", "all(R <+> !U)"]
    ),
    subjects,
)
def test_the_engines_agree_and_give_only_canonical_terms(rules, expression, text):
    program = sg.loads(SIGNATURE + "\n".join(rules))
    strategy = program.strategy(expression)
    assert_engines_agree(strategy, [sg.term(text)], max_steps=30, timeout=1)
    for result in itertools.islice(strategy.results(sg.term(text)), 10):
        assert program.term(str(result)) is result


@pytest.mark.parametrize(
    ("rule", "template", "result"),
    [
        ("AC(F(x), G(x)) -> Found(x)", "F({0}), G(-1{0})", "Found(-10)"),
        ("AC(a, b) -> <add>(a, b)", "F({0})", None),
        ("AC(x, x) -> x", "F({0})", None),
        ("AC(a, b, c) -> a when a < b and c < 0", "F({0}), {0}", None),
        ("AC(Co(k, x), Co(k, y), _, _) -> k", "Co(F({0}), G({0}))", None),
    ],
)
def test_a_long_sum_takes_no_exponential_search(backend, work_limit, rule, template, result):
    size = 8 if " when " in rule else 60
    term = sg.term(f"AC({', '.join(template.format(n) for n in range(size))}, F(-10))")
    strategy = sg.loads(f"{SIGNATURE} R: {rule}")["R"].using(backend=backend)
    with work_limit(2_000_000):
        found = list(strategy.results(term))
    assert [result in str(one) for one in found] == [True] * (result is not None)


def test_results_do_not_depend_on_the_hash_seed():
    probe = f"import stratagem as sg; print(*sg.loads({SIGNATURE + 'R: AC(x, y) -> (x, y)'!r}).strategy('each(R)')"
    probe += """.results(sg.term('AC(b, "s", F(a), 2, 2.0, [a], a)')))"""
    runs = [
        subprocess.run(
            [sys.executable, "-c", probe], env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True
        )
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout
    assert runs[0].stdout.startswith(b'(2, AC(2.0, "s", F(a), a, b, [a]))')


def test_segments_from_python(backend):
    swap = sg.rule(lambda a, x, y, b: ([*a, x, y, *b], [*a, y, x, *b]), when=lambda x, y: x > y)
    assert sg.repeat(swap).using(backend=backend)([3, 1, 2]) == [1, 2, 3]
    rotate = sg.rule(lambda x, *rest: ((x, *rest), [*sg.call(sorted, list(rest)), x]))
    assert rotate.using(backend=backend)((9, 2, 1)) == [1, 2, 9]


def test_sympys_sums_commute_and_its_matrix_products_do_not(backend):
    a, b = sympy.symbols("a b")
    pythagoras = sg.rule(lambda x: (sympy.sin(x) ** 2 + sympy.cos(x) ** 2, 1)).using(backend=backend)
    assert pythagoras(sympy.sin(a) ** 2 + b + sympy.cos(a) ** 2) == b + 1
    assert sg.rule(lambda x: (x - 1, x)).using(backend=backend)(a + b - 1) == a + b
    assert (
        sg.rule(lambda xs: (sympy.Add(b, *xs), sympy.Mul(2, *xs))).using(backend=backend)(a + b + 3).doit()
        == 6 * a
    )
    m, n, k = (sympy.MatrixSymbol(name, 2, 2) for name in "MNK")
    merge = sg.rule(
        lambda xs, ys: (sg.pattern(sympy.MatMul, *xs, m, n, *ys), sg.pattern(sympy.MatMul, *xs, k, *ys))
    )
    assert merge.using(backend=backend)(n * m * n * m) == n * k * m
    assert list(merge.using(backend=backend).results(n * m)) == []
