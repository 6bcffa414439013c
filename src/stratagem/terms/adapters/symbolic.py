"""The adapter for SymPy. The children are `args`, and nothing is evaluated when a node is made."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cmp_to_key
from typing import Any

import sympy

from stratagem.terms.adapter import Adapter, Axioms, Shape


class Expressions(Adapter):
    def head(self, value: Any) -> Any:
        return Shape(value.func, None, len(value.args)) if value.args else (type(value), value)

    def head_for(self, kind: type, arity: int) -> Hashable | None:
        return Shape(kind, None, arity) if arity and not issubclass(kind, sympy.Atom) else None

    def children(self, value: Any) -> Sequence[Any]:
        args: Sequence[Any] = value.args
        return args

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return unevaluated(value.func, children)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        if self.axioms(head.kind) is None:
            return unevaluated(head.kind, parts)
        # Sums and products are flattened and ordered as SymPy would, so that `==` works; nothing is collected.
        operands = [sympy.sympify(part, strict=True) for part in parts]
        flat = [
            arg for operand in operands for arg in (operand.args if operand.func is head.kind else (operand,))
        ]
        if issubclass(head.kind, sympy.Add) or all(operand.is_commutative for operand in flat):
            flat.sort(key=cmp_to_key(_compare))
        return flat[0] if len(flat) == 1 else unevaluated(head.kind, flat)

    def axioms(self, kind: type) -> Axioms | None:
        return Axioms(True, True) if issubclass(kind, sympy.Add | sympy.Mul) else None

    def commutes(self, value: Any) -> bool:
        return isinstance(value, sympy.Add) or bool(value.is_commutative)

    def admit(self, value: Any) -> Any:
        """A number as SymPy's. Nothing else is converted, because `sympify` would run a string as code."""
        return sympy.sympify(value, strict=True) if type(value) in (int, float, bool) else value

    def replaced_by(self, old: Any, new: Any) -> Any:
        return self.admit(new)


def unevaluated(kind: Any, args: Sequence[Any]) -> Any:
    operands = [sympy.sympify(arg, strict=True) for arg in args]
    try:
        return kind(*operands, evaluate=False)
    except (TypeError, ValueError):  # a class without the option, such as Integral, does not evaluate anyway
        return kind(*operands)


def _compare(left: Any, right: Any) -> int:
    """Numbers go first, and the rest are in SymPy's own order."""
    if left.is_Number != right.is_Number:
        return -1 if left.is_Number else 1
    return int(left.compare(right))
