"""A definition that lacks its heading does not vanish into the section before it."""

import pytest

import stratagem as sg

BOOLEANS = "signature constructors\n T : Bool\n F : Bool\n Not : Bool -> Bool\n"


@pytest.mark.parametrize(
    ("rest", "why"),
    [
        ("E: Not(T) -> F\nrules\nE: Not(F) -> T", "is a constructor, not a sort"),
        ("E: T -> F", "is a constructor, not a sort"),
        ("E: Not(Not(x)) -> x\nmain = try(E)", "`Not` is a constructor"),
        ("E: Not(x) -> Bool", "`Not` is a constructor"),
        ("E: G(x) -> H(x)\nrules\nK: H(x) -> x", "`H` is a constructor"),
        ("E: A -> B\nrules\nE: C -> D", "a definition has its name too"),
        ("E: G(x) -> x", "`x` is used as a variable"),
        ("E: G(0) -> 1", "write the heading `rules`"),
        ("E: G(x) -> H(x) when x > 0", "write the heading `rules`"),
        ("E: x + 0 -> x", "write the heading `rules`"),
    ],
)
def test_a_rule_in_a_signature_is_refused(rest, why):
    with pytest.raises(
        sg.SourceError, match=r"<string>:5:1: error: this rule stands in a signature"
    ) as caught:
        sg.loads(BOOLEANS + rest)
    assert why in str(caught.value)


def test_a_rule_on_the_constructors_of_an_import(write):
    write("booleans.strat", BOOLEANS)
    with pytest.raises(sg.SourceError, match="this rule stands in a signature"):
        sg.loads("imports booleans signature constructors U : Unit  E: Not(T) -> F")


def test_a_rule_that_nothing_gives_away_is_named_when_it_is_called():
    with pytest.raises(
        sg.SourceError, match=r"`E` is no strategy, but a constructor that is declared at <string>:5"
    ):
        sg.loads(BOOLEANS + "E: A -> B").strategy("try(E)")


@pytest.mark.parametrize(
    "declarations",
    [
        "C : List(a) -> S",
        "C : List(a) -> a",
        "C : Option(a) -> S  None : Option(a)",
        "C : Id -> Exp  Id : String -> Id",
        "Bool : Type  C : Bool -> Exp  Var : String -> Exp",
        "C : Tree(a) -> Tree(Tree(a))  Tree : a -> Tree(a)",
        "C : expr -> expr",
        "C : A -> P rules R: A -> B",
        "C : Int -> Num rules C: A -> B",
        "C : Exp -> Exp  Z : Exp rules C: A -> B",
        "C : Name -> Ref  Name : Token rules R: C(x) -> x",
        "C : Name -> Ref  Name : Token sorts Name",
    ],
)
def test_a_declaration_stays_one(declarations):
    program = sg.loads(f"signature constructors {declarations}")
    with pytest.raises(sg.SourceError, match="`C` takes 1 argument, not 2"):
        program.term("C(a, b)")


def test_a_strategy_among_the_overlays_is_refused():
    with pytest.raises(sg.SourceError, match=r"3:1: error: this strategy stands among the overlays"):
        sg.loads("R: A -> B\noverlays Twice(x) = x * 2\nsimplify = try(R)")
    program = sg.loads("overlays opposite(x) = try(x)  rules R: opposite(x) -> x")
    assert program["R"](sg.term("try(a)")) is sg.term("a")
