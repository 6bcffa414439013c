import operator
from dataclasses import dataclass, field
from typing import Literal

import pytest
import sympy
from pydantic import BaseModel

import stratagem as sg
from examples.dnf import And, Not, Or, Var, not_and
from examples.equations import Add, Const
from stratagem import generic

P, Q = Var("p"), Var("q")


@dataclass(frozen=True)
class Abs:
    name: str
    body: object


@dataclass(frozen=True)
class App:
    function: object
    argument: object


@dataclass
class Placed:
    value: object
    line: int = field(default=0, compare=False)


class Positive(BaseModel):
    number: int
    unit: str = "m"


def applies(rule, term):
    return bool(list(rule.results(term)))


def test_a_repeated_variable_needs_equal_subterms(backend):
    idempotent = sg.rule(lambda p: (And(p, p), p)).using(backend=backend)
    assert idempotent(And(Not(P), Not(Var("p")))) == Not(P)
    assert not applies(idempotent, And(P, Q))
    assert not applies(idempotent, And(Const(1), Const(True)))


def test_a_guard_takes_the_variables_that_it_names(backend):
    @sg.rule(when=lambda e, x: generic.size(e) > 1 and Var(x) != e)
    def eta(x: str, e):
        return Abs(x, App(e, Var(x))), e

    assert eta.using(backend=backend)(Abs("x", App(P, Var("x")))) is P
    assert not applies(eta.using(backend=backend), Abs("p", App(P, P)))


@pytest.mark.parametrize(
    ("annotation", "accepted", "refused"),
    [
        (int, 1, True),
        (float, 1.0, 1),
        (str | None, None, 0),
        (list[int], [], ()),
        (Literal["a", 1], 1, 1.0),
        ("Var | Not", P, And(P, Q)),
    ],
)
def test_an_annotation_restricts_what_a_variable_matches(backend, annotation, accepted, refused):
    def unwrap(x: annotation):
        return Const(x), x

    rule = sg.rule(unwrap).using(backend=backend)
    assert rule(Const(accepted)) is accepted
    assert not applies(rule, Const(refused))


def test_a_computed_right_side_may_fail(backend):
    def exact(a, b):
        if a % b:
            raise sg.Failed
        return a // b

    divide = sg.rule(lambda a, b: (App(a, b), Const(sg.call(exact, a, b))))
    add = sg.rule(lambda a, b: (App(a, b), [sg.call(operator.add, a, b), sg.call(sg.lift(str), a)]))
    assert (divide | add).using(backend=backend)(App(6, 3)) == Const(2)
    assert (divide | add).using(backend=backend)(App(7, 3)) == [10, "7"]


def test_a_pattern_spares_a_validating_constructor(backend):
    @sg.rule
    def double(n):
        return sg.pattern(Positive, number=n), sg.pattern(Positive, sg.call(operator.mul, n, 2))

    assert double.using(backend=backend)(Positive(number=2, unit="km")) == Positive(number=4, unit="km")


def test_a_right_side_keeps_the_fields_that_it_was_given(backend):
    result = sg.rule(lambda x: (Not(x), Placed(x, line=7))).using(backend=backend)(Not(P))
    assert (result.value, result.line) == (P, 7)


def test_results_share_no_mutable_object():
    rule = sg.rule(lambda: (P, Placed([])))
    assert rule(P).value is not rule(P).value


def test_a_rule_is_data():
    assert str(not_and) == "not_and: Not(And(p, q)) -> Or(Not(p), Not(q))"
    assert (not_and.name, str(not_and.lhs), str(not_and.rhs)) == (
        "not_and",
        "Not(And(p, q))",
        "Or(Not(p), Not(q))",
    )
    assert generic.substitute(not_and.rhs, generic.match(not_and.lhs, Not(And(P, Q)))) == Or(Not(P), Not(Q))
    assert not_and.inverse()(Or(Not(P), Not(Q))) == Not(And(P, Q))
    assert str(not_and.inverse().inverse()) == str(not_and)
    assert sg.loads(str(not_and), types=[And, Or, Not])["not_and"](Not(And(P, Q))) == Or(Not(P), Not(Q))


@pytest.mark.parametrize(
    ("sides", "reason"),
    [
        (lambda p, q: (And(p, q), p), "`q` is not on its right side"),
        (lambda p: (Not(p), sg.call(str, p)), "computed"),
    ],
)
def test_some_rules_have_no_inverse(sides, reason):
    with pytest.raises(sg.SourceError, match=reason):
        sg.rule(sides).inverse()


def swallowing(p):
    try:
        p.name  # noqa: B018
    except Exception:
        return Not(p), p


def matching(p):
    match p:
        case Var():
            return Not(p), p
    return Not(p), Q


class Opaque:
    def __init__(self, inside):
        self.inside = inside


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        (lambda p: (Q, Or(Q, p)), "`p` is unbound"),
        (lambda p, q: (Or(p, p), p), "`q` is declared but unused"),
        (lambda p: (Not(p), P if p else Q), "metavariable `p`: it tests its truth"),
        (lambda p: (Not(p), P if p == Q else Q), "metavariable `p`: it compares it"),
        (lambda p: (Not(p), Var(p.name)), "metavariable `p`: it reads its attribute `name`"),
        (lambda p: (Var(p), Var(f"{p}!")), "metavariable `p`: it turns it into text"),
        (lambda p: (Not(p), P if isinstance(p, Var) else Q), "metavariable `p`: it tests its type"),
        (lambda p: (Not(p), P if p is None else Q), "metavariable `p`: it tests its identity"),
        (lambda p: (Not(p), P if type(p) is Var else Q), "metavariable `p`: it tests its identity or type"),
        (lambda p: (Not(p), [Not(q) for q in p]), "metavariable `p`: it looks inside it"),
        (lambda p: (Not(p), {p: 1}), "metavariable `p`: it hashes it"),
        (lambda a, b: (Add(Const(a), Const(b)), Const(a + b)), "metavariable `a`: it computes with it"),
        (swallowing, "metavariable `p`: it reads"),
        (matching, "metavariable `p`: it tests its type"),
        (lambda p: (Opaque(p), p), "`p` stands in a `Opaque`, whose children are not known"),
        (lambda p, n: (Placed(p, line=n), p), "`n` stands in a field of `Placed` that is no child"),
        (lambda n: (Positive(number=n), n), "use `sg.pattern`"),
        (lambda n: (sg.pattern(Positive, numbr=n), n), "has no field `numbr`"),
        (lambda p: (Not(sg.call(str, p)), p), "`sg.call` cannot stand on the left"),
        (lambda p: Not(p), "must return two sides"),
        (lambda x: (x * 1, sympy.sin(x)), "SymPy has simplified the left side to `x` alone"),
    ],
)
def test_an_ill_formed_rule_is_refused_at_its_definition(sides, message):
    with pytest.raises(sg.SourceError) as caught:
        sg.rule(sides)
    assert message in str(caught.value)
    assert "test_rule.py:" in str(caught.value)


def test_a_guard_of_an_unknown_variable_is_refused():
    with pytest.raises(sg.SourceError, match="the guard takes `r`, which is no metavariable"):
        sg.rule(lambda p, q: (And(p, q), p), when=lambda p, r: True)


def test_a_guard_on_numbers_gives_the_same_as_on_anything_else(backend):
    double = sg.rule(lambda n: ([n], sg.call(lambda k: k * 2, n)), when=lambda n: n != 0).using(
        backend=backend
    )
    assert [double([value]) for value in (1, 0.5, "a", [1], True)] == [2, 1.0, "aa", [1, 1], 2]
    assert list(double.results([0])) == []
