import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
RULES = "R: A -> B\nR: A -> C\nOther: B -> C\nGrow: x -> S(x)\n"


@pytest.mark.parametrize(
    ("strategy", "note"),
    [
        ("all(try(R)); all(Other)", "`Other` failed on G(Z), at 1"),
        ("bottomup(try(R); not(?Z))", "`not(?Z)` failed on Z, at 1.0"),
        ("oncetd(Other)", "`oncetd(Other)` failed on F(A, G(Z)), at the root"),
        ("all(R <+ Other)", "`R <+ Other` failed on G(Z), at 1"),
        ("?F(x, _); <inc> x", "`inc` failed on A"),
    ],
)
def test_a_failure_says_which_strategy_failed_where(strat, write, strategy, note):
    assert f"note: {note}" in strat("run", write("p.strat", RULES), "-s", strategy, "-e", "F(A, G(Z))").err


def test_a_limit_names_the_rules_that_fired_most(strat, write, low_depth_limit):
    run = ("run", write("p.strat", RULES), "-s", "R; topdown(Grow)", "-e", "A")
    assert "49  Grow (p.strat:4)\n           1  R (p.strat:1)" in strat(*run, "--max-steps", 50).err
    low_depth_limit(5000)
    assert "Grow (p.strat:4)" in strat(*run).err


def test_a_trace_that_meets_a_limit_is_still_printed(strat, write):
    status, out, err = strat(
        "run", write("p.strat", RULES), "-s", "repeat(Grow)", "-e", "A", "--trace", "--max-steps", 2
    )
    assert (status, out) == (3, "")
    assert "-> «S(S(A))»" in err


def test_check_shows_expected_beside_actual(strat, write):
    script = RULES + "expect <R> A => B\nexpect <all(R)> F(A) => F(C)\nexpect <R> A fails\nexpect <R> Z => B"
    status, out, err = strat("check", write("p.strat", script))
    assert (status, out) == (1, "1 passed, 3 failed\n")
    assert "p.strat:6:1: error: this expectation does not hold\n  expected: F(C)\n  actual:   F(B)" in err
    assert "expected: failure\n  actual:   B" in err
    assert "expected: B\n  actual:   failure" in err


@pytest.mark.parametrize(
    ("script", "warning"),
    [
        (
            "R: F(x, y) -> x\nR: F(A, B) -> A",
            "2:1: warning: this rule is never used: it is shadowed by R (p.strat:1)",
        ),
        ("P: [_ | t] -> t\nQ: [A] -> A\nmain = P <+ Q", "2:1: warning: this rule is never used"),
        ("R: A -> B\nmain = try(R) <+ R", "2:18: warning: this branch is unreachable"),
        ("R: A -> B\nmain = repeat(try(R))", "2:8: warning: `repeat` never ends here"),
        ("R: A -> B\ns = topdown(try(R))\nmain = innermost(s)", "3:8: warning: `innermost` never ends"),
        ("R: plus(zero, n) -> n\nS: A -> zero()", "1:9: warning: `zero` is a variable"),
        ("R: Len(nil) -> 0\nS: Nil -> A", "write `Nil` for the constant"),
        ("R: F(x, x) -> x\nR: F(A, B) -> A\nR: F(x, y) -> x when x > y\nR: F(1, 2) -> A", None),
        ("R: A -> B\nR: A -> C\nmain = each(R)", None),
        ("main = filter(?F(x); !x)", "1:18: warning: `x` stays bound after the first match"),
        ("main = map(\\ x -> y where <inc> x => y \\)", "putting `{y: ...}` around"),
        ("main = topdown(try((F(a, b) -> a)))", "putting `{a, b: ...}` around"),
        ("main = rec r(?S(n); !n; r <+ id)", "`n` stays bound"),
        ("main = let R: F(x) -> x in all(R) end", "`x` stays bound"),
        ("twice(s) = s; s\nmain = twice(?S(n); !n)", "`n` stays bound"),
        ("main = ?A <+ foldr(!0, ?(a, b); !a)", "`a` stays bound"),
        ("main = filter({x: ?F(x); !x}); map(\\ G(y) -> y \\); try(?z)", None),
        ("f(|k) = ?(x, _); (id, filter(?F(x) <+ ?k))", None),
        ("main = oncetd(?F(x)); fetch(?y); all(not(?G(z))); reachable(?S(n); !n); !(x, y)", None),
        ("f = ?F(x); all(f) <+ id", None),
        ("R: A -> B  R: A -> C\nmain = each(R; id)", "`each` cannot look into `R; id`, where `R` gives only"),
        ("R: A -> B  R: A -> C\nmain = each(anywhere(R))", "`each(R)`"),
        (
            "R: [_*, x, _*] -> x\nsearch(s) = reachable(each(s))\nmain = search(one(R))",
            "3:15: warning: `each`",
        ),
        ("d = rules(D :+ A -> B)\nmain = each(let f = D in f end)", "`each` cannot look into"),
        ("R: A -> B\nmain = each(R <+ filter(R))", "`each` would take every branch inside it"),
        ("main = {| D : rules(D :+ A -> B); each(D) |}", "keeps only the first result"),
        ("main = {| D : rules(D :+ A -> B); each(D); ?B |}", None),
        ("R(|k): A -> k\nS: F(A) -> B  S: G(A) -> B\nmain = each(try(R(|1)) <+ (R(|2); innermost(S)))", None),
        ("M(|n): J(a) -> J(0)\nM(|n): J(a) -> J(n)\nmain = each(M(|3))", None),
        ("M: J(a) -> J(0)\nM: J(a) -> J(1)\nbfs(s) = reachable(each(s))\nmain = bfs(M)", None),
        ("E: A -> B\nS: S(x) -> S(y) where <each(E)> x => y", "2:17: warning: only the first result"),
        ("E: A -> B\nS: S(x) -> S(y) where y := <reachable(E)> x", "only the first result"),
        ("E: A -> B\nS: P(x, y) -> y where <reachable(E)> x => y where <each(E); ?B> x => z", None),
        ("R: A -> B  R: A -> C  S: A -> B  S: A -> C\nmain = each(try(R) <+ try(S))", None),
        ("R: A -> B\nf(s) = s <+ one(f(s; s))\nmain = let g = R <+ g in each(g <+ f(R)) end", None),
        ("R: Ap(f, x) -> f(x)", "has nothing to do with the variable `f`"),
        ("R: f#([x, y]) -> f(y, x)", "write `f#([x])`"),
        ("R: Or(a, _) -> a\nR: S(a) -> S(<R> a)\nmain = each(R)", "write `<each(R)>` for all of them"),
        ("main = each(?[_*, x, _*]; !x)", "takes only its first match"),
        ("R: A -> B  R: C -> D\nmain = each(rec x(R))", "around the rule set: `each(R)`"),
        ("R: xs -> x where [_*, x, _*] := xs when x > 1", "even if a later clause refuses that"),
        ("R: xs -> x where [_*, x] := xs", None),
        ("R: x -> x when x == 7 // 2", "1:23: warning: `//` begins a comment"),
        ("R: Content-Type(x) -> x", "`Content-Type(x)` is a subtraction"),
        ("R: x-Sin(y) -> x-y", None),
        ("d = rules(Val : A -> B)\nmain = {| Vall : d |}", "did you mean `Val`?"),
        (
            "signature constructors M : T... -> T [assoc]\nrules R: M(xs*) -> Safe where <map(?B)> xs",
            "`xs*` can leave children out",
        ),
        ("M: S(n) -> n\nrun(s) = s; run(s) <+ id\nmain = each(run(M))", "would take its `id` branch too"),
        ("R: F(X, y) -> G(X)", "write `x` for a variable"),
        ("signature constructors P : T * T -> T [assoc]\nmain = P(id, id)", "needs exactly 2 children"),
        ("signature constructors P : T * T -> T [unit(Z)]\nrules R: P(x, Z) -> x", "already lost its unit"),
        (
            "signature constructors P : T * T -> T [idem]\nrules R: P(x, x) -> x",
            "already lost a repeated child",
        ),
        ("main = each(?[_*, x, _*]); !x", "takes only its first match"),
        ("R: F(x) -> x when length(x) != 2", "apply it with `<length> t`"),
        ("R: F(n) -> F(n - 1) when n > 0", "write `<subt>(n, 1)`"),
        ("R: F(n) -> F(n - 1) when n > 0\nR: a - b -> <subt>(a, b)", None),
        ("R: F(X) -> G(X)", "write `x` for a variable"),
        ("R: ok(true) -> ok(1)", "write `True` for the constant"),
        ("R: max-age(x) -> age(x)", "`max-age(x)` is a subtraction"),
        ("R(n): F(n) -> n", "`R(|n)`"),
        ("R: F(n) -> n when n == 0 || 1", "`||` makes a term here"),
        ("R: F(my-list) -> my-list", "`my-list` is a subtraction"),
        ("signature\n  P : T * T -> T", "this is a rule, and declares no constructor"),
        (
            "signature constructors Z : N\nR: Foo(x) -> Bar(x)",
            "no rule uses it and no other declaration has its sorts",
        ),
        ("R: D(X, x) -> x\nmain = parallel-innermost(try(R)); repeat(changed(try(R)))", None),
    ],
)
def test_check_warns(strat, write, script, warning):
    status, _, err = strat("check", write("p.strat", script))
    assert status == 0
    assert warning in err if warning else err == ""


def test_a_graph_names_its_edges_and_marks_its_normal_forms(strat, write):
    dot = strat("graph", write("p.strat", RULES), "-s", "each(R <+ Other)", "-e", "A").out
    assert [line.split("[")[0].strip() for line in dot.split("\n") if "->" in line] == [
        "n0 -> n1",
        "n0 -> n2",
        "n1 -> n2",
    ]
    assert 'n1 -> n2 [label=" Other"]' in dot
    assert [line[2:16] for line in dot.split("\n") if "peripheries" in line] == ['n2 [label="C",']


def test_a_graph_stops_at_its_node_limit(strat, write):
    _, dot, err = strat("graph", write("p.strat", RULES), "-s", "Grow", "-e", "A", "--limit", 3)
    assert (dot.count("->"), dot.count("dashed"), dot.count("peripheries")) == (2, 1, 0)
    assert "limit of 3 nodes" in err


def test_a_decision_tree(strat, write):
    dot = strat("graph", write("p.strat", "R: F(A, x) -> x\nR: F(x, B) -> x"), "--tree", "-s", "R").out
    assert all(
        label in dot for label in ['"at the root"', '" F(_, _)"', '"at 1"', '"R: F(x, B) -> x"', '" else"']
    )


@needs_graphviz
def test_users_text_is_drawn_as_text(strat, write):
    term = 'F("<script>\\"&amp;\\\\N")'
    for name in ("g.svg", "g.html"):
        assert (
            strat(
                "graph", write("p.strat", RULES), "-s", 'not(?"<script>"); fail', "-e", term, "-o", name
            ).status
            == 0
        )
        assert "<script" not in Path(name).read_text()
    assert [text.text for text in ElementTree.parse("g.svg").iterfind(".//{*}text")] == [term]


def test_without_graphviz_only_dot_can_be_written(strat, write, monkeypatch):
    monkeypatch.setenv("PATH", "")
    graph = ("graph", write("p.strat", RULES), "-s", "R", "-e", "A", "-o")
    assert strat(*graph, "g.dot").status == 0
    assert "apt install graphviz" in strat(*graph, "g.svg").err
    assert not Path("g.svg").exists()


def test_the_lexer_is_registered_and_knows_every_script():
    lexer = get_lexer_by_name("strat")
    assert get_lexer_for_filename("a.strat").name == lexer.name
    tokens = list(lexer.get_tokens("R: x -> x when x > 1 // note"))
    assert {(Name.Function, "R"), (Keyword, "when"), (Comment.Single, "// note")} <= set(tokens)
    for path in Path(__file__).parents[2].glob("*/*.strat"):
        assert Error not in dict(lexer.get_tokens(path.read_text(encoding="utf-8")))


def test_a_difference_under_binders_is_shown_with_their_names(strat, write):
    outcome = strat("check", write("a.strat", "expect <id> fn f. F(fn x. G(f, x)) => fn f. F(H(f))"))
    assert "they first differ at 0.0: H(f) against fn x. G(f, x)" in outcome.err


SUGAR = """
overlays Twice(y) = y * 2
rules
Wrap: F(x) -> G(<inc>, x)
Pair: f#([a, b]) -> f#([b, a])
Halve: Twice(x) -> x where <is-int> x => 1
Empty: py`len($x) == 0` -> py`not $x`
"""


@pytest.mark.parametrize(
    ("strategy", "term", "note"),
    [
        (
            "Wrap",
            "F(a)",
            "Wrap (p.strat:4): F(x) -> G(<inc>, x)\n      matches, but `<inc>` on its right side fails, with x = a",
        ),
        ("Pair", "F(a)", "f#([a, b]) -> f#([b, a])\n      does not match: expected f#([a, b]), found F(a)"),
        (
            "Halve",
            "a * 2",
            "Twice(x) -> x where <is-int> x => 1\n      matches, but `where <is-int> x => 1` fails",
        ),
        (
            "Empty",
            "a",
            "py`len($x) == 0` -> py`not $x`\n      does not match: at the root, expected py`len($x) == 0`",
        ),
        ("id; ?G(_#([_]))", "G(a)", "`?G(_#([_]))` failed on G(a)"),
        ("id => _#([]); id", "F(a)", "`?_#([])` failed on F(a)"),
        ("id; id#([])", "F(a)", "`id#([])` failed on F(a)"),
        ("id; switch id case ?B: id end", "A", "`switch id case ?B: id end` failed on A"),
        (
            "reachable(\\ n -> <inc> n when n < 4 \\); ?9",
            "0",
            "went through 5 terms, and none led to a result",
        ),
        ("\\ (fn x. b) $ a -> b \\", "(fn y. G(y)) $ A", "at 0, where only a variable written as `u[x]` may"),
        ("id; !G(<inc>)", "A", "`!G(<inc>)` failed on A"),
        ("all(Twice(id))", "F(a * 3)", "`Twice(id)` failed on a * 3, at 0"),
    ],
)
def test_a_failure_shows_what_the_user_wrote(strat, write, strategy, term, note):
    assert note in strat("run", write("p.strat", SUGAR), "-s", strategy, "-e", term).err


def test_a_strategy_on_the_command_line_is_warned_of_too(strat, write):
    outcome = strat("run", write("p.strat", RULES), "-s", "filter(?F(x); !x)", "-e", "[F(1), F(2)]")
    assert (outcome.status, outcome.out) == (0, "[1]\n")
    assert "-s:1:11: warning: `x` stays bound" in outcome.err


def test_an_undeclared_constant_in_strategos_dialect(strat, write):
    assert "write `True()` for the constant" in strat("check", write("m.str", "R: And(True, x) -> x")).err


def test_a_scope_for_a_rule_of_the_command_line_is_not_warned_of(strat, write):
    assert strat("run", write("p.strat", RULES), "-s", "{| D : rules(D : A -> B); D |}", "-e", "A") == (
        0,
        "B\n",
        "",
    )
