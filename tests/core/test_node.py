import pickle

import pytest

from stratagem.core.node import Generated, GeneratedName
from stratagem.core.patterns import Var
from stratagem.core.strategies import Fail, Id, Where


def marked():
    return Where(Id()).generated_as(Generated.LEFT_SIDE_CHECK)


def test_the_mark_is_no_part_of_equality():
    assert marked() == Where(Id())
    assert hash(marked()) == hash(Where(Id()))
    assert Where(Id()).generated is None


@pytest.mark.parametrize(
    "copy",
    [
        lambda node: node.map(lambda _: Fail()),
        lambda node: node.replace(body=Fail()),
        lambda node: node.without_spellings(),
        lambda node: pickle.loads(pickle.dumps(node)),
    ],
)
def test_a_copy_keeps_the_mark(copy):
    assert copy(marked()).generated is Generated.LEFT_SIDE_CHECK
    assert copy(Where(Id())).generated is None


def test_a_generated_name_stays_so_in_a_pickle():
    variable = pickle.loads(pickle.dumps(Var(GeneratedName("_part0'"))))
    assert variable == Var("_part0'")
    assert isinstance(variable.name, GeneratedName)
