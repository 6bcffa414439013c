"""From bytes to bytes, native code prints what Python prints, messages included."""

import json
import struct
from math import isfinite
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stratagem.cli import native_pieces
from stratagem.engine.backends.c import machine
from stratagem.terms import printer
from tests.generators import any_terms
from tests.term_texts import TEXTS, json_lines, well_formed_json

many = settings(max_examples=settings().max_examples * 3)
targets = st.sampled_from(
    [("term",), ("aterm",), ("json",), ("json", "--indent", "2"), ("json", "--indent", "0")]
)


@pytest.fixture
def both(strat, write):
    """Run a script on a file in Python and natively. The outcomes must be equal, and this gives one."""

    def run(content, *options, script="main = id", name="input"):
        command = "run", write("p.strat", script), write(name, content), *options
        with mock.patch.object(machine, "FIRST_CELLS", 1):
            outcome = strat(*command, "--backend", "native")
        assert outcome == strat(*command, "--backend", "python")
        return outcome

    return run


@pytest.fixture
def no_python_reader(monkeypatch):
    """Fails a test in which native code leaves a term for Python to read."""
    monkeypatch.setattr(native_pieces, "islice", lambda *_: pytest.fail("Python had to read"))


@pytest.mark.parametrize("format_", TEXTS)
@many
@given(data=st.data(), target=targets)
def test_the_readers_agree_on_any_text(both, format_, data, target):
    both(data.draw(TEXTS[format_]), "--from", format_, "--to", *target)


@pytest.mark.parametrize("format_", TEXTS)
@many
@given(content=st.binary(max_size=30) | st.text('()[]{},|:"`\\/*-+~^.eE019 \n\ruDdFf', max_size=30))
def test_the_readers_agree_on_noise(both, format_, content):
    both(content, "--from", format_)


@many
@given(terms=st.lists(any_terms, min_size=1, max_size=6), target=targets)
def test_any_term_is_printed_as_in_python(both, terms, target):
    both("\n".join(map(str, terms)), "--to", *target)


@given(text=well_formed_json | json_lines.map("".join), target=targets)
def test_json_comes_back_as_in_python(both, text, target):
    both(text, "--to", *target, name="input.json")


reals = st.floats() | st.binary(min_size=8, max_size=8).map(lambda bits: struct.unpack("d", bits)[0])
reals |= st.integers(-1074, 1023).map(lambda power: 2.0**power) | st.decimals(-1000, 1000, places=3).map(
    float
)


@given(
    numbers=st.lists(reals.filter(isfinite), min_size=50, max_size=50),
    digits=st.integers(1, 20),
    target=targets,
)
def test_reals_are_read_and_spelled_as_in_python(both, numbers, digits, target):
    spellings = [*map(repr, numbers), *[f"{number:.{digits}e}" for number in numbers]]
    for format_ in ("term", "json"):
        both("\n".join(spellings), "--from", format_, "--to", *target)


@pytest.mark.parametrize(
    ("format_", "text"),
    [
        (
            "term",
            '\ufeffF(a, [1, -2.5 | []], "é\\n"){x} // c\r\n-a ^ 2 + (b,) * `q r`()\nÜber(12345678901234567890123)',
        ),
        ("aterm", 'F(a-b(),"x"("y"),(1),[-2])\n  {A}\n"s"'),
        (
            "json",
            '{"a": [1, 1.10, 0.1234567890123456789, true, null], "Object": []}{"\\ud83d\\ude00": {}}\n2',
        ),
    ],
)
def test_usual_text_needs_no_python_reader(both, no_python_reader, format_, text):
    assert both(text, "--from", format_).status == 0


SIGNATURE = """
signature constructors
  `+` : E * E -> E [assoc, comm, unit(Zero)]
  Zero : E
  Num : Int -> E
  Neg : E -> E
  All : List(E) -> E
invariants Neg(Neg(x)) -> x
rules
"""


def test_input_is_checked_and_made_canonical(both):
    lines = [
        "c + Zero + (b + Neg(Neg(a)))",
        "Num(A)",
        'Num("1")',
        "Neg(a, b)",
        "All([Zero, 1])",
        "All([Zero]){b + a}",
    ]
    outcome = both("\n".join(lines), script=SIGNATURE + "main = id")
    assert outcome.out == "a + b + c\nNum(A)\nAll([Zero]){a + b}\n"
    assert outcome.err.count("error") == 3


MIXED_FATES = """
R: Good(n) -> <inc> n
R: Loop(n) -> <R> Loop(<inc> n)
R: Check(n) -> n with <?0> n
R: Note(x) -> x{A}
R: Big(n) -> <range; foldr(!1, mul, inc); int-to-string; string-length> n
R: Text(s) -> <read-from-string> s
Two: x -> x
main = R; each(Two <+ !Other)
"""
FATES = [
    "Good(1)",
    "Bad",
    "Loop(0)",
    "Check(1)",
    "Note(a)",
    "Big(400)",
    'Text("fn x. x")',
    "F(",
    "  /* é */ Bad",
    "Good(2)",
]


@settings(max_examples=settings().max_examples // 3)
@given(
    lines=st.lists(st.sampled_from(FATES), max_size=8),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    options=st.sampled_from([(), ("--all",), ("--all", "--limit", "1"), ("--to", "json"), ("--to", "xml")]),
)
def test_each_term_meets_its_own_fate(both, lines, end, options):
    script = MIXED_FATES.replace("Loop(n) -> <R> Loop(<inc> n)", "Loop(n) -> <repeat(Two)> n")
    both(end.join(lines), "--max-steps", "5000", "--no-memo", *options, script=script)


def test_steps_are_counted_over_all_terms(strat, write):
    files = write("p.strat", MIXED_FATES), write("input", "Good(1)\nBad\nGood(2)\n" * 100)
    report = strat("run", *files, "--stats", "--no-memo", "--backend", "native").err
    assert "terms: 300\n" in report
    assert "steps: 400\n" in report


def test_a_long_failure_is_not_run_again(strat, write, monkeypatch):
    monkeypatch.setattr("stratagem.explain.why.explain_failure", lambda *_: pytest.fail("it was run again"))
    script = write("p.strat", "Down: n -> <dec> n when n > 0\nmain = repeat(Down); ?1")
    for backend in ("native", "python"):
        for source in (["-e", "100000"], [write("input", "100000")]):
            outcome = strat("run", script, *source, "--backend", backend)
            assert outcome.status == 1
            assert outcome.err.endswith("error: `main` failed on 100000\n")


def test_a_large_failing_input_is_abbreviated(strat, write):
    term = f"F({', '.join(['é'] * 100_000)})"
    outcome = strat("run", write("p.strat", "main = ?A"), write("input", term), "--backend", "native")
    assert outcome.err == f"input:1:1: error: `main` failed on {term[:200]}...\n"


def test_deep_and_wide_input(both, no_python_reader):
    both(
        "S(" * 20_000 + "Z" + ")" * 20_000 + "\n" + str(list(range(20_000))),
        script="main = topdown(try(inc))",
    )
    both(
        "[" * 10_000 + "]" * 10_000 + json.dumps({f"key{n}": n for n in range(10_000)}),
        "--to",
        "json",
        name="a.json",
    )


@pytest.mark.parametrize("target", ["term", "json"])
def test_a_text_that_is_long_or_endless(both, monkeypatch, target):
    script = "Twice: (n, t) -> (<dec> n, Pair(t, t)) when n > 0\nmain = repeat(Twice)"
    assert len(both("(21, Leaf)\n(1, A)", "--to", target, script=script).out) > 1 << 24
    monkeypatch.setattr(printer, "PRINTED_NODES_LIMIT", 10**7)
    assert "too large to print" in both("(80, Leaf)\n(1, A)", "--to", target, script=script).err


def test_many_results_are_printed_in_order(strat, write):
    script = write("p.strat", "Next: n -> <inc> n when n < 30000\nmain = reachable(Next); !F(<id>)")
    for limit in (30_000, 25_000):
        outcome = strat("run", script, "-e", "1", "--all", "--limit", limit, "--backend", "native")
        assert outcome.out == "".join(f"F({number})\n" for number in range(1, limit + 1))
