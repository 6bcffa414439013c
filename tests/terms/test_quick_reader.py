"""The quick reader gives what the careful one does, and takes the usual terms itself."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stratagem.base.source import Source
from stratagem.terms import reader
from stratagem.terms.term import elements, literal, literals
from tests.damage import outcomes
from tests.term_texts import TEXTS

NOTATIONS = {"term": reader.NATIVE, "aterm": reader.ATERM}
OWN_NAMES = [
    "A",
    "0",
    "7",
    "1.5",
    "-3",
    "a-b",
    "+",
    "-",
    "~",
    "*",
    "/",
    "$",
    "&",
    "&&",
    "|$|",
    ".",
    "<",
    "//",
    "λ+",
]


def both_ways_to_read(text, notation, own_names):
    whole = ((None, reader.read_term(Source("f", text), notation, own_names)) for _ in range(1))
    return outcomes(reader.read_terms(Source("f", text), notation, own_names)), outcomes(whole)


@pytest.mark.parametrize("format_", NOTATIONS)
@given(st.data(), st.just(()) | st.lists(st.sampled_from(OWN_NAMES), max_size=4))
def test_it_agrees_with_the_careful_reader(format_, data, own_names):
    text = data.draw(TEXTS[format_])
    quick = both_ways_to_read(text, NOTATIONS[format_], own_names)
    with patch.object(reader._Reader, "quick_reader", lambda _: None):
        assert quick == both_ways_to_read(text, NOTATIONS[format_], own_names)


@pytest.mark.parametrize(
    ("format_", "text"),
    [
        ("term", 'F(a, [1, -2.5, "s\\n"], (b, c)){d} // note\n-x * (y + 1) ^ 2\n[a | [`b c`]]'),
        ("term", "S(" * 5000 + "Z" + ")" * 5000),
        ("aterm", 'F(G(),[1,-2,3,4,5,6,7],<int>,"+"(a)){A}\nH()'),
    ],
    ids=["native", "deep", "aterm"],
)
def test_usual_terms_need_no_careful_reader(format_, text):
    with patch.object(reader._Reader, "term", side_effect=AssertionError):
        assert list(reader.read_terms(Source("f", text), NOTATIONS[format_]))


def test_the_symbols_of_a_program_need_no_careful_reader():
    with patch.object(reader._Reader, "term", side_effect=AssertionError):
        term = reader.read_term(
            Source("f", "-(is-zero(0), +(0, 1) + 0)"), own_names=["0", "+", "-", "is-zero"]
        )
    assert str(term) == "`is-zero`(`0`) - (`0` + 1 + `0`)"


def test_a_long_list_is_read_across_stretches():
    values = [value for number in range(8000) for value in (number, -number / 4, f'"{number}", [')]
    text = "[" + ", ".join(str(literal(value)) for value in values) + "]"
    assert elements(reader.read_term(Source("f", text))) == list(map(literal, values))


@given(st.lists(st.sampled_from([0, 0.0, -0.0, 1, 1.0, "", "1"]) | st.integers() | st.text()))
def test_literals_made_in_bulk_are_the_shared_ones(values):
    assert literals(values) == list(map(literal, values))
