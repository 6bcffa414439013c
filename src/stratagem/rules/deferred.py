"""A right side that computes, and so is made by running the rule's function when the rule applies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Generated
from stratagem.core.operations import Operation
from stratagem.core.patterns import Apply, As, Pattern
from stratagem.rules import placeholders
from stratagem.rules.freezing import frozen
from stratagem.rules.placeholders import Trial
from stratagem.rules.trials import Subject
from stratagem.terms.adapter import adapters
from stratagem.terms.adapters.records import Record
from stratagem.terms.adapters.views import Attributes, Holding
from stratagem.terms.parent_links import sparing


class RightSide:
    """The function itself, on the values of these variables."""

    def __init__(self, subject: Subject, names: Sequence[str]) -> None:
        self.function, self.parameters, self.names = frozen(subject.function), subject.parameters, names

    def __call__(self, *values: Any) -> Any:
        token = placeholders.trial.set(Trial(is_firing=True))
        try:
            return self.parameters.bound(self.function, dict(zip(self.names, values, strict=True)))()[1]
        finally:
            placeholders.trial.reset(token)


class Heir(NamedTuple):
    """An object that the function builds, and that keeps what the sides leave out of the one in its place."""

    kind: type
    left_out: tuple[int, ...]
    below: tuple[tuple[int, Heir], ...]

    def inherited(self, new: Any, old: Any) -> Any:
        record: Any = adapters.described(type(new))
        before: Any = adapters.described(type(old))
        if new is old or not isinstance(new, self.kind) or not isinstance(before, Record):
            return new
        children = list(record.children(new))
        if isinstance(old, self.kind):
            olds = before.children(old)
            for index in self.left_out:
                children[index] = olds[index]
            for index, heir in self.below:
                children[index] = heir.inherited(children[index], olds[index])

        def made(model: Any, parts: Sequence[Any]) -> Any:
            copy = record.rebuild(model, parts)  # the function may have returned a node of the input
            return record.like(copy, old) if record.keeps_from(before) else copy

        return sparing(record, made, new, children)

    def operation(self) -> Operation:
        return Operation("like", self.inherited, 2, python=True, is_unwritten=True)


def heir_in(draft: Pattern | None, left: Pattern | None) -> Heir | None:
    """What has something to keep, in the pattern that the right side had in the first trial.

    `left` is what the left side has in its place, if that is known.
    """
    while isinstance(left, As):
        left = left.pattern
    if not (isinstance(draft, Apply) and isinstance(draft.head, type)):
        return None
    is_tested = isinstance(left, Apply) and isinstance(left.head, Holding)
    if is_tested or not isinstance(record := adapters.described(draft.head), Record):
        return None
    is_kin = isinstance(left, Apply) and left.head == draft.head
    theirs: Sequence[Any] = left.subnodes() if left and is_kin else [None] * len(draft.args)
    pairs = list(enumerate(zip(draft.args, theirs, strict=True)))
    given = left.head.fields if isinstance(left, Apply) and isinstance(left.head, Attributes) else None
    left_out = [
        index
        for index, (ours, other) in pairs
        if ours.generated is Generated.LEFT_OUT and record.fields[index] not in record.never_kept
        if (
            other.generated is Generated.LEFT_OUT
            if other
            else given is not None and record.fields[index] not in given
        )
    ]
    below = [(index, heir) for index, pair in pairs if (heir := heir_in(*pair))]
    keeps = left_out or below or record.keeps_from(record)
    return Heir(draft.head, tuple(left_out), tuple(below)) if keeps else None
