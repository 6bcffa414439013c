"""Adapters for the kinds of class that need no set-up. A library is only looked at if the user has imported it."""

from __future__ import annotations

import sys
from enum import Enum
from importlib import import_module

from stratagem.terms.adapter import LEAF, Adapter
from stratagem.terms.adapters import containers, declared_classes

# For each library: its module and base class, and the module and class of our adapter. The first that fits counts.
_LIBRARIES = (
    ("libcst", "CSTNode", "libcst_trees", "adapter_for"),
    ("pydantic.main", "BaseModel", "pydantic_models", "Pydantic"),
    ("ast", "AST", "python_ast", "Syntax"),
    ("xml.etree.ElementTree", "Element", "element_tree", "Elements"),
    ("sympy.matrices.matrixbase", "MatrixBase", "symbolic", "adapter_for"),
    ("sympy.matrices.matrices", "MatrixBase", "symbolic", "adapter_for"),
    ("sympy.core.basic", "Basic", "symbolic", "adapter_for"),
    ("msgspec", "Struct", "plain_classes", "Structs"),
    ("lark", "Tree", "lark_trees", "Trees"),
    ("lark", "Token", "lark_trees", "Tokens"),
    ("sqlglot.expressions", "Expr", "sqlglot_trees", "Queries"),
    ("sqlglot.expressions", "Expression", "sqlglot_trees", "Queries"),
    ("lxml.etree", "_Element", "lxml_trees", "adapter_for"),
    ("lxml.etree", "_ElementTree", "lxml_trees", "Documents"),
)


def _of_a_library(kind: type, libraries: tuple[tuple[str, str, str, str], ...]) -> Adapter | None:
    """The adapter's module is imported only here, so that other programs start sooner."""
    for module, base, home, maker in libraries:
        if issubclass(kind, getattr(sys.modules.get(module), base, ())):
            adapter: Adapter = getattr(import_module(f"{__name__}.{home}"), maker)(kind)
            return adapter
    return None


def recognise(kind: type) -> Adapter:
    if issubclass(kind, Enum | type):
        return LEAF
    if hasattr(kind, "__dataclass_fields__"):
        return _of_a_library(kind, _LIBRARIES[:1]) or declared_classes.Dataclass(kind)
    if hasattr(kind, "__attrs_attrs__"):
        return declared_classes.Attrs(kind)
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return declared_classes.NamedTuples(kind)
    if adapter := _of_a_library(kind, _LIBRARIES[1:]):
        return adapter
    if issubclass(kind, dict):
        return containers.Dicts()
    if issubclass(kind, list):
        return containers.ListSubclasses()
    if kind is set or kind is frozenset:
        return containers.Sets()
    if hasattr(kind, "__match_args__") and not issubclass(kind, str | int | float | bytes | tuple):
        from stratagem.terms.adapters.plain_classes import Matchable

        return Matchable(kind)
    return LEAF
