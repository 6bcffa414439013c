"""Testing rules and adapters with Hypothesis, which you install yourself.

A *source* of terms is a `Program` with a signature, or else Python classes, unions of them, or
base classes whose subclasses are meant.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stratagem.core.rule_sets import rules_of
from stratagem.core.strategies import Rule
from stratagem.program import Program
from stratagem.strategy import Strategy, node_of, under
from stratagem.terms.display import describe
from stratagem.terms.outlook import WIDE, looking
from stratagem.testing.adapter_laws import check_laws
from stratagem.testing.classes import Classes
from stratagem.testing.sorts import Sorts
from stratagem.testing.universes import Universe

__all__ = ["check_adapter", "check_meaning", "redexes", "terms"]

_SETTINGS = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}


def _universe(source: Sequence[Any], sort: str | None) -> Universe:
    if len(source) == 1 and isinstance(source[0], Program):
        return Sorts(source[0]._script.namespace.signature, sort)
    return Classes(source)


def terms(*source: Any, sort: str | None = None, depth: int = 4) -> st.SearchStrategy[Any]:
    """Well-typed terms, of about this depth at most. `sort` chooses one sort of a signature."""
    return _universe(source, sort).terms(depth)


def _rules(rules: Strategy) -> list[tuple[Rule, Strategy]]:
    """Each rule, and the strategy that is only that rule."""
    found = rules_of(Strategy(node_of(rules))._node)
    if not found:
        raise TypeError(f"`{rules}` is not a rule set: give a rule, or a choice between rule sets")
    return [(rule, Strategy(under(rules._signature, rule))) for rule in found]


def _redexes(rule: Rule, alone: Strategy, source: tuple[Any, ...], depth: int) -> st.SearchStrategy[Any]:
    return (
        _universe(source, None)
        .instances(rule, depth)
        .filter(lambda term: any(True for _ in alone.results(term)))
    )


def redexes(rules: Strategy, *source: Any, depth: int = 3) -> st.SearchStrategy[Any]:
    """Terms that the rules rewrite at the root: their left sides, with the variables filled in."""
    return st.one_of([_redexes(rule, alone, source, depth) for rule, alone in _rules(rules)])


def check_meaning(
    rules: Strategy, meaning: Callable[[Any], object], *source: Any, examples: int = 100
) -> None:
    """Check that no rule changes `meaning(term)`. An `AssertionError` names one that does, on a small term."""
    for rule, alone in _rules(rules):
        _check_rule(rule, alone, meaning, _redexes(rule, alone, source, 3), examples)


def _check_rule(
    rule: Rule,
    alone: Strategy,
    meaning: Callable[[Any], object],
    subjects: st.SearchStrategy[Any],
    examples: int,
) -> None:
    @settings(max_examples=examples, **_SETTINGS)  # type: ignore[arg-type]
    @given(subjects)
    def preserves_meaning(term: Any) -> None:
        result = alone(term)
        before, after = meaning(term), meaning(result)
        if before != after:
            raise AssertionError(
                f"the rule `{rule.name}` changes the meaning: {describe(term)} means {before!r}, "
                f"and {describe(result)} means {after!r}"
            )

    preserves_meaning()


def check_adapter(objects: st.SearchStrategy[Any], *, examples: int = 100) -> None:
    """Check the laws of the term interface on these objects. An `AssertionError` names a broken law."""

    @settings(max_examples=examples, **_SETTINGS)  # type: ignore[arg-type]
    @given(objects, objects)
    def obeys_the_laws(one: Any, other: Any) -> None:
        with looking(WIDE):
            check_laws(one, other)

    obeys_the_laws()
