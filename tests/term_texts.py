"""Random files of terms and of JSON, with the spellings that people use and the slips that they make."""

import json

from hypothesis import strategies as st

from tests.damage import damaged

_LITERALS = [
    "0",
    "7",
    "-3",
    "-0",
    "007",
    "1.5",
    "-0.0",
    "0.0",
    "2e3",
    "1234567.12345678",
    "9" * 40,
    '""',
    '"a, (b"',
]
_STRINGS = [r'"\n\"\\"', r'"\u00e9"', '"é\t"', '"//"', '"/*"', '"]"']
_runs = st.lists(st.sampled_from(_LITERALS + _STRINGS), min_size=5, max_size=9).map(", ".join)
_leaves = st.sampled_from(
    [*_LITERALS, *_STRINGS, "A", "x'", "é", "e\u0301", "_", "[]", "()", "F()", "fn", "a-b", "+"]
)
_SHAPES = (
    "F({})",
    "G ({},{})",
    "S(S(S(S(S(S(S(S(Z()))))))))",
    "[{}]",
    "[{},\n  {}\n]",
    "({}, {})",
    "({})",
    "{}{{{}}}",
    "{}{{}}",
    "H\n({})",
    "S(S(C(a, S((S(S(S({}))))))))",
)
_NATIVE_SHAPES = (
    *[f"{{}} {operator} {{}}" for operator in ("+", "-", "*", "/", "%", "^", "$", "||", "&&", "+\n")],
    *(
        "-{}",
        "-({})",
        "-({}, {})",
        "+({}, {})",
        "a-b({})",
        "~{}",
        "({},)",
        "[{} | [{}]]",
        "`a (`({})",
        "`$`({}, {})",
        "fn x. {}",
        "λ\nx\n. {}",
        "fn\nx. {}",
    ),
    *("{} /* (\nA\nB\n */", "{} // )\n"),
)
_ATERM_SHAPES = ("<{}>", '"+"({})', "a-b({})", "{}\n  {{{}}}")
_TERM_SCRAPS = [
    *'()[]{}<>,|-+."`\\\n \rλ\u00a0\ufeff',
    "/*",
    "*/",
    "//",
    "fn ",
    "1e999",
    "\nA",
    "\n[",
    "\\012",
]
_JSON_SCRAPS = [*'[]{},:"\\\n \r0-.e\t\u00a0\ufeff', "true", "NaN", "\n{", "\n]", '"k":']


@st.composite
def _trees(draw, leaves, shapes, depth=3):
    if not depth or draw(st.integers(0, 3)) == 0:
        return draw(leaves)
    shape = draw(st.sampled_from(shapes))
    return shape.format(
        *[draw(_trees(leaves, shapes, depth - 1)) for _ in range(shape.format(*"\0\0").count("\0"))]
    )


def _files(values):
    ends = st.sampled_from(["\n", "\n", "\n", "\r\n", " \n\n  ", "\r", ""])
    return st.lists(st.tuples(values, ends).map("".join), max_size=6).map("".join)


def _term_files(shapes):
    return damaged(_files(_trees(_leaves | _runs.map("[{}]".format), _SHAPES + shapes)), _TERM_SCRAPS)


_keys = st.sampled_from(["a", "b", "Object", "Number", "", "$", "#member", '"]', "é"])
_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.just("NaN"),
    lambda parts: st.lists(parts, max_size=7) | st.dictionaries(_keys, parts, max_size=3),
    max_leaves=8,
)
_json_leaves = st.sampled_from([*_LITERALS, *_STRINGS, "1.10", "19.989999999999998", "1e999", "{}", "[ ]"])
_json = (
    st.builds(json.dumps, _values, indent=st.sampled_from([None, None, 0, 2]), ensure_ascii=st.booleans())
    | _trees(_json_leaves, ("[{}]", "[{},{}]", '{{"a" : {}, "a":{}}}', '{{"b"\n:{}}}'))
    | _runs.map("[{}]".format)
)
_records = st.dictionaries(_keys, _values, max_size=2).map(json.dumps)

TEXTS = {
    "term": _term_files(_NATIVE_SHAPES),
    "aterm": _term_files(_ATERM_SHAPES),
    "json": damaged(_files(_json), _JSON_SCRAPS),
}
well_formed_json = st.lists(
    st.builds(json.dumps, _values, indent=st.sampled_from([None, None, 2])), max_size=6
).map("\n".join)
json_lines = st.lists(_records, min_size=1, max_size=8).map(lambda lines: [line + "\n" for line in lines])
