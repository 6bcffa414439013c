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
