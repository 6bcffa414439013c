"""Each format's quick shapes give the text, or the message, that its layout defines."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.formats import json_writer, xml_writer
from stratagem.formats.term_files import write_result
from stratagem.terms import printer
from stratagem.terms.term import annotate, foreign, literal, make, make_list
from stratagem.terms.writing import write_out
from tests.generators import any_terms

WRITERS = {
    "term": (printer.show, printer.native_layout),
    "aterm": (lambda term: printer.show(term, printer.aterm_layout), printer.aterm_layout),
    "json": (json_writer.write_json, json_writer._layout),
    "xml": (lambda term: write_out(term, xml_writer._shape, lambda _: None), xml_writer._layout),
}
names = st.sampled_from(
    ["a", "b", "c", "é"] * 3 + ["Object", "Number", "#member", "#pi", "a b", "<>", "$", "/", None]
)
scalars = (
    st.integers() | st.floats() | st.text('a&<>"\\\n\r\t\0é\x7f\ufffe') | st.sampled_from(["\ud800", 7**999])
)
oddities = st.sampled_from([*map(sg.term, ["True", "Null", "[]", "fn x. x + 1", "-(1)"]), foreign(print)])
leaves = scalars.map(literal) | oddities


@st.composite
def terms(draw, depth=3):
    """Mostly the terms of JSON and XML, with other terms among them."""
    kind = draw(st.integers(0, 9)) if depth else 0
    if kind < 3:
        return draw(any_terms if kind == 2 else leaves)
    parts = draw(st.lists(terms(depth - 1), max_size=3))
    members = [make(draw(names), [part]) for part in parts]
    if kind == 3:
        return make_list(parts * 2)
    if kind == 4:
        return annotate(draw(terms(depth - 1)), parts)
    if kind == 5:
        return make(draw(names), parts)
    if kind < 8:
        return make("Object", [make_list(members)])
    attributes = [make(name, [value]) for name, value in draw(st.lists(st.tuples(names, leaves), max_size=2))]
    return make(draw(names), [make_list(attributes), make_list(parts)])


def laid_out(term, layout):
    return "".join(part if isinstance(part, str) else laid_out(part, layout) for part in layout(term))


def text_or_message(write, *arguments):
    try:
        return write(*arguments)
    except SourceError as error:
        return "refused", str(error)


@pytest.mark.parametrize("format_", WRITERS)
@given(terms() | any_terms)
def test_the_shapes_agree_with_the_layout(format_, term):
    write, layout = WRITERS[format_]
    expected = text_or_message(laid_out, term, layout)
    assert text_or_message(write, term) == expected
    assert text_or_message(printer.show, term, lambda node: layout(node)) == expected


@pytest.mark.parametrize("format_", WRITERS)
def test_a_term_that_sharing_makes_astronomical_is_refused(format_):
    term = literal("x")
    for _ in range(60):
        term = make("a", [make_list([]), make_list([term, term])])
    with pytest.raises(LimitExceeded, match="too large to print"):
        write_result(term, format_)
