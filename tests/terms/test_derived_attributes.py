"""A rebuild derives afresh what the class derives, keeps what was set later, and leaves the input alone."""

from collections import defaultdict
from dataclasses import dataclass, field

import attrs
import pytest
from pydantic import BaseModel, PrivateAttr, model_validator

import stratagem as sg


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
