"""Trigonometric and logarithmic identities on SymPy's expressions, checked numerically."""

import random
from typing import Any

import sympy
from sympy import cos, exp, log, sin, tan

import stratagem as sg


def positive(x: Any, y: Any) -> bool:
    return bool(x.is_positive and y.is_positive)


trigonometry = (
    sg.rule(lambda k, x: (sg.optional(k) * sin(x) ** 2 + k * cos(x) ** 2, k), name="pythagoras")
    | sg.rule(lambda k, x: (sg.optional(k) * cos(x) ** 2 - k * sin(x) ** 2, k * cos(2 * x)))
    | sg.rule(lambda x, y: (sin(x) * cos(y) + cos(x) * sin(y), sin(x + y)))
    | sg.rule(lambda x, y: (cos(x) * cos(y) - sin(x) * sin(y), cos(x + y)))
    | sg.rule(lambda x: (2 * sin(x) * cos(x), sin(2 * x)))
    | sg.rule(lambda x: (sin(x) / cos(x), tan(x)))
)
logarithms = (
    sg.rule(lambda x, y: (log(x * y), log(x) + log(y)), when=positive)
    | sg.rule(lambda x, n: (log(x**n), n * log(x)), when=lambda x, n: x.is_positive and n.is_real)
    | sg.rule(lambda x: (log(exp(x)), x), when=lambda x: x.is_real)
    | sg.rule(lambda x: (exp(log(x)), x))
    | sg.rule(lambda x, y: (exp(x) * exp(y), exp(x + y)))
)
# Rewriting collects no like terms, so SymPy does that between the rounds.
tidy = sg.lift(lambda expression: expression.doit())
simplify = sg.repeat(sg.changed(sg.innermost(trigonometry | logarithms) >> tidy))


def agree(before: Any, after: Any) -> bool:
    """Whether two expressions have the same value at twenty random points."""
    chance, symbols = random.Random(0), sorted(before.free_symbols, key=str)
    points = [{s: chance.uniform(0.1 if s.is_positive else -2, 2) for s in symbols} for _ in range(20)]
    return all(abs((before - after).evalf(30, subs=point)) < 1e-12 for point in points)


if __name__ == "__main__":
    a, b = sympy.symbols("a b", positive=True)
    t, u = sympy.symbols("t u", real=True)
    for before in [
        3 * a * sin(t * u) ** 2 + 3 * a * cos(t * u) ** 2 + b,
        (sin(t) * cos(u) + cos(t) * sin(u)) / (cos(t) * cos(u) - sin(t) * sin(u)),
        log(a**3 * b * (sin(t) ** 2 + cos(t) ** 2)) - log(b),
        2 * a * sin(t) * cos(t) + cos(u) ** 2 - sin(u) ** 2,
        log(t * u) + log(a * exp(t) * exp(u)),
    ]:
        after = simplify(before)
        assert agree(before, after)
        print(f"{before}  =  {after}")
