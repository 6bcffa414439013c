import pytest

NATURALS = """
(; Comments (; nest ;). ;)
Nat : Type.  0 : Nat.  S : Nat -> Nat.
def plus : Nat -> Nat -> Nat.
[n] plus 0 n --> n
{succ} [m : Nat, n] plus (S m) n --> S (plus m n).
Vec : (n : Nat) -> Type.
"""


def test_rules_definitions_and_evaluations(strat, write):
    write("nat.dk", NATURALS + "#EVAL 0.")
    text = """#REQUIRE nat.
    def S := nat.S.
    def twice (f : nat.Nat -> nat.Nat) : nat.Nat -> nat.Nat := x : nat.Nat => f (f x).
    thm hidden : nat.Nat := nat.0.
    def at0 : (nat.Nat -> nat.Nat) -> nat.Nat.
    #EVAL at0 S.
    [f] at0 (x => f x) --> f nat.0.
    #CHECK hidden : nat.Nat.
    #EVAL at0 (twice (nat.plus (S hidden))).
    #EVAL[WHNF] twice S nat.0.
    #EVAL[SNF] n : nat.Nat -> nat.Vec (twice S n).
    """
    assert strat("run", write("main.dk", text)).out.split("\n")[:-1] == [
        "at0(S)",
        "S(plus(hidden, S(plus(hidden, `0`))))",
        "S(S(`0`))",
        "Pi(Nat, fn n. Vec(S(S(n))))",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#EVAL plsu 0.", "8:7: error: `plsu` is not declared"),
        ("#EVAL 0", "expected `.`, but the file ends"),
        ("#REQUIRE gone.", "cannot find `gone.dk`"),
        ("[f] plus (f 0) --> 0.", "can only be applied to distinct bound variables"),
        ("[x, y] plus x --> y.", "the variable `y` is never bound"),
        ("defac max [Nat].", "`defac`, for AC symbols, is not supported"),
        ("(; open", "this comment is never closed"),
    ],
)
def test_malformed_files(strat, write, text, message):
    status, _, err = strat("run", write("a.dk", NATURALS + text))
    assert status == 2
    assert message in err
