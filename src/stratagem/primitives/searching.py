"""Costs, by which `best` and `best-first` choose."""

from __future__ import annotations

from typing import Any

from stratagem.base.errors import Aborted
from stratagem.core.operations import FAIL
from stratagem.primitives.registry import primitive
from stratagem.primitives.strings import plain
from stratagem.terms.display import describe
from stratagem.terms.interface import children


def _is_another_number(value: Any) -> bool:
    from numbers import Number

    return isinstance(value, Number) and not isinstance(value, bool | complex)


def cost_of(term: Any, cost: Any) -> Any:
    """A cost as a number. Anything else is an error, because to skip the term would give a wrong answer."""
    number = plain(cost)
    if (
        type(number) in (int, float) or _is_another_number(number)
    ) and number == number:  # NaN has no place in an order
        return number
    raise Aborted(f"error: a cost must be a number, and that of {describe(term)} is {describe(cost)}")


@primitive("cheapest", c="list_cheapest")
def cheapest(pairs: Any) -> Any:
    """The first term with the least cost. Each is paired with a list of its cost, or with `[]` if it has none."""
    if any(len(children(pair)) != 2 for pair in children(pairs)):
        return FAIL
    priced = [(term, cost) for term, costs in map(children, children(pairs)) for cost in children(costs)]
    return min(priced, key=lambda pair: cost_of(pair[0], pair[1]))[0] if priced else FAIL
