import pickle
from dataclasses import dataclass
from pathlib import Path

import pytest

import stratagem as sg
from stratagem import analysis, generic
from tests.analysis.programs import DIVISION, GROUP, TOYAMA, TOYAMA_SORTS, rules, said

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("text", "verdict", "reason"),
    [
        ("A(Z, y) -> S(y); A(S(x), Z) -> A(x, S(Z)); A(S(x), S(y)) -> A(x, A(S(x), y))", "YES", "LPO"),
        ("F(G(x)) -> G(G(F(x))); G(G(G(x))) -> F(x)", "NO", "loops"),
        ("F(F(x)) -> G(x); G(G(x)) -> F(x)", "YES", "KBO"),
        (DIVISION, "YES", "subterm criterion"),
        (DIVISION, "YES", "usable between them (R#1, R#2)"),
        ("F(F(x)) -> F(G(F(x)))", "YES", "no call can lead back"),
        ("F(A, B, x) -> F(x, x, x)", "YES", ""),
        ("F(A, B, x) -> F(x, x, x); G(x, y) -> x; G(x, y) -> y", "NO", "by R#1"),
        ("x + y -> y + x", "NO", "y + x"),
        ("x -> F(x)", "NO", "instance"),
        ("Len([]) -> Z; Len([_ | xs]) -> S(Len(xs))", "YES", "LPO"),
        ("F(a@G(x)) -> H(a, x)", "YES", "LPO"),
        ("F(x, y) -> y when x > y", "YES", "Guards were left out"),
        ("F(x, y) -> F(y, x) when x > y", "MAYBE", "there is a loop, which they may rule out"),
        ("F(x) -> G(x) where <not(?A)> x; G(A) -> A", "YES", "Guards"),
        ("F(x) -> x where <repeat(id)> x", "MAYBE", "a condition that runs a strategy"),
        ("F(x) -> x where reachable(!G(<id>))", "MAYBE", "a condition that runs a strategy"),
        ("F(1) -> F(1.0); G(0.0) -> G(-0.0)", "YES", ""),
        ("F([x | y]) -> G(F([x, x | y]))", "NO", "loops"),
        ("F(x) -> y where y := F(x)", "MAYBE", "binds `y` in a condition"),
        ("F(x) -> <inc> x", "MAYBE", "a strategy or a primitive"),
        ("F(xs*, A) -> F(xs*)", "MAYBE", "a segment"),
        ("F(fn x. y) -> y", "MAYBE", "a binder"),
        ("F(x) -> x $ A", "MAYBE", "`$`"),
        ("[] -> [A]", "MAYBE", "shape of lists"),
    ],
)
def test_termination(text, verdict, reason):
    answer = analysis.terminates(rules(text))
    assert (answer.verdict, bool(answer)) == (verdict, verdict == "YES")
    assert reason in said(answer)


@pytest.mark.parametrize(
    ("text", "verdict", "reason"),
    [
        ("Or(T, x) -> T; Or(x, T) -> T; Loop -> Loop", "YES", "weakly orthogonal"),
        ("x + y -> y + x; x + Z -> x; Z + x -> x", "YES", "strongly closed"),
        ("F(A) -> G(B, B); F(x) -> G(x, x); A -> B; L -> L", "YES", "development closed"),
        (GROUP, "YES", "Knuth and Bendix"),
        ("A -> B; A -> C", "NO", "B is a normal form"),
        ("B -> A; B -> C; C -> B; C -> D", "NO", "D is a normal form"),  # locally confluent
        ("A -> F(A); A -> G(A)", "NO", "has the form F(_)"),
        ("F(x, x) -> A; F(x, G(x)) -> B; C -> G(C)", "NO", "normal form"),  # Huet's: no critical pair
        ("F(x) -> A when x > 0; F(x) -> B", "MAYBE", "R#1 has a guard"),
        ("[A] -> []; F([B, A]) -> C", "MAYBE", "whole list"),
    ],
)
def test_confluence(text, verdict, reason):
    answer = analysis.confluent(rules(text))
    assert answer.verdict == verdict
    assert reason in said(answer)


@pytest.mark.parametrize("question", [analysis.terminates, analysis.confluent, analysis.complete])
def test_axioms_give_maybe(question):
    answer = question(rules("A + B -> B + A", "`+`: T * T -> T [comm]"))
    assert answer.verdict == "MAYBE"
    assert "`+` has axioms" in answer.reason


def test_a_loop_that_the_sorts_rule_out_is_no_answer():
    assert analysis.terminates(rules(TOYAMA, TOYAMA_SORTS), timeout=1).verdict != "NO"


@pytest.mark.parametrize(
    ("command", "example", "rule_set", "first_line"),
    [
        ("confluent", "confluence", "Derive", "YES"),
        ("confluent", "confluence", "Derive <+ Unit", "NO"),
        ("confluent", "confluence", "Derive <+ Unit <+ Zero", "YES"),
        ("confluent", "ski", "Reduce", "YES"),
        ("terminates", "ski", "Reduce", "NO"),
    ],
)
def test_the_examples(strat, command, example, rule_set, first_line):
    status, out, _ = strat(command, EXAMPLES / f"{example}.strat", "-s", rule_set)
    assert (status, out.splitlines()[0]) == (0, first_line)
    assert "any order" in out


def test_the_group_axioms_complete_to_ten_rules_that_run(strat, write):
    options = "--precedence", "I > * > E", "--equal", "I(a * b) * a", "I(b)"
    _, script, _ = strat("complete", EXAMPLES / "groups.strat", *options)
    found = {line[7:].partition("    //")[0] for line in script.splitlines() if line.startswith("Rules: ")}
    assert found == {rule.strip() for rule in GROUP.split(";")}
    assert script.startswith("// YES\n") and "// Equal: YES" in script
    assert strat("run", write("group.strat", script), "-e", "I(a * I(b)) * a").out == "b\n"


def test_the_word_problem():
    group = analysis.complete(rules("E * x -> x; I(x) * x -> E; x * y * z -> x * (y * z)"))
    assert group.equal(sg.term("a * I(a)"), sg.term("I(b) * b"))
    assert group.equal(sg.term("a * b"), sg.term("b * a")).verdict == "NO"


def test_what_cannot_be_oriented_gives_maybe_and_still_runs():
    result = analysis.complete(rules("x * y -> y * x; E * x -> x"), timeout=0.5)
    assert str(result).startswith("// MAYBE\n") and "cannot orient" in result.reason
    assert sg.loads(str(result))["main"](sg.term("E * a")) == sg.term("a")
    assert result.equal(sg.term("a * b"), sg.term("b * a")).verdict == "YES"
    assert result.equal(sg.term("a * b"), sg.term("a * a")).verdict == "MAYBE"


@pytest.mark.parametrize(
    ("text", "left", "right"),
    [
        ("F(x) -> [x]; G(y) -> [A, y]", "G(B)", "[A, B]"),
        ("F -> []; G(y) -> [y]", "G(F)", "[[]]"),
        ("G([A | y]) -> H(y); K(y) -> [A]", "G([A, B])", "H([B])"),
    ],
)
@pytest.mark.parametrize("precedence", [None, ["[|]", "[]"], ["[]", "[|]"], ["G"]])
def test_an_instance_of_an_equation_on_lists_is_equal(text, left, right, precedence):
    result = analysis.complete(rules(text), precedence=precedence)
    assert result.equal(sg.term(left), sg.term(right)).verdict == "YES"
    if result:
        normalise = sg.loads(str(result))["main"]
        assert normalise(sg.term(left)) == normalise(sg.term(right))


def test_an_order_that_puts_lists_on_top_says_why_it_fails():
    result = analysis.complete(rules("F(x) -> [x]; G(y) -> [A, y]"), precedence=["[|]", "F", "G"])
    assert result.verdict == "MAYBE"
    assert "needs a step on the tail of a list, or a tail that may be no list, for [x] -> F(x)" in said(
        result
    )


def test_what_follows_for_lists_alone_is_not_said_of_all_terms():
    result = analysis.complete(rules("G([A | y]) -> H(y); G([A | y]) -> K(y)"), timeout=0.3)
    assert result.equal(sg.term("H(B)"), sg.term("K(B)")).verdict != "YES"


@pytest.mark.parametrize(
    ("left", "right", "verdict", "reason"),
    [
        ("F(A, A)", "B", "YES", "F(A, A) rewrites to B"),
        ("F(1, 1.0)", "B", "NO", "Rules covered: R. Left out: nothing."),
        ("F(A{Note}, A)", "B", "MAYBE", "does not cover annotations"),
        ("(fn x. F(x, A)) $ A", "B", "MAYBE", "does not cover binders and `$`"),
    ],
)
def test_terms_differ_only_if_the_completion_covers_them(left, right, verdict, reason):
    answer = analysis.complete(rules("F(x, x) -> B")).equal(sg.term(left), sg.term(right))
    assert answer.verdict == verdict and reason in said(answer)


def test_a_number_in_place_of_the_constructor_that_is_spelled_like_it():
    answer = analysis.complete(rules("x + `0` -> x")).equal(sg.term("a + 0"), sg.term("a"))
    assert answer.verdict == "MAYBE" and "the number 0, which is not the equations' constructor `0`" in said(
        answer
    )


def test_a_no_to_the_word_problem_is_checked():
    result = analysis.complete(rules("F(x) -> x"))
    result._word_problem._normalise = lambda term, timeout: term
    near = result.equal(sg.term("F(A)"), sg.term("A"))
    assert near.verdict == "MAYBE" and "that the equations do not join the terms" in said(near)
    apart = result.equal(sg.term("F(A)"), sg.term("B"))
    assert apart.verdict == "MAYBE" and "both results to be normal forms" in said(apart)


def test_a_completion_says_that_it_ignores_sorts():
    result = analysis.complete(rules("F(x, H(x)) -> A; F(B, y) -> C", "H: T -> T  B: S"))
    assert result and "Sorts were ignored" in said(result)


def test_a_completion_can_be_pickled():
    result = pickle.loads(pickle.dumps(analysis.complete(rules("F(x) -> x"))))
    assert result.equal(sg.term("F(A)"), sg.term("B")).verdict == "NO"


@dataclass(frozen=True)
class Not:
    operand: object


@dataclass(frozen=True)
class And:
    left: object
    right: object


@dataclass
class Sorted:
    item: object

    def __post_init__(self):
        self.item = getattr(self.item, "operand", self.item)


def test_rules_over_classes():
    double = sg.rule(lambda p: (Not(Not(p)), p), name="double")
    push = sg.rule(lambda p, q: (Not(And(p, q)), And(Not(p), q)), name="push")
    assert analysis.terminates(double | push)
    assert analysis.orthogonal(push) and not analysis.orthogonal(double)
    pair = analysis.critical_pairs(double | push)[1]
    assert (pair.outer, pair.inner, pair.position) == ("double", "push", (0,))
    assert generic.substitute(pair.right, {"x": 1, "y": 2}) == Not(And(Not(1), 2))
    assert analysis.complete(double | push, precedence=[Not, And]).equal(Not(Not(And(1, 2))), And(1, 2))
    drop = sg.rule(lambda p: (Not(p), 0), name="drop")
    spin = sg.rule(lambda p, q: (And(p, q), Not(And(q, p))), name="spin")
    assert analysis.terminates(spin).verdict == analysis.confluent(double | drop).verdict == "NO"
    assert "constructor may do more" in said(analysis.complete(double).equal(Sorted(1), 1))
    odd = sg.rule(lambda p: (sg.pattern(Sorted, item=Not(p)), p))
    assert "constructor may do more" in " ".join(analysis.terminates(odd).reason.split())


def test_bad_requests(strat):
    assert "is not a rule set" in strat("terminates", EXAMPLES / "ski.strat", "-s", "main").err
    status, _, err = strat("complete", EXAMPLES / "groups.strat", "--precedence", "J > E")
    assert status == 2 and "the precedence names `J`" in err
