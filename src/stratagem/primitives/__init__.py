"""The operations that `prim("name", ...)` calls, on which the standard library rests."""

from __future__ import annotations

from stratagem.primitives import effects, lists, numbers, strings, structure
from stratagem.primitives.registry import OPERATIONS

__all__ = ["OPERATIONS", "effects", "lists", "numbers", "strings", "structure"]
