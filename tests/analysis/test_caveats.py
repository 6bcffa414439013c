"""An answer says where the rules, as they were read, may not be what their author meant."""

import io
import sys

import pytest

import stratagem as sg
from stratagem import analysis

BRACKET = "T : Type. a : T. b : T. def g : T -> T.\n[] g {a} --> g b."
PEANO = "(VAR x y) (RULES +(x, 0) -> x  +(x, s(y)) -> s(+(x, y)))"


def prose(output):
    return " ".join(line.removeprefix("//").strip() for line in output.splitlines())


@pytest.mark.parametrize("command", ["terminates", "confluent", "complete"])
@pytest.mark.parametrize(
    ("name", "text", "note"),
    [
        (
            "p.trs",
            "(RULES f(x) -> f(s(x)))",
            "no variables. Their constants are: x. A variable must be listed",
        ),
        ("p.trs", "(VAR x y) (RULES x+y -> y+x)", "no rule uses these declared variables: x, y."),
        ("p.trs", "(VAR x y) (RULES f(x) -> x+y)", "no rule uses these declared variables: y."),
        ("p.strat", "R: F(X) -> F(S(X))", "constants are: X. A variable begins with a lower-case letter."),
        ("p.trs", "(VAR x) (RULES f(x, y) -> f(x, s(y)))", "named like variables: y. A variable must be"),
        ("p.strat", "R: F(X, y) -> F(S(X), y)", "named like variables: X."),
        ("p.dk", BRACKET, "`{t}` is read as `_`, which matches more (p.dk:2)."),
    ],
)
def test_an_answer_notes_what_may_be_misread(strat, write, command, name, text, note):
    assert note in prose(strat(command, write(name, text)).out)


@pytest.mark.parametrize(("name", "text"), [("p.trs", PEANO), ("p.strat", "R: F(_) -> A")])
def test_ordinary_rules_get_no_note(strat, write, name, text):
    out = strat("terminates", write(name, text)).out
    assert out.startswith("YES")
    assert "Note" not in out


def test_a_loop_through_a_bracket_is_no_proof(strat, write, monkeypatch):
    assert strat("terminates", write("q.dk", BRACKET.replace("{a}", "_"))).out.startswith("NO")
    assert strat("terminates", write("p.dk", BRACKET)).out.startswith("MAYBE")
    assert analysis.terminates(sg.load("p.dk")["Rules"]).verdict == "MAYBE"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b":terminates\n")))
    assert "the brackets may rule out these steps" in prose(strat("repl", "p.dk").out)


def test_a_completed_script_says_how_to_type_its_names(strat, write):
    script = strat("complete", write("p.trs", PEANO)).out
    assert "type these names with their backticks: `0`. A bare 0 is a number" in prose(script)
    assert strat("run", write("p.strat", script), "-e", "s(`0`) + `0`").out == "s(`0`)\n"
    assert "backticks" not in strat("complete", write("q.strat", "R: x + 0 -> x")).out


@pytest.mark.parametrize("rule", ["f#(xs) -> f#(xs)", "f#(xs) -> f", "f#(xs) -> A"])
def test_a_refusal_names_what_the_user_wrote(strat, write, rule):
    assert "R uses `f#(xs)`" in strat("confluent", write("p.strat", f"R: {rule}")).out


@pytest.mark.parametrize("precedence", ["F < G", "F<G"])
def test_an_ascending_precedence_is_turned_round(strat, write, precedence):
    status, _, err = strat("complete", write("p.strat", "R: F(x) -> G(x)"), "--precedence", precedence)
    assert status == 2
    assert "write `G > F`" in err


def test_a_precedence_may_name_the_symbol_less_than(strat, write):
    path = write("p.trs", "(VAR x) (RULES <(x, x) -> no)")
    assert strat("complete", path, "--precedence", "< > no").out.startswith("// YES")


@pytest.mark.parametrize(
    ("term", "note"),
    [("Twise(A)", "Twise (did you mean `Twice`?)."), ("Twice(A, A)", "Twice with 2 arguments.")],
)
def test_equal_names_what_the_equations_lack(strat, write, term, note):
    out = strat("complete", write("p.strat", "R: Twice(x) -> A"), "--equal", term, "A").out
    assert "// Equal: NO" in out
    assert f"the equations do not mention {note}" in out


def test_no_repeated_option_is_dropped_in_silence(strat, write):
    script = write("p.strat", "R: F(x) -> x  S: G(x) -> x")
    out = strat("complete", script, "--equal", "a", "b", "--equal", "F(a)", "a").out
    assert [line for line in out.splitlines() if "Equal:" in line] == ["// Equal: NO", "// Equal: YES"]
    assert "only the last -s counts" in strat("terminates", script, "-s", "R", "-s", "S").err
    assert "only the last -s counts" in strat("run", script, "-s", "R", "-s", "id").err


def test_a_number_that_the_equations_lack_is_named(strat, write):
    out = strat("complete", write("p.strat", "R: -x + x -> 0"), "--equal", "-1 + 1", "0").out
    assert "the equations do not mention the literal 1, the literal -1." in prose(out)


def test_an_overlay_in_a_word_problem_is_refused(strat, write):
    script = write("p.strat", "overlays O(x) = F(x)  rules R: O(x) -> G(x)")
    status, out, err = strat("complete", script, "--equal", "O(a)", "G(a)")
    assert (status, out) == (2, "")
    assert "write out what it stands for: `O(x) = F(x)`" in err
