"""`each` gives the result of every rule, however the rule set is reached."""

import pytest

import stratagem as sg

SCRIPT = """
signature constructors M : Term... -> Term [assoc, comm]
rules
R(|k): A -> B(k)
R(|k): A -> C(k)
Via(s | k): x -> One(<s> k)
Via(s | k): x -> Two(<s> k)
Take(|k): Bag(M(F(x), _*)) -> (k, x)
Mixed: A -> Static
both(|k) = R(|k) <+ R(|<inc> k)
every(s) = each(s)
define = rules(D :+ A -> B  D :+ A -> C  D :+ Z -> Z  D :+ x -> Any(x))
"""


@pytest.mark.parametrize(
    ("strategy", "results"),
    [
        ("each(R(|1))", ["B(1)", "C(1)"]),
        ("each(R(|<id>))", ["B(A)", "C(A)"]),
        ("each(both(|1))", ["B(1)", "C(1)", "B(2)", "C(2)"]),
        ("every(R(|1) <+ Via(inc | 1))", ["B(1)", "C(1)", "One(2)", "Two(2)"]),
        ("each(R(|<!1 <+> !2> ()))", ["B(1)", "C(1)", "B(2)", "C(2)"]),
        ("let f(|k) = R(|k) in each(f(|1)) end", ["B(1)", "C(1)"]),
        ("!Bag(M(F(A), F(B))); each(Take(|1))", ["(1, A)", "(1, B)"]),
        ("!M(A, B, C); each(\\ t@M(xs*) -> xs \\)", ["[A, B, C]"]),
        ("each(with(id) <+ R(|1))", ["A", "B(1)", "C(1)"]),
        ("define; each(D)", ["Any(A)", "C", "B"]),
        ("define; D", ["Any(A)"]),
        ("define; {| D : each(D); ?B |}", ["B"]),
        ("rules(Mixed : A -> Dynamic); each(Mixed)", ["Static", "Dynamic"]),
        ("rules(P(|k) :+ A -> B(k)  P(|k) :+ A -> C(k)); each(P(|1))", ["C(1)", "B(1)"]),
        ("rules(P : Bag(M(F(x), _*)) -> x); !Bag(M(F(A), F(B))); each(P)", ["A", "B"]),
    ],
)
def test_it_enumerates(backend, strategy, results):
    found = sg.loads(SCRIPT).strategy(strategy).using(backend=backend).results(sg.term("A"))
    assert list(map(str, found)) == results


def test_over_a_term_parameter_that_is_a_pattern(write, backend):
    program = sg.load(write("m.str", "R: A() -> B()  R: A() -> C()  f(|Some(x)) = R"))
    every = sg.each(program.strategy("f(|Some(1))")).using(backend=backend)
    assert list(map(str, every.results(sg.term("A")))) == ["B", "C"]
