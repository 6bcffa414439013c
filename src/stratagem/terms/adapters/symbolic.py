"""Adapters for SymPy. The children are `args`, and nothing is evaluated when a node is made."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cmp_to_key
from typing import Any

import sympy

from stratagem.base.errors import StratagemError
from stratagem.terms.adapter import Adapter, Axioms, Shape, View
from stratagem.terms.interface import children as children_of

_LATTICES = (sympy.And, sympy.Or, sympy.Max, sympy.Min)


class _Expressions(Adapter):
    library = "sympy"

    def head(self, value: Any) -> Any:
        return Shape(value.func, None, len(value.args)) if value.args else (type(value), value)

    def head_for(self, kind: type, arity: int) -> Hashable | None:
        return Shape(kind, None, arity) if arity and not issubclass(kind, sympy.Atom) else None

    def children(self, value: Any) -> Sequence[Any]:
        args: Sequence[Any] = value.args
        return args

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return self._made(value.func, children)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self._made(head.kind, parts)

    def _made(self, kind: Any, parts: Sequence[Any]) -> Any:
        return unevaluated(kind, parts)

    def admit(self, value: Any) -> Any:
        """A number as SymPy's. Nothing else is converted, because `sympify` would run a string as code."""
        return sympy.sympify(value, strict=True) if type(value) in (int, float, bool) else value

    def replaced_by(self, old: Any, new: Any) -> Any:
        return self.admit(new)


class _Lattices(_Expressions):
    """`And`, `Or`, `Max` and `Min`, which put their own arguments in order."""

    absorbs = True

    def axioms(self, kind: type) -> Axioms:
        return Axioms(associative=True, commutative=True)

    def _made(self, kind: Any, parts: Sequence[Any]) -> Any:
        flat = list(
            sympy.ordered(dict.fromkeys(part for part in _flat(kind, parts) if part is not kind.identity))
        )
        return unevaluated(kind, flat) if len(flat) > 1 else (flat or [kind.identity])[0]


class _Arithmetic(_Lattices):
    """Sums and products are flat, in SymPy's order and without their unit, so that `==` works. Nothing is collected."""

    def operands(self, value: Any) -> Sequence[Any]:
        return _flat((sympy.Mul,), value.args) if value.func is sympy.MatMul else self.children(value)

    def stays_in_order(self, kind: type, operand: Any) -> bool:
        return issubclass(kind, sympy.Mul) and not getattr(operand, "is_commutative", True)

    def _made(self, kind: Any, parts: Sequence[Any]) -> Any:
        is_sum = issubclass(kind, sympy.Add)
        family, unit = (sympy.Add, sympy.S.Zero) if is_sum else (sympy.Mul, sympy.S.One)
        kinds = (family, sympy.MatAdd if is_sum else sympy.MatMul)
        flat = [part for part in _flat(kinds if kind in kinds else (kind,), parts) if part is not unit]
        if len(flat) < 2:
            return (flat or [unit])[0]
        if kind in kinds:
            kind = kinds[any(getattr(part, "is_Matrix", False) for part in flat)]
        if kind is sympy.MatAdd:
            return unevaluated(kind, sorted(flat, key=sympy.default_sort_key))
        fixed = [part for part in flat if self.stays_in_order(kind, part)]
        free = [part for part in flat if not self.stays_in_order(kind, part)]
        if kind is sympy.MatMul and len(free) > 1:
            free = [self._made(sympy.Mul, free)]  # SymPy keeps the scalars of a matrix product together
        return unevaluated(kind, [*sorted(free, key=cmp_to_key(_compare)), *fixed])


class _Powers(_Expressions):
    """A rule for `x ** n` may be given a matrix, whose powers are of other classes."""

    def _made(self, kind: Any, parts: Sequence[Any]) -> Any:
        if kind is sympy.Pow and getattr(parts[0], "is_Matrix", False):
            return sympy.Inverse(parts[0]) if parts[1] == -1 else unevaluated(sympy.MatPow, parts)
        return unevaluated(kind, parts)


class _Polynomials(_Expressions):
    """The one child is the expression, and then come the generators. A rebuild keeps the domain where it can."""

    def head(self, value: Any) -> Any:
        """A modulus changes what the expression means, so a pattern without it must not match."""
        ground = value.domain.domain if value.domain.is_Composite else value.domain
        modulus = (int, int(ground.mod)) if ground.is_FiniteField else None
        return Shape(value.func, modulus, len(value.args), value if modulus else None)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return self.rebuild(head.example, parts) if head.detail else super().construct(head, parts)

    def compared(self, value: Any) -> Sequence[Any]:
        return [*value.args, str(value.domain)]

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        expression, *generators = [_evaluated(child) for child in children]
        for old, new in zip(value.gens, generators, strict=False):
            if new != old and (new.is_Add or new.is_Mul):  # SymPy would expand it, and find it nowhere
                raise StratagemError(
                    f"the generator `{old}` of a `Poly` cannot become `{new}`: rewrite its `as_expr()` instead"
                )
        domain = ground = value.domain
        if (
            domain.is_Composite
        ):  # the symbols of the coefficients may have changed, and their numbers have not
            ground = domain.domain
            symbols = getattr(value.func(expression, *generators).domain, "symbols", ())
            if (
                not symbols
                or not set(symbols) <= set(domain.symbols)
                or set(generators) & set(domain.symbols)
            ):
                extended = ground.frac_field if domain.is_Field else ground.poly_ring
                domain = extended(*symbols) if symbols else ground
        try:
            return value.func(expression, *generators, domain=domain)
        except (sympy.polys.polyerrors.BasePolynomialError, ValueError):
            if ground.is_FiniteField:
                raise
        return value.func(expression, *generators)

    def _made(self, kind: Any, parts: Sequence[Any]) -> Any:
        return kind(*map(_evaluated, parts))


class _Matrices(_Expressions):
    """The children are the entries, row by row. A pattern matches matrices of any class that have its shape."""

    is_stretchable = False

    def __init__(self, kind: type) -> None:
        self.is_optional = not issubclass(kind, sympy.Basic)

    def head(self, value: Any) -> Any:
        return Shape(sympy.ImmutableMatrix, (tuple, value.shape), len(value), type(value))

    def head_for(self, kind: type, arity: int) -> None:
        return None

    def children(self, value: Any) -> Sequence[Any]:
        entries: Sequence[Any] = value.flat()
        return entries

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        return self._filled(self.head(value), children)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        if len(shape := head.detail[1]) != 2 or not any(getattr(part, "is_Matrix", False) for part in parts):
            return self._filled(head, parts)
        # Written as entries, matrices are blocks.
        rows = [list(parts[start : start + shape[1]]) for start in range(0, len(parts), shape[1])]
        return (head.example or head.kind)(rows)

    def _filled(self, head: Any, parts: Sequence[Any]) -> Any:
        return head.example(*head.detail[1], [sympy.sympify(part, strict=True) for part in parts])


class _Arrays(_Matrices):
    """Among the `args` of an array is its shape, which a rule for numbers must not meet."""

    def head(self, value: Any) -> Any:
        return Shape(type(value), (tuple, value.shape), len(self.children(value)))

    def children(self, value: Any) -> Sequence[Any]:
        entries: Sequence[Any] = value.args[0].args
        return entries

    def _filled(self, head: Any, parts: Sequence[Any]) -> Any:
        return head.kind([sympy.sympify(part, strict=True) for part in parts], head.detail[1])


def adapter_for(kind: type) -> Adapter:
    if issubclass(kind, sympy.MatrixBase):
        return _Matrices(kind)
    if issubclass(kind, sympy.Array):
        return _Arrays(kind)
    if issubclass(kind, sympy.Poly):
        return _Polynomials()
    if kind is sympy.Pow:
        return _Powers()
    if issubclass(kind, sympy.Add | sympy.Mul):
        return _Arithmetic()
    return _Lattices() if issubclass(kind, _LATTICES) else _Expressions()


class AnyFunction(View):
    """`f(x, y)`, where `f` is a variable. The parts are the function, and the tuple of its arguments."""

    classes = (sympy.Function,)

    def parts(self, value: Any) -> Sequence[Any] | None:
        return (value.func, value.args) if isinstance(value, sympy.Function) else None

    def make(self, parts: Sequence[Any]) -> Any:
        return unevaluated(parts[0], children_of(parts[1]))

    def show(self, arguments: Sequence[str]) -> str:
        return arguments[0] + arguments[1].replace(",)", ")")


def unevaluated(kind: Any, args: Sequence[Any]) -> Any:
    operands = [sympy.sympify(arg, strict=True) for arg in args]
    try:
        return kind(*operands, evaluate=False)
    except (TypeError, ValueError):  # a class without the option, such as Integral, does not evaluate anyway
        return kind(*operands)


def _evaluated(value: Any) -> Any:
    value = sympy.sympify(value, strict=True)
    return value.func(*map(_evaluated, value.args)) if value.args else value


def _flat(kinds: Any, parts: Sequence[Any]) -> list[Any]:
    kinds = kinds if type(kinds) is tuple else (kinds,)
    flat, pending = [], [sympy.sympify(part, strict=True) for part in parts[::-1]]
    while pending:
        if (part := pending.pop()).func in kinds:
            pending += part.args[::-1]
        else:
            flat.append(part)
    return flat


def _compare(left: Any, right: Any) -> int:
    """The coefficient goes first, and the rest are in SymPy's own order."""
    first, second = [
        part.is_Number or part is sympy.zoo or type(part) is sympy.AccumBounds for part in (left, right)
    ]
    if first != second:
        return -1 if first else 1
    return int(left.compare(right))
