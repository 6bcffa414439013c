"""The current value of each `Context`.

They belong to the thread and not to one run, so a strategy that a user's function calls sees them too.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from stratagem.base.named_tuples import NamedTuple


class ContextValues(NamedTuple):
    by_key: Mapping[str, Any]
    outer: Any  # the values to go back to


_OUTSIDE_ANY_RUN = ContextValues({}, None)
context_values: ContextVar[ContextValues] = ContextVar("context values", default=_OUTSIDE_ANY_RUN)
