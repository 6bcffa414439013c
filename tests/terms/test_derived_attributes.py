"""A rebuild derives afresh what the class derives, keeps what was set later, and leaves the input alone."""

from collections import defaultdict
from dataclasses import dataclass, field

import attrs
import pytest
from pydantic import BaseModel, PrivateAttr, model_validator

import stratagem as sg
from stratagem import generic


def fill(scope):
    for place, name in enumerate(scope.names):
        scope.index[name].append(place)
        scope.size += 1


@dataclass
class Scope:
    names: list
    index: dict = field(init=False, default_factory=lambda: defaultdict(list))
    size: int = field(init=False, default=0)
    notes: list = field(init=False, default_factory=list)
    line: int = field(init=False, default=0)
    __post_init__ = fill


@attrs.define
class DefinedScope:
    names: list
    index: dict = attrs.field(init=False, factory=lambda: defaultdict(list))
    size: int = attrs.field(init=False, default=0)
    notes: list = attrs.field(init=False, factory=list)
    line: int = attrs.field(init=False, default=0)
    __attrs_post_init__ = fill


@pytest.mark.parametrize("kind", [Scope, DefinedScope])
@pytest.mark.parametrize("names", [["b", "c"], []])
def test_what_the_class_adds_to_starts_afresh(kind, names, backend):
    old = kind(["a"])
    old.notes, old.line = ["later"], 7
    new = sg.alltd(sg.rule(lambda: (["a"], names))).using(backend=backend)(old)
    assert (new.index, new.size, new.notes, new.line) == (kind(names).index, len(names), ["later"], 7)
    assert (old.index, old.size) == ({"a": [0]}, 1)


@attrs.frozen
class Line:
    count: int
    _total: int = attrs.field(
        init=False, default=attrs.Factory(lambda line: line.count * 10, takes_self=True)
    )


class Hooked(BaseModel):
    count: int
    _total: int = PrivateAttr()
    _note: str = ""

    def model_post_init(self, _):
        self._total = self.count * 10


class Validated(BaseModel):
    count: int
    _total: int = 0
    _note: str = ""

    @model_validator(mode="after")
    def add_up(self):
        self._total = self.count * 10
        return self


@pytest.mark.parametrize("kind", [Line, Hooked, Validated])
def test_a_derived_attribute_follows_the_fields(kind, backend):
    old = kind(count=1)
    if kind is not Line:
        old._note = "later"
    new = sg.alltd(sg.rule(lambda: (1, 2))).using(backend=backend)(old)
    assert (new._total, old._total, getattr(new, "_note", "later")) == (20, 10, "later")


@dataclass
class Item:
    section: str = ""


def label(section):
    for item in section.items:
        item.section = section.title
    return section


@dataclass
class Section:
    title: str
    items: list
    __post_init__ = label


class Chapter(BaseModel):
    title: str
    items: list
    labelled = model_validator(mode="after")(label)


@pytest.mark.parametrize("kind", [Section, Chapter])
def test_a_constructor_writes_to_copies_of_its_children(kind, backend):
    old = kind(title="old", items=[Item()])
    for sides in (
        lambda n: (sg.named(n, sg.pattern(kind)), sg.replace(n, title="new")),
        lambda items: (sg.pattern(kind, items=items), sg.pattern(kind, title="new", items=items)),
    ):
        assert (sg.rule(sides).using(backend=backend)(old).items, old.items) == ([Item("new")], [Item("old")])
    sg.one(sg.rule(lambda: ("old", "new"))).using(backend=backend)(old)
    assert old.items == [Item("old")]


def test_an_argument_that_is_held_under_a_private_name(backend):
    class Node:
        __match_args__ = ("held",)

        def __init__(self, held, tag="plain"):
            self.held, self._tag = held, tag

    rule = sg.rule(lambda: (1, 2)) | sg.rule(lambda: (sg.pattern(Node, 0), 0))
    assert vars(sg.alltd(rule).using(backend=backend)(Node(1, "bold"))) == {"held": 2, "_tag": "bold"}


def test_an_argument_that_is_held_under_another_name(backend):
    class Round:
        __match_args__ = ("held",)

        def __init__(self, held, digits=2):
            self.held, self._places = held, digits

    rule = sg.rule(lambda: (1, 2)) | sg.rule(lambda: (sg.pattern(Round, 0), 0))
    assert vars(sg.alltd(rule).using(backend=backend)(Round(1, 9))) == {"held": 2, "_places": 9}


class Attributed(dict):
    def __init__(self, **items):
        super().__init__(**items)
        self.__dict__ = self


def test_a_dict_whose_items_are_its_attributes(backend):
    old = Attributed(a=1)
    for strategy in (
        sg.alltd(sg.rule(lambda: (1, 2))),
        sg.rule(lambda n: (n, sg.replace(n, a=2))),
        sg.rule(lambda rest: (Attributed(a=1, **rest), Attributed(a=2, **rest))),
    ):
        assert (strategy.using(backend=backend)(old).a, old.a) == (2, 1)


def test_a_constructor_that_would_convert_again_is_refused(backend):
    class Length:
        __match_args__ = ("metres", "label")

        def __init__(self, metres, label, scale=1):
            self.metres, self.label, self.scale = metres * scale, label, scale

    def relabelled(length):
        rule = sg.rule(lambda n: (sg.named(n, sg.pattern(Length)), sg.replace(n, label="b")))
        return rule.using(backend=backend)(length)

    assert relabelled(Length(5, "a")).metres == 5
    with pytest.raises(
        sg.StratagemError, match=r'convert `metres` again.*register\(Length, "metres", "label"\)'
    ):
        relabelled(Length(5, "a", scale=1000))
    generic.register(Length, "metres", "label")
    assert vars(relabelled(Length(5, "a", scale=1000))) == {"metres": 5000, "label": "b", "scale": 1000}


def test_a_constructor_may_put_its_arguments_in_order(backend):
    class Span:
        __match_args__ = ("low", "high")

        def __init__(self, low, high):
            self.low, self.high = sorted([low, high])

    rule = sg.rule(lambda n: (sg.named(n, sg.pattern(Span)), sg.replace(n, low=9)))
    assert vars(rule.using(backend=backend)(Span(1, 2))) == {"low": 2, "high": 9}


def test_what_depends_on_an_argument_that_is_not_kept_is_refused(backend):
    class Square:
        __match_args__ = ("side",)

        def __init__(self, side, scale=1):
            self.side, self.area = side, side * side * scale

    grow = sg.rule(lambda n: (sg.named(n, sg.pattern(Square)), sg.replace(n, side=3))).using(backend=backend)
    assert grow(Square(2)).area == 9
    with pytest.raises(sg.StratagemError, match="`area` may depend on `scale`, which is not known"):
        grow(Square(2, scale=5))


def test_a_validator_that_adds_to_a_list_leaves_the_input_alone(backend):
    class Logged(BaseModel):
        log: list[int]
        n: int = 0

        @model_validator(mode="after")
        def note(self):
            self.log.append(self.n)
            return self

    old = Logged(log=[])
    new = sg.rule(lambda: (sg.pattern(Logged, n=0), sg.pattern(Logged, n=7))).using(backend=backend)(old)
    assert (old.log, new.log) == ([0], [0, 7])


@dataclass
class Placed:
    left: object
    right: object
    line: int = field(default=0, init=False, compare=False)
    _cache: object = field(default=None, init=False, compare=False)
    kind: str = field(init=False, compare=False, repr=False)


@attrs.define
class PlacedByAttrs:
    left: object
    right: object
    line: int = attrs.field(default=0, init=False, eq=False)
    _cache: object = attrs.field(default=None, init=False, eq=False)
    kind: str = attrs.field(init=False, eq=False, repr=False)


@pytest.mark.parametrize("kind", [Placed, PlacedByAttrs])
@pytest.mark.parametrize("traversal", [sg.alltd, sg.innermost])
def test_a_rule_keeps_a_field_that_the_program_has_set(kind, traversal, backend):
    old = kind(1, 0)
    old.line, old._cache = 7, "stale"
    (new,) = traversal(sg.rule(lambda x: (kind(x, 0), kind(x, 2)))).using(backend=backend)([old])
    assert (new.right, new.line, new._cache) == (2, 7, None)
