"""The laws of System S, on both engines. `a`, `b` and `c` are any strategies."""

import pytest
from hypothesis import given, settings

from tests.generators import load, outcome, rule_sets, strategies, terms

LAWS = {
    "id is the left unit of ;": ("id; a", "a"),
    "id is the right unit of ;": ("a; id", "a"),
    "fail is the left zero of ;": ("fail; a", "fail"),
    "fail is the right zero of ;": ("a; fail", "fail"),
    "fail is the unit of <+": ("fail <+ a <+ fail", "a"),
    "id is the left zero of <+": ("id <+ a", "id"),
    "fail is the unit of <+>": ("fail <+> a <+> fail", "a"),
    # The parser flattens chains, so a guarded choice stands in for the parentheses.
    "; is associative": ("(id < (a; b) + fail); c", "a; (id < (b; c) + fail)"),
    "<+ is associative": ("(id < (a <+ b) + fail) <+ c", "a <+ (id < (b <+ c) + fail)"),
    "<+> is associative": ("(id < (a <+> b) + fail) <+> c", "a <+> (id < (b <+> c) + fail)"),
    "; distributes over <+> from the right": ("(a <+> b); c", "a; c <+> b; c"),
    "<+ is a guarded choice": ("a <+ b", "a < id + b"),
    "fix unfolds": ("fix X. a <+ some(X)", "a <+ some(fix X. a <+ some(X))"),
    "all preserves id": ("all(id); a", "a"),
    "where is a double negation": ("not(not(a))", "where(a)"),
}
closed = strategies(variables=False)


@pytest.mark.parametrize("law", LAWS)
@settings(max_examples=settings().max_examples // 5)
@given(script=rule_sets, a=closed, b=closed, c=closed, term=terms)
def test_law(law, backend, script, a, b, c, term):
    script += f"a = {a}\nb = {b}\nc = {c}\nUses: H(F(_), _) -> A"
    left, right = (load(script, side).using(backend=backend) for side in LAWS[law])
    assert outcome(left, term) == outcome(right, term)
