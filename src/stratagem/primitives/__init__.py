"""The operations that `prim("name", ...)` calls, on which the standard library rests."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module

from stratagem.base.lazy_mapping import LazyMapping
from stratagem.core.operations import Operation
from stratagem.primitives import registry

_MODULES = (
    "dynamic_rules",
    "effects",
    "lists",
    "numbers",
    "searching",
    "stratego_text",
    "strings",
    "structure",
)


def _all_operations() -> dict[str, Operation]:
    for name in _MODULES:
        import_module(f"stratagem.primitives.{name}")
    return registry.OPERATIONS


OPERATIONS: Mapping[str, Operation] = LazyMapping(_all_operations)
