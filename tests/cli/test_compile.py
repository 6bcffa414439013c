"""`strat compile`, and what `--stats` says was not made faster."""

import ast
import shutil
import subprocess
from pathlib import Path

import pytest

from stratagem.engine.backends.c import toolchain

SCRIPT = """\
Sum: Plus(Z, other) -> other
Sum: Plus(S(less), other) -> S(Plus(less, other))
normalise(s) = bottomup(try(s; normalise(s)))
main = normalise(Sum)
Loud: Z -> Z where debug; fail
Bind: Name(x) -> fn v. x
Both: A -> B
Both: A -> C
grow(s) = s <+ grow(all(s))
carry(s | k) = all(carry(s | k)); try(s; carry(s | k))
"""


@pytest.fixture
def compiled(strat, write):
    return lambda *options: strat("compile", write("a.strat", SCRIPT), *options)


@pytest.mark.parametrize("language", ["ir", "python", "c"])
def test_the_code_has_the_users_names(compiled, language):
    outcome = compiled("--show", language)
    assert (outcome.status, outcome.err) == (0, "")
    assert "Plus_" in outcome.out
    assert "less1" in outcome.out


def test_the_ir_is_the_default_and_gives_the_users_lines(compiled):
    assert compiled().out.startswith(
        "procedure normalise_0(t1):  // a.strat:3, never fails, remembers results\n"
    )


def test_the_rules_of_rewriting_by_need_are_shown(compiled):
    assert "procedure Plus_" in compiled("-s", "lazy(Sum)").out
    assert "def Plus_" in compiled("-s", "lazy(Sum)", "--show", "python").out


HOSTILE = 'R: `"); def /*`(return, `int`, class) -> `#include <x>`(class, return, "*/\\n\\"); exit()")'


def test_no_name_can_break_out_of_the_python(strat, write):
    outcome = strat("compile", write("a.strat", HOSTILE), "-s", "innermost(R)", "--show", "python")
    assert {node.name for node in ast.parse(outcome.out).body if isinstance(node, ast.FunctionDef)} >= {
        "def_2"
    }
    assert "exit" not in outcome.out


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_nor_out_of_the_c(strat, write):
    outcome = strat("compile", write("a.strat", HOSTILE), "-s", "innermost(R)", "--show", "c")
    runtime = Path(toolchain.__file__).with_name("runtime")
    checked = subprocess.run(
        ["cc", "-fsyntax-only", "-I", runtime, write("a.c", outcome.out)], capture_output=True
    )
    assert (outcome.status, checked.returncode) == (0, 0)
    assert "exit" not in outcome.out


@pytest.mark.parametrize(
    ("strategy", "line"),
    [
        ("main", "everything is fused, memoised and native"),
        (
            "normalise(Loud)",
            "a.strat:3: `normalise` is not fused, since it has effects, through `debug` (a.strat:5)",
        ),
        (
            "topdown(try(Loud))",
            "-s:1: `topdown` is not memoised, since it has effects, through `debug` (a.strat:5)",
        ),
        (
            "normalise(Bind)",
            "a.strat:3: `normalise` is not native, since there is a binder or an application (a.strat:6)",
        ),
        (
            "normalise(each(Both))",
            "a.strat:3: `normalise` is not fused, since its step may have several results (a.strat:7)",
        ),
        (
            "?x; innermost(Sum; where(!x))",
            "-s:1: `innermost` is not fused, since its step uses a variable from outside",
        ),
        (
            "carry(Sum | 1)",
            "a.strat:10: `carry` is not fused, since its step uses a variable from outside, or it has",
        ),
        ("main; debug; all(main)", "-s:1: the strategy is not native, since there are effects (-s:1)"),
        ("repeat(manybu(Sum))", "-s:1: `repeat` is not fused, since its step is no single `oncebu`"),
        ("outermost(inc)", "-s:1: `outermost` is not fused, since its step is no set of rules"),
        (
            "rules(D : A -> B); topdown(try(D))",
            "-s:1: the strategy is not native, since dynamic rules are used (-s:1)",
        ),
        (
            "grow(Sum)",
            "a.strat:9: `grow` is not compiled, since a definition calls itself with ever larger strategies",
        ),
    ],
)
def test_stats_give_the_place_and_the_cause(compiled, strat, strategy, line):
    assert line in compiled("-s", strategy, "--stats").out
    if strategy != "main":
        assert line in strat("run", "a.strat", "-s", strategy, "-e", "Plus(Z, A)", "--stats").err


@pytest.mark.parametrize(
    ("strategy", "language", "message"),
    [
        ("lazy(Sum)", "c", "there is no C for this strategy, since `lazy` or `whnf` is used"),
        ("normalise(Bind)", "c", "a.strat:6:"),
        ("grow(Sum)", "ir", "`grow` is not compiled"),
    ],
)
def test_what_has_no_code_is_refused(compiled, strategy, language, message):
    outcome = compiled("-s", strategy, "--show", language)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
