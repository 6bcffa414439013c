import pickle
from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg

SCRIPT = """
signature constructors `+` : E * E -> E [assoc, comm]
rules
set(|x, y) = rules(R : Var(x) -> y)
add(|x, y) = rules(R :+ Var(x) -> y)
unset(|x) = rules(R :- Var(x))
set-whole(|t, y) = rules(R : t -> y)
in-scope(|label, x, y) = rules(R.label : Var(x) -> y)
get(|x) = <R <+ !None> Var(x)
scale(|k) = rules(Scale : Pair(a, b) -> Pair(c, b) where <mul> (k, a) => c)
Both: Static -> 1
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("get(|A)", "None"),
        ("set(|A, 1); set(|B, 2); set(|A, 3); !(<get(|A)>, <get(|B)>, <get(|C)>)", "(3, 2, None)"),
        ("!Kept; set(|A, 1)", "Kept"),
        ("set(|A, 1); unset(|A); get(|A)", "None"),
        ("set-whole(|Var(A), 1); unset(|A); get(|A)", "None"),
        ("set(|A, 1); <R> Var(A){Note}", "1"),
        ("try(set(|A, 1); fail); get(|A)", "1"),
        # What is captured, and what is not
        ("scale(|3); <map(Scale)> [Pair(1, A), Pair(2, B)]", "[Pair(3, A), Pair(6, B)]"),
        ("rules(P : F(x) -> x); rules(Q : G(x) -> x); !(<P> F(1), <Q> G(2))", "(1, 2)"),
        ("x := 1; rules(P : F(x) -> Yes); !(<P> F(1), <P <+ !No> F(2))", "(Yes, No)"),
        ("<map({x: ?x})> [1]; rules(P : F(x) -> x); <P> F(2)", "2"),
        (
            "k := 5; rules(P : F(x) -> () where rules(Q : G(x) -> k)); <P> F(1); !(<Q> G(1), <Q <+ !No> G(2))",
            "(5, No)",
        ),
        ("rules(P : F(_) -> 1); rules(P : F(2) -> 2); !(<P> F(2), <P> F(3))", "(2, 1)"),
        ("rules(P : F(_)); <P> F(1)", "F(1)"),
        ("rules(P(s | n) : F(x) -> (n, <s> x)); <P(inc | A)> F(1)", "(A, 2)"),
        ("rules(Both : Dynamic -> 2); !(<Both> Static, <Both> Dynamic)", "(1, 2)"),
        ("rules(V := <inc> 1  W := <V>); rules(V := 7); !(<V>, <W>)", "(7, 2)"),
        # Scopes and labels
        ("set(|A, 1); !(<{| R : set(|A, 2); get(|A) |}>, <get(|A)>)", "(2, 1)"),
        ("set(|A, 1); !(<{| R : unset(|A); get(|A) |}>, <{| R : get(|A) |}>)", "(None, 1)"),
        ("try({| R : set(|A, 1); fail |}); get(|A)", "None"),
        ("{| R : !1 <+> !2 |}; ?2 <+ !First", "First"),
        ("!(<{| R : rules(R+L); {| R : in-scope(|L, A, 1) |}; get(|A) |}>, <get(|A)>)", "(1, None)"),
        ("{| R : rules(R+L : Var(A) -> 1); {| R : set(|A, 2); in-scope(|L, A, 3); get(|A) |} |}", "2"),
        ("{| R : in-scope(|Nowhere, A, 1) |}; get(|A)", "1"),
        ("rules(R+1); {| R : rules(R+B); innermost-scope-R(inc) |}", "2"),
        # Several rules for one key
        ("add(|A, 1); add(|A, 2); <!(<R>, <bagof-R>, <reverse-bagof-R>)> Var(A)", "(2, [2, 1], [1, 2])"),
        ("add(|A, 1); {| R : add(|A, 2); <!(<bagof-R>, <bigbagof-R>)> Var(A) |}", "([2], [2, 1])"),
        ("add(|A, 1); add(|A, 2); <!(<once-R>, <once-R>, <bagof-R>)> Var(A)", "(2, 1, [])"),
        ("rules(P :+ x -> F(x)  P :+ x -> G(x)); <chain-P> A", "F(G(A))"),
        ("rules(V :+= 1); rules(V :+= 2); rules(V :+= 1); bagof-V", "[1, 2, 1]"),
        ("set(|A, 1); set(|B, 1); unset(|A); all-keys-R", "[Var(B)]"),
        # Dependencies
        ("rules(P : F -> 1 depends on [(L, X)]  P : G -> 2); undefine-P(|X); <map(try(P))> [F, G]", "[F, 2]"),
        ("rules(P : F -> 1 depends on [(L, X)]); !(<{| P : new-P(|M, X); <try(P)> F |}>, <P> F)", "(F, 1)"),
        # Forks and fixpoints
        ("(set(|A, 1); set(|B, 1) /R\\ set(|A, 1); set(|B, 2)); !(<get(|A)>, <get(|B)>)", "(1, None)"),
        ("set(|A, 1) /R\\ get(|A)", "None"),
        ("(rules(V := 1) /V\\ rules(V := 1)); V", "1"),
        ("(set(|A, 1) \\R/ set(|A, 2)); <bagof-R> Var(A)", "[2, 1]"),
        ("(set(|A, 1); rules(V := 1) /R\\V/ id); !(<get(|A)>, <V>)", "(None, 1)"),
        ('(set(|A, 1) /~["R"]\\ id); get(|A)', "None"),
        (
            "set(|A, 1); set(|B, 1); /R\\* !(<get(|A)>, <get(|B)>, <set(|B, <get(|A)>); set(|A, 2); !()>)",
            "(None, None, ())",
        ),
        (
            "rules(V := 0); (\\V/* bagof-V; map(try(<lt> (<id>, 3); rules(V :+= <Fst; inc>)))); bagof-V; qsort(gt)",
            "[3, 2, 1, 0]",
        ),
        # With patterns that search
        ("x := B; rules(P : [_*, x, rest*] -> rest); <P> [A, B, C]", "[C]"),
        ("<map({x: ?x; rules(P : F(x + y) -> (x, y))})> [B, Z]; <P> F(A + B)", "(B, A)"),
    ],
)
def test_dynamic_rules(backend, expression, expected):
    assert str(sg.loads(SCRIPT).strategy(expression).using(backend=backend)(sg.term("()"))) == expected


def test_each_run_has_its_own_state_and_nothing_is_memoised(backend):
    program = sg.loads("Count: Tick -> n where (Ticks <+ !0); inc => n; rules(Ticks := n)")
    strategy = program.strategy("innermost(Count)").using(backend=backend)
    for runner in (strategy, strategy, pickle.loads(pickle.dumps(strategy))):
        assert str(runner(sg.term("F(Tick, G(Tick), G(Tick))"))) == "F(1, G(2), G(3))"


@dataclass
class Name:
    text: str

    def __post_init__(self):
        assert isinstance(self.text, str)


def test_on_python_objects(backend):
    program = sg.loads(
        "main = ?(Name(x), value, body); rules(R : Name(x) -> value  S : Name(_) -> 0); <alltd(R <+ S)> body",
        types=[Name],
    )
    assert program["main"].using(backend=backend)((Name("a"), [1], [Name("a"), Name("b")])) == [[1], 0]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "f(s) = rules(R : x -> <s> x)",
            "a dynamic rule outlives this call, so it cannot use the local strategy `s`",
        ),
        ("f = rules(R : x -> y)", "the variable `y` is never bound"),
        ("f = rules(R : F(x) -> 1); ?x", "the variable `x` is never bound"),
        ("f = rules(R)", "`R` is given no rule"),
    ],
)
def test_errors(script, message):
    with pytest.raises(sg.SourceError, match=message):
        sg.loads(script)


def test_a_trace_shows_a_dynamic_rule_as_a_step():
    steps = sg.loads(SCRIPT).strategy("{| R : set(|A, 1); all(R) |}").trace(sg.term("F(Var(A))"))
    assert [(step.rule, step.position) for step in steps] == [("R", (0,))]


# A program is a tree of these operations. The model copies its scopes at every fork.
keys, values = st.sampled_from("AB"), st.integers(1, 3)
operations = st.recursive(
    st.tuples(st.sampled_from(["set", "add", "outer", "unset"]), keys, values),
    lambda parts: st.tuples(st.sampled_from([";", "/R\\", "\\R/", "scope"]), parts, parts),
    max_leaves=10,
)


def source_of(operation):
    kind, a, b = operation
    if kind in ("set", "add", "unset", "outer"):
        return {"unset": f"unset(|{a})", "outer": f"in-scope(|Top, {a}, {b})"}.get(kind, f"{kind}(|{a}, {b})")
    if kind == "scope":
        return f"{{| R : {source_of(a)}; {source_of(b)}; look |}}"
    return f"({source_of(a)} {kind} {source_of(b)})"


def visible(scopes, key):
    return next((scope[key] for scope in scopes[::-1] if key in scope), set())


def modelled(operation, scopes, seen):
    kind, a, b = operation
    scopes = [dict(scope) for scope in scopes]
    if kind in ("set", "add", "unset", "outer"):
        scope = scopes[0 if kind == "outer" else -1]
        scope[a] = set() if kind == "unset" else {b} | (scope.get(a, set()) if kind == "add" else set())
        return scopes
    if kind in (";", "scope"):
        after = modelled(b, modelled(a, scopes + [{}] * (kind == "scope"), seen), seen)
        seen += [[sorted(visible(after, key)) for key in "AB"]] * (kind == "scope")
        return after[: len(scopes)]
    left, right = modelled(a, scopes, seen), modelled(b, scopes, seen)
    merge = set.intersection if kind == "/R\\" else set.union
    for depth, scope in enumerate(scopes):
        for key in {*left[depth], *right[depth]}:
            scope[key] = merge(visible(left[: depth + 1], key), visible(right[: depth + 1], key))
    return scopes


LOOK = "look = where(<map(<bagof-R> Var(<id>); qsort(lt))> [A, B]; map(nub); rules(Seen := [<id> | <Seen <+ ![]>]))"


@given(operations, operations)
def test_scopes_and_forks_agree_with_a_model(first, second):
    seen, whole = [], ("scope", first, second)
    modelled(whole, [{}], seen)
    strategy = sg.loads(SCRIPT + LOOK).strategy(f"rules(R+Top); {source_of(whole)}; Seen; reverse")
    for backend in ("reference", "python"):
        assert strategy.using(backend=backend)(()) == seen


def test_what_is_generated_for_them_draws_no_warning(strat, write):
    assert strat("check", write("a.strat", "main = rules(A : x -> 1); A; bagof-A")) == (
        0,
        "0 passed, 0 failed\n",
        "",
    )
