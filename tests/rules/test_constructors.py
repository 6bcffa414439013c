"""A constructor in a rule says what its call says: no more for a default, and no less for what is no child."""

import ast
import gc
import pickle
import uuid
from collections import deque
from dataclasses import InitVar, dataclass, field
from functools import partial
from itertools import count
from typing import Annotated, Any, NamedTuple

import attrs
import lark
import msgspec
import pytest
import sqlglot
from pydantic import AfterValidator, BaseModel, Field, field_validator
from sqlglot import exp

import stratagem as sg


@dataclass
class Plain:
    a: object
    b: object
    unit: str = "m"


@attrs.define
class Defined:
    a: object
    b: object
    unit: str = "m"


class Named(NamedTuple):
    a: object
    b: object
    unit: str = "m"


class Model(BaseModel, extra="allow"):
    a: Any
    b: Any
    unit: str = "m"


class Struct(msgspec.Struct):
    a: object
    b: object
    unit: str = "m"


class Matched:
    __match_args__ = ("a", "b", "unit")

    def __init__(self, a, b, unit="m"):
        self.a, self.b, self.unit = a, b, unit


KINDS = [Plain, Defined, Named, Model, Struct, Matched]


def fields(value):
    return value.a, value.b, value.unit


@pytest.mark.parametrize("left", [sg.pattern, sg.instance])
@pytest.mark.parametrize("kind", KINDS)
def test_a_default_is_left_out_unless_it_is_written(kind, left, backend):
    def made(a, b):
        return kind(a=a, b=b)

    constant = kind(a=0, b=0)
    expected = {
        lambda x, y: (left(kind, x, y), kind(a=y, b=x)): (2, 1, "km"),
        lambda x, y: (left(kind, x, y), made(y, x)): (2, 1, "km"),
        lambda x, y: (left(kind, x, y), sg.pattern(kind, y, x)): (2, 1, "km"),
        lambda x, y: (left(kind, x, y), kind(a=y, b=x, unit="m")): (2, 1, "m"),
        lambda x, y: (left(kind, x, y), kind(**{"a": y, "b": x, "unit": "m"})): (2, 1, "m"),  # noqa: PIE804
        lambda x, y: (left(kind, x, y, "km"), kind(a=y, b=x)): (2, 1, "m"),
        lambda: (left(kind), constant): (0, 0, "m"),
    }
    if kind is not Model:
        expected[lambda x, y: (left(kind, x, y), kind(y, x))] = (2, 1, "km")
        expected[lambda x, y: (left(kind, x, y), kind(y, x, "m"))] = (2, 1, "m")
    found = [fields(sg.rule(sides).using(backend=backend)(kind(a=1, b=2, unit="km"))) for sides in expected]
    assert found == list(expected.values())


@pytest.mark.parametrize("kind", [Plain, Named, Struct])
def test_what_the_collector_calls_is_not_taken_for_the_rule(kind):
    thresholds = gc.get_threshold()
    gc.callbacks.append(lambda phase, details: None)
    gc.set_threshold(1, 1_000_000, 1_000_000)
    try:
        rule = sg.rule(lambda x, y: (sg.pattern(kind, x, y), kind(y, x, "m")))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.pop()
    assert fields(rule(kind(1, 2, "km"))) == (2, 1, "m")


@pytest.mark.parametrize("left", [sg.pattern, sg.instance])
def test_a_deferred_right_side_keeps_only_what_both_leave_out(left, backend):
    old = Plain([1, 2], 0, "km")
    keeps = sg.rule(lambda xs: (left(Plain, [*xs], 0), Plain([*xs][::-1], 0)))
    assert keeps.using(backend=backend)(old) == Plain([2, 1], 0, "km")
    resets = sg.rule(lambda xs: (left(Plain, [*xs], unit="km"), Plain([*xs][::-1], 0)))
    assert resets.using(backend=backend)(old) == Plain([2, 1], 0)


def test_a_deferred_right_side_pairs_objects_as_any_other_does(backend):
    plain = partial(sg.pattern, Plain)
    km, cm, mm = Plain(1, 2, "km"), Plain(3, 4, "cm"), Plain(5, 6, "mm")
    for sides, old, new in [
        (lambda x, y, r: ([plain(x, y), *r], [Plain(x, y), *[*r][::-1]]), [km, cm, mm], [km, mm, cm]),
        (lambda x, y, r: ((*r, plain(x, y)), (Plain(x, y), len([*r]))), (cm, km), (km, 1)),
        (lambda x, y, r: ([plain(x, y), *r], [Plain(x, y), *r][::-1]), [km, cm], [cm, km]),
        (lambda x, y, r: ([plain(x, y), *r], [*r, Plain(x, y)][:2]), [km, cm, mm], [cm, mm]),
        (
            lambda x, y, r: ({"k": plain(x, y), **r}, {"n": len({**r}), "k": Plain(x, y)}),
            {"k": km},
            {"n": 0, "k": km},
        ),
        (
            lambda x, y, r: ([plain(x, 2), plain(y, 4), *r], [Plain(y, 4), Plain(x, 2), len([*r])]),
            [km, cm],
            [cm, km, 0],
        ),
    ]:
        assert sg.rule(sides).using(backend=backend)(old) == new


def without_none(self, *_):
    self.items = self.items or []


@dataclass
class Filled:
    name: str
    items: Any = None
    __post_init__ = without_none


@attrs.define
class Converted:
    name: str
    items: Any = attrs.field(default=None, converter=lambda items: items or [])


class FilledStruct(msgspec.Struct):
    name: str
    items: Any = None
    __post_init__ = without_none


class FilledModel(BaseModel):
    name: str
    items: Any = None

    def model_post_init(self, _):
        without_none(self)


class FilledByHand:
    __match_args__ = ("name", "items")

    def __init__(self, name, items=None):
        self.name, self.items = name, items or []


@pytest.mark.parametrize("kind", [Filled, Converted, FilledStruct, FilledModel, FilledByHand])
def test_a_default_that_the_constructor_converts_is_still_left_out(kind, backend):
    def items(right):
        rule = sg.rule(lambda: (sg.pattern(kind, "a"), right()))
        return rule.using(backend=backend)(kind(name="a", items=[5])).items

    def set_afterwards():
        made = kind(name="b")
        made.items = [1]
        return made

    assert items(lambda: kind(name="b")) == [5]
    assert items(lambda: kind(name="b", items=[])) == []
    assert items(set_afterwards) == [1]


@attrs.define
class Split:
    held: object
    value: Any = attrs.field(default="1", converter=lambda text: text.split(","))


@attrs.define
class Scaled:
    held: object
    value: Any = attrs.field(default="1", converter=lambda text: text * 2)


class ScaledModel(BaseModel):
    held: Any
    value: Annotated[str, AfterValidator(lambda text: text * 2)] = Field("1", validate_default=True)


@pytest.mark.parametrize("kind", [Split, Scaled, ScaledModel])
def test_a_default_that_cannot_be_converted_twice_is_still_left_out(kind, backend):
    rule = sg.rule(
        lambda x, y: ([sg.pattern(kind, x), sg.pattern(kind, y)], [kind(held=x), kind(held=y)])
    ).using(backend=backend)
    old = [kind(held=1, value="2,3"), kind(held=4, value="5")]
    assert rule(old) == old
    assert sg.rule(lambda x: ([x], kind(held=x))).using(backend=backend)([7]) == kind(held=7)


@pytest.mark.parametrize("convert", [lambda text: text * 2, lambda text: text.split(",")])
def test_a_converted_constant_does_not_reset_another_field(convert, backend):
    @attrs.define
    class Job:
        held: object
        value: Any = attrs.field(converter=convert)
        unit: str = "m"

    rule = sg.rule(lambda x: (sg.pattern(Job, x), Job([x], "z"))).using(backend=backend)
    assert rule(Job(1, "b", "km")) == Job([1], "z", "km")


def test_the_trees_of_libraries_keep_what_a_constructor_is_not_given(backend):
    lower = sg.rule(
        lambda x, y: (
            sg.pattern(exp.Ordered, this=exp.Add(this=x, expression=y)),
            exp.Ordered(this=exp.Add(this=y, expression=x), nulls_first=False),
        )
    )
    query = sqlglot.parse_one("SELECT 1 ORDER BY a + b DESC")
    assert sg.oncetd(lower).using(backend=backend)(query).sql() == "SELECT 1 ORDER BY b + a DESC"
    rename = sg.rule(lambda: (sg.pattern(ast.Name, "a"), ast.Name("b")))
    assert ast.dump(sg.alltd(rename).using(backend=backend)(ast.parse("a = a"))) == ast.dump(
        ast.parse("b = b")
    )
    bare = sg.rule(lambda f: (sg.pattern(ast.Call, f), ast.Call(f, [], [])))
    assert ast.unparse(sg.alltd(bare).using(backend=backend)(ast.parse("f(1, k=2)"))) == "f()"


@attrs.frozen
class Price:
    item: object
    cents: int = attrs.field(converter=lambda euros: euros * 100)


class Charge(BaseModel):
    item: Any
    cents: int

    @field_validator("cents")
    @classmethod
    def in_cents(cls, euros):
        return euros * 100


@dataclass
class Fee:
    item: object
    cents: int

    def __post_init__(self):
        self.cents *= 100


@pytest.mark.parametrize("kind", [Price, Charge, Fee])
def test_a_constant_is_converted_once(kind, backend):
    rule = sg.rule(lambda x: (("buy", x), kind(item=x, cents=3))).using(backend=backend)
    assert [rule(("buy", "tea")).cents for _ in range(2)] == [300, 300]
    assert sg.rule(lambda x: (kind(item=x, cents=3), x)).using(backend=backend)(kind(item=1, cents=3)) == 1


def test_a_list_is_extended_once(backend):
    @dataclass
    class Block:
        steps: list

        def __post_init__(self):
            self.steps.append("end")

    assert sg.rule(lambda x: ((x,), Block([x]))).using(backend=backend)(("go",)).steps == ["go", "end"]


@dataclass(frozen=True)
class Located:
    held: object
    unit: str = "m"
    line: int = field(default=0, compare=False)
    column: int = field(default=0, compare=False)


@pytest.mark.parametrize("line", [0, 9])
def test_what_is_no_child_can_be_given_and_the_rest_is_kept(line, backend):
    rule = sg.rule(lambda x: (sg.pattern(Located, x), Located([x], line=line)))
    new = rule.using(backend=backend)(Located(1, "km", 3, 4))
    assert (new.held, new.unit, new.line, new.column) == ([1], "km", line, 4)


class Literal:
    __match_args__ = ("name",)

    def __init__(self, name, negated=False, line=0):
        self.name, self.negated, self.line = name, negated, line
        self.sign = "-" if negated else "+"


class ComparedLiteral(Literal):
    __hash__ = None

    def __eq__(self, other):
        return (self.name, self.negated) == (other.name, other.negated)


@pytest.mark.parametrize("kind", [Literal, ComparedLiteral])
def test_an_argument_that_is_not_in_match_args(kind, backend):
    def results(sides):
        rule = sg.rule(sides).using(backend=backend)
        found = [list(rule.results(kind("p", negated, 7))) for negated in (False, True)]
        return [" ".join(f"{new.sign}{new.name}{new.line}" for new in each) for each in found]

    assert results(lambda x: (kind(x, negated=True), kind(x, negated=False))) == ["", "+p7"]
    assert results(lambda x: (kind(x, False), kind(x, True))) == ["-p7", ""]
    assert results(lambda x: (kind(x, negated=True), kind(x))) == ["", "+p7"]
    assert results(lambda: (sg.pattern(kind, "p"), kind("q"))) == ["+q7", "-q7"]
    assert results(lambda: (kind("p"), kind("q"))) == ["+q7", "-q7" if kind is Literal else ""]
    assert results(lambda n: (sg.named(n, sg.pattern(kind)), sg.replace(n, negated=True))) == ["-p7", "-p7"]


def test_an_attribute_that_was_set_after_the_constructor(backend):
    class Node:
        __match_args__ = ("kids",)

        def __init__(self, kids):
            self.kids, self.size, self.line, self.notes, self._cache = kids, len(kids), 0, [], {}

    old = Node([1, 2])
    old.line, old.notes, old._cache = 7, ["a"], {"sum": 3}
    new = sg.alltd(sg.rule(lambda: ([1, 2], [1])) | sg.rule(lambda: (Node([]), 0))).using(backend=backend)(
        old
    )
    assert vars(new) == {"kids": [1], "size": 1, "line": 7, "notes": ["a"], "_cache": {}}


def test_an_extra_field_is_replaced(backend):
    old = Model(a=1, b=2, version="1")
    new = sg.rule(lambda n: (sg.named(n, sg.pattern(Model)), sg.replace(n, a=0, version="2"))).using(
        backend=backend
    )(old)
    assert (new, old.version) == (Model(a=0, b=2, version="2"), "1")


@pytest.mark.parametrize(
    "sides",
    [
        lambda x, y: (exp.Add(this=x, expression=y), exp.Sub(this=x, expresion=y)),
        lambda x: (exp.Sub(this=x, expresion=exp.Null()), x),
    ],
)
def test_a_misspelt_argument_of_sqlglot_is_refused(sides):
    with pytest.raises(sg.SourceError, match="`Sub` has no field `expresion`"):
        sg.rule(sides)


def test_a_token_keeps_its_position(backend):
    tree = lark.Lark('start: NAME+\nNAME: /\\w+/\n%ignore " "').parse("a b")
    upper = sg.rule(
        lambda v: (sg.pattern(lark.Token, "NAME", v), lark.Token("NAME", "c")), when=lambda v: v == "b"
    )
    same = sg.rule(lambda v: (sg.pattern(lark.Token, "NAME", v), sg.pattern(lark.Token, "ID", v)))
    assert [(str(t), t.column) for t in sg.alltd(upper).using(backend=backend)(tree).children] == [
        ("a", 1),
        ("c", 3),
    ]
    assert [(t.type, t.column) for t in sg.alltd(same).using(backend=backend)(tree).children] == [
        ("ID", 1),
        ("ID", 3),
    ]


SERIALS = count()


@dataclass
class Task:
    title: object
    id: int = field(default_factory=SERIALS.__next__)


class Ticket(BaseModel):
    title: Any
    id: uuid.UUID = Field(default_factory=uuid.uuid4)


class Chore(msgspec.Struct):
    title: object
    id: uuid.UUID = msgspec.field(default_factory=uuid.uuid4)


@pytest.mark.parametrize("kind", [Task, Ticket, Chore])
@pytest.mark.parametrize("by_pattern", [False, True])
def test_a_factory_runs_for_each_object(kind, by_pattern, backend):
    make = partial(sg.pattern, kind) if by_pattern else kind
    rule = sg.rule(lambda t: ({"todo": t}, make(title=t))) | sg.rule(lambda: (0, make(title="z")))
    made = sg.alltd(pickle.loads(pickle.dumps(rule))).using(backend=backend)(
        [{"todo": "a"}, {"todo": "a"}, 0, 0]
    )
    assert len({each.id for each in made}) == 4
    outer = sg.rule(lambda t: (make(title=t), make(title=make(title=t)))).using(backend=backend)(made[0])
    assert made[0].id == outer.id != outer.title.id


@dataclass
class Tagged:
    held: object
    tags: set = field(default_factory=set)


def test_results_share_no_leaf_that_can_change(backend):
    own = {"the user's"}
    for right in (
        Tagged,
        partial(sg.pattern, Tagged),
        lambda x: Tagged(x, {"a"}),
        lambda x: Tagged(x, deque()),
    ):
        rule = sg.rule(lambda x, right=right: ((x,), right(x)))
        first, second = sg.alltd(rule).using(backend=backend)([(1,), (2,)])
        assert first.tags == second.tags and first.tags is not second.tags
        assert rule.inverse()(first) == (1,)
    assert sg.rule(lambda x: ((x,), Tagged(x, own))).using(backend=backend)((1,)).tags is own


@pytest.mark.parametrize("kind", [Price, Charge])
def test_a_field_that_is_passed_on_is_not_converted_again(kind, backend):
    rule = sg.rule(lambda x: (sg.pattern(kind, item="tea", cents=x), sg.pattern(kind, item="chai", cents=x)))
    assert rule.using(backend=backend)(kind(item="tea", cents=3)) == kind(item="chai", cents=3)


def test_partners_are_found_by_constants_and_below_a_new_root(backend):
    of = partial(sg.pattern, Plain)
    swap = sg.rule(lambda: ([of(1), of(3)], [of(3), of(1)])).using(backend=backend)
    assert swap([Plain(1, 2, "km"), Plain(3, 4, "cm")]) == [Plain(3, 4, "cm"), Plain(1, 2, "km")]
    wrap = sg.rule(lambda x, y: (of(x, y), Tagged(Defined(x, y)))).using(backend=backend)
    assert wrap(Plain(1, 2, "km")) == Tagged(Defined(1, 2, "km"))


def test_a_name_that_moves_does_not_take_its_context_along(backend):
    expand = sg.rule(
        lambda n, v: (
            ast.AugAssign(sg.pattern(ast.Name, n), ast.Add(), v),
            ast.Assign([ast.Name(n, ast.Store())], ast.BinOp(ast.Name(n), ast.Add(), v)),
        )
    )
    assert ast.dump(sg.alltd(expand).using(backend=backend)(ast.parse("x += 1"))) == ast.dump(
        ast.parse("x = x + 1")
    )


@dataclass
class Scaled:
    held: object
    scale: InitVar[int] = 1
    factor: int = field(init=False, default=0)

    def __post_init__(self, scale):
        self.factor = scale


@dataclass
class Repeated:
    held: object
    times: InitVar[int] = 1
    copies: list = field(init=False)

    def __post_init__(self, times):
        self.copies = [self.held] * times


class Secretive(BaseModel):
    held: Any
    _key: int = 0


def setting(value, **attributes):
    for name, held in attributes.items():
        setattr(value, name, held)
    return value


@pytest.mark.parametrize(
    ("right", "name", "expected"),
    [
        (lambda x: Scaled(x, 1000), "factor", 1000),
        (lambda x: setting(Scaled(x), factor=9), "factor", 9),
        (lambda x: setting(Scaled(0), factor=x), "factor", 3),
        (lambda x: Repeated(x, 2), "copies", [3, 3]),
        (lambda x: setting(Secretive(held=x), _key=7), "_key", 7),
        (lambda x: setting(exp.Neg(this=x), comments=["hi"]), "comments", ["hi"]),
    ],
)
def test_what_is_set_beside_the_fields_is_not_lost(right, name, expected, backend):
    assert getattr(sg.rule(lambda x: ([x], right(x))).using(backend=backend)([3]), name) == expected


def test_a_rest_in_a_constructor_is_refused_with_the_call_to_write():
    with pytest.raises(sg.SourceError, match=r"sg.call\(lambda fields: Class\(\*\*fields\), rest\)"):
        sg.rule(lambda rest: ({"kind": "plain", **rest}, Plain(**rest)))


def test_a_default_that_needs_the_other_fields(backend):
    class Doubled(BaseModel):
        value: Any
        twice: Any = Field(default_factory=lambda fields: [fields["value"]] * 2)

    assert sg.rule(lambda x: ([x], Doubled(value=x))).using(backend=backend)([4]).twice == [4, 4]
    with pytest.raises(sg.SourceError, match="needs its `twice`"):
        sg.rule(lambda x: ([x], sg.pattern(Doubled, value=x)))


class User(BaseModel):
    user_id: Any = Field(0, alias="userId")


@pytest.mark.parametrize(
    ("sides", "slip"),
    [
        (lambda x: ([x], User(user_id=x)), "user_id"),
        (lambda: (User(userID=3), 0), "userID"),
        pytest.param(
            lambda x: (ast.Expr(x), ast.Return(val=x)),
            "val",
            marks=pytest.mark.filterwarnings("ignore::DeprecationWarning"),
        ),
    ],
)
def test_a_keyword_that_a_constructor_ignores_is_refused(sides, slip):
    with pytest.raises(sg.SourceError, match=f"`{slip}`|'{slip}'"):
        sg.rule(sides)
    assert sg.rule(lambda x: ([x], User(userId=x)))([3]).user_id == 3


def test_pydantic_knows_which_fields_were_set(backend):
    def set_by(sides, old):
        return sg.rule(sides).using(backend=backend)(old).model_fields_set - {"a", "b"}

    bare, full = Model(a=1, b=2), Model(a=1, b=2, unit="km")
    assert set_by(lambda x: (Model(a=x, b=2), Model(a=x, b=3)), bare) == set()
    assert set_by(lambda x: ([x], sg.pattern(Model, a=x, b=3)), [1]) == set()
    assert set_by(lambda x: ([x], Model(a=x, b=3, unit="m")), [1]) == {"unit"}
    assert [set_by(lambda: (sg.pattern(Model), Model(a=0, b=0)), old) for old in (bare, full)] == [
        set(),
        {"unit"},
    ]
    assert set_by(lambda n: (n, sg.replace(n, unit="m")), bare) == {"unit"}
    assert bare.model_fields_set == {"a", "b"}
