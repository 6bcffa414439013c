"""Rules written as Python functions.

The idea is that of van Noort and others, "A lightweight approach to datatype-generic rewriting".
"""

from __future__ import annotations

from stratagem.rules.notation import apply, call, fn, instance, named, optional, pattern, py, replace
from stratagem.rules.synthesis import Rule, rule

__all__ = ["Rule", "apply", "call", "fn", "instance", "named", "optional", "pattern", "py", "replace", "rule"]
