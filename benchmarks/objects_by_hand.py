"""The rules of `examples/dnf.py` and `examples/equations.py`, as a careful programmer would write them.

Both normalise in one bottom-up pass, with functions that take normal parts, so nothing is walked twice.
"""

from examples.dnf import And, Bottom, Iff, Implies, Not, Or, Top
from examples.equations import Add, Binary, Const, Div, Either, Equal, Mul, Never, Pow, Sub, root


def dnf(p):
    match p:
        case And(a, b):
            return conjoin(dnf(a), dnf(b))
        case Or(a, b):
            return disjoin(dnf(a), dnf(b))
        case Not(a):
            return negate(dnf(a))
        case Implies(a, b):
            return disjoin(negate(dnf(a)), dnf(b))
        case Iff(a, b):
            a, b = dnf(a), dnf(b)
            return disjoin(conjoin(a, b), conjoin(negate(a), negate(b)))
    return p


def negate(p):
    match p:
        case Top():
            return Bottom()
        case Bottom():
            return Top()
        case Not(a):
            return a
        case And(a, b):
            return disjoin(negate(a), negate(b))
        case Or(a, b):
            return conjoin(negate(a), negate(b))
    return Not(p)


def conjoin(p, q):
    match p, q:
        case Top(), _:
            return q
        case _, Top():
            return p
        case (Bottom(), _) | (_, Bottom()):
            return Bottom()
        case Or(a, b), _:
            return disjoin(conjoin(a, q), conjoin(b, q))
        case _, Or(a, b):
            return disjoin(conjoin(p, a), conjoin(p, b))
    return And(p, q)


def disjoin(p, q):
    match p, q:
        case (Top(), _) | (_, Top()):
            return Top()
        case Bottom(), _:
            return q
        case _, Bottom():
            return p
    return Or(p, q)


def compute(kind, left, right):
    match left, right:
        case Const(a), Const(b):
            if kind is Add:
                return Const(a + b)
            if kind is Sub:
                return Const(a - b)
            if kind is Mul:
                return Const(a * b)
            if kind is Div and b != 0:
                return Const(a / b)
            if kind is Pow and (a > 0 or b >= 1):
                return Const(a**b)
    return kind(left, right)


def evaluate(e):
    match e:
        case Binary(left, right):
            return compute(type(e), evaluate(left), evaluate(right))
    return e


def either(p, q):
    match p, q:
        case Never(), _:
            return q
        case _, Never():
            return p
    return Either(p, q)


def isolate(left, right):
    match left, right:
        case Const(), _ if not isinstance(right, Const):
            return isolate(right, left)
        case ((Add(x, Const() as a) | Add(Const() as a, x)), _):
            return isolate(x, compute(Sub, right, a))
        case Sub(x, Const() as a), _:
            return isolate(x, compute(Add, right, a))
        case Sub(Const() as a, x), _:
            return isolate(x, compute(Sub, a, right))
        case ((Mul(x, Const() as a) | Mul(Const() as a, x)), _) if a.value != 0:
            return isolate(x, compute(Div, right, a))
        case Div(x, Const() as a), _ if a.value != 0:
            return isolate(x, compute(Mul, right, a))
        case Div(Const(a), x), Const(c) if a != 0 and c != 0:
            return isolate(x, Const(a / c))
        case Pow(x, Const(n)), Const(c) if n > 0:
            if n % 2 == 0 and c > 0:
                return either(isolate(x, Const(r := root(c, n))), isolate(x, Const(0 - r)))
            if n % 2 == 1 or c == 0:
                return isolate(x, Const(root(c, n)))
            if n % 2 == 0:
                return Never()
    return Equal(left, right)


def solve(claim):
    return isolate(evaluate(claim.left), evaluate(claim.right))
