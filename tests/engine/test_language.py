"""What each construct means, on both engines."""

import pytest

import stratagem as sg

SCRIPT = """
signature constructors nil : List  Pair : A * A -> P
rules
R: A -> B
R: A -> C
Peel: S(x) -> x
Wrap(s | n): x -> W(n, <s> x)
IsNil: nil -> Yes
Same(|x): x -> Yes
twice(s) = s; s
grow(s | n) = if <?0> n then s else grow(twice(s) | <dec> n) end
first-arg(s) = ?F(x, _); <s> x
"""


@pytest.mark.parametrize(
    ("strategy", "term", "results"),
    [
        ("!A; fail <+ !B", "C", ["B"]),
        ("(!A <+ !B); ?B", "C", []),
        ("(!A <+> !B); ?B", "C", ["B"]),
        ("(!A <+> !B) < id + !C", "C", ["A", "B"]),
        ("id < fail + id", "A", []),
        ("fail + id", "A", ["A"]),
        ("!A <+> fail <+ !B <+> !C", "Z", ["A", "B", "C"]),
        ("rec x(try(Peel; x))", "S(S(Z))", ["Z"]),
        ("all(each(R))", "F(A, A)", ["F(B, B)", "F(B, C)", "F(C, B)", "F(C, C)"]),
        ("one(each(R))", "[Z, A, A]", ["[Z, B, A]", "[Z, C, A]"]),
        ("some(each(R))", "(A, Z)", ["(B, Z)", "(C, Z)"]),
        ("any(R)", "F(A, A)", ["F(B, A)", "F(A, B)"]),
        ("all(fail)", "1", ["1"]),
        ("some(id) <+ one(id) <+ any(id)", "[]", []),
        ("reachable(each(R) <+> \\ B -> A \\)", "A", ["A", "B", "C"]),
        ("let both(s) = each(s) in both(R) end", "A", ["B", "C"]),
        ("!F(<each(R)> A)", "Z", ["F(B)", "F(C)"]),
        ("where(each(R) => x); !x", "A", ["B"]),
        ("not(fix X. id <+> X)", "A", []),
        ("(?P(x, B) <+ ?P(_, x)); !x", "P(1, A)", ["A"]),
        ("(?F(x) <+ id); !x", "A", []),
        ("all(?x); !x", "F(A, A)", ["A"]),
        ("all(?x)", "F(A, B)", []),
        ("any(?x); !x", "F(A, B)", ["A", "B"]),
        ("oncetd(?S(y)); !y", "F(A, S(B))", ["B"]),
        ("?F(_, x); first-arg(\\ y -> (x, y) \\)", "F(A, B)", ["(B, A)"]),
        ("map((S(x) -> x))", "[S(A), S(B)]", []),
        ("map(\\ S(x) -> x \\)", "[S(A), S(B)]", ["[A, B]"]),
        ("(a, b) := (1, 2); !(b, a)", "Z", ["(2, 1)"]),
        ("Wrap(inc | <dec> 8)", "1", ["W(7, 2)"]),
        ("map(Same(|A) <+ IsNil <+ !No)", "[A, nil, other]", ["[Yes, Yes, No]"]),
        ("Pair(R, id)", "Pair(A, A){n}", ["Pair(B, A){n}"]),
        ("[R | [inc]]", "[A, 1]", ["[B, 2]"]),
        ("[id | !A]", "[1]", []),
        ("\\ (h, t) -> [h | t] \\", "(1, A)", []),
        ("if ?A then !B end", "C", ["C"]),
        ("switch length case ?0: !None case ?1: Hd otherwise: !Many end", "[a]", ["a"]),
        ("switch id case ?A: id end", "B", []),
        ("let even = ?Z <+ Peel; odd  odd = Peel; even in even end", "S(S(Z))", ["Z"]),
        ("grow(inc | 3)", "0", ["8"]),
        ("all(R)", "F(A{x}){y}", ["F(B){y}"]),
        ("?F{a, b}; !b{a}", "F{1, 2}", ["2{1}"]),
        ("?_{}", "F{1}", []),
        ("eq", "(A, A{x})", []),
        ("innermost(\\ F(x) -> x \\)", "G(F(A){n}, F(B{m})){k}", ["G(A, B{m}){k}"]),
        ("innermost(\\ [A | t] -> [B, C | t] \\ <+ \\ F([_ | t]) -> t \\)", "F([Z, A])", ["[B, C]"]),
        ("\\ n -> Yes when n / 2 == 3.5 and n % -2 == -1 and -n ^ 2 < 0 \\", "7", ["Yes"]),
        ("\\ n -> Yes when n + 1 == k() + 1 \\", "k", ["Yes"]),
        ('\\ s -> Yes when s < "b" and not s < 1 \\', '"a"', ["Yes"]),
        ("\\ n -> Yes when 1 / n > 0 or n == 0.0 \\", "0", []),
    ],
)
def test_results(backend, strategy, term, results):
    found = sg.loads(SCRIPT).strategy(strategy).using(backend=backend).results(sg.term(term))
    assert [str(result) for result in found] == results


def test_failure_names_the_strategy_and_the_term(backend):
    with pytest.raises(sg.Failed, match="`Peel` failed on Z"):
        sg.loads(SCRIPT)["Peel"].using(backend=backend)(sg.term("Z"))


def test_no_choice_recovers_from_with(backend):
    with pytest.raises(sg.StratagemError, match=r"<string>:1:11: error: this `with` failed, on A") as caught:
        sg.loads("R: A -> B with fail").strategy("try(R)").using(backend=backend)(sg.term("A"))
    assert not isinstance(caught.value, sg.Failed)


def test_effects_are_neither_memoised_nor_shared(backend, capsys):
    program = sg.loads("R: F(x) -> <new> x where debug\nR: Two -> (F(A), F(A))")
    assert str(program.strategy("innermost(R)").using(backend=backend)(sg.term("Two"))) == '("a_0", "a_1")'
    assert capsys.readouterr().err == "F(A)\nF(A)\n"
