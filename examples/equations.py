"""Solving an equation in one unknown by the cover-up method, after section 9 of van Noort and others."""

from __future__ import annotations

import operator
from dataclasses import dataclass

import stratagem as sg


class Expr:
    pass


@dataclass(frozen=True)
class Const(Expr):
    value: float


@dataclass(frozen=True)
class Unknown(Expr):
    name: str


@dataclass(frozen=True)
class Binary(Expr):
    left: Expr
    right: Expr


class Add(Binary):
    pass


class Sub(Binary):
    pass


class Mul(Binary):
    pass


class Div(Binary):
    pass


class Pow(Binary):
    pass


class Claim:
    pass


@dataclass(frozen=True)
class Equal(Claim):
    left: Expr
    right: Expr


@dataclass(frozen=True)
class Either(Claim):
    left: Claim
    right: Claim


@dataclass(frozen=True)
class Never(Claim):
    pass


def root(radicand: float, degree: float) -> float:
    """The real root, which an odd degree has for a negative number too."""
    return -root(-radicand, degree) if radicand < 0 else float(radicand ** (1 / degree))


arithmetic = (
    sg.rule(lambda a, b: (Add(Const(a), Const(b)), Const(sg.call(operator.add, a, b))))
    | sg.rule(lambda a, b: (Sub(Const(a), Const(b)), Const(sg.call(operator.sub, a, b))))
    | sg.rule(lambda a, b: (Mul(Const(a), Const(b)), Const(sg.call(operator.mul, a, b))))
    | sg.rule(
        lambda a, b: (Div(Const(a), Const(b)), Const(sg.call(operator.truediv, a, b))), when=lambda b: b != 0
    )
    | sg.rule(
        lambda a, n: (Pow(Const(a), Const(n)), Const(sg.call(pow, a, n))), when=lambda a, n: a > 0 or n >= 1
    )
)

# Arithmetic has made a constant of each part without the unknown, so the other part is the one to cover up.
cover_up = (
    sg.rule(lambda c, x: (Equal(Const(c), x), Equal(x, Const(c))), when=lambda x: not isinstance(x, Const))
    | sg.rule(lambda x, a, c: (Equal(Add(x, Const(a)), c), Equal(x, Sub(c, Const(a)))))
    | sg.rule(lambda x, a, c: (Equal(Add(Const(a), x), c), Equal(x, Sub(c, Const(a)))))
    | sg.rule(lambda x, a, c: (Equal(Sub(x, Const(a)), c), Equal(x, Add(c, Const(a)))))
    | sg.rule(lambda x, a, c: (Equal(Sub(Const(a), x), c), Equal(x, Sub(Const(a), c))))
    | sg.rule(lambda x, a, c: (Equal(Mul(x, Const(a)), c), Equal(x, Div(c, Const(a)))), when=lambda a: a != 0)
    | sg.rule(lambda x, a, c: (Equal(Mul(Const(a), x), c), Equal(x, Div(c, Const(a)))), when=lambda a: a != 0)
    | sg.rule(lambda x, a, c: (Equal(Div(x, Const(a)), c), Equal(x, Mul(c, Const(a)))), when=lambda a: a != 0)
    | sg.rule(
        lambda x, a, c: (Equal(Div(Const(a), x), Const(c)), Equal(x, Div(Const(a), Const(c)))),
        when=lambda a, c: a != 0 and c != 0,
    )
)


@sg.rule(when=lambda n, c: n > 0 and n % 2 == 0 and c > 0)
def two_roots(x: Expr, n: int | float, c: int | float) -> tuple[Claim, Claim]:
    positive = Const(sg.call(root, c, n))
    return Equal(Pow(x, Const(n)), Const(c)), Either(Equal(x, positive), Equal(x, Sub(Const(0), positive)))


@sg.rule(when=lambda n, c: n > 0 and (n % 2 == 1 or c == 0))
def one_root(x: Expr, n: int | float, c: int | float) -> tuple[Claim, Claim]:
    return Equal(Pow(x, Const(n)), Const(c)), Equal(x, Const(sg.call(root, c, n)))


@sg.rule(when=lambda n, c: n > 0 and n % 2 == 0 and c < 0)
def no_root(x: Expr, n: int | float, c: int | float) -> tuple[Claim, Claim]:
    return Equal(Pow(x, Const(n)), Const(c)), Never()


logic = sg.rule(lambda p: (Either(Never(), p), p)) | sg.rule(lambda p: (Either(p, Never()), p))

solve: sg.Strategy[Claim] = sg.innermost(arithmetic | cover_up | two_roots | one_root | no_root | logic)

if __name__ == "__main__":
    # 1 + 8 / (x - 3)^2 = 3
    print(solve(Equal(Add(Const(1), Div(Const(8), Pow(Sub(Unknown("x"), Const(3)), Const(2)))), Const(3))))
