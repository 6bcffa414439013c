"""Arithmetic and comparison. An operation fails where it has no finite result."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable
from typing import Any

from stratagem.base import big_integers
from stratagem.base.errors import LimitExceeded
from stratagem.core.operations import FAIL
from stratagem.primitives.registry import primitive
from stratagem.terms.term import symbol

# Repeated squaring would otherwise fill the memory within a few dozen steps.
INTEGER_BITS_LIMIT = 1 << 24

_NUMBERS = (int, float)


def _inexact(compute: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    if type(left) not in _NUMBERS or type(right) not in _NUMBERS:
        return FAIL
    try:
        result = compute(left, right)
    except (ArithmeticError, ValueError):
        return FAIL
    return result if type(result) is float and math.isfinite(result) else FAIL


def _require_size(bits: int) -> None:
    if bits > INTEGER_BITS_LIMIT:
        raise LimitExceeded(f"an integer would have more than {INTEGER_BITS_LIMIT:,} bits")


@primitive("add", scalar=True, c="number_add")
def add(a: Any, b: Any) -> Any:
    return a + b if type(a) is int and type(b) is int else _inexact(operator.add, a, b)


@primitive("subt", scalar=True, c="number_subt")
def subtract(a: Any, b: Any) -> Any:
    return a - b if type(a) is int and type(b) is int else _inexact(operator.sub, a, b)


@primitive("mul", scalar=True, c="number_mul")
def multiply(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int:
        if (bits := a.bit_length() + b.bit_length()) <= big_integers.BITS_AT_ONCE:
            return a * b
        _require_size(bits)
        return big_integers.product(a, b)
    return _inexact(operator.mul, a, b)


@primitive("div", scalar=True, c="number_div")
def divide_toward_zero(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int:
        if b == 0:
            return FAIL
        quotient, left = big_integers.quotient_and_remainder(a, b)
        return quotient + 1 if left and quotient < 0 else quotient
    return _inexact(operator.truediv, a, b)


@primitive("mod", scalar=True, c="number_mod")
def remainder(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int:
        if b == 0:
            return FAIL
        left = big_integers.quotient_and_remainder(a, b)[1]
        return left - b if left and (a < 0) != (b < 0) else left
    return _inexact(math.fmod, a, b)


@primitive("divide", scalar=True, c="number_divide")
def divide(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int and b != 0:
        quotient, left = big_integers.quotient_and_remainder(a, b)
        if not left:
            return quotient
    return _inexact(operator.truediv, a, b)


@primitive("modulo", scalar=True, c="number_modulo")
def modulo(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int and b != 0:
        return big_integers.quotient_and_remainder(a, b)[1]
    return _inexact(operator.mod, a, b)


@primitive("pow", scalar=True, c="number_pow")
def power(a: Any, b: Any) -> Any:
    if type(a) is int and type(b) is int and b >= 0:
        _require_size((a.bit_length() - 1) * b)
        return big_integers.power(a, b)
    return _inexact(operator.pow, a, b)


@primitive("neg", scalar=True, c="number_neg")
def negate(a: Any) -> Any:
    return -a if type(a) in _NUMBERS else FAIL


@primitive("sqrt", scalar=True, c="number_sqrt")
def square_root(a: Any) -> Any:
    return _inexact(operator.pow, a, 0.5)


@primitive("real-function", scalar=True, c="number_function")
def real_function(name: Any, a: Any) -> Any:
    return (
        _inexact(lambda x, _: getattr(math, name)(x), a, 0)
        if name in ("sin", "cos", "atan", "exp", "log")
        else FAIL
    )


@primitive("int", scalar=True, c="number_int")
def to_integer(a: Any) -> Any:
    return int(a) if type(a) is int or (type(a) is float and math.isfinite(a)) else FAIL


@primitive("real", scalar=True, c="number_real")
def to_real(a: Any) -> Any:
    return _inexact(operator.mul, a, 1.0)


@primitive("is-int", scalar=True, c="number_is_int")
def is_integer(a: Any) -> Any:
    return a if type(a) is int else FAIL


@primitive("is-real", scalar=True, c="number_is_real")
def is_real(a: Any) -> Any:
    return a if type(a) is float else FAIL


@primitive("less", scalar=True, c="number_less")
def less(a: Any, b: Any) -> Any:
    comparable = (type(a) in _NUMBERS and type(b) in _NUMBERS) or type(a) is type(b) is str
    return a if comparable and a < b else FAIL


@primitive("at-most", scalar=True, c="number_at_most")
def at_most(a: Any, b: Any) -> Any:
    comparable = (type(a) in _NUMBERS and type(b) in _NUMBERS) or type(a) is type(b) is str
    return a if comparable and a <= b else FAIL


# The primitive that each operator of a `when` clause stands for.
ARITHMETIC: dict[Hashable, str] = {
    symbol("+", 2): "add",
    symbol("-", 2): "subt",
    symbol("*", 2): "mul",
    symbol("/", 2): "divide",
    symbol("%", 2): "modulo",
    symbol("^", 2): "pow",
    symbol("-", 1): "neg",
}
