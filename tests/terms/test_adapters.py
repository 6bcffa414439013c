import ast
import copy
import sys
from collections import OrderedDict
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar
from xml.etree import ElementTree

import attrs
import pytest
import sympy
from hypothesis import strategies as st
from pydantic import BaseModel, Field, PrivateAttr

import stratagem as sg
from stratagem import generic, testing

T = TypeVar("T")
INCREMENT = sg.loads("").strategy("bottomup(try(inc))")


@dataclass
class Plain:
    left: object
    right: object


@dataclass(frozen=True, slots=True)
class Slotted:
    left: object
    right: object


@dataclass(frozen=True, kw_only=True)
class Keyed(Generic[T]):
    left: T
    right: T


@dataclass
class Base:
    left: object


@dataclass
class Derived(Base):
    right: object


class Pair(NamedTuple):
    left: object
    right: object


@attrs.frozen(cache_hash=True)
class Attributed:
    left: object
    _right: object


class Model(BaseModel):
    left: object
    right: object = Field(alias="other")


class Listed:
    def __init__(self, left, right):
        self.left, self.right = left, right


class Labelled:
    def __init__(self, label, items):
        self.label, self.items = label, items


generic.register(Listed, "left", "right")
generic.register(
    Labelled,
    children=lambda n: n.items,
    rebuild=lambda n, new: Labelled(n.label, new),
    label=lambda n: n.label,
)

PAIRS = {
    "dataclass": Plain,
    "slots": Slotted,
    "keyword-only": lambda a, b: Keyed(left=a, right=b),
    "inherited": Derived,
    "NamedTuple": Pair,
    "attrs": Attributed,
    "pydantic": lambda a, b: Model(left=a, other=b),
    "tuple": lambda a, b: (a, b),
    "list": lambda a, b: [a, b],
    "dict": lambda a, b: {"z": a, "y": b},
    "OrderedDict": lambda a, b: OrderedDict(z=a, y=b),
    "fields": Listed,
    "functions": lambda a, b: Labelled("op", [a, b]),
}
pairs = pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)


def element(tag, text, children, tail):
    made = ElementTree.Element(tag, {"k": tag})
    made.text, made.tail = text, tail
    made.extend(map(copy.copy, children))
    return made


def nested(leaves, pair):
    return st.recursive(leaves, lambda parts: st.builds(lambda a, b: pair(a, b), parts, parts), max_leaves=5)


texts = st.sampled_from([None, "a", "b"])
OBJECTS = {name: nested(st.integers(0, 3), pair) for name, pair in PAIRS.items()} | {
    "ast": nested(st.sampled_from(["1", "x", "f(y, k=2)"]), "({} + {})".format).map(ast.parse),
    "ElementTree": st.recursive(
        st.builds(element, st.just("i"), texts, st.just([]), texts),
        lambda parts: st.builds(element, st.just("p"), texts, st.lists(parts, max_size=2), texts),
        max_leaves=4,
    ),
    "SymPy": nested(
        st.sampled_from([*sympy.symbols("a b"), sympy.Integer(2)]), lambda a, b: sympy.sin(a) ** b
    ),
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_the_laws_of_the_interface(kind):
    testing.check_adapter(OBJECTS[kind], examples=30)


@pairs
def test_a_traversal_copies_what_changes_and_nothing_else(pair, backend):
    kept = pair("a", None)
    term = pair(kept, pair(1, True))
    result = INCREMENT.using(backend=backend)(term)
    assert generic.equal(result, pair(pair("a", None), pair(2, True)))
    assert generic.equal(term, pair(pair("a", None), pair(1, True)))
    assert generic.children(result)[0] is kept
    assert INCREMENT.using(backend=backend)(kept) is kept


@pairs
@pytest.mark.parametrize("traversal", [sg.innermost, sg.oncetd, sg.somebu, sg.anywhere])
def test_rules_match_and_build(pair, traversal, backend):
    unit = sg.rule(lambda x: (pair(x, 0), pair("zero", x)))
    result = traversal(unit).using(backend=backend)(pair(pair(5, 0), 0.0))
    assert generic.equal(result, pair(pair("zero", 5), 0.0))


@pairs
def test_depth_is_no_problem(pair):
    term = 0
    for _ in range(20_000):
        term = pair(term, "x")
    for strategy in (INCREMENT, sg.innermost(sg.rule(lambda: (0, 1)))):
        assert generic.subterm(strategy(term), [0] * 20_000) == 1


@dataclass
class Rich:
    value: object
    line: int = field(default=0, compare=False)
    note: str = field(default="", init=False)
    doubled: object = field(init=False)

    def __post_init__(self):
        self.doubled = self.value * 2

    @cached_property
    def text(self):
        return str(self.value)


@dataclass
class Seeded:
    value: object
    seed: InitVar[int]

    def __post_init__(self, seed):
        self.grown = seed


class Private(BaseModel):
    value: object
    _secret: str = PrivateAttr("")


def test_a_rebuilt_object_keeps_its_other_fields_and_derives_afresh(backend):
    rich, private, plain = Rich(1, line=9), Private(value=1), Plain(1, None)
    rich.note = rich.text + "!"
    private._secret = plain.extra = "kept"
    rich, seeded, private, plain = INCREMENT.using(backend=backend)([rich, Seeded(1, 5), private, plain])
    assert (rich.value, rich.line, rich.note, rich.doubled, rich.text) == (2, 9, "1!", 4, "2")
    assert (seeded.value, seeded.grown, private._secret, plain.extra) == (2, 5, "kept", "kept")
    assert hash(INCREMENT(hashed := Attributed(1, 1))) != hash(hashed)


def test_a_dict_keeps_its_order_and_patterns_ignore_it(backend):
    assert list(INCREMENT.using(backend=backend)({"b": 1, "a": 2}).items()) == [("b", 2), ("a", 3)]
    subtract = sg.rule(lambda x, y: ({"op": "-", "l": x, "r": y}, (x, y))).using(backend=backend)
    assert subtract({"r": 2, "op": "-", "l": 1}) == (1, 2)


def test_a_leaf_need_not_be_hashable(backend):
    rule = sg.rule(lambda x: (Plain({1}, x), x)).using(backend=backend)
    assert list(sg.anywhere(rule).results([Plain({2}, 0), Plain({1}, None)])) == [[Plain({2}, 0), None]]


@pytest.mark.parametrize("traversal", [sg.innermost, lambda s: sg.bottomup(sg.try_(s)), sg.reachable])
def test_an_object_that_contains_itself(traversal, backend, monkeypatch):
    monkeypatch.setattr("stratagem.base.stack.DEPTH_LIMIT", 50_000)
    loop = Plain(0, [])
    loop.right.append(loop)
    with pytest.raises(sg.StratagemError, match=r"this (Plain|list) contains itself"):
        traversal(sg.rule(lambda: (0, 1))).using(backend=backend)(loop)


def test_a_shared_object_with_many_paths_is_seen_once(work_limit):
    term = other = 0
    for _ in range(60):
        term, other = Slotted(term, term), Slotted(other, other)
    assert generic.equal(term, other)
    with work_limit(500_000):
        assert generic.size(sg.innermost(sg.rule(lambda: (0, 1)))(term)) == 2**61 - 1


def test_ast_positions_are_kept_and_ignored(backend):
    def subtraction(a, b):
        return ast.BinOp(a, ast.Sub(), b)

    cancel = sg.rule(lambda x: (subtraction(x, x), ast.Call(ast.Name("zero"), [ast.Constant(0)])))
    tree = ast.parse("a = 1\n\nb = [a + 2, f(a) - f(a)]")
    result = sg.innermost(cancel).using(backend=backend)(tree)
    assert ast.unparse(result) == "a = 1\nb = [a + 2, zero(0)]"
    assert result.body[0] is tree.body[0]
    assert [(node.lineno, node.col_offset) for node in result.body[1].value.elts] == [(3, 5), (3, 12)]
    assert compile(result, "<test>", "exec").co_names == ("a", "zero", "b")


def test_replacing_an_element_keeps_the_text_after_it(backend):
    @sg.rule
    def strong(attributes, content):
        return tuple(sg.pattern(ElementTree.Element, tag, attributes, content) for tag in ("b", "strong"))

    text = '<p>one <b id="1">two</b> three <i>four</i></p>'
    root = ElementTree.fromstring(text)
    result = sg.topdown(sg.try_(strong)).using(backend=backend)(root)
    assert (
        ElementTree.tostring(result, "unicode") == '<p>one <strong id="1">two</strong> three <i>four</i></p>'
    )
    assert ElementTree.tostring(root, "unicode") == text
    assert result[1] is root[1]


def test_sympy_matches_its_own_forms_and_is_not_evaluated(backend):
    a, b = sympy.symbols("a b")
    predecessor = sg.rule(lambda x: (x - 1, sympy.Function("pred")(x)))
    pythagoras = sg.rule(lambda x: (sympy.sin(x) ** 2 + sympy.cos(x) ** 2, 1))
    simplify = sg.innermost(predecessor | pythagoras).using(backend=backend)
    assert str(simplify(sympy.exp(a - 1))) == "exp(pred(a))"
    result = simplify(sympy.log(sympy.sin(a * b) ** 2 + sympy.cos(a * b) ** 2))
    assert (result.func, result.args) == (sympy.log, (sympy.S.One,))


def test_a_class_may_be_registered_after_it_was_met():
    class Late:
        def __init__(self, value):
            self.value = value

    assert INCREMENT(Late(1)).value == 1
    generic.register(Late, "value")
    assert INCREMENT(Late(1)).value == 2


def test_recursion_in_a_users_function_is_still_the_users_own():
    def endless(term):
        return repr(Endless())

    class Endless:
        def __repr__(self):
            return repr(self)

    with pytest.raises(RecursionError):
        sg.topdown(sg.lift(endless))([1])
    nesting = sg.lift(lambda term: nesting(term))
    with pytest.raises(RecursionError):
        nesting(1)
    assert sys.getrecursionlimit() < 100_000
