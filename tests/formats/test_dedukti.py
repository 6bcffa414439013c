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
    ("text", "result"),
    [
        ("def + : Nat -> Nat -> Nat. [n] + 0 n --> n. #EVAL + 0 (S 0).", "S(`0`)"),
        ("<-> : Nat -> Nat. def a->b := <-> 0. #EVAL a->b.", "`<->`(`0`)"),
        ("def f:Nat->Nat:=x=>S x. [n]plus n 0-->n. #EVAL f 0.", "S(`0`)"),
        ("$ : Nat -> Nat -> Nat. #EVAL $ S 0.", "`a.$`(S, `0`)"),
        ("assert 0 : Nat. assert (S 0) == S 0. #EVAL 0.", "`0`"),
        ("assert (n : Nat) : Nat. #EVAL assert 0.", "assert(`0`)"),
        ("assert : Nat. #EVAL assert.", "assert"),
        ('#PRAGMA any "text (; at m.x all.\n#EVAL 0.', "`0`"),
        ('(; 5" {| ;) #EVAL 0. (; " |} ;) #PRINT "(; \\" .".', "`0`"),
        ("#REQUIRE {|my-lib|}. #EVAL {|my-lib|}.{|a b|}.", "`{|a b|}`"),
        ('#REQUIRE "my-lib". require lib. #EVAL lib.=>>.', "`=>>`"),
        ("#EVAL lib.T->lib.T.", "Pi(T, fn _. T)"),
        ("#EVAL lib.x->y.", "`x->y`"),
        ("#EVAL (n : Nat := S 0) => plus n n.", "S(S(`0`))"),
    ],
)
def test_names_and_commands(strat, write, text, result):
    write("my-lib.dk", "{|a b|} : Type.")
    write("lib.dk", "T : Type. =>> : T. x->y : T.")
    assert strat("run", write("a.dk", NATURALS + text)) == (0, result + "\n", "")


@pytest.mark.parametrize(
    ("pattern", "results"),
    [("_", ["`0`", "at(fn y. y)"]), ("{0}", ["`0`", "at(fn y. y)"]), ("_ x", ["`0`", "`0`"])],
)
def test_a_wildcard_takes_only_the_bound_variables_that_it_is_given(strat, write, pattern, results):
    text = (
        f"def at : (Nat -> Nat) -> Nat. [] at (x => {pattern}) --> 0. #EVAL at (y => 0). #EVAL at (y => y)."
    )
    assert strat("run", write("a.dk", NATURALS + text)).out.splitlines() == results


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#EVAL plsu 0.", "8:7: error: `plsu` is not declared"),
        ("#EVAL 0", "expected `.`, but the file ends"),
        ("#REQUIRE gone.", "cannot find `gone.dk`"),
        ("[f] plus (f 0) --> 0.", "can only be applied to distinct bound variables"),
        ("[x, y] plus x --> y.", "the variable `y` is never bound"),
        ("defac max [Nat].", "`defac`, for AC symbols, is not supported"),
        ("private defacu max [Nat, 0].", "`defacu`, for AC symbols, is not supported"),
        ("#EVALL 0.", "the command `#EVALL` is not supported"),
        ("(; open", "this comment is never closed"),
    ],
)
def test_malformed_files(strat, write, text, message):
    status, _, err = strat("run", write("a.dk", NATURALS + text))
    assert status == 2
    assert message in err
