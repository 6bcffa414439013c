"""Fitting what a variable of a Python quotation holds to the place where it stands.

A variable always holds a node as it would be read: a name is a `Name`, and a target has the context `Load`.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from copy import copy
from typing import Any

from stratagem.core.operations import FAIL, Operation
from stratagem.terms.interface import children, export, is_list

_CONSTANTS = (int, float, complex, str, bytes, bool, type(None), type(...))


def _in_context(node: Any, context: Any) -> Any:
    if not hasattr(node, "ctx") or type(node.ctx) is type(context):
        return node
    node = copy(node)
    node.ctx = context
    if isinstance(node, ast.Starred):
        node.value = _in_context(node.value, context)
    elif isinstance(node, ast.List | ast.Tuple):
        node.elts = [_in_context(element, context) for element in node.elts]
    return node


def _expression(value: Any, context: Any) -> Any:
    value = value.value if isinstance(value, ast.Expr) else value
    if type(value) in _CONSTANTS:
        return ast.Constant(value, None)
    return _in_context(value, context) if isinstance(value, ast.expr) else FAIL


def _each(values: Any, fit: Callable[[Any], Any]) -> Any:
    fitted = [fit(value) for value in children(values)]
    return fitted if is_list(values) and not any(value is FAIL for value in fitted) else FAIL


def _expressions(values: Any, context: Any) -> Any:
    return _each(values, lambda value: _expression(value, context))


def _statements(value: Any) -> Any:
    """A list of statements, made from a statement, an expression or a list of them."""
    if not is_list(value):
        if isinstance(value, ast.stmt):
            return [value]
        expression = _expression(value, ast.Load())
        return FAIL if expression is FAIL else [ast.Expr(expression)]
    groups = _each(value, _statements)
    return FAIL if groups is FAIL else [statement for group in groups for statement in group]


def _name(identifier: Any) -> Any:
    """The expression for an identifier: a `Name`, or a chain of attributes for a module's name with dots."""
    if type(identifier) is not str:
        return FAIL
    front, dot, last = identifier.rpartition(".")
    return ast.Attribute(_name(front), last, ast.Load()) if dot else ast.Name(last, ast.Load())


def _identifier(value: Any) -> Any:
    if isinstance(value, ast.Attribute) and (front := _identifier(value.value)) is not FAIL:
        return f"{front}.{value.attr}"
    if isinstance(value, ast.Name):
        return value.id
    return value if type(value) is str else FAIL


def _positional(arguments: Any) -> Any:
    return _expressions(
        [value for value in children(arguments) if not isinstance(value, ast.keyword)], ast.Load()
    )


def _keywords(arguments: Any) -> Any:
    return [value for value in children(arguments) if isinstance(value, ast.keyword)]


def _parameters(value: Any) -> Any:
    return value if isinstance(value, ast.arguments) else FAIL


def _spelled(value: Any, spelling: str) -> Any:
    """A constant that is printed as the rule has it."""
    node = ast.Constant(export(value), None)
    vars(node)["spelling"] = spelling
    return node


def _operation(function: Any) -> Operation:
    return Operation(
        "py" + function.__name__.replace("_", "-"), function, function.__code__.co_argcount, python=True
    )


EXPRESSION, EXPRESSIONS, STATEMENTS = map(_operation, (_expression, _expressions, _statements))
NAME, IDENTIFIER, PARAMETERS, SPELLED = map(_operation, (_name, _identifier, _parameters, _spelled))
POSITIONAL, KEYWORDS = map(_operation, (_positional, _keywords))
