"""Axioms on a user's own classes."""

import ast
from dataclasses import dataclass, field

import lark
import pytest
import sqlglot
from hypothesis import given
from hypothesis import strategies as st
from sqlglot import exp

import stratagem as sg


@dataclass(frozen=True)
class Add:
    left: object
    right: object
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Num:
    value: int


@dataclass
class Sum:
    terms: list


def load(attributes, rules, types=(Add, Num)):
    return sg.loads(
        f"signature constructors Add : Term * Term -> Term [{attributes}]\nrules\n{rules}", types=types
    )


FOLD = sg.rule(lambda a, b: (Add(Num(a), Num(b)), Num(sg.call(lambda a, b: a + b, a, b))))


@pytest.mark.parametrize(
    ("axioms", "expected"),
    [
        ({}, Add(Add(Num(1), "x"), Add(Num(2), Add(Num(3), "y")))),
        ({"assoc": True}, Add(Add(Add(Num(1), "x"), Num(5)), "y")),
        ({"assoc": True, "comm": True}, Add(Add(Num(6), "x"), "y")),
        ({"assoc": True, "comm": True, "unit": Num(6)}, Add("x", "y")),
    ],
)
def test_from_python(axioms, expected, backend):
    term = Add(Add(Num(1), "x"), Add(Num(2), Add(Num(3), "y")))
    assert sg.innermost(FOLD.modulo(Add, **axioms)).using(backend=backend)(term) == expected
    assert sg.innermost(FOLD)(term) is term


def test_what_no_rule_changes_keeps_its_order_brackets_and_attributes(backend):
    rename = sg.bottomup(sg.try_(sg.rule(lambda: ("a", "z")))).modulo(Add, assoc=True, comm=True)
    result = rename.using(backend=backend)(Add("c", Add("a", "b", 2), 1))
    assert (result, result.line, result.right.line) == (Add("c", Add("z", "b")), 1, 2)


def test_equality_is_modulo_the_axioms(backend):
    same = sg.rule(lambda x: ([x, x], True)).modulo(Add, assoc=True, comm=True).using(backend=backend)
    others = [Add(Add(-2, 1), -1), Add(1, Add(-1, -1))]
    assert [list(same.results([Add(1, Add(-1, -2)), other])) for other in others] == [[True], []]


def test_a_rule_that_keeps_attributes_still_applies_to_a_part(backend):
    rule = sg.rule(lambda x: (Add(x, x), Add(2, x))).modulo(Add, assoc=True, comm=True)
    assert rule.using(backend=backend)(Add(Add("a", "b"), "a")) == Add(Add(2, "a"), "b")


def test_a_class_that_holds_a_list(backend):
    rule = sg.rule(lambda x: (Sum([Num(1), x]), [x])).modulo(Sum, assoc=True, comm=True, unit=0)
    assert rule.using(backend=backend)(Sum(["a", 0, Sum([Num(1), "b"])])) == [Sum(["a", "b"])]


def test_a_class_of_a_library(backend):
    rule = sg.rule(lambda x: (exp.And(this=x, expression=x), x)).modulo(exp.And, assoc=True, comm=True)
    result = sg.innermost(rule).using(backend=backend)(
        tree := sqlglot.parse_one("SELECT 1 WHERE a AND b AND a")
    )
    assert result.sql() == "SELECT 1 WHERE a AND b"
    assert all(node.root() is root for root in (tree, result) for node in root.walk())


def test_what_cannot_have_axioms_is_refused():
    with pytest.raises(TypeError, match="the fields of `int` are not known"):
        FOLD.modulo(int, comm=True)
    with pytest.raises(ValueError, match="two different sets of axioms"):
        FOLD.modulo(Add, comm=True) | FOLD.modulo(Add, assoc=True)


@dataclass
class Named:
    name: str
    operands: "tuple[object, ...]"


class Plain:
    __match_args__ = ("name", "operands")

    def __init__(self, name: str, operands: list):
        self.name, self.operands = name, operands


@pytest.mark.parametrize("kind", [Named, Plain, ast.BoolOp, lark.Tree])
def test_a_name_and_a_list_are_no_two_operands(kind):
    with pytest.raises(TypeError, match=r"would be its operands, and only `\w+` is a list"):
        FOLD.modulo(kind, comm=True)


def test_a_unit_that_is_an_object(backend):
    program = load("assoc, unit(Num(0))", "Drop: Add(Num(1), xs*) -> Add(xs*)")
    assert program["Drop"].using(backend=backend)(Add(Add(Num(0), Num(1)), Add("a", Num(0)))) == "a"


def as_text(value):
    if isinstance(value, Add):
        return f"Add({as_text(value.left)}, {as_text(value.right)})"
    return f"Num({as_text(value.value)})" if isinstance(value, Num) else str(value)


RULES = [
    "Add(x, x) -> Num(x)",
    "Add(1, x) -> x",
    "Add(Num(x), y) -> Num(Add(x, y))",
    "Num(x) -> Add(x, 0)",
    "2 -> 0",
]
objects = st.recursive(
    st.integers(0, 2),
    lambda parts: st.builds(Add, parts, parts, st.just(0)) | st.builds(Num, parts),
    max_leaves=6,
)


@given(
    st.sampled_from(["comm", "assoc", "assoc, comm", "assoc, comm, unit(0)", "unit(0)", "assoc, comm, idem"]),
    st.sampled_from(RULES),
    objects,
)
def test_every_step_is_that_on_terms(attributes, rule, value):
    on_terms, on_objects = load(attributes, f"R: {rule}", ()), load(attributes, f"R: {rule}")
    expected = set(on_terms.strategy("anywhere(each(R))").results(on_terms.term(as_text(value))))
    for backend in ("reference", "python"):
        results = on_objects.strategy("anywhere(each(R))").using(backend=backend).results(value)
        assert {on_terms.term(as_text(result)) for result in results} == expected


@given(
    st.sampled_from(["innermost", "outermost", "reduce"]),
    st.sets(st.sampled_from(RULES[1:2] + RULES[3:]), min_size=1),
    objects,
)
def test_the_engines_agree(normaliser, rules, value):
    program = load("assoc, comm, unit(0)", "".join(f"R: {rule}\n" for rule in sorted(rules)))
    strategy = program.strategy(f"{normaliser}(R)")
    assert strategy(value) == strategy.using(backend="reference")(value)
