"""A script means the same on Python objects as on terms, on both engines."""

from dataclasses import dataclass, make_dataclass
from typing import NamedTuple

from hypothesis import given, reject
from hypothesis import strategies as st

import stratagem as sg
from stratagem import generic
from tests.generators import NORMALISERS, load, outcome, rule_sets, strategies, term_texts


@dataclass(frozen=True)
class F:
    only: object


class G(NamedTuple):
    only: object


@dataclass(slots=True)
class H:
    left: object
    right: object


CLASSES = [F, G, H, *(make_dataclass(name, [], frozen=True) for name in "ABC")]


def without_annotations(text):
    return text.replace("{A}", "")


def as_object(term):
    parts = [as_object(child) for child in term.children]
    if term.value is not None:
        return term.value
    if term.constructor is None:
        return parts if str(term).startswith("[") else tuple(parts)
    return next(kind for kind in CLASSES if kind.__name__ == term.constructor)(*parts)


@given(rule_sets, strategies() | st.sampled_from(NORMALISERS), term_texts)
def test_objects_are_rewritten_as_terms_are(script, expression, text):
    script, expression, text = map(without_annotations, (script, expression, text))
    term = sg.term(text)
    try:
        expected = outcome(load(script, expression).using(backend="reference"), term, max_steps=60, timeout=2)
    except sg.LimitExceeded:
        reject()
    for backend in ("reference", "python"):
        subject = as_object(term)
        found = outcome(load(script, expression, types=CLASSES).using(backend=backend), subject)
        assert repr(found) == repr([as_object(result) for result in expected])
        assert generic.equal(subject, as_object(term))
