import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stratagem.formats.term_files import read_inputs, write_result

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda parts: st.lists(parts, max_size=3) | st.dictionaries(st.text(max_size=4), parts, max_size=3),
)


def round_trip(text, format_):
    return "\n".join(write_result(term, format_) for _, term in read_inputs("f", text.encode(), format_))


@given(json_values)
def test_json_comes_back_as_it_was(value):
    assert round_trip(json.dumps(value, indent=1), "json") == json.dumps(value, ensure_ascii=False)


@pytest.mark.parametrize(
    "text",
    [
        '{"b": 1, "a": 1.0, "b": true}',
        "[0.1234567890123456789012, 1e999]",
        '{"Object": []}\n2',
        "[" * 9999 + "]" * 9999,
    ],
    ids=range(4),
)
def test_json_that_pythons_module_would_change(text):
    assert round_trip(text, "json") == text


@pytest.mark.parametrize(
    "text",
    [
        '<a z="1" b="&quot;&#10;">x &lt; y<b/> tail <!-- c --><?go now?></a>',
        '<s:a xmlns:s="urn:s" xmlns="urn:t"><s:b s:k="v"/>\n</s:a>',
        '<!DOCTYPE a [<!-- in --><!ATTLIST a k CDATA "d">]>\n<!-- before -->\n<a k="v"/>\n<!-- after -->',
        "<a>" * 5000 + "é" + "</a>" * 5000,
    ],
    ids=range(4),
)
def test_xml_comes_back_as_it_was(text):
    assert round_trip(text, "xml") == text


def test_rules_see_members_and_elements_by_name(strat, write):
    script = write("p.strat", "R: age(n) -> age(<inc> n)  R: b(as, content) -> strong(as, content)")
    run = ("run", script, "-s", "topdown(try(R))")
    assert (
        strat(*run, write("a.json", '{"name": "x", "age": 3}'), "--to", "json").out
        == '{"name": "x", "age": 4}\n'
    )
    assert strat(*run, "a.json").out == 'Object([name("x"), age(4)])\n'
    page = write(
        "a.XML", '<?xml version="1.0" encoding="latin-1"?><p><b>é</b><![CDATA[<]]></p>'.encode("latin-1")
    )
    assert strat(*run, page, "--to", "xml").out == "<p><strong>é</strong>&lt;</p>\n"
    assert strat(*run, "-e", "F(1, (A,))", "--to", "json").out == '{"F": [1, [{"A": []}]]}\n'


@pytest.mark.parametrize(
    ("name", "text", "target", "message"),
    [
        ("a.json", '{"a": 1,\n "b" 2}', "term", "a.json:2:6: error: expected `:` in JSON"),
        ("a.json", "[1,]", "term", "expected a value in JSON, but found `]`"),
        ("a.xml", "<a>\n<b></a>", "term", "a.xml:2:6: error: malformed XML: mismatched tag"),
        (
            "a.xml",
            '<!DOCTYPE a [<!ENTITY e SYSTEM "p.strat">]><a>&e;</a>',
            "term",
            "external entity `p.strat`",
        ),
        ("a.xml", '<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>', "term", "external entity `e`"),
        ("a.txt", "`a b`([], [])", "xml", "a.txt:1:1: error: cannot write `a b`([], []) as XML"),
        ("a.txt", "Object([1])", "json", "1 is no member of a JSON object"),
    ],
)
def test_bad_data(strat, write, name, text, target, message):
    status, out, err = strat("run", write("p.strat", "main = id"), write(name, text), "--to", target)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("name", "text", "format_"),
    [
        ("a.svg", "<svg/>", "xml"),
        ("a.XHTML", "<p/>", "xml"),
        ("a.ndjson", '[{"a": 1}]', "json"),
        ("a.geojson", '{"a": 1}', "json"),
        ("a.unheard-of", '\ufeff {"a": 1}', "json"),
    ],
)
def test_data_that_fails_as_terms_points_to_its_format(strat, write, name, text, format_):
    run = ("run", write("p.strat", "main = id"), write(name, text))
    assert f"give `--from {format_}`" in strat(*run).err
    assert strat(*run, "--from", format_).status == 0
    assert "give `--from" not in strat(*run, "--from", "term").err
