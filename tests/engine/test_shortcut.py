"""From its second call on, a strategy takes a shorter way on a record. That must not show."""

import operator
import subprocess
import sys
from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg


@dataclass(frozen=True)
class Pair:
    left: object
    right: object


def half(n, _):
    if not isinstance(n, int) or n % 2:
        raise sg.Failed("odd")
    return n // 2


SEVEN = sg.term("[7]").children[0]
FUNCTIONS = [
    *[operator.add, operator.sub, operator.mul, operator.truediv],
    half,
    lambda a, b: isinstance(a, list | int),
    lambda a, b: SEVEN,
]
leaves = st.sampled_from([0, 2, 3, 1.5, True, "a", None, SEVEN, sg.term("[1]")])
pairs = st.recursive(
    st.builds(Pair, leaves, leaves), lambda parts: st.builds(Pair, parts, leaves), max_leaves=3
)


def outcome(strategy, term):
    try:
        return repr(strategy(term))
    except Exception as error:
        return type(error), len(getattr(error, "__notes__", ()))


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("is_a_guard", [False, True])
def test_a_function_is_called_as_the_interpreter_calls_it(function, is_a_guard):
    if is_a_guard:
        rule = sg.rule(lambda x, y: (Pair(x, y), "yes"), when=function)
    else:
        rule = sg.rule(lambda x, y: (Pair(x, y), sg.call(function, x, y)))
    strategy = sg.bottomup(sg.try_(rule))
    reference = strategy.using(backend="reference")

    @given(pairs)
    def check(term):
        strategy(Pair(2, 2))
        assert Pair in strategy._runner.shortcuts
        assert outcome(strategy, term) == outcome(reference, term)

    check()


def countdown(n):
    return n and countdown(n - 1)


def test_a_function_keeps_the_recursion_limit_of_its_user():
    rule = sg.rule(lambda n: (Pair(n, 0), sg.call(countdown, n)))
    assert [rule(Pair(5, 0)) for _ in range(3)] == [0, 0, 0]
    with pytest.raises(RecursionError):
        rule(Pair(100_000, 0))


def test_links_that_were_attached_later_are_found_on_the_short_way():
    """In a process of its own, since any class with spare attributes makes every run look for links."""
    script = """
from dataclasses import dataclass
import stratagem as sg

@dataclass
class Node:
    left: object
    right: object

strategy = sg.alltd(sg.rule(lambda: (1, 2)))
for _ in range(3):
    old = Node(Node(0, 0), 1)
    assert strategy(old).left is old.left
old.left.parent = old
new = strategy(old)
assert new.left.parent is new and old.left.parent is old
"""
    subprocess.run([sys.executable, "-c", script], check=True)
