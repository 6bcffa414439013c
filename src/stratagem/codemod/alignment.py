"""Pairing the items of a rewritten list with those of the original."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from stratagem.codemod.original import place_of


def aligned(
    olds: Sequence[Any], news: Sequence[Any], may_replace: Callable[[Any], bool] = lambda _: True
) -> list[tuple[Any, Any]]:
    """Pairs of an old item and a new one, in order. An item that was deleted or inserted is paired with None."""
    before, after = list(map(place_of, olds)), list(map(place_of, news))
    if before == after:
        return list(zip(olds, news, strict=True))
    pairs: list[tuple[Any, Any]] = []
    for kind, first, last, start, end in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        gone, come = olds[first:last], news[start:end]
        if kind == "equal" or all(map(may_replace, come)):
            pairs += zip_longest(gone, come)
        else:
            pairs += [*[(old, None) for old in gone], *[(None, new) for new in come]]
    return pairs


class Unpatchable(Exception):
    """Raised when a node's text cannot be made by editing the text of its origin."""
