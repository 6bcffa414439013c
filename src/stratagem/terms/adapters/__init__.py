"""Adapters for the kinds of class that need no set-up. A library is only looked at if the user has imported it."""

from __future__ import annotations

import sys
from enum import Enum

from stratagem.terms.adapter import LEAF, Adapter
from stratagem.terms.adapters import containers, records


def _is_from(kind: type, module: str, base: str) -> bool:
    return module in sys.modules and issubclass(kind, getattr(sys.modules[module], base))


def recognise(kind: type) -> Adapter:
    """The adapter for a class. That of a library is imported only here, so that other programs start sooner."""
    if issubclass(kind, Enum | type):
        return LEAF
    if hasattr(kind, "__dataclass_fields__"):
        return records.Dataclass(kind)
    if hasattr(kind, "__attrs_attrs__"):
        return records.Attrs(kind)
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return records.NamedTuples(kind)
    if _is_from(kind, "pydantic.main", "BaseModel"):
        return records.Pydantic(kind)
    if _is_from(kind, "ast", "AST"):
        from stratagem.terms.adapters.python_ast import Syntax

        return Syntax(kind)
    if _is_from(kind, "xml.etree.ElementTree", "Element"):
        from stratagem.terms.adapters.element_tree import Elements

        return Elements(kind)
    if _is_from(kind, "sympy.core.basic", "Basic"):
        from stratagem.terms.adapters.symbolic import Expressions

        return Expressions()
    if issubclass(kind, dict):
        return containers.Dicts()
    return containers.ListSubclasses() if issubclass(kind, list) else LEAF
