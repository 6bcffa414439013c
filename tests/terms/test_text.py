import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem.base.source import Source
from stratagem.core.strategies import Build
from stratagem.formats.term_files import read_inputs, write_result
from stratagem.terms.printer import aterm_layout, show
from stratagem.terms.reader import ATERM, read_term, read_terms
from stratagem.terms.term import literal, make
from tests.generators import any_terms


@given(any_terms)
def test_reading_a_printed_term_gives_it_back(term):
    assert sg.term(str(term)) is term
    assert read_term(Source("", show(term, aterm_layout)), ATERM) is term


@given(any_terms)
def test_the_grammar_reads_data_as_the_reader_does(term):
    (expectation,) = sg.loads(f"expect <id> ({term}) fails")._script.expectations
    assert sg.Strategy(Build(expectation.subject))(term) is term


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("((a - (b - c)) * (d ^ (e ^ f))) + (g * h)", "(a - (b - c)) * d ^ e ^ f + g * h"),
        ("(a ^ b) ^ (-c)", "(a ^ b) ^ -c"),
        ("-(a ^ 2) * (-b)", "-a ^ 2 * -b"),
        ("(-2) ^ 2 - (-(2 ^ 2))", "(-2) ^ 2 - -2 ^ 2"),
        ("-(1) + - 1", "-(1) + -1"),
        ("(a || b) && (~c)", "(a || b) && ~c"),
        ("`+`(a, b, c)", "`+`(a, b, c)"),
        ("`+`(a,b){x} /* c */", "(a + b){x}"),
        ("Z(){}", "Z"),
        ("[a|[b]]", "[a, b]"),
        ("((a,),())", "((a,), ())"),
        ('"\\u00e9\\n"', '"é\\n"'),
        ("1e3", "1000.0"),
    ],
)
def test_printing_is_canonical(written, printed):
    assert str(sg.term(written)) == printed


def test_integers_longer_than_python_converts():
    text = "-" + "1234567890" * 2000
    assert str(sg.term(text)) == text
    assert str(literal(10**9000)) == "1" + "0" * 9000


def test_aterm_text():
    term = read_term(Source("", 'Plus-1("a b"(1,-2.5),Nil(),["s"],(x)){A}'), ATERM)
    assert term is sg.term('`Plus-1`(`a b`(1, -2.5), Nil, ["s"], (x,)){A}')


@pytest.mark.parametrize(
    ("written", "term"),
    [
        ("[1.0E-7,-1.5E300,100.0]", "[1e-7, -1.5e300, 100.0]"),
        (
            '"\x00\x01\u00a0\u2028😀\\b\\f\\r\\n\\"\\\\u0041"',
            r'"\u0000\u0001\u00a0\u2028😀\b\f\r\n\"\\u0041"',
        ),
        ("F(<int()>,<[<a()>]>)", "F(`<>`(int), `<>`([`<>`(a)]))"),
        ('A-b+*$_("é"(),(),(1)){x()}', "`A-b+*$_`(é, (), (1,)){x}"),
    ],
)
def test_aterm_text_is_written_as_spoofax_reads_it(written, term):
    assert write_result(sg.term(term), "aterm") == written
    assert read_aterm(written) is sg.term(term)


@pytest.mark.parametrize(
    ("written", "term"),
    [
        (r'"\0\a\v\e\u007f\\012"', r'"\u0000\u0007\u000b\u001b\u007f\\012"'),
        ("F(\n  a\n)\n{b}", "F(a){b}"),
        (r'["<>"(a()),1e-07,1e+16,"\U000e0001"]', r'[`<>`(a), 1e-7, 1e16, "\U000e0001"]'),
    ],
)
def test_other_spellings_of_aterms_are_read(written, term):
    assert read_aterm(written) is sg.term(term)


def read_aterm(text):
    ((_, term),) = read_inputs("f", text.encode(), "aterm")
    return term


@given(st.text())
def test_an_aterm_string_has_only_the_escapes_that_spoofax_reads(text):
    written = write_result(literal(text), "aterm")
    assert set(re.findall(r"\\(.)", written)) <= set('nrtbf"\\')
    assert json.loads(written, strict=False) == text
    assert read_aterm(written) is literal(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_an_aterm_real_has_a_point(number):
    written = write_result(literal(number), "aterm")
    assert re.fullmatch(r"-?[0-9]+\.[0-9]+(E-?[0-9]+)?", written)
    assert read_aterm(written) is literal(number)


def test_what_aterm_text_cannot_say():
    assert "one character in octal" in str(read_aterm(r'"\012"'))
    assert "goes in double quotes" in str(read_aterm("+(a,b)"))
    assert "a placeholder holds one term" in str(read_aterm("<a,b>"))
    for value, message in [("\ud800", "half of a character"), (float("inf"), "the real inf")]:
        with pytest.raises(sg.SourceError, match=message):
            write_result(literal(value), "aterm")


def test_a_term_of_astronomical_size_is_not_printed():
    term = make("A")
    for _ in range(60):
        term = make("C", [term, term])
    with pytest.raises(sg.LimitExceeded, match="too large to print"):
        str(term)
    assert repr(term).endswith("...')")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("F(a,, b)", "1:5: error: expected a term, but found `,`"),
        ("F(a,)", "1:5: error: expected a term, but found `)`"),
        ("F(G(a)", "1:2: error: this `(` is never closed"),
        ("[a)", "1:3: error: expected `,` or `]`, but found `)`"),
        ("a +", "1:4: error: expected a term, but the text ends"),
        ("a b", "1:3: error: expected an operator or the end of the term, but found `b`"),
        ('"abc', "1:1: error: this string is not closed"),
        ('"a\\q"', "1:3: error: unknown escape `\\q`"),
        ("[a | b]", "what follows `|` must be a list"),
        ("\u201ca\u201d", "hint: that is a curly quote"),
        ("1e999", "too large for a float"),
        ("", "expected a term, but the text ends"),
    ],
)
def test_malformed_terms(text, message):
    with pytest.raises(sg.SourceError) as caught:
        sg.term(text)
    assert message in str(caught.value)


def read_file(text):
    found = read_terms(Source("f", text))
    return [f"bad {term.where.line}" if isinstance(term, sg.SourceError) else str(term) for _, term in found]


def test_a_term_ends_at_a_line_end_where_it_is_complete():
    assert read_file("F(a,\n  b)\n\nx +\n y // note\n-z\nG\n(h)") == ["F(a, b)", "x + y", "-z", "G", "h"]


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("a\nF(,)\nb", ["a", "bad 2", "b"]),
        ("F(a\nG(b)\nc", ["bad 1", "G(b)", "c"]),
        ("F(a,,\n  b,\n  c)\nd", ["bad 1", "d"]),
        ("a)\n)\nb", ["bad 1", "bad 2", "b"]),
        ('"open\nb\n#\n[c]', ["bad 1", "b", "bad 3", "[c]"]),
        ('"\\q"\nb', ["bad 1", "b"]),
    ],
)
def test_reading_goes_on_after_a_malformed_term(text, read):
    assert read_file(text) == read


def test_a_surrogate_pair_is_one_character():
    written = r'"\uD83D\ude00"'
    assert sg.term(written) is read_aterm(written) is literal("😀")
    assert sg.loads(f"main = !F({written})")["main"](make("A")) is sg.term('F("😀")')


@given(st.lists(st.sampled_from(["\ud83d", "\ude00", "😀", "\\", "ude00"])).map("".join))
def test_halves_of_characters_are_read_back_as_they_were(text):
    term = make("F" + text, [literal(text)])
    assert sg.term(str(term)) is term


@pytest.mark.parametrize(
    ("written", "meant"),
    [("F(1){A}{B}", "F(1){A, B}"), ("-1{A}{}{B,C}", "-1{A, B, C}"), ("(F{A}){B}", "F{A, B}")],
)
def test_data_keeps_every_group_of_annotations(written, meant):
    assert str(sg.term(written)) == meant
    script = sg.loads(f"expect <id> ({written}) fails")
    assert sg.Strategy(Build(script._script.expectations[0].subject))(make("A")) is sg.term(meant)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("G\n(1,2)\n", ["G(1, 2)"]),
        ("G()\n(1,2)\n", ["G", "(1, 2)"]),
        ('"G"\n(1,2)\n', ['"G"', "(1, 2)"]),
        ("G\nH\n", ["G", "H"]),
        ("F(1){A}\n{B}", ["F(1){A, B}"]),
    ],
)
def test_where_an_aterm_ends(text, terms):
    assert [str(term) for _, term in read_inputs("f", text.encode(), "aterm")] == terms


@pytest.mark.parametrize("text", ["1/*c*/", "F(1, // c\n2)"])
def test_aterm_text_has_no_comments(text):
    (_, error), *_ = read_inputs("f", text.encode(), "aterm")
    assert error.message == "ATerm text has no comments"
