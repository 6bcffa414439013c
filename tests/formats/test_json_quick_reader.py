"""The quick reader of JSON gives what the careful one does, and takes the usual values itself."""

from decimal import Decimal
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from stratagem.formats import json_terms
from stratagem.formats.json_quick_reader import QuickReader
from stratagem.formats.term_files import read_inputs
from stratagem.terms import json_values
from tests.damage import outcomes
from tests.term_texts import TEXTS


def nothing_is_usual(_, start):
    yield from ()
    return start


@given(TEXTS["json"], st.sampled_from(["f", "f.json", "f.jsonl"]))
def test_it_agrees_with_the_careful_reader(text, name):
    quick = outcomes(read_inputs(name, text.encode(), "json"))
    with patch.object(QuickReader, "values", nothing_is_usual):
        assert quick == outcomes(read_inputs(name, text.encode(), "json"))


def test_usual_values_need_no_careful_reader():
    text = (
        '{"a": [1, 2, 3, 4, 5, 6.5, "\\n"], "Object": [], "b": {}}\n\n [\n true\n]\n'
        + "[" * 5000
        + "]" * 5000
    )
    with patch.object(json_terms._Reader, "value", side_effect=AssertionError):
        assert len(list(read_inputs("f", text.encode(), "json"))) == 3


@given(st.from_regex(r"-?(0|[1-9][0-9]{0,8})\.[0-9]{1,9}", fullmatch=True))
def test_a_short_float_has_the_value_that_is_written(text):
    is_a_float = json_values.number(text).value is not None
    assert is_a_float == json_values._spells(Decimal(text), float(text))
