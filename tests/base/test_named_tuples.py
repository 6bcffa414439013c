"""Our `NamedTuple` makes the classes that the one in `typing` makes."""

import copy
import pickle
import typing

import pytest

from stratagem.base.named_tuples import NamedTuple


class Ours(NamedTuple):
    """A pair."""

    first: int
    second: str = "b"

    @property
    def twice(self):
        return 2 * self.first


class Theirs(typing.NamedTuple):
    """A pair."""

    first: int
    second: str = "b"

    @property
    def twice(self):
        return 2 * self.first


def matched(kind):
    match kind(1):
        case kind(first, second=second):
            return first, second


@pytest.mark.parametrize(
    "use",
    [
        lambda kind: (kind(1), kind(1, "c"), kind(second="c", first=2), kind._make([1, "c"])),
        lambda kind: (kind(1).first, kind(1).second, kind(1).twice, hash(kind(1)), kind(1)._asdict()),
        lambda kind: (kind._fields, kind._field_defaults, kind.__doc__, kind.__bases__, kind.__annotations__),
        lambda kind: repr(kind(1)._replace(second="c")).removeprefix(kind.__name__),
        lambda kind: [
            (type(one) is kind, one) for one in (pickle.loads(pickle.dumps(kind(1))), copy.copy(kind(1)))
        ],
        matched,
    ],
)
def test_they_behave_alike(use):
    assert use(Ours) == use(Theirs)


def test_mistakes_are_refused():
    with pytest.raises(TypeError, match="missing 1 required positional argument: 'first'"):
        Ours()
    with pytest.raises(TypeError, match="Ours has no fields"):
        Ours(1)._replace(third=3)
    with pytest.raises(AttributeError):
        Ours(1).first = 2
    with pytest.raises(TypeError, match="a field without a default follows one that has one"):

        class Misordered(NamedTuple):
            first: int = 1
            second: int
