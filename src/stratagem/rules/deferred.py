"""A right side that computes, and so is made by running the rule's function when the rule applies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.rules import placeholders
from stratagem.rules.freezing import frozen
from stratagem.rules.placeholders import Trial
from stratagem.rules.trials import Subject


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
