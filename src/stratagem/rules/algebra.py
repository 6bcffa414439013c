"""What is special in a rule about SymPy, which computes on whatever it is given.

The function is run again with other stand-ins for its metavariables: unevaluated, to see what SymPy has removed from
the left side; with symbols that do not commute, to see the order of the factors; and with an expression in all the
other symbols, to see that nothing took a metavariable for a constant.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations
from typing import Any

import sympy

from stratagem.core.operations import FAIL, Operation
from stratagem.core.patterns import Apply, Computed, Pattern, Segment, Var, Wildcard, constant
from stratagem.core.variables import free_variables
from stratagem.rules.comparing import outline
from stratagem.rules.hidden import BadSide
from stratagem.rules.placeholders import Trial
from stratagem.rules.sides import Piece
from stratagem.rules.trials import Outcome, Subject
from stratagem.terms.adapter import Shape
from stratagem.terms.adapters.symbolic import AnyFunction
from stratagem.terms.interface import children, resized

_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow)


def two_pieces(_: str) -> int:
    """With one, SymPy would take `Add(*rest)` for that piece."""
    return 2


def _class_of(pattern: object) -> Any:
    """The class of a pattern for a SymPy expression with arguments, or else None."""
    head = pattern.head if isinstance(pattern, Apply) else None
    return (
        head.kind if type(head) is Shape and issubclass(head.kind, sympy.Basic) and not head.detail else None
    )


def _is_a(pattern: object, kinds: Any) -> bool:
    return issubclass(_class_of(pattern) or object, kinds)


class Reading:
    """Patterns as SymPy expressions, and back. What is not SymPy's becomes a symbol or an undefined function."""

    def __init__(self, *, keeps_signs: bool = False) -> None:
        self._keeps_signs = keeps_signs
        self._symbols: dict[Hashable, Any] = {}
        self._patterns: dict[Any, Pattern] = {}
        self.has_kept = False

    def _symbol(self, pattern: Pattern, make: Callable[[str], Any], key: Hashable) -> Any:
        if key not in self._symbols:
            made = self._symbols[key] = make(f"#{len(self._symbols)}")
            self._patterns[made] = pattern
        return self._symbols[key]

    def expression(self, pattern: Pattern, *, keeps: bool = False) -> Any:
        """With `keeps`, a node that SymPy would simplify away stays as it is written."""
        if (
            isinstance(pattern, Apply)
            and type(pattern.head) is tuple
            and isinstance(pattern.head[1], sympy.Basic)
        ):
            return pattern.head[1]
        below = pattern.subnodes()
        is_atom = not (below or _class_of(pattern))
        if isinstance(pattern, Piece) or is_atom or not all(isinstance(part, Pattern) for part in below):
            return self._symbol(pattern, sympy.Symbol, outline(pattern))
        args = [self.expression(part, keeps=keeps) for part in below]  # type: ignore[arg-type]
        if (kind := _class_of(pattern)) is None:
            return self._symbol(pattern, sympy.Function, outline(pattern.map(lambda _: Wildcard())))(*args)
        made = kind(*args)
        is_signed = self._keeps_signs and _may_lose_its_sign(kind, args)
        if not (keeps and (is_signed or self._collapses(kind, args, made))):
            return made
        self.has_kept = True
        return self._symbol(
            written := pattern.replace(args=tuple(map(self.pattern, args))), sympy.Symbol, written
        )

    def pattern(self, expression: Any) -> Pattern:
        if expression in self._patterns:
            return self._patterns[expression]
        args = [self.pattern(arg) for arg in expression.args]
        if expression.func in self._patterns:
            remaining = iter(args)
            return self._patterns[expression.func].map(lambda _: next(remaining))
        return Apply(Shape(expression.func, None, len(args)), tuple(args)) if args else constant(expression)

    def _collapses(self, kind: Any, args: Sequence[Any], made: Any) -> bool:
        """Whether evaluation has only taken away. Arithmetic may drop constants, as it does in terms."""
        variables = {symbol for arg in args for symbol in arg.atoms(sympy.Symbol)} & set(self._patterns)
        if not variables or (kind in _ARITHMETIC and any(arg == 0 for arg in args)):
            return False
        if not variables <= made.atoms(sympy.Symbol):
            return True
        if kind in _ARITHMETIC:
            return kind is sympy.Pow and made in variables and made != args[0]
        is_flattened = made.func is kind and len(made.args) > len(args)
        return not is_flattened and _nodes([made]) < _nodes(args) + Counter([kind])


def _may_lose_its_sign(kind: Any, args: Sequence[Any]) -> bool:
    """Whether this is an odd or even function with a minus in its argument, which SymPy may move out or drop."""
    if len(args) != 1 or not issubclass(kind, sympy.Function) or not isinstance(args[0], sympy.Expr):
        return False
    symbol = sympy.Dummy()
    has_a_minus = any(term.could_extract_minus_sign() for term in sympy.Add.make_args(args[0]))
    return has_a_minus and kind(-symbol) in (kind(symbol), -kind(symbol))


def _nodes(expressions: Sequence[Any]) -> Counter[Any]:
    every = [node for expression in expressions for node in sympy.preorder_traversal(expression)]
    return Counter(node.func if node.args else node for node in every)


def _with_scalar_arithmetic(pattern: Any) -> Any:
    """One trial may have had matrices where another had scalars."""
    if not isinstance(pattern, Pattern):
        return pattern
    made: Any = pattern.map(_with_scalar_arithmetic)
    kind = {sympy.MatAdd: sympy.Add, sympy.MatMul: sympy.Mul, sympy.MatPow: sympy.Pow}.get(_class_of(made))
    return made.replace(head=Shape(kind, None, len(made.args))) if kind else made


def have_one_value(found: Pattern, expected: Pattern) -> bool:
    """Whether SymPy sees that they are equal. What was found gets the benefit of the doubt if it cannot be made."""
    reading, first = Reading(), None
    try:
        first = reading.expression(_with_scalar_arithmetic(found))
        second = reading.expression(_with_scalar_arithmetic(expected))
        return bool(first == second or first.expand() == second.expand())
    except Exception:  # SymPy's constructors raise many kinds
        return first is None


def as_written(subject: Subject, lhs: Pattern, *, keeps_signs: bool = False) -> Pattern:
    """The left side, with what SymPy has simplified away put back, such as the functions of `exp(log(x))`."""
    with sympy.evaluate(False):
        outcome = subject.probe(Trial(two_pieces))
    reading = Reading(keeps_signs=keeps_signs)
    try:
        expression = outcome and reading.expression(outcome.lhs, keeps=True)
    except Exception:  # SymPy's constructors raise many kinds
        return lhs
    return reading.pattern(expression) if reading.has_kept else lhs


def with_written_signs(subject: Subject, lhs: Pattern) -> Pattern | None:
    """The left side with `sin(y - x)`, where SymPy has made `-sin(x - y)` of it. None if it has done no such thing."""
    if not any(_is_a(part, sympy.Function) for part in lhs.walk()):
        return None
    written = as_written(subject, lhs, keeps_signs=True)
    return None if in_any_order(written) == in_any_order(lhs) else written


def with_expressions(
    subject: Subject, first: Outcome, symbols: Sequence[Any]
) -> Iterator[tuple[str, Outcome, Any]]:
    """For each metavariable, a trial in which it depends on all else, and how to put that value in a pattern."""
    used = [
        name
        for name, variable in first.variables.items()
        if any(variable is p for p in first.trial.symbols.values())
    ]
    plain = [name for name in used if name != "_" and name not in called_in(first.lhs)]
    for name in plain:
        function, others = (
            sympy.Function(f"any#{name}", commutative=True),
            [other for other in plain if other != name],
        )
        args = (*map(constant, symbols), *map(Var, others))
        value = Apply(Shape(function, None, len(args)), args)

        def given(
            variables: Any, name: str = name, function: Any = function, others: list[str] = others
        ) -> Any:
            return {name: function(*symbols, *[variables[other] for other in others])}

        if args and (outcome := subject.probe(Trial(two_pieces), given)):
            yield name, outcome, value


def called_in(pattern: Pattern) -> set[str]:
    """The variables that stand for a function."""
    calls = [
        part for part in pattern.walk() if isinstance(part, Apply) and isinstance(part.head, AnyFunction)
    ]
    return {name for call in calls for name in free_variables(call.args[0])}


def on_matrices(subject: Subject, names: Callable[[str], bool]) -> Outcome | None:
    """A trial in which these metavariables are square matrices."""
    size = sympy.Dummy("size", integer=True)

    def symbol(name: str) -> Any:
        dummy = sympy.Dummy(name)
        is_matrix = names(name.partition("#")[0])
        return sympy.MatrixSymbol(f"{name}#{dummy.dummy_index}", size, size) if is_matrix else dummy

    outcome = subject.probe(Trial(two_pieces, symbol))
    return None if outcome is None or constant(size) in outcome.lhs.walk() else outcome


def has_a_matrix(pattern: Pattern) -> bool:
    return any(_is_a(part, sympy.MatrixExpr) for part in pattern.walk())


def scalars_taken_for_matrices(pattern: Pattern) -> set[str]:
    """The variables of a scalar sum or product that stands where only a matrix can, as in `Transpose(x * y)`."""
    operators = sympy.Transpose, sympy.Inverse, sympy.Adjoint
    operands = [part.subnodes()[0] for part in pattern.walk() if _is_a(part, operators)]
    scalar = [operand for operand in operands if _class_of(operand) in _ARITHMETIC]
    return {name for operand in scalar for name in free_variables(operand)}


def in_written_order(subject: Subject, sides: Sequence[Pattern]) -> Outcome | None:
    """A trial in which the metavariables do not commute."""
    products = [part for side in sides for part in side.walk() if _is_a(part, sympy.MatMul)]
    if matrices := {name for product in products for name in free_variables(product)}:
        return on_matrices(subject, matrices.__contains__)
    return subject.probe(Trial(two_pieces, lambda name: sympy.Dummy(name, commutative=False)))


def has_a_product(pattern: Pattern) -> bool:
    """Whether the order of some factors would matter, if the metavariables did not commute."""

    def may_not_commute(factor: Any) -> bool:
        value = factor.head[1] if isinstance(factor, Apply) and type(factor.head) is tuple else None
        return not getattr(value, "is_commutative", False)

    return any(
        _is_a(part, sympy.Mul) and sum(map(may_not_commute, part.subnodes())) > 1 for part in pattern.walk()
    )


def in_any_order(pattern: Any) -> Hashable:
    """What is the same in two patterns that differ only in the order of terms and factors."""
    below = [in_any_order(part) for part in pattern.subnodes() if isinstance(part, Pattern)]
    own = outline(pattern.map(lambda _: Wildcard()))
    return own, frozenset(Counter(below).items()) if _is_a(pattern, (sympy.Add, sympy.Mul)) else tuple(below)


def _commute(*values: Any) -> Any:
    each = [
        item for value in values for item in ([value] if isinstance(value, sympy.Basic) else children(value))
    ]
    is_a_factor = [item for item in each if isinstance(item, sympy.Expr | sympy.MatrixBase)]
    return True if all(getattr(item, "is_commutative", False) for item in is_a_factor) else FAIL


def commuting(names: Sequence[str]) -> Computed:
    """A build that fails unless the values of these variables commute."""
    return Computed(Operation("commute", _commute, len(names), python=True), tuple(map(Var, names)))


def _unit_in(parent: Any, name: str) -> Any:
    """What the variable is where it is absent, if it stands directly in this pattern as one that can be."""
    if _is_a(parent, sympy.Pow):
        return sympy.S.One if parent.args[1] == Var(name) else None
    if _is_a(parent, (sympy.Add, sympy.Mul)) and Var(name) in parent.args:
        return sympy.S.Zero if _is_a(parent, sympy.Add) else sympy.S.One
    return None


def absences(lhs: Pattern, optional: Sequence[str]) -> Iterator[dict[str, Pattern]]:
    """The values of each selection of the optional variables, fewest first."""
    units: dict[str, Pattern] = {}
    for name in optional:
        found = [unit for part in lhs.walk() if (unit := _unit_in(part, name)) is not None]
        if not found:
            message = (
                f"`sg.optional({name})` must be a term of a sum, a factor or an exponent on the left side"
            )
            raise BadSide(message, None)
        units[name] = constant(found[0])
    for size in range(len(units) + 1):
        yield from [{name: units[name] for name in names} for names in combinations(units, size)]


def without_units(pattern: Any, values: dict[str, Pattern]) -> Any:
    """The pattern with these values put in, and with no 0 left in a sum and no 1 in a product or an exponent."""
    if isinstance(pattern, Var):
        return values.get(pattern.name, pattern)
    if not isinstance(pattern, Pattern) or not values.keys() & set(free_variables(pattern)):
        return pattern
    made: Any = pattern.map(lambda part: without_units(part, values))
    if _is_a(made, sympy.Pow):
        return made.args[0] if made.args[1] == constant(sympy.S.One) else made
    if not _is_a(made, (sympy.Add, sympy.Mul)):
        return made
    unit = constant(sympy.S.Zero if _is_a(made, sympy.Add) else sympy.S.One)
    args = tuple([arg for arg in made.args if arg != unit])
    if len(args) > 1 or any(isinstance(arg, Segment) for arg in args):
        return made.replace(head=resized(made.head, len(args)), args=args)
    return (args or [unit])[0]
