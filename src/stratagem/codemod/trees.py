"""Making a rewritten tree one that Python could have parsed, and comparing two trees."""

from __future__ import annotations

import ast
from collections.abc import Container
from copy import copy
from typing import Any

BLOCKS = ("body", "orelse", "finalbody")


def is_block(node: ast.AST, field: str) -> bool:
    return field in BLOCKS and not isinstance(node, ast.expr)


def tidied(node: Any, untouched: Container[object]) -> Any:
    """The tree as Python would have parsed it.

    A list that stands for one element is spliced in, an empty block gets `pass`, and the constant `-1` becomes a
    negation of `1`.
    """
    if not isinstance(node, ast.AST) or not node._fields or node in untouched:
        return node
    if isinstance(node, ast.Constant) and type(node.value) in (int, float) and repr(node.value)[0] == "-":
        return ast.UnaryOp(ast.USub(), ast.Constant(-node.value, None))  # type: ignore[operator]
    result = copy(node)
    for field, value in ast.iter_fields(node):
        if is_block(node, field):
            value = _statements(value)
            is_needed = field == "body" or (field == "finalbody" and not getattr(node, "handlers", None))
            if not value and is_needed and not isinstance(node, ast.Module):
                value = [ast.Pass()]
        if type(value) is list:
            setattr(result, field, [tidied(item, untouched) for item in _flat(value)])
        else:
            setattr(result, field, tidied(value, untouched))
    return result


def _flat(value: Any) -> list[Any]:
    return [item for part in value for item in _flat(part)] if type(value) is list else [value]


def _statements(value: Any) -> list[Any]:
    found = []
    for item in _flat(value):
        if isinstance(item, ast.Expr) and not isinstance(item.value, ast.expr):
            replacements = _statements(item.value)
            found += [
                ast.copy_location(copy(new), item)
                if not hasattr(new, "lineno") and isinstance(new, ast.AST)
                else new
                for new in replacements
            ]
        else:
            found.append(ast.Expr(item) if isinstance(item, ast.expr) else item)
    return found


def same_syntax(left: Any, right: Any) -> bool:
    """Whether two trees are the same, apart from positions and the `ctx` fields, which follow from the rest."""
    pending = [(left, right)]
    for ours, theirs in pending:
        kind = type(ours)
        if kind is not type(theirs):
            return False
        if kind is list:
            if len(ours) != len(theirs):
                return False
            pending += zip(ours, theirs, strict=True)
        elif isinstance(ours, ast.AST):
            a, b = vars(ours), vars(theirs)
            pending += [(a.get(field), b.get(field)) for field in ours._fields if field != "ctx"]
        elif ours != theirs:
            return False
    return True
