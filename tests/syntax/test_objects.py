"""The notation `{"key": value, **rest}`."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg

SCRIPT = """
Rename: {"op": "neg", "a": x, **rest} -> {"op": "minus", "a": x, **rest}
Exact: {"y": y, "x": x} -> [x, y]
Big: {"xs": [_*, x, _*], **_} -> {"Object": [x], "Number": "NaN", "empty": {}} when x > 1
Words: {"on": true, "ks": [null, false]} -> {"on": false, "k": null}
main = bottomup(try(Rename <+ Exact <+ Big <+ Words))
"""
CASES = [
    ({"id": 3, "a": 1, "op": "neg"}, {"op": "minus", "a": 1, "id": 3}),
    ({"Object": [1], "a": {"a": 2, "op": "neg"}}, {"Object": [1], "a": {"op": "minus", "a": 2}}),
    ([{"x": 1, "y": 2}, {"x": 1, "y": 2, "z": 3}, {"x": 1}], [[1, 2], {"x": 1, "y": 2, "z": 3}, {"x": 1}]),
    ({"k": None, "xs": [1, 2, 3]}, {"Object": [2], "Number": "NaN", "empty": {}}),
    ({"on": True, "ks": [None, False]}, {"on": False, "k": None}),
    ({"on": False, "ks": [None, False]}, {"on": False, "ks": [None, False]}),
    ({"on": True, "ks": [5, 0]}, {"on": True, "ks": [5, 0]}),
]


@pytest.mark.parametrize(("before", "after"), CASES)
def test_on_json(strat, write, before, after, backend):
    options = ["--from", "json", "--to", "json", "--backend", backend]
    assert (
        strat("run", write("a.strat", SCRIPT), *options, "-e", json.dumps(before)).out
        == json.dumps(after) + "\n"
    )


@pytest.mark.parametrize(("before", "after"), CASES)
def test_on_dicts(before, after, backend):
    assert sg.loads(SCRIPT, types=[dict])["main"].using(backend=backend)(before) == after


def test_a_dict_needs_to_be_asked_for():
    with pytest.raises(sg.SourceError, match=r"types=\[dict\]"):
        sg.loads(SCRIPT)["main"]({"x": 1, "y": 2})


def test_in_an_expectation(strat, write):
    script = (
        SCRIPT + 'expect <Rename> {"a": 1, "op": "neg"} => {"op": "minus", "a": 1}\nexpect <Exact> {} fails'
    )
    assert strat("check", write("a.strat", script)).status == 0


def test_braces_keep_their_other_meanings():
    program = sg.loads('A = !<id>{}\nB = {x: ?x; !x{"a"}}\nC = !<id> {}')
    assert [str(program[name](sg.term("F{N}"))) for name in "ABC"] == ["F", 'F{"a"}', "F"]


@pytest.mark.parametrize(
    ("rule", "message"),
    [('{"a": x, "a": y} -> x', 'the key "a" is given twice'), ("{**a, **b} -> a", r"only one `\*\*`")],
)
def test_mistakes(rule, message):
    with pytest.raises(sg.SourceError, match=message):
        sg.loads("R: " + rule)


def test_only_an_object_can_be_spread(backend):
    with pytest.raises(sg.StratagemError, match="must be a JSON object, and 1 is none"):
        sg.loads("R: x -> {**x}")["R"].using(backend=backend)(sg.term("1"))


@given(
    st.recursive(
        st.sampled_from([1, 2, "neg", None]),
        lambda parts: (
            st.lists(parts, max_size=3) | st.dictionaries(st.sampled_from(["op", "a", "x", "y", "xs"]), parts)
        ),
        max_leaves=12,
    )
)
def test_compiled_code_agrees_with_the_reference(value):
    main = sg.loads(SCRIPT.replace(" when x > 1", ""), types=[dict])["main"]
    assert repr(main.using(backend="python")(value)) == repr(main.using(backend="reference")(value))
