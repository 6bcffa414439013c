"""Where an expression needs parentheses."""

from __future__ import annotations

import ast
from typing import Any

from stratagem.codemod.original import LINE_END, expression_in

ANYTHING, _YIELD, _TUPLE, _NAMED, _TEST, _OR, _AND, _NOT, _COMPARISON, _BITS = range(10)
_SUM = _BITS + 4
_SIGN, _POWER, _AWAIT, _ATOM = range(_SUM + 2, _SUM + 6)

_LEVELS: dict[type, int] = {
    ast.Yield: _YIELD,
    ast.YieldFrom: _YIELD,
    ast.NamedExpr: _NAMED,
    ast.Lambda: _TEST,
    ast.IfExp: _TEST,
    ast.Or: _OR,
    ast.And: _AND,
    ast.Not: _NOT,
    ast.Compare: _COMPARISON,
    ast.Pow: _POWER,
    ast.Await: _AWAIT,
    ast.BitOr: _BITS,
    ast.BitXor: _BITS + 1,
    ast.BitAnd: _BITS + 2,
    ast.LShift: _BITS + 3,
    ast.RShift: _BITS + 3,
    **dict.fromkeys((ast.Add, ast.Sub), _SUM),
    **dict.fromkeys((ast.Mult, ast.MatMult, ast.Div, ast.FloorDiv, ast.Mod), _SUM + 1),
    **dict.fromkeys((ast.UAdd, ast.USub, ast.Invert), _SIGN),
}
# The loosest expression that each place takes. The others take `_TEST`.
_PLACES = {
    _YIELD: "Expr.value Assign.value AugAssign.value AnnAssign.value",
    _TUPLE: "Assign.targets For.target For.iter AsyncFor.target AsyncFor.iter Return.value Yield.value "
    "Subscript.slice comprehension.target Match.subject",
    _NAMED: "If.test While.test Call.args List.elts Set.elts ListComp.elt SetComp.elt GeneratorExp.elt",
    _OR: "IfExp.test IfExp.body comprehension.iter comprehension.ifs FormattedValue.value",
    _BITS: "Compare.left Compare.comparators Starred.value",
    _ATOM: "Await.value Attribute.value Subscript.value Call.func",
}
_TAKES = {place: level for level, places in _PLACES.items() for place in places.split()}
_BRACKETS = (ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def _level(node: Any) -> int:
    return _LEVELS.get(type(getattr(node, "op", node)), _ATOM)


def loosest(parent: ast.AST, field: str) -> int:
    if isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Pow):
        return _AWAIT if field == "left" else _SIGN
    if isinstance(parent, ast.BinOp | ast.BoolOp | ast.UnaryOp):
        # A right operand must bind more tightly than its operator, and so must each operand of `and` and `or`.
        return _level(parent) + 1 if field in ("right", "values") else _level(parent)
    if isinstance(parent, ast.Dict) and None in parent.keys:
        return _BITS
    return _TAKES.get(f"{type(parent).__name__}.{field}", _TEST)


def is_bracketed(parent: ast.AST, field: str) -> bool:
    """Whether the parent's own brackets are around this child."""
    return (
        isinstance(parent, _BRACKETS)
        or field in ("slice", "bases", "keywords")
        or (isinstance(parent, ast.Call) and field == "args")
    )


def needs_parentheses(node: ast.AST, text: bytes, takes: int, *, enclosed: bool) -> bool:
    if isinstance(node, ast.Starred | ast.Slice) or takes == ANYTHING:
        return False
    level = _level(node)
    if isinstance(node, ast.Tuple) and not isinstance(expression_in(b"(" + text + b".x)"), ast.Attribute):
        level = _TUPLE
    if level < takes or (level == _NAMED and takes != _NAMED):
        return True
    if isinstance(node, ast.Constant) and type(node.value) is int:
        return takes == _ATOM
    return not enclosed and bool(LINE_END.search(text)) and expression_in(text) is None
