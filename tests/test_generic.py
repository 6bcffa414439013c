import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from examples import dnf
from examples.dnf import And, Not, Or, Var
from stratagem import generic, testing
from tests.test_spec import open_terms

X, Y, P = generic.variable("x"), generic.variable("y"), Var("p")


def test_positions_reach_every_node():
    term = And(Not(P), [1, 2])
    assert list(generic.positions(term)) == [(), (0,), (0, 0), (0, 0, 0), (1,), (1, 0), (1, 1)]
    assert generic.size(term) == generic.size(sg.term("And(Not(Var(p)), [1, 2])")) == 7
    assert generic.replace(term, (1, 0), 9) == And(Not(P), [9, 2])
    assert generic.subterm(sg.term("F([1])"), (0, 0)) is sg.term("1")
    with pytest.raises(IndexError, match=r"the subterm at \(0,\) has no child 1"):
        generic.subterm(term, (0, 1))


def test_matching_and_unifying_objects():
    assert generic.match(And(X, X), And(P, Var("p"))) == {"x": P}
    assert generic.match(And(X, X), And(P, Not(P))) is None
    assert generic.unify(And(X, Not(Y)), And(Not(Y), Not(P))) == {"x": Not(P), "y": P}
    assert generic.unify(X, Not(X)) is None
    assert generic.var_check(X) == "x"


@given(open_terms, open_terms)
def test_a_unifier_unifies_and_exists_where_a_match_does(left, right):
    unifier = generic.unify(left, right)
    if unifier is not None:
        assert generic.equal(generic.substitute(left, unifier), generic.substitute(right, unifier))
    ground = generic.substitute(right, dict.fromkeys("xy", sg.term("A")))
    assert (generic.unify(left, ground) is None) == (generic.match(left, ground) is None)


SIGNED = sg.loads("""
signature constructors
  Z : Nat   S : Nat -> Nat   Plus : Nat * Nat -> Nat   Sum : List(Nat) * String -> Total
rules
R: Plus(S(x), S(x)) -> S(S(Plus(x, x)))
""")


@given(testing.terms(SIGNED, sort="Total"))
def test_terms_of_a_signature_are_well_sorted(term):
    numbers, text = term.children
    assert isinstance(text.value, str)
    assert {generic.subterm(n, at).constructor for n in numbers.children for at in generic.positions(n)} <= {
        "Z",
        "S",
        "Plus",
    }


@given(testing.terms(dnf.Prop))
def test_terms_of_classes_are_well_typed(term):
    for position in generic.positions(term):
        node = generic.subterm(term, position)
        assert all(
            isinstance(child, str if isinstance(node, Var) else dnf.Prop) for child in generic.children(node)
        )


@given(testing.redexes(SIGNED["R"], SIGNED), testing.redexes(dnf.over_left, dnf.Prop))
def test_redexes_fit_their_rule(term, formula):
    assert term.children[0] is term.children[1]
    assert isinstance(formula.left, Or)


def test_a_rule_that_changes_the_meaning_is_named():
    wrong = sg.rule(lambda p, q: (Not(And(p, q)), Not(p)), name="wrong")
    with pytest.raises(AssertionError, match="the rule `wrong` changes the meaning"):
        testing.check_meaning(dnf.double_negation | wrong, lambda t: str(t).count("And"), dnf.Prop)


@pytest.mark.parametrize(
    ("rebuild", "law"),
    [
        (lambda node, new: type(node)(new[::-1]), "the children of a map are the mapped children"),
        (lambda node, new: node.items.__setitem__(slice(None), new) or node, "does not change its input"),
    ],
)
def test_a_lawless_adapter_is_caught(rebuild, law):
    class Node:
        def __init__(self, items):
            self.items = items

    generic.register(Node, children=lambda node: node.items, rebuild=rebuild)
    leaves = st.builds(Node, st.lists(st.sampled_from([(0,), (1,), (2,)]), min_size=2, max_size=2))
    with pytest.raises(AssertionError, match=law):
        testing.check_adapter(leaves)
