"""Whatever the native readers make of damaged text, the Python readers make the same. CI runs it under sanitisers."""

import random
from contextlib import suppress
from itertools import islice

import pytest
from hypothesis import settings

import stratagem as sg
from stratagem.engine.backends.c import text
from stratagem.engine.driver.text_runs import TextRun, Unreadable, is_readable
from stratagem.engine.runtime.budget import Budget
from stratagem.formats.pieces import Piece, read_piece

SAMPLES = {
    "term": [
        'F(a, [1, -2.5e3 | [x]], "é\\n\\ud83d\\ude00\\U0001F600"){x, y}{z} // c\n-a ^ -2 + (b,) * `q\\`r`()',
        "fn(a) || ~b && c % 12345678901234567890 /* x\n */ / - 3{n}\nÜber'(0.1, (), [])\r\n(a - -b)",
    ],
    "aterm": ['F(a-b(),"x"("y\\t"),(1),[-2,3.5E-2])\n  {A}\n"s"\n("t")\nG\n(a$*)'],
    "json": [
        '{"a": [1, -1.10, 0.12345678901234567, 1e22, true, null], "Object": [false]}{"\\ud83d\\ude00\\/": {}}\n2',
        '[{"Number": 1, "": "\\u00e9"}, 123456789012345678901, -0, -0.0, 5e-324, 1E400]\n"x"\r\n[[], {}]',
    ],
}
SCRAPS = [
    *"()[]{}<>,:|-+*/^~$.\"`\\' \t\n\r\f\x1c0159eEuUxλé\u0301\u00a0\u2028",
    "fn ",
    "/*",
    "//",
    "\\u",
    "\\ud800",
]


def mutated(rng, sample):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(sample))
        origin = rng.randint(0, len(sample))
        new = rng.choice(["", rng.choice(SCRAPS), sample[origin : origin + rng.randint(1, 12)]])
        sample = sample[:start] + new + sample[start + rng.choice([0, 0, 1, 1, 2, 9, 999]) :]
    return sample


@pytest.mark.parametrize("format_", SAMPLES)
def test_damaged_text(format_):
    code = sg.loads("main = id")["main"]._runner.native(first_only=True)
    assert code.is_ready(compiling=True, wait=True)
    run, rng, read_whole = TextRun(code, text.library(compiling=True, wait=True)), random.Random(format_), 0
    for _ in range(settings().max_examples * 40):
        piece = Piece("input", mutated(rng, rng.choice(SAMPLES[format_])).encode(), format_, None, 1)
        assert is_readable(piece)
        run.begin(piece)
        terms = []
        with suppress(Unreadable):
            terms.extend(run.results(Budget(), Budget(), 1))
        expected = islice(read_piece(piece), None if run.has_ended else len(terms))
        assert terms == [term for _, term in expected], piece.data
        read_whole += run.has_ended
    assert read_whole > settings().max_examples
