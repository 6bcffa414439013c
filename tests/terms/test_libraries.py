"""The trees of other libraries, on the real thing."""

from copy import copy
from functools import partial, reduce
from operator import or_
from xml.etree import ElementTree

import lark
import libcst as cst
import msgspec
import pytest
import sqlglot
from hypothesis import strategies as st
from lxml import etree, html, objectify
from sqlglot import exp

import stratagem as sg
from stratagem import generic, testing
from stratagem.terms.adapter import adapters


class Neg:
    __match_args__ = ("operand",)

    def __init__(self, operand, line=0):
        self.operand, self.line = operand, line
        self.depth = 1 + getattr(operand, "depth", 0)


class Call:
    __match_args__ = ("name", "args")

    def __init__(self, function, *args):
        self.name, self.args = function, args


class Pair(msgspec.Struct, frozen=True):
    left: object
    right: object = 0


class Keyed(msgspec.Struct, kw_only=True):
    items: list = []
    name: str


PARSER = lark.Lark(
    """
    ?sum: atom | sum "+" atom -> add
    ?atom: NUMBER -> number | CNAME -> name | "(" sum ")"
    %import common (NUMBER, CNAME)
    %ignore " "
    """,
    start="sum",
    propagate_positions=True,
)


def nested(leaves, join):
    return st.recursive(leaves, lambda parts: st.builds(lambda a, b: join(a, b), parts, parts), max_leaves=3)


sums = nested(st.sampled_from(["1", "x", "2"]), "({} + {})".format)
markup = nested(st.sampled_from(["a", "<i k='v'/>", "<!--c-->"]), "<p>{}<b>{}</b>t</p>".format).map(
    "<r>{}</r>".format
)
OBJECTS = {
    "__match_args__": nested(st.integers(0, 2).map(Neg), lambda a, b: Call("f", a, Neg(b))),
    "msgspec": nested(st.integers(0, 2).map(Pair), lambda a, b: Pair(a, Keyed(items=[b], name="n"))),
    "lark": sums.map(PARSER.parse),
    "sqlglot": sums.map("SELECT {} FROM t".format).map(sqlglot.parse_one),
    "libcst": sums.map(cst.parse_expression),
    "lxml": markup.map(etree.fromstring),
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_the_laws_of_the_interface(kind):
    testing.check_adapter(OBJECTS[kind], examples=10)


@pytest.mark.parametrize(
    "leaf",
    [Neg("a"), Pair("a"), lark.Tree("a", []), sqlglot.parse_one("a"), etree.fromstring("<a/>"), {"a"}],
    ids=type,
)
def test_these_are_leaves_where_nothing_names_them(leaf, backend):
    assert sg.innermost(sg.rule(lambda: ("a", "b"))).using(backend=backend)([leaf, "a"]) == [leaf, "b"]
    assert generic.children(leaf) == []


def test_a_nested_run_has_its_own_outlook(backend):
    inner = sg.alltd(sg.rule(lambda: ("a", "b")))
    outer = sg.rule(lambda x: (Pair(x, 1), sg.call(lambda x: inner(x), x))).using(backend=backend)
    assert outer(Pair(["a", Pair("a")], 1)) == ["b", Pair("a")]


@pytest.fixture
def requests_forgotten():
    yield
    adapters._requested.clear()
    for kind in [kind for kind, adapter in adapters.items() if adapter.is_optional]:
        del adapters[kind]
    adapters.version += 1


def test_classes_are_entered_on_request(requests_forgotten, backend):
    rename = sg.innermost(sg.rule(lambda: ("a", "b"))).using(backend=backend)
    assert rename([{"a"}]) == [{"a"}]
    generic.enter(set, lark.Tree)
    assert rename([{"a", "b", "c"}, frozenset("a"), lark.Tree("t", ["a"])]) == [
        {"b", "c"},
        frozenset("b"),
        lark.Tree("t", ["b"]),
    ]
    assert generic.size(PARSER.parse("1")) == 4
    testing.check_adapter(st.frozensets(st.integers(0, 3)), examples=10)
    with pytest.raises(TypeError, match="are not known"):
        generic.enter(range)


def test_a_pattern_of_a_set(backend):
    rule = sg.rule(lambda n, rest: (sg.pattern(set, (n, "old"), *rest), sg.pattern(set, n, *rest)))
    assert sg.innermost(rule).using(backend=backend)([{1, (2, "old"), (3, "old")}]) == [{1, 2, 3}]
    with pytest.raises(sg.StratagemError, match=r"generic\.enter\(set\)"):
        (rule | sg.rule(lambda: ({1}, 0)))({1})


def test_a_class_with_match_args_is_made_again(backend):
    tree = Call("f", Neg(Neg(Neg(Call("g")), 8), 9), Neg(Call("h", Neg(Neg(1))), 7))
    tree.note = "kept"
    result = sg.innermost(sg.rule(lambda x: (sg.pattern(Neg, sg.pattern(Neg, x)), x))).using(backend=backend)(
        tree
    )
    assert (result.note, result.args[1].line, result.args[1].operand.args) == ("kept", 7, (1,))
    outer = sg.bottomup(sg.try_(sg.rule(lambda: (Neg(1), 2)))).using(backend=backend)(Neg(Neg(1)))
    assert (outer.operand, outer.depth) == (2, 1)


def test_msgspec(backend):
    rule = sg.rule(lambda x: (sg.pattern(Pair, Keyed(name=x)), sg.pattern(Pair, x)))
    assert sg.innermost(rule).using(backend=backend)(
        Keyed(items=[Pair(Keyed(name="a"), 5)], name="n")
    ).items == [Pair("a", 5)]


def test_lark(backend):
    zero = sg.rule(lambda x: (lark.Tree("add", [x, lark.Tree("number", ["0"])]), x))
    upper = sg.rule(
        lambda v: (sg.pattern(lark.Token, "CNAME", v), sg.pattern(lark.Token, "NAME", sg.call(str.upper, v)))
    )
    swap = sg.rule(lambda x, y: (lark.Tree("add", [x, y]), lark.Tree("plus", [y, x])))
    result = sg.innermost(zero | upper | swap).using(backend=backend)(PARSER.parse(" (x + 0) + 2"))
    assert result == lark.Tree(
        "plus", [lark.Tree("number", ["2"]), lark.Tree("name", [lark.Token("NAME", "X")])]
    )
    assert result.meta.column == 2


def test_a_token_is_named_in_the_refusal():
    with pytest.raises(
        sg.SourceError, match=r"(?s)`Token` inspects the metavariable `v`.*sg\.pattern\(Token, "
    ):
        sg.rule(lambda v: (lark.Token("NAME", v), v))


def assert_linked(tree):
    for node in tree.walk():
        for key, held in node.args.items():
            for index, child in enumerate(held) if isinstance(held, list) else [(None, held)]:
                if isinstance(child, exp.Expression):
                    assert child.parent is node
                    assert (child.arg_key, child.index) == (key, index)
    assert tree.parent is None


@pytest.mark.parametrize(
    ("rule", "before", "after"),
    [
        (lambda x: (exp.Not(this=exp.Not(this=x)), x), "NOT NOT a", "a"),
        (lambda x: (exp.Neg(this=x), exp.Mul(this=x, expression=x)), "SELECT 1, -a", "SELECT 1, a * a"),
        (
            lambda x: (exp.Neg(this=x), sg.call(lambda e: exp.Abs(this=e), x)),
            "SELECT -a, b",
            "SELECT ABS(a), b",
        ),
        (
            lambda: (exp.column("a"), exp.column("z")),
            'SELECT a /* c */, t.a, "a"',
            'SELECT z /* c */, t.a, "a"',
        ),
        (lambda x, y: (exp.In(this=x, expressions=[y]), exp.EQ(this=x, expression=y)), "a IN (1)", "a = 1"),
        (lambda x, y: (exp.Div(this=x, expression=y), x), "a / 2", "a"),
        (lambda x: (exp.And(this=x, expression=x), x), "f(a) AND f(a)", "F(a)"),
        (lambda x, y: (sg.instance(exp.Connector, this=x, expression=y), y), "a OR b AND c", "c"),
        (
            lambda: (
                sg.pattern(exp.Table, this=exp.to_identifier("t")),
                sg.pattern(exp.Table, exp.to_identifier("u")),
            ),
            "SELECT * FROM db.t AS x",
            "SELECT * FROM db.u AS x",
        ),
    ],
)
def test_sqlglot(rule, before, after, backend):
    tree = sqlglot.parse_one(before)
    text, result = tree.sql(), sg.innermost(sg.rule(rule)).using(backend=backend)(tree)
    assert (tree.sql(), result.sql()) == (text, after)
    assert_linked(tree)
    assert_linked(result)


def test_a_query_that_a_right_side_parses_takes_no_clauses_from_the_match(backend):
    def restricted(n, w):
        allowed = sqlglot.parse_one("id IN (SELECT id FROM allowed)")
        where = exp.Where(this=exp.And(this=w, expression=allowed))
        return sg.named(n, sg.pattern(exp.Select, where=exp.Where(this=w))), sg.replace(n, where=where)

    def expanded():
        view = sg.pattern(exp.Table, this=exp.to_identifier("v"))
        return view, exp.Subquery(this=sqlglot.parse_one("SELECT * FROM base"))

    rules = (sg.alltd(sg.rule(expanded)) >> sg.rule(restricted)).using(backend=backend)
    assert rules(sqlglot.parse_one("SELECT id FROM db.v AS q WHERE id > 0 ORDER BY id LIMIT 5")).sql() == (
        "SELECT id FROM (SELECT * FROM base) AS q WHERE id > 0 AND id IN (SELECT id FROM allowed) ORDER BY id LIMIT 5"
    )


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (exp.Ordered, "SELECT 1 ORDER BY {}"),
        (exp.Cast, "SELECT CAST({} AS TEXT)"),
        (exp.Between, "SELECT {} BETWEEN 1 AND 2"),
    ],
)
def test_a_required_argument_that_both_sides_leave_out_is_kept(kind, text, backend):
    rule = sg.rule(lambda x: (sg.pattern(kind, this=x), kind(this=exp.Abs(this=x))))
    new = sg.alltd(rule).using(backend=backend)(sqlglot.parse_one(text.format("a"), "sqlite"))
    assert new.sql("sqlite") == text.format("ABS(a)")


def test_a_builder_of_sqlglots_is_named_in_the_refusal():
    with pytest.raises(sg.SourceError, match=r"(?s)`cast` inspects the metavariable `x`.*sg\.call\(cast, "):
        sg.rule(lambda x: (exp.Upper(this=x), exp.cast(x, "text")))
    rule = sg.rule(lambda x: (exp.Upper(this=x), sg.call(exp.cast, x, "text")))
    assert rule(sqlglot.parse_one("UPPER(a)")).sql() == "CAST(a AS TEXT)"


def test_libcst(backend):
    zero = sg.rule(lambda x: (cst.BinaryOperation(x, cst.Add(), cst.Integer("0")), x))
    twice = sg.rule(lambda x: (cst.BinaryOperation(x, cst.Subtract(), x), cst.Integer("0")))
    rename = sg.rule(lambda x: (cst.Call(cst.Name("f"), [cst.Arg(x)]), cst.Call(cst.Name("g"), [cst.Arg(x)])))
    module = cst.parse_module("y = (a*b+0) ** f( c , )  # note\nz = h(1,2) - h( 1, 2 )\n")
    result = sg.innermost(zero | twice | rename).using(backend=backend)(module)
    assert result.code == "y = (a*b) ** g( c , )  # note\nz = 0\n"


def test_lxml(backend):
    strong = sg.rule(lambda: (sg.pattern(etree._Element, "b"), sg.pattern(etree._Element, "strong")))
    text = '<!--top--><p xmlns:n="u">one <b n:id="1">two <b/></b> three <!--c--> four</p>'
    document = etree.fromstring(text).getroottree()
    result = sg.innermost(strong).using(backend=backend)(document)
    assert etree.tostring(result, encoding="unicode") == text.replace("<b", "<strong").replace(
        "/b>", "/strong>"
    )
    assert etree.tostring(document, encoding="unicode") == text
    page = sg.innermost(strong).using(backend=backend)(html.fromstring("<p>a <b>c</b></p>"))
    assert (page.text_content(), page[0].tag) == ("a c", "strong")
    assert sg.innermost(strong).using(backend=backend)(page) is page


def renaming(old, new):
    element = etree._Element
    return sg.alltd(sg.rule(lambda a, c: (sg.pattern(element, old, a, c), sg.pattern(element, new, a, c))))


@pytest.mark.parametrize(
    "text",
    [
        '<r xmlns:q="urn:q"><b/><k xmlns:z="urn:q" type="z:t"/></r>',
        '<z:r xmlns:z="urn:q" xmlns:q="urn:q">é &amp; <q:k><b/><z:k/></q:k><!--c--></z:r>',
        '<r xmlns:m="urn:m"><k><math xmlns="urn:m"><i/></math><b>x</b></k></r>',
    ],
)
def test_a_namespace_keeps_both_its_prefixes(text, backend):
    rename = renaming("b", "c").using(backend=backend)
    expected = text.replace("<b", "<c").replace("</b", "</c")
    assert etree.tostring(rename(etree.fromstring(text)), encoding="unicode") == expected
    document = etree.fromstring("<!--first-->" + text).getroottree()
    assert etree.tostring(rename(document), encoding="unicode") == "<!--first-->" + expected


@pytest.mark.parametrize("start", ["", "<!--first-->"])
@pytest.mark.parametrize("renamed", ["p", "b", "i", "pb", "bi", "pbi"])
@pytest.mark.parametrize(
    "text",
    [
        '<p xmlns="u"><b>x<i/></b>y<i/></p>',
        '<p xmlns="u" xmlns:q="v"><q:k><b><i q:a="1"/></b></q:k><k xmlns=""><k/><b xmlns="u"/></k></p>',
    ],
)
def test_an_element_that_leaves_the_default_namespace_reads_back_so(text, renamed, start):
    expected = etree.fromstring(text)
    for node in expected.iter(*[f"{{u}}{name}" for name in renamed]):
        node.tag = etree.QName(node).localname
    rules = reduce(or_, [sg.rule(partial(losing_its_namespace, name)) for name in renamed])
    new = sg.bottomup(sg.try_(rules))(etree.fromstring(start + text))
    again = etree.fromstring(etree.tostring(new))
    assert [(node.tag, node.text, node.tail) for node in again.iter()] == [
        (node.tag, node.text, node.tail) for node in expected.iter()
    ]


def losing_its_namespace(name, a, c):
    return sg.pattern(etree._Element, "{u}" + name, a, c), sg.pattern(etree._Element, name, a, c)


def test_a_metavariable_as_the_text_of_an_element(backend):
    def sides(x):
        made = ElementTree.Element("q")
        made.text = x
        return sg.pattern(ElementTree.Element, "b", {}, [x]), made

    new = sg.alltd(sg.rule(sides)).using(backend=backend)(ElementTree.fromstring("<a>x<b>y</b>z</a>"))
    assert ElementTree.tostring(new) == b"<a>x<q>y</q>z</a>"


def test_objectified_elements_are_entered(backend):
    new = renaming("b", "c").using(backend=backend)(objectify.fromstring("<r><a>1</a><b>3</b></r>"))
    assert new.a + new.c == 4


def test_a_list_in_place_of_an_element_is_spliced(backend):
    unwrap = sg.alltd(sg.rule(lambda c: (sg.pattern(etree._Element, "b", content=c), c)))
    new = unwrap.using(backend=backend)(etree.fromstring("<r>a<b>x<i/></b><b/>z</r>"))
    assert etree.tostring(new) == b"<r>ax<i/>z</r>"


def test_a_keyword_gets_the_space_that_its_new_operand_needs(backend):
    rules = sg.rule(lambda: (cst.Return(), cst.Return(cst.Name("None"))))
    rules |= sg.rule(lambda x: (cst.List([cst.Element(x)]), x))
    assert sg.alltd(rules).using(backend=backend)(cst.parse_module("return\nreturn[a]\n")).code == (
        "return None\nreturn a\n"
    )


@pytest.mark.parametrize("dialect", [None, "sqlite", "postgres"])
def test_a_query_is_matched_whatever_its_dialect_adds(dialect, backend):
    rules = sg.rule(lambda x: (exp.Count(this=x), exp.Sum(this=x)))
    rules |= sg.rule(lambda x: (exp.Div(this=x, expression=exp.Literal.number(1)), x))
    rules |= sg.rule(lambda x, xs: (exp.Coalesce(this=x, expressions=[*xs]), x))
    query = sqlglot.parse_one("SELECT COUNT(a / 1), COALESCE(b), COALESCE(c, 1, 2)", dialect)
    assert sg.innermost(rules).using(backend=backend)(query).sql() == "SELECT SUM(a), b, c"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("y = int(a\n  + b)", "y = (a\n  + b)"),
        ("y = int(a.b()\n  .c())", "y = (a.b()\n  .c())"),
        ("y = int(i for i in z)", "y = (i for i in z)"),
        ("y = int(f(a,\n  b)[\n0])", "y = f(a,\n  b)[\n0]"),
        ("y = int([a,\n  b])", "y = [a,\n  b]"),
    ],
)
def test_what_leaves_its_brackets_gets_those_that_it_needs(before, after, backend):
    unwrap = sg.rule(lambda x: (cst.Call(cst.Name("int"), [cst.Arg(x)]), x))
    assert sg.alltd(unwrap).using(backend=backend)(cst.parse_module(before)).code == after


def wrapped(value):
    return cst.Call(cst.Name("w"), [cst.Arg(value)])


@pytest.mark.parametrize("value", ["'one'\n'two'", "a\n- b", "f\n(a)", "i for i in z"])
@pytest.mark.parametrize(
    ("sides", "text"),
    [
        (lambda t, x: (cst.Assign([t], wrapped(x)), cst.Assign([t], x)), "y = {}"),
        (lambda x: (cst.Return(wrapped(x)), cst.Return(x)), "return {}"),
        (lambda x: (cst.Expr(wrapped(x)), cst.Expr(x)), "{}"),
        (lambda x, b: (cst.If(wrapped(x), b), cst.If(x, b)), "if {}: pass"),
        (lambda x: (cst.From(wrapped(x)), cst.From(x)), "raise e from {}"),
        (lambda x: (cst.WithItem(wrapped(x)), cst.WithItem(x)), "with {}: pass"),
        (lambda x: (cst.Annotation(wrapped(x)), cst.Annotation(x)), "def f() -> {}: pass"),
        (lambda x, n: (sg.named(n, cst.Assert(wrapped(x))), sg.replace(n, test=x)), "assert {}"),
        (lambda x: (cst.Expr(wrapped(x)), cst.Expr(copy(x))), "{}"),
    ],
)
def test_an_expression_in_a_new_statement_gets_the_brackets_that_it_needs(sides, text, value):
    new = sg.alltd(sg.rule(sides))(cst.parse_module(text.format(f"w({value})")))
    assert new.code == text.format(f"({value})")


@pytest.mark.parametrize(
    "text",
    ["u = {}in b", "[{}for a in b]", "with {}as b: pass", "raise {}from b", "[a for a in {}if a]", "{}and b"],
)
def test_a_keyword_that_touched_a_bracket_gets_a_space(text):
    new = sg.alltd(sg.rule(lambda x: (wrapped(x), x)))(cst.parse_module(text.format("w(a)")))
    assert new.code == text.format("a ")


def test_parentheses_are_removed_on_request(backend):
    bare = sg.rule(lambda n: (sg.named(n, sg.pattern(cst.Name, "a")), sg.replace(n, lpar=[], rpar=[])))
    assert sg.alltd(bare).using(backend=backend)(cst.parse_module("x = ((a)) + (b)")).code == "x = a + (b)"


def index(value):
    return cst.SubscriptElement(cst.Index(value))


def subscript(*elements):
    return cst.Subscript(cst.Name("m"), elements)


ZERO = cst.Integer("0")


@pytest.mark.parametrize(
    ("sides", "before", "after"),
    [
        (lambda x: (subscript(index(x), index(ZERO)), subscript(index(x))), "m[i, 0]", "m[i]"),
        (lambda x: (subscript(x, index(ZERO)), subscript(x)), "m[i, 0,]", "m[i]"),
        (lambda x: (subscript(index(x)), x), "m[i], m[i,]", "i, m[i,]"),
        (lambda: (cst.Name("i"), ZERO), "m[i,]", "m[0,]"),
        (lambda x: (cst.IfExp(ZERO, x, x), x), "m[i] if 0 else m[i,]", "m[i] if 0 else m[i,]"),
        (lambda x: (cst.IfExp(ZERO, x, x), x), "m[i,j] if 0 else m[i, j,]", "m[i,j]"),
        (lambda x: (cst.IfExp(ZERO, x, x), x), 'f"{a=}" if 0 else f"{a =}"', 'f"{a=}" if 0 else f"{a =}"'),
        (lambda: (cst.Name("s"), cst.Set([cst.Element(ZERO)])), 'f"{s}{s | t}"', 'f"{ {0} }{ {0} | t }"'),
        (lambda x: (cst.Arg(x, keyword=cst.Name("k")), cst.Arg(x)), "f(k=1)", "f(1)"),
        (lambda x: (wrapped(x), subscript(index(x))), "w(i,)", "m[i]"),
        (
            lambda x: (cst.Tuple([cst.Element(x), cst.Element(ZERO)]), subscript(index(x))),
            "y = i, 0",
            "y = m[i]",
        ),
        (lambda: (cst.Equal(), cst.Is()), "a==b", "a is b"),
        (lambda: (cst.Name("a"), cst.Attribute(cst.Name("o"), cst.Name("a"))), "y = (a)", "y = (o.a)"),
        (lambda x: (cst.Call(cst.Name("f"), [cst.Arg(x)]), cst.Attribute(x, cst.Name("f"))), "(f)(a)", "a.f"),
        (lambda: (ZERO, cst.List([cst.Element(ZERO)])), "y = (0)", "y = ([0])"),
    ],
)
def test_layout_that_has_a_meaning(sides, before, after, backend):
    assert sg.alltd(sg.rule(sides)).using(backend=backend)(cst.parse_module(before)).code == after


@pytest.mark.parametrize("start", ["", "<!DOCTYPE p>\n", "<!--note-->"])
def test_a_new_root_has_a_document_of_its_own(start, backend):
    old = etree.fromstring(start + '<p xmlns:q="u"><b/></p>')
    new = sg.alltd(renaming("b", "s")).using(backend=backend)(old)
    assert etree.tostring(new.getroottree(), encoding="unicode") == start + '<p xmlns:q="u"><s/></p>'
    assert (len(new.xpath("//s")), len(new.xpath("//b")), len(old.xpath("//b"))) == (1, 0, 1)


def test_a_comment_is_kept_once_and_a_word_gets_its_space(backend):
    def call(*values):
        return cst.Call(cst.Name("f"), [cst.Arg(value) for value in values])

    rules = sg.rule(lambda x: (call(x), call(x, ZERO))) | sg.rule(lambda x: (cst.List([cst.Element(x)]), x))
    new = sg.alltd(rules).using(backend=backend)(cst.parse_module("f(a,  # why\n)\nnot[a]"))
    assert new.code == "f(a,  # why\n0)\nnot a"


def test_names_that_only_html_allows(backend):
    rule = sg.rule(lambda n: (sg.named(n, sg.pattern(etree._Element, "b")), sg.replace(n, tag="i")))
    old = html.fromstring('<div @click="go"><o:p><b xml:lang="en">x</b></o:p></div>')
    new = sg.alltd(rule).using(backend=backend)(old)
    assert html.tostring(new) == html.tostring(old).replace(b"<b", b"<i").replace(b"/b>", b"/i>")
