import copy
import gc
import pickle
import sys
import threading
import weakref

import pytest
from hypothesis import given

import stratagem as sg
from stratagem.terms import sharing
from stratagem.terms.term import literal, make
from tests.generators import any_terms


def nested(depth, leaf="Z"):
    term = make(leaf)
    for _ in range(depth):
        term = make("S", [term])
    return term


def test_equal_terms_are_one_object():
    assert sg.term("F(a, [1, 2]){x}") is sg.term("F(a(), [1 | [2]]){x}")


def test_literals_that_python_confuses_are_different():
    assert (
        len({sg.term(text) for text in ["1", "1.0", '"1"', "`1`", "0", "0.0", "-0.0", "[]", "()", "``"]})
        == 10
    )


def test_a_term_shows_its_parts():
    term = sg.term('F([1, "s"], a){note}')
    items = term.children[0]
    assert (term.constructor, term.annotations, items.constructor) == ("F", (sg.term("note"),), None)
    assert [item.value for item in items.children] == [1, "s"]


@pytest.mark.parametrize("attribute", ["constructor", "children", "value", "annotations", "other"])
def test_a_term_is_immutable(attribute):
    with pytest.raises(AttributeError):
        setattr(sg.term("F(a)"), attribute, None)


@given(any_terms)
def test_pickling_and_copying_give_the_same_object(term):
    assert pickle.loads(pickle.dumps(term)) is copy.deepcopy(term) is term


def test_a_dead_term_is_freed_with_its_symbols():
    term = sg.term("Rare(Rarer(987654321))")
    references = [weakref.ref(term), weakref.ref(term.children[0].children[0]), weakref.ref(term._head)]
    del term
    gc.collect()
    assert [reference() for reference in references] == [None] * 3


def test_dead_terms_are_freed_without_the_cycle_collector():
    gc.collect()
    before = sharing.population()
    gc.disable()
    try:
        for number in range(4 * sharing.YOUNG_LIMIT):
            literal(10**9 + number)
        assert sharing.population() - before <= sharing.YOUNG_LIMIT + 10
    finally:
        gc.enable()


def test_a_million_deep():
    text = "S(" * 10**6 + "Z" + ")" * 10**6
    term = sg.term(text)
    assert str(term) == text
    assert sg.loads("R: Z -> O").strategy("innermost(R)")(term) is nested(10**6, "O")
    stored, reference = pickle.dumps(term), weakref.ref(term)
    del term
    gc.collect()
    assert reference() is None
    assert str(pickle.loads(stored)) == text


def test_threads_that_make_and_sweep_agree_on_one_object():
    broken = []

    def work():
        for round_ in range(1500):
            first = nested(8, f"leaf{round_ % 3}")
            if round_ % 5 == 0:
                sharing.sweep()
            if first is not nested(8, f"leaf{round_ % 3}"):
                broken.append(first)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        threads = [threading.Thread(target=work) for _ in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert broken == []
