"""The normalisers of `objects_by_hand.py`, as someone would write them who is after speed.

They test with `type(x) is C`, share their constants, and give back a node whose children have not changed.
"""

from examples.dnf import And, Bottom, Iff, Implies, Not, Or, Top
from examples.equations import Add, Const, Div, Either, Equal, Mul, Never, Pow, Sub, Unknown, root

TOP, BOTTOM, NEVER = Top(), Bottom(), Never()


def dnf(p):
    kind = type(p)
    if kind is And:
        return conjoin(dnf(p.left), dnf(p.right), p)
    if kind is Or:
        return disjoin(dnf(p.left), dnf(p.right), p)
    if kind is Not:
        return negate(dnf(p.operand), p)
    if kind is Implies:
        return disjoin(negate(dnf(p.left)), dnf(p.right))
    if kind is Iff:
        a, b = dnf(p.left), dnf(p.right)
        return disjoin(conjoin(a, b), conjoin(negate(a), negate(b)))
    return p


def negate(p, old=None):
    kind = type(p)
    if kind is Top:
        return BOTTOM
    if kind is Bottom:
        return TOP
    if kind is Not:
        return p.operand
    if kind is And:
        return disjoin(negate(p.left), negate(p.right))
    if kind is Or:
        return conjoin(negate(p.left), negate(p.right))
    return old if old is not None and old.operand is p else Not(p)


def conjoin(p, q, old=None):
    left, right = type(p), type(q)
    if left is Top:
        return q
    if right is Top:
        return p
    if left is Bottom or right is Bottom:
        return BOTTOM
    if left is Or:
        return disjoin(conjoin(p.left, q), conjoin(p.right, q))
    if right is Or:
        return disjoin(conjoin(p, q.left), conjoin(p, q.right))
    return old if old is not None and old.left is p and old.right is q else And(p, q)


def disjoin(p, q, old=None):
    left, right = type(p), type(q)
    if left is Top or right is Top:
        return TOP
    if left is Bottom:
        return q
    if right is Bottom:
        return p
    return old if old is not None and old.left is p and old.right is q else Or(p, q)


def compute(kind, left, right, old=None):
    if type(left) is Const and type(right) is Const:
        a, b = left.value, right.value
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
    return old if old is not None and old.left is left and old.right is right else kind(left, right)


def evaluate(e):
    kind = type(e)
    if kind is Const or kind is Unknown:
        return e
    return compute(kind, evaluate(e.left), evaluate(e.right), e)


def either(p, q):
    if type(p) is Never:
        return q
    return p if type(q) is Never else Either(p, q)


def isolate(left, right):
    while True:
        kind = type(left)
        if kind is Const and type(right) is not Const:
            left, right = right, left
            continue
        if kind is Const or kind is Unknown:
            return Equal(left, right)
        a, b = left.left, left.right
        if type(b) is Const and kind is Add:
            left, right = a, compute(Sub, right, b)
        elif type(b) is Const and kind is Sub:
            left, right = a, compute(Add, right, b)
        elif type(b) is Const and kind is Mul and b.value != 0:
            left, right = a, compute(Div, right, b)
        elif type(b) is Const and kind is Div and b.value != 0:
            left, right = a, compute(Mul, right, b)
        elif type(a) is Const and kind is Add:
            left, right = b, compute(Sub, right, a)
        elif type(a) is Const and kind is Sub:
            left, right = b, compute(Sub, a, right)
        elif type(a) is Const and kind is Mul and a.value != 0:
            left, right = b, compute(Div, right, a)
        elif type(a) is Const and kind is Div and type(right) is Const and a.value != 0 and right.value != 0:
            left, right = b, Const(a.value / right.value)
        elif type(b) is Const and kind is Pow and type(right) is Const and b.value > 0:
            n, c = b.value, right.value
            if n % 2 == 1 or c == 0:
                left, right = a, Const(root(c, n))
            elif c > 0:
                return either(isolate(a, Const(r := root(c, n))), isolate(a, Const(0 - r)))
            else:
                return NEVER
        else:
            return Equal(left, right)


def solve(claim):
    return isolate(evaluate(claim.left), evaluate(claim.right))
