"""The operations that `prim("name", ...)` calls, on which the standard library rests."""

from __future__ import annotations

from stratagem.primitives import (
    dynamic_rules,
    effects,
    lists,
    numbers,
    searching,
    stratego_text,
    strings,
    structure,
)
from stratagem.primitives.registry import OPERATIONS

__all__ = [
    "OPERATIONS",
    "dynamic_rules",
    "effects",
    "lists",
    "numbers",
    "searching",
    "stratego_text",
    "strings",
    "structure",
]
