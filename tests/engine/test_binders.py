import itertools
import pickle

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from tests.engine.test_agreement import assert_engines_agree
from tests.generators import trees

# A naive calculus with names: a variable is a string, and the others are ("fn", x, body) and ("$", f, a).
named_terms = st.recursive(
    st.sampled_from("xyzw"),
    lambda parts: (
        st.tuples(st.just("fn"), st.sampled_from("xyz"), parts) | st.tuples(st.just("$"), parts, parts)
    ),
    max_leaves=8,
)
EMPTY = sg.loads("Never: Never -> Never")
_fresh = (f"v{number}" for number in itertools.count())


def text(t):
    return (
        t
        if isinstance(t, str)
        else f"(fn {t[1]}. {text(t[2])})"
        if t[0] == "fn"
        else f"({text(t[1])} $ {text(t[2])})"
    )


def substitute(t, name, value):
    if isinstance(t, str):
        return value if t == name else t
    if t[0] == "$":
        return "$", substitute(t[1], name, value), substitute(t[2], name, value)
    renamed = next(_fresh)
    return "fn", renamed, substitute(substitute(t[2], t[1], renamed), name, value)


def leftmost_step(t):
    if isinstance(t, str):
        return None
    if t[0] == "fn":
        return (body := leftmost_step(t[2])) and ("fn", t[1], body)
    if t[1][0] == "fn":
        return substitute(t[1][2], t[1][1], t[2])
    if function := leftmost_step(t[1]):
        return "$", function, t[2]
    return (argument := leftmost_step(t[2])) and ("$", t[1], argument)


@given(body=named_terms, value=named_terms)
def test_substitution_is_the_naive_one(backend, body, value):
    redex = sg.term(text(("$", ("fn", "x", body), value)))
    assert sg.beta.using(backend=backend)(redex) is sg.term(text(substitute(body, "x", value)))


@pytest.mark.parametrize("strategy", ["lazy(Never)", "outermost(beta)"])
@given(term=named_terms)
def test_normalisation_is_the_naive_one(backend, strategy, term):
    normal = term
    for _ in range(30):
        normal = leftmost_step(normal) or normal
        if len(text(normal)) > 2000:
            reject()
    if leftmost_step(normal):
        reject()
    assert EMPTY.strategy(strategy).using(backend=backend)(sg.term(text(term))) is sg.term(text(normal))


@given(named_terms)
def test_printing_and_pickling_capture_nothing(named):
    term = EMPTY.strategy("try(oncetd(beta))")(sg.term(text(named)))
    assert sg.term(str(term)) is pickle.loads(pickle.dumps(term)) is term


SHAPES = ("F({})", "H({}, {})", "(fn a. {})")
subjects = trees(st.sampled_from(["A", "B", "a", "b"]), (*SHAPES, "(fn b. {})", "({} $ {})", "H({})"), 5).map(
    sg.term
)


@st.composite
def higher_order_rules(draw):
    below = trees(st.sampled_from(["A", "a", "x", "_", "u[a]", "u[a]"]), SHAPES[:2], 2)
    argument = below.map("(fn a. {})".format) | trees(st.sampled_from(["A", "B", "x", "y"]), SHAPES[:2], 2)
    lhs = draw(st.sampled_from(["F({})", "H({}, {})", "H({})"])).format(draw(argument), draw(argument))
    leaves = [
        "B",
        *[leaf for leaf in ("x", "y", "u[A]", "(fn c. u[F(c)])") if leaf.strip("(fn c.")[0] in lhs],
    ]
    rhs = draw(trees(st.sampled_from(leaves), (*SHAPES, "({} $ {})"), 3))
    return f"R: {lhs} -> {rhs}" + draw(st.sampled_from(["", " when x != A"] if "x" in lhs else [""]))


@given(
    st.lists(higher_order_rules(), min_size=1, max_size=4),
    st.sampled_from(["bottomup(try(R))", "innermost(R <+ beta)", "anywhere(each(R))", "lazy(R)", "whnf(R)"]),
    st.lists(subjects, min_size=1, max_size=4),
)
def test_the_trees_agree_with_plain_matching(rules, expression, terms):
    assert_engines_agree(sg.loads("\n".join(rules)).strategy(expression), terms, max_steps=40, timeout=1)


@pytest.mark.parametrize(
    ("script", "strategy", "term", "result"),
    [
        ("", "?f; all(?v; !f; all(!v))", "fn a. a", "fn a. fn b. a"),
        ("R: fn x. fn y. g[y, x] -> g", "R", "fn a. fn b. P(a, b)", "fn b. fn a. P(a, b)"),
        ("R: x -> fn y. P(x, <\\ z -> Q(z) \\> y)", "R", "y", "fn b. P(y, Q(b))"),
        ("R: A -> Plus", "all(try(R))", "fn x. A $ x", "fn x. A(x)"),
        ("R: I(x) -> x  R: K(fn x. c) -> c  R: Fst(x, _) -> x", "lazy(R)", "K(fn y. Fst(I(A), y))", "A"),
        ("R: Eq(x, x) -> T  R: I(x) -> x", "lazy(R)", "Eq(fn a. I(a), I(fn b. b))", "T"),
        ("R: I(x) -> x", "lazy(R)", "F(I(A){gone}, [I(1)]){kept}", "F(A, [1]){kept}"),
        (
            "R: Dup(x) -> P(x, x)  R: If(T, x) -> x  R: G(P(A, y)) -> Q(y)",
            "whnf(R)",
            "G(Dup(If(T, A)))",
            "Q(A)",
        ),
        (
            "signature constructors `+` : T * T -> T [assoc, comm] rules R: fn x. x + u[x] + c -> P(u, c)",
            "R",
            "fn a. K + a + F(a)",
            "P(fn a. F(a), K)",
        ),
    ],
)
def test_cases(backend, script, strategy, term, result):
    assert sg.loads(script).strategy(strategy).using(backend=backend)(sg.term(term)) is sg.term(result)


def test_an_argument_is_evaluated_at_most_once(backend):
    program = sg.loads("R: Twice(x) -> And(x, x)  R: And(T, T) -> T")
    assert program.strategy("lazy(R)").using(backend=backend)(
        sg.term("Twice(" * 60 + "T" + ")" * 60), max_steps=120
    )


def test_a_divergent_term_meets_the_step_limit(backend):
    with pytest.raises(sg.LimitExceeded, match=r"100  beta"):
        EMPTY.strategy("lazy(Never)").using(backend=backend)(
            sg.term("(fn x. x $ x) $ (fn x. x $ x)"), max_steps=100
        )


def test_depth_is_no_problem():
    deep = sg.term("(fn x. " + "S(" * 100_000 + "x" + ")" * 100_000 + ") $ Z")
    assert sg.beta(deep) is EMPTY.strategy("lazy(Never)")(deep)
    assert str(deep).startswith("(fn x. S(S(")


def test_the_users_names_are_printed_where_they_capture_nothing():
    assert str(sg.term("λ speed . F(speed, fn t. t $ speed)")) == "fn speed. F(speed, fn t. t $ speed)"
    assert str(sg.beta(sg.term("(fn x. fn y. P(x, y)) $ y"))) == "fn y1. P(y, y1)"


def test_a_trace_replays_under_binders():
    trace = (
        sg.loads("R: F(x) -> G(x, x)")
        .strategy("topdown(try(R))")
        .trace(sg.term("fn a. H(F(a), fn b. F(P(a, b)))"))
    )
    assert trace[-1].after is trace.result is sg.term("fn a. H(G(a, a), fn b. G(P(a, b), P(a, b)))")
    assert "fn a. H(«F(a)»" in str(trace)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "R: fn x. v[A] -> A",
            "1:10: error: in a pattern, `v` can only be applied to distinct bound variables",
        ),
        ("R: fn x. v[x, x] -> A", "distinct bound variables"),
        ("R: fn x. v[x] -> v[A, B]", "`v` takes 1 in `[...]`, and is given 2"),
        ("R: fn x. V[x] -> A", "`V` is no pattern variable"),
        ("main = lazy(id)", "1:8: error: `lazy` needs a rule set"),
        ("R: x -> A\nmain = whnf(R)", "1:1: error: `whnf` cannot use this rule"),
        ("R: F([xs*]) -> A\nmain = lazy(R)", "can match in several ways"),
        ("signature invariants F(x) -> x rules R: A -> B main = lazy(R)", "cannot keep canonical forms"),
    ],
)
def test_refusals(script, message):
    with pytest.raises(sg.SourceError) as caught:
        sg.loads(script)
    assert message in str(caught.value)


def test_heads_that_only_tail_call_each_other_by_need(backend):
    program = sg.loads("R: Even(Z) -> T  R: Even(S(n)) -> Odd(n)  R: Odd(S(n)) -> Even(n)")
    strategy = program.strategy("lazy(R)").using(backend=backend)
    assert strategy(sg.term("[Even(S(S(Z))), Odd(S(Z)), Even(S(Z))]")) is sg.term("[T, T, Odd(Z)]")
