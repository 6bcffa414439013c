"""Stratagem: a strategy language for term rewriting. Only the names in `__all__` are public."""

from __future__ import annotations

from stratagem.base.errors import Failed, LimitExceeded, SourceError, StratagemError
from stratagem.program import Program, load, loads, term
from stratagem.strategy import Strategy
from stratagem.terms.term import Term

__all__ = [
    "Failed",
    "LimitExceeded",
    "Program",
    "SourceError",
    "StratagemError",
    "Strategy",
    "Term",
    "load",
    "loads",
    "term",
]
