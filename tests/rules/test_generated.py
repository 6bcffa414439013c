"""Compiled code against the reference interpreter, on generated strategies whose rules have every Python form."""

from dataclasses import dataclass, field

from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg


@dataclass(frozen=True)
class Num:
    value: int


@dataclass(frozen=True)
class Binary:
    left: object
    right: object


class Add(Binary):
    pass


class Mul(Binary):
    pass


@dataclass(frozen=True)
class Block:
    items: list
    unit: str = "m"
    line: int = field(default=0, compare=False)


DEPTH = sg.Context(0)
RULES = [
    sg.rule(lambda a, b: (Add(Num(a), Num(b)), Num(sg.call(max, a, b)))),
    sg.rule(lambda x: (Mul(x, Num(1)), x)),
    sg.rule(lambda x: (Add(x, x), Mul(Num(2), x))),
    sg.rule(lambda x, y: (sg.instance(Binary, Num(x), y), sg.instance(Binary, y, x))),
    sg.rule(lambda n, _: (sg.named(n, sg.pattern(Block, [_, _, *_])), sg.replace(n, items=[]))),
    sg.rule(lambda x: (sg.pattern(Block, [x]), sg.pattern(Block, [x, x]))),
    sg.rule(lambda xs: (Block([0, *xs]), Block([*xs][::-1]))),
    sg.rule(lambda x, rest: ({"a": x, **rest}, {"c": x, **rest})),
    sg.rule(lambda x, xs: ((*xs, Num(x)), Block([x, xs]))),
    sg.rule(lambda x, xs: (sg.pattern(frozenset, 1, x, *xs), [x, *xs])),
    sg.rule(lambda x, depth=DEPTH: (Num(x), [x, depth]), when=lambda x: x == 2),
    sg.rule(lambda x: (Mul(x, x), x)).modulo(Mul, assoc=True, comm=True, unit=Num(1)),
]
TRAVERSALS = [sg.try_, sg.all_, sg.one, sg.some, sg.alltd, sg.oncebu, sg.repeat]
TRAVERSALS += [lambda s: sg.bottomup(sg.try_(s)), lambda s: sg.topdown(sg.try_(s)), sg.innermost]


def combined(parts):
    return st.one_of(
        st.builds(lambda traversal, s: traversal(s), st.sampled_from(TRAVERSALS), parts),
        st.builds(lambda s, t: s | t, parts, parts),
        st.builds(lambda s, t: sg.try_(s) >> t, parts, parts),
    )


def larger(parts):
    return st.one_of(
        st.builds(Add, parts, parts),
        st.builds(Mul, parts, parts),
        parts.map(lambda shared: Add(shared, shared)),
        st.builds(Block, st.lists(parts, max_size=3), st.sampled_from(["m", "km"]), st.integers(0, 9)),
        st.dictionaries(st.sampled_from("ab"), parts),
        st.tuples(parts, parts),
    )


strategies = st.recursive(st.sampled_from(RULES), combined, max_leaves=5)
small = st.integers(0, 2)
trees = st.recursive(small | st.builds(Num, small) | st.frozensets(small), larger, max_leaves=8)


def outcome(strategy, tree, **limits):
    """The text of the first result, which shows the fields that `==` leaves out."""
    try:
        return repr(strategy(tree, **limits))
    except sg.Failed:
        return None


@given(strategies, st.sampled_from(TRAVERSALS[4:]), st.lists(trees, min_size=3, max_size=3))
def test_compiled_code_agrees_with_the_reference(inner, traversal, inputs):
    strategy = traversal(inner)
    reference, compiled = strategy.using(backend="reference"), strategy.using(backend="python")
    for tree in inputs:
        before = repr(tree)
        try:
            expected = outcome(reference, tree, max_steps=60, timeout=0.3)  # some strategies never end
        except sg.LimitExceeded:
            continue
        # The second run on an object of one class takes a shorter way in.
        assert [outcome(compiled, tree), outcome(compiled, tree), repr(tree)] == [expected, expected, before]
