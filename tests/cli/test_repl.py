import io
import os
import re
import sys
from pathlib import Path

import pexpect
import pytest

import stratagem as sg
from stratagem.cli.repl.commands import Shell

STRAT = str(Path(sys.executable).with_name("strat"))


@pytest.fixture
def piped(strat, monkeypatch, write):
    def run(text, *arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return strat("repl", *arguments)

    return run


def test_piped_input_has_no_prompts_and_takes_entries_of_many_lines(piped):
    text = (
        "// Halves.\nR: x ->\n<div>(x, 2)\n   when x > 1\n<repeat(R)> 9\n:term [1,\n4]\nmap(try(R))\n:show R"
    )
    shown = "// Halves.\nR: x ->\n<div>(x, 2)\n   when x > 1\n"
    assert piped(text) == (0, "defined the rule R\n1\n[1, 4]\n[1, 2]\n" + shown, "")


def test_redefining_says_what_it_did_and_can_be_undone(piped):
    out = piped("R: A -> B\nR: C -> D\ns = R\ns = fail\n:undo\n<s> C\n:list\n:forget s\n:show try").out.split(
        "\n"
    )
    assert out[1:6] == [
        "extended the rule set R, which now has 2 rules",
        "defined the strategy s",
        "replaced the strategy s",
        "the definitions are as they were",
        "D",
    ]
    assert [line.split() for line in out[6:9]] == [["R", "2", "rules"], ["s", "strategy"], ["forgot", "s"]]
    assert out[9:11] == ["// Apply s if it succeeds; never fails.", "try(s) = s <+ id"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("R: A -> yonder", "`yonder` is never bound"),
        ("s = Q", "unknown strategy `Q`"),
        ("<R> F(,)", "expected a term"),
        ("F(b)", "type `:term F(b)`"),
        ("fail", "`fail` failed on A"),
        (":forget R", "`R` is still used here"),
        (":lod x", "did you mean `:load`?"),
        (":load gone.strat", "cannot read the file"),
        (":why", "needs a strategy"),
    ],
)
def test_an_error_loses_nothing(piped, mistake, message):
    _, out, err = piped(f"R: A -> B\ns = R\n:term A\n{mistake}\ns")
    assert message in err
    assert out.endswith("A\nB\n")


def test_reloading_keeps_what_was_typed_and_saving_gives_a_script_that_loads(write, capsys):
    shell = Shell([])
    write("lib.strat", "signature constructors nil : L\nrules\nL: nil -> Empty")
    for entry in [":load " + write("a.strat", "imports lib\nR: A -> B"), "R: C -> D", "main = all(R <+ L)"]:
        shell.execute(entry)
    write("a.strat", "imports lib\nR: A -> Changed")
    for entry in [":reload", ":save a.strat", ":save b.strat"]:
        shell.execute(entry)
    assert "`:save! a.strat` overwrites it" in capsys.readouterr().err
    os.remove("lib.strat")
    assert sg.load("b.strat")["main"](sg.term("[A, C, nil]")) is sg.term("[Changed, D, Empty]")


def test_stepping_timing_and_all_results(piped):
    out = piped(
        "R: S(x) -> x\n:step <repeat(R)> S(S(Z))\n:term\n:step\n:all <anywhere(R)> [S(a), S(b)]\n:time <R> S(a)"
    ).out
    assert "-> «S(Z)»\nS(Z)\n  2. R" in out
    assert "that was the last step\n[a, S(b)]\n[S(a), b]\na\n1 steps in" in out


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ("F(G(x), y) -> x", "does not match: at 0, expected G(x), found 1"),
        ("F(x, [x]) -> x", "at 1.0, expected 1 (the value of x), found 2"),
        ("F(x, [y]) -> x when x > 0 when x > y", "matches, but `when x > y` fails, with x = 1, y = 2"),
        ("F(x, y) -> G(<inc> x, <inc> y)", "`<inc> y` on its right side fails, with x = 1, y = [2]"),
        ("F(x, _) -> x with fail", "`with fail` fails"),
        ("F(x, _) -> x\nR: t -> t", "applies, giving F(1, [2]); but an earlier rule wins"),
        ("[x] -> x", "It would apply at 1, to [2]"),
    ],
)
def test_why(piped, rule, verdict):
    assert verdict in piped(f"R: {rule}\n:term F(1, [2])\n:why R").out


def test_help_lists_every_command(piped):
    assert re.findall(r"^:(\w+)", piped(":help").out, re.MULTILINE) == list(Shell([]).commands())


def on_a_terminal(tmp_path, *arguments):
    settings = {
        "TERM": "xterm",
        "XDG_STATE_HOME": str(tmp_path),
        "PROMPT_TOOLKIT_NO_CPR": "1",
        "NO_COLOR": "",
    }
    return pexpect.spawn(STRAT, list(arguments), env=os.environ | settings, encoding="utf-8", timeout=30)


def enter(terminal, keys, answer):
    terminal.expect("strat>")
    terminal.send(keys)
    terminal.expect(answer)


def test_on_a_real_terminal(tmp_path):
    terminal = on_a_terminal(tmp_path, "repl")
    enter(terminal, "Flipping: A ->\r", r"\.\.\.>")
    terminal.send("B\r")
    terminal.expect("defined the rule Flipping")
    enter(terminal, "Flipping: B -> A\r", "extended")
    enter(terminal, ":tra\t", "ce")
    terminal.send(" <Flipping> A\r")
    terminal.expect_exact("\x1b[31m\x1b[4mA")
    enter(terminal, "repeat(Flip\t", "ping")
    terminal.send(")\r")
    terminal.expect(r"running for \d+ s")
    terminal.sendintr()
    terminal.expect("nothing has changed")
    enter(terminal, "Flipping; ?x; !Got(x)\r", r"Got\(A\)\r")
    enter(terminal, "<range> 5000\r", "cut short")
    terminal.expect("strat>")
    terminal.sendeof()
    terminal.expect(pexpect.EOF)
    again = on_a_terminal(tmp_path, "repl")
    enter(again, "\x1b[A", "5000")
    again.close()


@pytest.mark.parametrize("word", ["quit", "exit", "exit()", ":exit"])
def test_help_and_quit_need_no_colon(piped, word):
    status, out, err = piped(f"help\n{word}\n<inc> 41")
    assert (status, err) == (0, "")
    assert ":load FILE" in out and "42" not in out


def test_a_definition_takes_such_a_word_back(piped):
    outcome = piped(":term A\nquit = !Done\nquit\nload a.strat")
    assert outcome.out.endswith("Done\n")
    assert "hint: type `:load a.strat`" in outcome.err


def test_a_trap_is_warned_of_once(piped):
    err = piped("R: xs -> <filter(?F(x); !x)> xs\nR: A -> B\n<map(?y)> [1]").err
    assert (err.count("`x` stays bound"), err.count("`y` stays bound")) == (1, 1)
