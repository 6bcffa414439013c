"""Finding the metavariables that an object holds where no pattern can reach them."""

from __future__ import annotations

import gc
import sys
from types import FrameType, FunctionType, ModuleType
from typing import Any

from stratagem.rules.placeholders import OUTSIDE, Placeholder, RestKey, Trial
from stratagem.strategy import Strategy
from stratagem.terms.term import Term

_OBJECTS_SEARCHED = 20_000


class BadSide(Exception):
    """A side of a rule cannot become a pattern. The arguments are a message and a hint."""


class Hidden(BadSide):
    """A metavariable stands where no pattern can reach it. A right side can still be made by running the function."""


def is_symbolic(value: Any) -> bool:
    return "sympy" in sys.modules and issubclass(type(value), sys.modules["sympy"].Basic)


def placeholder_for(symbol: Any, trial: Trial) -> Any:
    return trial.symbols.get(symbol, OUTSIDE.symbols.get(symbol))


def variable_in(root: Any, trial: Trial) -> str | None:
    """The name of a placeholder that an object holds, at any depth and in any way."""
    pending, seen = [root], set[int]()
    while pending and len(seen) < _OBJECTS_SEARCHED:
        kind = type(value := pending.pop())
        if issubclass(kind, Placeholder):
            return str(value._name).partition("#")[0]
        if kind is RestKey:
            pending.append(value.placeholder)
        elif is_symbolic(value) and placeholder_for(value, trial) is not None:
            pending.append(placeholder_for(value, trial))
        elif id(value) not in seen and not issubclass(kind, type | ModuleType | FrameType | Term | Strategy):
            seen.add(id(value))
            pending += [value.__closure__, value.__defaults__] if kind is FunctionType else _referents(value)
    return None


def _referents(value: Any) -> list[Any]:
    """Some of a generator's referents are the globals, which are none of its business."""
    return [held for held in gc.get_referents(value) if not (type(held) is dict and "__builtins__" in held)]
