"""A rule means what its function says on real terms, or it is refused."""

import copy
import operator
import pickle
import subprocess
import sys
from collections import OrderedDict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, groupby, islice, product
from typing import Generic, Protocol, TypedDict, TypeVar

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

import stratagem as sg

T = TypeVar("T")


@dataclass(frozen=True)
class Add:
    left: object
    right: object


@dataclass(frozen=True)
class Box(Generic[T]):
    held: T


def outcomes(rule, term, backend):
    return list(rule.using(backend=backend).results(term))


def plus(k, e, *, tag="sum"):
    return Add(e, k), (tag, e)


@pytest.mark.parametrize(
    "sides",
    [
        lambda e, k=0: (Add(e, k), ("sum", e)),
        lambda e, *, k=0: (Add(e, k), ("sum", e)),
        partial(plus, 0),
        partial(lambda e, k: (Add(e, k), ("sum", e)), k=0),
    ],
)
def test_a_parameter_that_has_a_value_is_a_constant(sides, backend):
    assert outcomes(sg.rule(sides), Add("x", 0), backend) == [("sum", "x")]
    assert outcomes(sg.rule(sides), Add("x", 7), backend) == []


def test_a_guard_may_name_a_constant(backend):
    rule = sg.rule(lambda e, least=3: (Box(e), e), when=lambda e, *, least: e >= least)
    assert [outcomes(rule, Box(n), backend) for n in (2, 3)] == [[], [3]]


def test_an_underscore_is_a_new_variable_each_time(backend):
    def numbers(a, _: int):
        return [_, a, _], a

    assert outcomes(sg.rule(lambda a, _: ([*_, Box(a), *_], a)), [1, Box(2), 3, 4], backend) == [2]
    assert [outcomes(sg.rule(numbers), [1, "a", last], backend) for last in (2, "b")] == [["a"], []]
    assert outcomes(sg.rule(lambda _: (Box(_), _)), Box(1), backend) == [1]
    with pytest.raises(sg.SourceError, match="`_` matches anything each time"):
        sg.rule(lambda _: (Add(_, _), _))


ON_RUNS = [
    lambda xs, ys: ([*xs, 0, *ys], [*[*xs][::-1], *ys]),
    lambda xs, ys: ([*xs, 0, *ys], [len([*xs]), *ys]),
    lambda xs, ys: ([*xs, 0, *ys], [*xs, *ys][1:]),
    lambda xs, ys: ([*xs, 0, *ys], [*xs, *ys][:5]),
    lambda xs, ys: ([*xs, 0, *ys], [*xs, *ys][::2]),
    lambda xs, ys: ([*xs, 0, *ys], [*sorted([*xs]), *ys]),
    lambda xs, ys: ([*xs, 0, *ys], [*[x for x, _ in groupby([*xs])], *ys]),
    lambda xs, ys: ([*xs, 0, *ys], [x for x in [*xs, *ys] if type(x) is int]),
    lambda xs, ys: ([*xs, 0, *ys], list(zip([*xs], [*ys], strict=False))),
    lambda xs, ys: ([*xs, 0, *ys], [Box(x) for x in [*xs, *ys]]),
    lambda xs, ys: ([*xs, 0, *ys], [*xs] if [*ys] else "none"),
    lambda xs, ys: ([*xs, 0, *ys], deque([*ys, *xs])),
    lambda xs, ys: ([*xs, 0, *ys], [*ys] * 2 + [*xs]),
    lambda xs, ys: ([*xs, 0, *ys], dict(enumerate([*xs, *ys]))),
    lambda xs, ys: ((*xs, 0, *ys), Add(xs, ys)),
    lambda xs, ys: ((*xs, 0, *ys), Add((*xs,)[::-1], ys)),
]
positives = st.lists(st.integers(1, 9), max_size=7).map(tuple)


@pytest.mark.parametrize("sides", ON_RUNS)
def test_a_rule_on_runs_gives_what_its_function_gives(sides, backend):
    rule = sg.rule(sides).using(backend=backend)

    @given(positives, positives)
    def check(xs, ys):
        left, right = sides(xs, ys)
        assert rule(left) == right

    check()


@pytest.mark.parametrize("bound", [40, 100, 4000, 6000])
def test_a_run_is_cut_at_any_bound(bound):
    for sides in (lambda xs: ([*xs], [*xs][:bound]), lambda xs: ([*xs], list(islice([*xs], bound)))):
        assert sg.rule(sides)([None] * 7000) == [None] * bound


def by_shape(items):
    match items:
        case [_, _, _, _, _, _, _, _, _, _, _]:
            return "eleven"
    return "other"


@pytest.mark.parametrize(
    "computed",
    [
        lambda xs, ys: len([*xs]) == 7,
        lambda xs, ys: len([*xs]) * len([*ys]) % 13 == 12,
        lambda xs, ys: [*xs] == [1, 1, 1],
        lambda xs, ys: [*xs, *ys] == [1] * 12,
        lambda xs, ys: [*ys] in ([1] * 10, [2, 2]),
        lambda xs, ys: [*xs] == [1] * 3 * 3,
        lambda xs, ys: by_shape([*ys]),
    ],
)
def test_a_rule_notices_a_run_of_one_exact_length(computed):
    rule = sg.rule(lambda xs, ys: ([*xs, 0, *ys], computed(xs, ys)))
    for xs, ys in product([[1] * length for length in range(13)], repeat=2):
        assert rule([*xs, 0, *ys]) == computed(xs, ys)


def test_the_elements_of_a_run_are_tested_as_they_are():
    assert sg.rule(lambda xs: ([*xs], [x for x in [*xs] if x is not None]))([1, None]) == [1]


def with_a_port(settings):
    settings.setdefault("port", 443)
    return settings


def port_of(port=0, **_):
    return port


@pytest.mark.parametrize(
    "sides",
    [
        lambda rest: ({"on": 1, **rest}, {k: v for k, v in {**rest}.items() if k != "key"}),
        lambda rest: ({"on": 1, **rest}, with_a_port({**rest})),
        lambda rest: ({"on": 1, **rest}, {**rest}.get("port", 0)),
        lambda rest: ({"on": 1, **rest}, "key" in {**rest}),
        lambda rest: ({"on": 1, **rest}, port_of(**rest)),
        lambda rest: ({"on": 1, **rest}, {**rest} or True),
        lambda rest: ({"on": 1, **rest}, not {**rest}),
        lambda rest: ({"on": 1, **rest}, "some" if dict(**rest) else "none"),
    ],
)
def test_a_rule_on_the_rest_of_a_dict_gives_what_its_function_gives(sides, backend):
    for rest in ({}, {"key": "k", "port": 80}):
        left, right = sides(rest)
        assert outcomes(sg.rule(sides), left, backend) == [right]


def test_a_run_that_is_only_moved_stays_a_pattern():
    assert str(sg.rule(lambda xs, f: ([f, *xs], [*xs, *f]), name="r")) == "r: [f, xs*] -> [xs*, f*]"


def test_a_run_cannot_be_reordered_on_the_left():
    with pytest.raises(sg.SourceError, match=r"left side is not a pattern: .* `\*xs`"):
        sg.rule(lambda xs: ([0, *xs][::-1], xs))


def test_a_right_side_that_cannot_wait_is_refused_with_what_to_write():
    with pytest.raises(sg.SourceError, match=r"(?s)computes around an `sg\.pattern`.*sg\.call"):
        sg.rule(lambda xs: ([*xs], sg.pattern(Box, [*xs][::-1])))


def test_a_function_gets_a_run_as_a_list_and_may_give_any_iterable(backend):
    rule = sg.rule(lambda xs: ((0, *xs), (sg.call(repr, xs), *sg.call(reversed, xs))))
    assert outcomes(rule, (0, 1, 2), backend) == [("[1, 2]", 2, 1)]


def test_a_function_that_makes_something_new_each_time_is_not_refused():
    numbers = count()
    rule = sg.rule(lambda xs: ([*xs], sg.pattern(Box, [next(numbers), *xs])))
    assert rule([7, 8]) == Box([0, 7, 8])


class Slotted:
    __slots__ = ("inside",)

    def __init__(self, inside):
        self.inside = inside


class Validating:
    def __init__(self, inside):
        self.inside = inside.copy()


def test_no_placeholder_gets_into_a_result(backend):
    assert outcomes(sg.rule(lambda x: ([x], Slotted({"a": [x]}))), [1], backend)[0].inside == {"a": [1]}
    assert outcomes(sg.rule(lambda x: ([x], lambda: x)), [1], backend)[0]() == 1
    assert outcomes(sg.rule(lambda x, y: ([x, y], sg.call(lambda z: z + y, x))), [1, 2], backend) == [3]


@pytest.mark.parametrize("kind", [Slotted, Validating])
def test_an_unknown_class_is_named(kind):
    with pytest.raises(sg.SourceError, match=rf"(?s)`{kind.__name__}`.* children are not known.*register"):
        sg.rule(lambda x: (kind(x), x))


def boxed(e):
    return e if type(e) is Box else Box(e)


def test_a_helper_that_tests_a_type_sees_the_real_term(backend):
    rule = sg.rule(lambda e: ([e], boxed(e)))
    assert [outcomes(rule, [e], backend) for e in (1, Box(1))] == [[Box(1)], [Box(1)]]


class Named(Protocol):
    name: str

    def upper(self): ...


class Point(TypedDict):
    x: int


class Person:
    name = "a"

    def upper(self):
        return self


Nested = int | list["Nested"]


@pytest.mark.parametrize(
    ("annotation", "accepted", "refused"),
    [
        (list[int], [1, 2], [1, True]),
        (Sequence[Box], (Box(1),), [1]),
        (tuple[int, ...], (1, 2), (1, "a")),
        (tuple[int, str], (1, "a"), (1, "a", "b")),
        (tuple[()], (), (1,)),
        (Mapping[str, list[int]], {"a": [1]}, {"a": ["b"]}),
        (set[int] | None, {1}, {"a"}),
        (type[int], bool, str),
        (Box[int], Box(1), Box("a")),
        (Box[list[str]], Box(["a"]), Box([1])),
        (Named, Person(), "a string has no name"),
        (Point, {"x": 1}, {"x": "a"}),
        (Nested, [1, [2, [3]]], [1, [2, ["a"]]]),
        (Callable[[int], int], abs, 1),
    ],
)
def test_an_annotation_is_tested_in_full(annotation, accepted, refused, backend):
    def unwrap(x: annotation):
        return Add(x, 0), "fits"

    assert [outcomes(sg.rule(unwrap), Add(x, 0), backend) for x in (accepted, refused)] == [["fits"], []]


def test_the_annotation_of_a_run(backend):
    def starred(*xs: int):
        return [0, *xs], "fits"

    def in_a_tuple(xs: tuple[int, ...]):
        return (0, *xs), "fits"

    assert [outcomes(sg.rule(starred), [0, 1, x], backend) for x in (2, "a")] == [["fits"], []]
    assert [outcomes(sg.rule(in_a_tuple), (0, 1, x), backend) for x in (2, "a")] == [["fits"], []]


def test_a_call_takes_keywords(backend):
    rule = sg.rule(lambda xs, down: (Add(xs, down), sg.call(sorted, xs, key=abs, reverse=down)))
    assert outcomes(rule, Add([1, -3, 2], True), backend) == [[-3, 2, 1]]


def test_a_dict_with_other_keys(backend):
    rename = sg.rule(lambda x, rest: ({"old": x, **rest}, {**rest, "new": x}))
    (result,) = outcomes(rename, {"b": 1, "new": 0, "old": 2, "a": 3}, backend)
    assert list(result.items()) == [("b", 1), ("new", 2), ("a", 3)]
    assert outcomes(rename, {"a": 1}, backend) == outcomes(rename, [1], backend) == []
    assert outcomes(sg.rule(lambda x, _: ({1: x, **_}, x)), {True: 2}, backend) == []
    keys = sg.rule(lambda rest: ({"a": 1, **rest}, {key.upper(): value for key, value in {**rest}.items()}))
    assert outcomes(keys, {"a": 1, "b": 2}, backend) == [{"B": 2}]


def test_a_guard_is_retried_over_the_runs_inside_a_dict(backend):
    rule = sg.rule(lambda x, _: ({"xs": [*_, x, *_], **_}, x), when=lambda x: x > 1)
    assert outcomes(rule, {"xs": [0, 1, 2, 3], "other": 0}, backend) == [2]


LEAST = 2


@pytest.mark.parametrize(
    ("rule", "term", "expected"),
    [
        (
            sg.rule(lambda e: (Box(e), e), when=lambda e: isinstance(e, Box) and e.held > LEAST),
            Box(Box(3)),
            Box(3),
        ),
        (sg.rule(lambda e: (Box(e), sg.call(lambda n, by: Box(n * by), e, by=2))), Box(2), Box(4)),
        (sg.rule(lambda xs: ([*xs], [*xs][::-1])), [1, 2], [2, 1]),
        (sg.rule(lambda x: ({"a": x}, {"b": x})), {"a": 1}, {"b": 1}),
        (sg.rule(lambda x, r: ({"a": x, **r}, {"b": x, **r})), {"a": 1, "c": 2}, {"b": 1, "c": 2}),
        (sg.lift(lambda n: n + LEAST), 1, 3),
        (sg.loads("R = f", externals={"f": lambda n: n + 1})["R"], 1, 2),
        (sg.innermost(sg.rule(lambda: (1, 0))).modulo(Add, unit=0), Add(1, 2), 2),
    ],
)
def test_a_strategy_with_lambdas_can_be_pickled(rule, term, expected):
    assert pickle.loads(pickle.dumps(rule))(term) == expected


def test_a_pickled_lambda_means_the_classes_of_the_process_that_reads_it(tmp_path):
    (tmp_path / "job.py").write_text(
        "import dataclasses, pickle, sys, pathlib\nimport stratagem as sg\n"
        "@dataclasses.dataclass\nclass Num:\n    value: int\n"
        "file = pathlib.Path(sys.argv[1])\n"
        "rule = sg.rule(lambda e: ([e], e), when=lambda e: isinstance(e, Num))\n"
        "print(pickle.loads(file.read_bytes())([Num(1)])) if file.exists() else file.write_bytes(pickle.dumps(rule))\n"
    )
    command = [sys.executable, tmp_path / "job.py", tmp_path / "rule.pickle"]
    printed = [subprocess.run(command, capture_output=True, text=True, check=True).stdout for _ in range(2)]
    assert printed == ["", "Num(value=1)\n"]


def frames_of(error):
    return 0 if error is None else 1 + frames_of(error.tb_next)


@pytest.mark.parametrize("traversal", [sg.innermost, sg.oncebu, sg.alltd, lambda s: sg.topdown(sg.try_(s))])
@pytest.mark.parametrize("function", [operator.floordiv, lambda a, b: divmod(a, b)[0]])
def test_an_exception_names_the_rule_and_the_position(traversal, function, backend):
    divide = sg.rule(lambda n: (Box(n), sg.call(function, 1, n)), name="divide")
    with pytest.raises(ZeroDivisionError) as caught:
        traversal(divide).using(backend=backend)(Add("a", {"k": ["b", "c", Add(Box(0), "d")]}))
    (note,) = caught.value.__notes__
    assert note.startswith("in the rule `divide` (test_meaning.py:")
    assert note.endswith("at position (1, 0, 2, 0): Box(0)")
    assert frames_of(caught.tb) < 6


def test_an_exception_in_a_guard_deep_down(backend):
    term = Box("a")
    for _ in range(500):
        term = Add(0, term)
    strategy = sg.bottomup(sg.try_(sg.rule(lambda n: (Box(n), n), when=lambda n: n > 1, name="big")))
    for _ in range(2):  # a second run takes the short way
        strategy.using(backend=backend)(Add(0, 0))
        with pytest.raises(TypeError) as caught:
            strategy.using(backend=backend)(term)
        assert "the guard of the rule `big`" in caught.value.__notes__[0]
        assert caught.value.__notes__[0].endswith('500 levels down: Box("a")')
        assert frames_of(caught.tb) < 6


def test_a_deferred_rule_has_the_values_of_its_turn_in_a_loop(backend):
    rules = [sg.rule(lambda xs: ([tag, *xs], [tag, len([*xs])])) for tag in "ab"]  # noqa: B023
    module = {"sg": sg, "rules": rules}
    exec("for tag in 'ab': rules.append(sg.rule(lambda xs: ([tag, *xs], [tag for _ in [*xs]])))", module)
    copies = pickle.loads(pickle.dumps(rules))
    for first in (rules[0], rules[2], copies[0], copies[2]):
        assert first.using(backend=backend)(["a", 1, 2])[0] == "a"


def test_unpacked_calls_inside_each_other_are_tried_in_few_steps(work_limit):
    with work_limit(20_000_000):
        rule = sg.rule(lambda xs: ([0, *xs], [*sg.call(sorted, [*sg.call(list, [*xs])])]))
    assert rule([0, 2, 1]) == [1, 2]


def as_a_sequence(x):
    match x:
        case [*_]:
            return (x,), x
    return (x,), [x]


def as_a_mapping(x, y):
    match x, y:
        case {"a": held}, _:
            return (x, y), held
    return (x, y), x


@pytest.mark.parametrize("sides", [as_a_sequence, as_a_mapping, lambda x: ([x], hasattr(x, "__iter__"))])
def test_a_test_of_shape_is_refused(sides):
    with pytest.raises(sg.SourceError, match="tests its identity or type"):
        sg.rule(sides)


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy])
def test_a_copy_is_made_of_the_real_term(copier, backend):
    held = [1]
    made = sg.rule(lambda x: ({"a": x}, {"b": copier(x)})).using(backend=backend)({"a": held})["b"]
    assert made == held and made is not held


def numbered(names, name):
    return names.setdefault(name, len(names))


@dataclass
class Counter:
    last: int = 0

    def next(self):
        self.last += 1
        return self.last


def test_a_call_gets_the_very_object_that_was_made_outside(backend):
    def results(sides):
        return sg.alltd(sg.rule(sides)).using(backend=backend)([Box("a"), Box("b"), Box("a")])

    names, others, counter = {}, {}, Counter()
    assert results(
        lambda x: (Box(x), [sg.call(numbered, names, x), sg.call(numbered, names=others, name=0)])
    ) == [
        [0, 0],
        [1, 0],
        [0, 0],
    ]
    assert (names, others) == ({"a": 0, "b": 1}, {0: 0})
    assert results(lambda _, own=counter: (Box(_), sg.call(Counter.next, own))) == [1, 2, 3]
    assert results(lambda x: (Box(x), sg.call(numbered, {}, x))) == [0, 0, 0]
    assert results(lambda _: (Box(_), sg.call(Counter.next, Counter()))) == [1, 1, 1]


def test_a_call_and_a_guard_see_a_table_as_it_is_now(backend):
    first, second = {}, {}
    rules = [
        sg.rule(
            lambda x, known=table: (Box(x), sg.call(dict.get, known, x)), when=lambda x, known: x in known
        )
        for table in (first, second)
    ]
    strategy = sg.alltd(rules[0] | rules[1]).using(backend=backend)
    assert strategy([Box("a")]) == [Box("a")]
    second["a"] = 5
    assert strategy([Box("a")]) == pickle.loads(pickle.dumps(strategy))([Box("a")]) == [5]


def test_a_subclass_of_dict_may_repeat_a_key(backend):
    rule = sg.rule(lambda x, rest: (OrderedDict({"a": x, **rest}), OrderedDict({"b": x, **rest})))
    new = rule.using(backend=backend)(OrderedDict({"a": 1, "b": 2, 3: 4}))
    assert (type(new), new) == (OrderedDict, {"b": 2, 3: 4})


@attrs.define
class Held:
    value: object


class Dumped(BaseModel):
    value: object


@pytest.mark.parametrize(
    ("make", "sides"),
    [
        (Held, lambda x: ([x], attrs.asdict(Held(x)))),
        (Held, lambda x: ([x], attrs.astuple(Held(x)))),
        (lambda n: Dumped(value=n), lambda x: ([x], Dumped(value=x).model_dump(exclude_none=True))),
    ],
)
def test_a_library_that_takes_a_tree_apart_gets_the_real_terms(make, sides, backend):
    for value in (None, make(1)):
        assert outcomes(sg.rule(sides), [value], backend) == [sides(value)[1]]


@pytest.mark.parametrize("outer", [sg.try_, sg.repeat, sg.innermost, lambda s: s | sg.skip])
def test_a_strategy_that_the_function_calls_gets_the_real_term(outer, backend):
    unwrap, two = outer(sg.rule(lambda y: (Box(Box(y)), y))), outer(sg.rule(lambda: (1, 2)))
    assert outcomes(sg.rule(lambda x: ([x], unwrap(Box(x)))), [Box("a")], backend) == ["a"]
    assert outcomes(sg.rule(lambda x: ([x], two(x))), [1], backend) == [2]


def test_a_strategy_that_fails_on_a_metavariable_is_refused():
    two = sg.rule(lambda: (1, 2))
    with pytest.raises(
        sg.SourceError, match=r"(?s)calls a strategy, which has failed.*sg\.call\(strategy, x\)"
    ):
        sg.rule(lambda x: ([x], two(x)))
