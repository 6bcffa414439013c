import pytest

import stratagem as sg


@pytest.mark.parametrize(
    ("script", "place", "words"),
    [
        ("A1: A -> B\nA2: F(x,, y) -> x", "2:9", "expected a term, but found `,`"),
        ("R: F(x -> x", "1:8", "expected `)` or `,`"),
        ("R: A ->", "1:8", "expected a term, but the text ends"),
        ("R: A = B", "1:6", "a rule is written `Name: left -> right`"),
        ("R: A -> B\nF(x) -> x", "2:6", "a rule needs a name and a colon"),
        ("R: x -> x when x = 1", "1:18", "write `==` to compare"),
        ("main = if id then id", "1:21", "expected `end`"),
        ("main = id <+", "1:13", "expected a strategy"),
        ("main = id /* open", "1:11", "this comment is never closed"),
        ('R: A -> "open', "1:9", "this string is not closed"),
        ("main = ?x * y", "1:11", "an infix term needs parentheses"),
        ("main = ?x; !x + 1", "1:15", "an infix term needs parentheses"),
        ("main = ?x + y", "1:13", "an infix term needs parentheses"),
        ("main = x + y := 1", "1:8", "an infix term needs parentheses"),
        ("R: A -> B\nmain = inermost(R)", "2:8", "did you mean `innermost`?"),
        ("main = try(id, id)", "1:8", "there is `try(s)`"),
        ("main = Foo(id)", "1:8", "unknown strategy `Foo`"),
        ("R: F(x) -> G(yonder)", "1:14", "the variable `yonder` is never bound here"),
        ("R: F(count) -> cuont", "1:16", "did you mean `count`?"),
        ("R: A -> zero", "1:9", "write `zero()` for the constant"),
        ("main = !x; ?x", "1:9", "never bound"),
        ("main = ?x <+ !x", "1:15", "never bound"),
        ("main = {x: ?x}; !x", "1:18", "never bound"),
        ("main = not(?x); !x", "1:18", "never bound"),
        ("R: x -> _", "1:9", "`_` cannot stand in a term that is built"),
        ("R: F(<inc> x) -> x", "1:6", "cannot stand in a pattern that is matched"),
        ("R: F(x) -> [x | F(x)]", "1:17", "what follows `|` must be a list"),
        ("f(s, s) = s", "1:6", "`s` is a parameter twice"),
        ("f(|X) = id", "1:4", "`X` cannot be a variable"),
        ("all(s) = s", "1:1", "`all` is part of the language"),
        ('main = prim("ad", 1, 2)', "1:8", "did you mean `add`?"),
        ("R: F(n) -> n where n > 0", "1:14", "write `when` before a comparison"),
        ("R: F(n) -> n\n  with n == 0\nS: A -> B", "2:3", "write `when` before a comparison"),
        ("R: F(n, m) -> n where n < m + 1", "1:17", "write `when` before a comparison"),
        ("R: F(n) -> n if n > 0", "1:14", "write `when` before a comparison"),
        ("R: F(n) -> n when is-int(n)\nmain = R", "1:14", "write `where` before a strategy"),
        ("R: F(n) -> n where is-int(n)", "1:20", "write `<is-int> n`"),
        ("R: F(n) -> m where m = <inc> n", "1:22", "write `:=`"),
        ("R: F(a, b) -> a when a > 0 && b", "1:28", "join comparisons with `and` and `or`"),
        ("R: F(a, b) -> a when a > 0 || b > 0", "1:28", "join comparisons with `and` and `or`"),
        ("R: F(a, b) -> a when a > 0, b > 0", "1:27", "join comparisons with `and` and `or`"),
        ("R: F(a, b) -> a when a =/= b", "1:24", "write `!=`"),
        ("R: F(n) -> n when !(n > 0)", "1:19", "write `not`"),
        ("R: F(n) -> n when 0 < n < 5", "1:25", "`when 0 < n and n < 5`"),
        ("main = if x > 0 then id end", "1:8", "`if <gt>(n, 0) then`"),
        ("# note\nmain = id", "1:1", "write `//` before a comment"),
        ("R: A -> B # note", "1:11", "write `//` before a comment"),
        ("R: A -> B -- note", "1:11", "write `//` before a comment"),
        ('R: " # " -> ,', "1:13", "expected a term"),
        ("signature constructors Z : T\n  + : T * T -> T", "2:3", "put it in backticks"),
        ("signature constructors P : T, T -> T", "1:29", "need `*` between them"),
        ("R(s, n): F(x) -> G(<s> x, n)", "1:27", "`R(s | n)`"),
        ("R(|n): A -> n\nmain = R(1)", "2:8", "terms go after a bar: `R(|1)`"),
        ("main = int-sort", "1:8", "write `imports stratego`"),
        ("main = id | fail", "1:11", "write `<+` for a choice"),
        ("R: [x, *xs] -> x", "1:8", "write `xs*`"),
        ("R: [x:xs] -> x", "1:6", "write `[x | xs]`"),
        ("R: F(\\x. x) -> A", "1:6", "write `fn x. body`"),
        ("R: F(xs:b(y)) -> y", "1:8", "put it in backticks"),
        ('R: F("key"(y)) -> y', "1:6", "a string is no constructor"),
        ("R: A -> ok(true)", "1:12", "write `True` for the constant"),
        ("R: A -> B\nmain = innermost R", "2:18", "write `f(s)` for an argument"),
        (
            "signature constructors P : T * T -> T [assoc comm]",
            "1:39",
            "write `[assoc, comm, idem, unit(t)]`",
        ),
        ("R: A -> !B", "1:9", "a term needs no `!`"),
        ("main = try(S(x) -> x)", "1:17", "a rule inside a strategy is written"),
        ("R: fn x y. x -> A", "1:9", "write `fn x. fn y. body`"),
        ("R: f#(x, y) -> A", "1:5", "write `f#([x, y])`"),
        ("R: [x, xs...] -> A", "1:10", "write `xs*`"),
        ("R: F('ab') -> A", "1:6", "a string goes in double quotes"),
        ("R: xml.lang(v) -> v", "1:7", "put it in backticks"),
        ("R: name(x) -> first-name(x)", "1:15", "put `first-name` in backticks"),
        ("R: utf-8(x) -> x", "1:7", "put it in backticks"),
        ("import lists", "1:1", "write `imports NAME`"),
        ("imports lsits", "1:9", "did you mean `lists`?"),
        ("main = !" + "F(" * 2500 + "A" + ")" * 2500, "1:", "nested more than 2,000 deep"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_names_the_place_and_the_cause(script, place, words):
    with pytest.raises(sg.SourceError) as caught:
        sg.loads(script)
    assert str(caught.value).startswith(f"<string>:{place}")
    assert words in str(caught.value)


def test_an_error_shows_its_line_with_a_caret():
    with pytest.raises(sg.SourceError) as caught:
        sg.loads("R: A -> B\nmain = tyr(R)")
    assert str(caught.value).split("\n") == [
        "<string>:2:8: error: unknown strategy `tyr`",
        "  main = tyr(R)",
        "         ^",
        "hint: did you mean `try`?",
    ]


def test_an_unknown_name_is_also_a_key_error():
    with pytest.raises(KeyError, match="did you mean `main`"):
        sg.loads("main = id")["mian"]
