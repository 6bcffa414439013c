"""The same rule sets under `sympy.strategies` and MatchPy."""

import operator
from dataclasses import fields, is_dataclass

import matchpy
from sympy.strategies.traverse import bottom_up

from examples.dnf import And, Bottom, Iff, Implies, Not, Or, Top
from examples.equations import Add, Const, Div, Either, Equal, Mul, Never, Pow, Sub, root
from stratagem.core.patterns import Apply, Computed, Var
from stratagem.core.rule_sets import rules_of


def dnf_step(p):
    match p:
        case Not(Top()) | And(Bottom(), _) | And(_, Bottom()):
            return Bottom()
        case Not(Bottom()) | Or(Top(), _) | Or(_, Top()):
            return Top()
        case And(Top(), a) | And(a, Top()) | Or(Bottom(), a) | Or(a, Bottom()) | Not(Not(a)):
            return a
        case Implies(a, b):
            return Or(Not(a), b)
        case Iff(a, b):
            return Or(And(a, b), And(Not(a), Not(b)))
        case Not(And(a, b)):
            return Or(Not(a), Not(b))
        case Not(Or(a, b)):
            return And(Not(a), Not(b))
        case And(Or(a, b), c):
            return Or(And(a, c), And(b, c))
        case And(a, Or(b, c)):
            return Or(And(a, b), And(a, c))
    return p


_OPERATORS = {Add: operator.add, Sub: operator.sub, Mul: operator.mul, Div: operator.truediv, Pow: pow}


def equation_step(t):
    match t:
        case Add(Const(a), Const(b)) | Sub(Const(a), Const(b)) | Mul(Const(a), Const(b)):
            return Const(_OPERATORS[type(t)](a, b))
        case Div(Const(a), Const(b)) if b != 0:
            return Const(a / b)
        case Pow(Const(a), Const(n)) if a > 0 or n >= 1:
            return Const(a**n)
        case Equal(Const() as c, x) if not isinstance(x, Const):
            return Equal(x, c)
        case Equal(Add(x, Const() as a) | Add(Const() as a, x), c):
            return Equal(x, Sub(c, a))
        case Equal(Sub(x, Const() as a), c):
            return Equal(x, Add(c, a))
        case Equal(Sub(Const() as a, x), c):
            return Equal(x, Sub(a, c))
        case Equal(Mul(x, Const() as a) | Mul(Const() as a, x), c) if a.value != 0:
            return Equal(x, Div(c, a))
        case Equal(Div(x, Const() as a), c) if a.value != 0:
            return Equal(x, Mul(c, a))
        case Equal(Div(Const(a), x), Const(c)) if a != 0 and c != 0:
            return Equal(x, Const(a / c))
        case Equal(Pow(x, Const(n)), Const(c)) if n > 0 and n % 2 == 0 and c > 0:
            return Either(Equal(x, Const(root(c, n))), Equal(x, Const(0 - root(c, n))))
        case Equal(Pow(x, Const(n)), Const(c)) if n > 0 and (n % 2 == 1 or c == 0):
            return Equal(x, Const(root(c, n)))
        case Equal(Pow(_, Const(n)), Const(_)) if n > 0 and n % 2 == 0:
            return Never()
        case Either(Never(), p) | Either(p, Never()):
            return p
    return t


def _children(node):
    return [getattr(node, name) for name in node.__match_args__]


def with_sympy_strategies(step):
    """Innermost: after a step, the result is normalised again."""
    access = {"op": type, "new": lambda kind, *args: kind(*args), "children": _children}
    access["leaf"] = lambda node: not is_dataclass(node) or not node.__match_args__

    def step_and_normalise(node):
        result = step(node)
        return node if result is node else normalise(result)

    normalise = bottom_up(step_and_normalise, access)
    return normalise


class WithMatchPy:
    """Our rules, translated one for one, and matched with MatchPy's many-to-one matcher, innermost first."""

    def __init__(self, rules):
        self.operations, self.classes = {}, {}
        self.matcher = matchpy.ManyToOneMatcher()
        self.rules = rules_of(rules._node)
        for number, rule in enumerate(self.rules):
            self.matcher.add(matchpy.Pattern(self.pattern(rule.lhs)), number)

    def operation(self, kind):
        if kind not in self.operations:
            arity = matchpy.Arity(len(fields(kind)), True)
            self.operations[kind] = matchpy.Operation.new(kind.__name__, arity)
            self.classes[self.operations[kind]] = kind
        return self.operations[kind]

    def pattern(self, side):
        if isinstance(side, Var):
            return matchpy.Wildcard.dot(side.name)
        return self.operation(side.head)(*map(self.pattern, side.args))

    def encode(self, node):
        return self.operation(type(node))(*map(self.encode, _children(node))) if is_dataclass(node) else node

    def decode(self, node):
        return self.classes[type(node)](*map(self.decode, node)) if type(node) in self.classes else node

    def build(self, side, found):
        match side:
            case Var(name):
                return found[name]
            case Computed(operation, args):
                return operation.function.__self__.function(
                    *[self.decode(self.build(a, found)) for a in args]
                )
            case Apply(tuple() as literal):
                return literal[1]
        return self.reduce(self.operation(side.head)(*[self.build(arg, found) for arg in side.args]))

    def reduce(self, node):
        for number, found in sorted(self.matcher.match(node), key=lambda match: match[0]):
            guards = [clause.body.pattern for clause in self.rules[number].clauses]
            if all(
                self.build(guard, found) for guard in guards if not guard.operation.name.startswith("is-")
            ):
                return self.build(self.rules[number].rhs, found)
        return node

    def normalise(self, node):
        return self.reduce(type(node)(*map(self.normalise, node))) if type(node) in self.classes else node
