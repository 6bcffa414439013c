import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem.formats.term_files import read_inputs, write_result
from stratagem.terms.term import literal

SPECIAL = ["Object", "Number", "", "True", "Null", "Cons", "Nil", "[|]", "$", "-", "#member", '"a"', "1"]
texts = st.sampled_from([*SPECIAL, "NaN", "[]", "a, {", "\ud800"]) | st.text(max_size=5)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | texts,
    lambda parts: st.lists(parts, max_size=3) | st.dictionaries(texts, parts, max_size=3),
    max_leaves=12,
)


def read(text):
    ((_, term),) = read_inputs("f", text.encode(), "json")
    return term


@given(values, st.none() | st.integers(0, 4))
def test_pythons_module_agrees_on_values_and_layout(value, indent):
    written = write_result(sg.term(str(read(json.dumps(value)))), "json", indent)
    assert json.dumps(json.loads(written)) == json.dumps(value)
    if json.dumps(value) == json.dumps(value, ensure_ascii=False):
        assert written == json.dumps(value, indent=indent)


MARKING = sg.loads(
    """Mark: Object(members) -> Object([mark(1) | members])
    Mark: Number("NaN") -> Null
    Copy: f#(xs) -> f#(xs)
    main = bottomup(Mark <+ Copy)"""
)["main"]


@pytest.mark.parametrize("key", SPECIAL)
@pytest.mark.parametrize("value", [[1], "12", "NaN", 3])
def test_no_key_is_taken_for_a_value(key, value):
    written = write_result(MARKING(read(json.dumps({key: value}))), "json")
    assert json.loads(written) == {"mark": 1, key: value}


def test_only_the_keys_that_collide_are_spelled_out():
    term = read('{"Object": [], "Number": "1e999", "Number": "1", "": 2, "True": 3, "$": 4, "#member": NaN}')
    assert term is sg.term(
        'Object([`#member`("Object", []), `#member`("Number", "1e999"), Number("1"), ``(2),'
        ' True(3), `$`(4), `#member`(Number("NaN"))])'
    )


def test_any_key_may_be_written_as_a_constructor():
    term = sg.term('Object([Object([1]), Number("2"), ``(Number("3"))])')
    assert write_result(term, "json") == '{"Object": [1], "Number": "2", "": 3}'


def test_a_float_from_python_is_spelled_as_python_does():
    assert write_result(literal(float("-inf")), "json") == "-Infinity"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-01-02", "1:5: error: expected the end of the line after a value in JSON, but found `-0`"),
        ("2024-01-02", "hint: a date, or any other text, goes in double quotes"),
        ("1 000", "expected the end of the line"),
        ('"a""b"', "expected the end of the line"),
        ('"a": 1', "but found `:`"),
        ("[NaNa]", "but found `NaNa`"),
        ("007", "no leading zeros"),
        ('{"a": 1, // one\n "b": 2}', "hint: JSON has no comments"),
        ("[1 /* one */]", "hint: JSON has no comments"),
        ("[1] # one", "hint: JSON has no comments"),
        ("[1,\n]", "hint: JSON allows no trailing comma"),
        ('{"a": 1,}', "hint: JSON allows no trailing comma"),
        ("[1],\n", "hint: JSON allows no trailing comma"),
        ("{'a': 1}", "double quotes"),
        ("[None]", "`null`"),
    ],
)
def test_what_is_no_json_gives_no_result(strat, write, text, message):
    status, out, err = strat("run", write("p.strat", "main = id"), write("a.json", text))
    assert (status, out) == (2, "")
    assert message in err


def test_a_stream_of_values(strat, write):
    outcome = strat("run", write("p.strat", "main = id"), write("a.json", "1\n[2][3] []\nnull"))
    assert outcome == (0, "1\n[2]\n[3]\n[]\nNull\n", "")


def test_indent(strat, write):
    run = ("run", write("p.strat", "main = id"), write("a.json", '{"a": [1, {}]}'), "--indent", "1")
    assert strat(*run, "--to", "json").out == '{\n "a": [\n  1,\n  {}\n ]\n}\n'
    assert "--indent goes with --to json" in strat(*run).err


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([".16e", ".20e", ".60e", ".800e"]))
def test_a_float_is_one_to_however_many_digits_it_is_written(number, style):
    assert read(format(number, style)) is literal(number)


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("19.989999999999998", "19.99"),
        ("1152921504606846976.0", "1.152921504606847e+18"),
        ("4.9E-324", "5e-324"),
        ("[1.10, 1E2, -0]", "[1.1, 100.0, 0]"),
    ],
)
def test_numbers_are_respelled(text, written):
    assert write_result(read(text), "json") == written


@pytest.mark.parametrize("text", ["9007199254740993.0", "19.989999999999997", "1e-999", "3e-324"])
def test_digits_that_are_no_floats_are_kept(text):
    assert read(text) is sg.term(f'Number("{text}")')


@pytest.mark.parametrize("name", ["a.jsonl", "a.json"])
@pytest.mark.parametrize("broken", [b'{"a":', b"[1,", b"[[", b'{"a":"x', b'["\xe9"]', b"oops"])
@pytest.mark.parametrize("index", range(4))
def test_a_broken_record_costs_its_line_alone(strat, write, name, broken, index):
    lines = [b"[1]", b"[2]", b"[3]"]
    lines.insert(index, broken)
    status, out, err = strat("run", write("p.strat", "main = id"), write(name, b"\n".join(lines) + b"\n"))
    assert (status, out) == (2, "[1]\n[2]\n[3]\n")
    assert err.startswith(f"{name}:{index + 1}:")
    assert err.count("error:") == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b'[\n{"c":1,},\n{"c":2},\n{"c":3}\n]', "2:8: error: expected a key"),
        (b'[{"c":1,},\n{"c":2},\n{"c":3}]', "1:9: error: expected a key"),
        (b'[\n{"c":1}\n{"c":2}\n{"c":3}\n]', "3:1: error: expected `,` or `]`"),
        (b'[\n{"c":1},\n{"c":2}', "the text ends"),
        (b'[\n"\xe9",\n[2]\n]', "2:2: error: the byte 0xe9"),
        (b"[\n 1,\n]\n[\n 2\n]", "nothing after it is read"),
    ],
)
def test_a_broken_document_gives_one_error_and_no_fragment(strat, write, text, message):
    status, out, err = strat("run", write("p.strat", "main = id"), write("a.json", text))
    assert (status, out, err.count("error:")) == (2, "", 1)
    assert message in err


def test_an_object_among_members_is_refused():
    with pytest.raises(sg.SourceError, match="is an object, and stands among the members of another"):
        write_result(sg.term("Object([id(7), Object([a(1), b(2)])])"), "json")


def test_only_a_stream_may_be_empty(strat, write):
    run = ("run", write("p.strat", "main = id"))
    assert "expected a value in JSON, but the text ends" in strat(*run, write("a.json", " \n")).err
    assert strat(*run, write("a.jsonl", "")) == (0, "", "")
