"""Each pure primitive gives natively what its Python body gives, whatever it is given."""

from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stratagem as sg
from stratagem.base.errors import Aborted
from stratagem.engine.backends.c import machine
from stratagem.primitives import OPERATIONS
from stratagem.terms.ordering import in_order
from stratagem.terms.term import annotate, literal, make, make_list
from tests.generators import any_terms

PURE = {name: own for name, own in OPERATIONS.items() if own.c_function or not (own.effect or own.python)}
EDGES = [
    sign * (2**power + step) for sign in (1, -1) for power in (0, 31, 53, 62, 63, 64) for step in (-1, 0, 1)
]
WORDS = [
    "",
    "a",
    "ab",
    "aba",
    "A b,c",
    "é",
    "ß\U0001f600",
    "\ud800",
    '"a"',
    '"\\n"',
    "12",
    "-3",
    "+4",
    " 5",
    "1e3",
]
integers = st.sampled_from(EDGES) | st.integers(-70, 130)
reals = st.sampled_from([0.0, -0.0, 0.5, -2.5, 1e308, 2.0**63, -(2.0**63), 2.0**53]) | st.floats(-1e6, 1e6)
strings = st.sampled_from([*WORDS, "sin", "log", "exp", "reversed"]) | st.text(max_size=3)
few = st.sampled_from(["A", "B", "1", "F(A)", "[]"]).map(sg.term)


def at_times_annotated(terms):
    return terms | terms | terms.map(lambda term: annotate(term, [make("Note")]))


def lists_of(terms):
    return at_times_annotated(st.lists(terms, max_size=4).map(make_list))


numbers, texts = (at_times_annotated(values.map(literal)) for values in (integers | reals, strings))
findings = st.recursive(
    lists_of(few),
    lambda trees: st.tuples(lists_of(few), lists_of(trees)).map(lambda pair: make(None, pair)),
    max_leaves=5,
)
KINDS = [
    numbers,
    texts,
    lists_of(few),
    lists_of(lists_of(few)),
    lists_of(texts),
    lists_of(numbers),
    findings,
    any_terms,
]
KINDS.append(lists_of(st.tuples(few, lists_of(numbers | few)).map(lambda pair: make(None, pair))))


def rule(number, name):
    variables = ", ".join("abc"[: PURE[name].arity])
    return f'R: ({number}, [{variables}]) -> result where prim("{name}", {variables}) => result\n'


@pytest.fixture(scope="module")
def engines():
    strategy = sg.loads("".join(rule(*pair) for pair in enumerate(PURE)))["R"]
    with mock.patch.object(machine, "FIRST_CELLS", 1):
        yield [strategy.using(backend=backend) for backend in ("python", "native")]


def outcome(strategy, term):
    try:
        return list(strategy.results(term))
    except (sg.LimitExceeded, Aborted) as error:
        return str(error)


@pytest.mark.parametrize("name", PURE)
@settings(max_examples=settings().max_examples * 2)
@given(data=st.data())
def test_a_primitive(engines, name, data):
    operation = PURE[name]
    is_arithmetic = (operation.c_function or "").startswith("number_")
    kind = data.draw(st.sampled_from(KINDS + [numbers if is_arithmetic else texts] * 20 * operation.scalar))
    arguments = [data.draw(kind | kind | st.one_of(KINDS)) for _ in range(operation.arity)]
    if name == "pow" and type(arguments[1].value) is int and 70 < arguments[1].value < 2**25:
        arguments[1] = literal(70)
    term = make(None, (literal(list(PURE).index(name)), make_list(arguments)))
    assert outcome(engines[1], term) == outcome(engines[0], term)


@pytest.fixture(scope="module")
def sorting():
    script = "signature constructors Bag : Term... -> Term [comm]\nrules R: [xs*] -> Bag(xs*)"
    return sg.loads(script)["R"].using(backend="native")


@settings(max_examples=settings().max_examples * 5)
@given(terms=st.lists(numbers | texts | any_terms | lists_of(few) | at_times_annotated(few), max_size=20))
def test_terms_are_sorted_as_in_python(sorting, terms):
    assert list(sorting(make_list(terms)).children) == in_order(terms)
