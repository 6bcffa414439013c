"""`rule`: a function is run once, on metavariables, and the pair that it returns becomes the two sides."""

from __future__ import annotations

import inspect
import linecache
import sys
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, overload

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.combinators import source_name
from stratagem.core import strategies as core
from stratagem.core.patterns import Applied, Computed, Pattern, Var, Wildcard
from stratagem.core.printing import show_rewrite
from stratagem.core.quoting import class_pattern
from stratagem.core.rule_sets import as_term
from stratagem.core.variables import free_variables
from stratagem.primitives.callbacks import TypeTest, guarding
from stratagem.rules.parameters import identity_tested, type_test
from stratagem.rules.placeholders import SYMBOLS, Inspected, Metavariable, Run
from stratagem.rules.sides import BadSide, is_symbolic, side
from stratagem.strategy import Strategy
from stratagem.syntax.checks import check
from stratagem.syntax.views import bound_by, rule_of
from stratagem.terms.adapter import adapters

Sides = Callable[..., tuple[Any, Any]]
_INSPECTION_HINT = (
    "a metavariable only stands for a term: test it with `when=`, compute with `sg.call`, "
    "and use `sg.pattern` for a class whose constructor looks at its arguments"
)


class Rule(Strategy):
    """A strategy that is one rule. Its sides are terms with variables, for `stratagem.generic`."""

    def __init__(self, node: core.Rule) -> None:
        name = node.name or ""
        equation = core.Equation(name, (), (), node).at(node.location)
        super().__init__(core.Call(core.Definition(core.Key(name), lambda: [equation])))
        self._rule = node

    @property
    def name(self) -> str:
        return self._rule.name or ""

    @property
    def lhs(self) -> Any:
        return as_term(self._rule.lhs)

    @property
    def rhs(self) -> Any:
        return as_term(self._rule.rhs)

    def inverse(self) -> Rule:
        """The rule from right to left, with the same guard."""
        node = self._rule
        problem = None
        if lost := [name for name in free_variables(node.lhs) if name not in free_variables(node.rhs)]:
            problem = f"`{lost[0]}` is not on its right side"
        elif any(isinstance(part, Computed | Applied) for part in node.rhs.walk()):
            problem = "its right side is computed"
        if problem:
            raise SourceError(f"the rule `{self.name}` has no inverse: {problem}", node.location)
        name = (
            self.name.removesuffix("_inverse") if self.name.endswith("_inverse") else self.name + "_inverse"
        )
        return Rule(node.replace(name=name, lhs=node.rhs, rhs=_filled(node.lhs, self.name, node.location)))

    def __str__(self) -> str:
        return f"{self.name}: {show_rewrite(self._rule)}"


def _filled(pattern: Pattern, rule_name: str, place: Location | None) -> Pattern:
    """A left side as a pattern that can be built: each field that it leaves open takes its default."""
    pattern = pattern.map(lambda part: _filled(part, rule_name, place))
    if Wildcard() not in pattern.subnodes():
        return pattern
    kind = pattern.fields[0]
    given = zip(getattr(adapters[kind], "fields", ()), pattern.subnodes(), strict=True)
    try:
        named = {field: part for field, part in given if isinstance(part, Pattern) and part != Wildcard()}
        return class_pattern(kind, (), named, matched=False)
    except TypeError as error:
        raise SourceError(f"the rule `{rule_name}` has no inverse: {error}", place) from None


@overload
def rule(
    function: Sides, /, *, when: Callable[..., object] | None = None, name: str | None = None
) -> Rule: ...
@overload
def rule(
    *, when: Callable[..., object] | None = None, name: str | None = None
) -> Callable[[Sides], Rule]: ...
def rule(
    function: Sides | None = None, /, *, when: Callable[..., object] | None = None, name: str | None = None
) -> Rule | Callable[[Sides], Rule]:
    """A rule, from a function whose parameters are its metavariables and that returns its two sides.

    An annotation restricts what a metavariable matches. `when` is a guard, whose parameters name
    the metavariables that it needs.
    """
    scope = sys._getframe(1).f_locals

    def synthesise(sides: Sides) -> Rule:
        return Rule(_Synthesis(sides, name or source_name(sides, "rule"), scope).run(when))

    return synthesise if function is None else synthesise(function)


@lru_cache(maxsize=16)
def _python_source(path: str, text: str) -> Source:
    return Source(path, text)


def _location(function: Sides) -> Location | None:
    code = getattr(function, "__code__", None)
    if code is None:
        return None
    lines = linecache.getlines(code.co_filename, getattr(function, "__globals__", None))
    source = _python_source(
        code.co_filename, "".join(lines) + "\n" * max(0, code.co_firstlineno - len(lines))
    )
    start = source.line_starts[code.co_firstlineno - 1]
    line = source.text[start : source.line_starts[code.co_firstlineno] - 1]
    return Location(source, start + len(line) - len(line.lstrip()))


def _is_sympy_class_pattern(value: Any) -> bool:
    """Whether the value is an `sg.pattern` of one of SymPy's classes."""
    kind = getattr(value, "_kind", None)
    return getattr(kind, "__module__", "").startswith("sympy")


class _Synthesis:
    def __init__(self, function: Sides, name: str, scope: Mapping[str, Any]) -> None:
        self.function, self.name, self.location = function, name, _location(function)
        self.scope = {**getattr(function, "__globals__", {}), **scope}
        self.parameters = list(inspect.signature(function).parameters.values())
        self.variables = {parameter.name: Metavariable(parameter.name) for parameter in self.parameters}

    def refusal(self, message: str, hint: str | None = None) -> SourceError:
        return SourceError(f"in the rule `{self.name}`, {message}", self.location, hint)

    def run(self, when: Callable[..., object] | None) -> core.Rule:
        tests = self.type_tests()
        try:
            left, right = self.sides()
            lhs, rhs = side(left, matched=True), side(right, matched=False)
            self.check_arithmetic(left, lhs, tests)
        except Inspected as question:
            message = f"the function inspects its metavariable `{question.name}`: it {question.how}"
            raise self.refusal(message, _INSPECTION_HINT) from None
        except BadSide as fault:
            raise self.refusal(*fault.args) from None
        finally:
            for stand_in, holder in list(SYMBOLS.items()):
                if any(holder._questions is variable._questions for variable in self.variables.values()):
                    del SYMBOLS[stand_in]
        for name in (*bound_by(lhs), *free_variables(rhs)):
            if name not in self.variables:
                raise self.refusal(f"`${name}` is no metavariable", "make it a parameter of the function")
        for name in self.variables:
            if name in free_variables(rhs) and name not in free_variables(lhs):
                raise self.refusal(f"the metavariable `{name}` is unbound: it is not on the left side")
            if name not in free_variables(lhs):
                raise self.refusal(
                    f"the metavariable `{name}` is declared but unused", "remove the parameter"
                )
        checks = [Computed(test.operation(), (Var(name),)) for name, test in tests.items()]
        if when is not None:
            checks.append(self.guard(when))
        clauses: list[core.Expression] = [core.Where(core.Build(check)) for check in checks]
        rule = rule_of(self.name, lhs, rhs, clauses).at(self.location)
        rule = rule.replace(variables=(*self.variables, *rule.variables))
        try:
            check(rule)
        except SourceError as error:
            raise self.refusal(error.message) from None
        return rule

    def type_tests(self) -> dict[str, TypeTest]:
        tests = {}
        for parameter in self.parameters:
            if parameter.kind is parameter.VAR_POSITIONAL:
                continue
            if parameter.kind is parameter.VAR_KEYWORD:
                raise self.refusal(f"`{parameter}` cannot be a metavariable", "name each one")
            try:
                if parameter.annotation is not parameter.empty and (
                    test := type_test(parameter.annotation, self.scope)
                ):
                    tests[parameter.name] = test
            except (NameError, AttributeError) as error:
                raise self.refusal(
                    f"the annotation of `{parameter.name}` is no type that can be tested: {error}"
                ) from None
        return tests

    def sides(self) -> tuple[Any, Any]:
        if name := identity_tested(self.function, list(self.variables)):
            raise Inspected(self.variables[name], "tests its identity or type")
        by_name = {p.name: self.variables[p.name] for p in self.parameters if p.kind is p.KEYWORD_ONLY}
        in_order = [
            Run(variable) if parameter.kind is parameter.VAR_POSITIONAL else variable
            for parameter, variable in zip(self.parameters, self.variables.values(), strict=True)
            if parameter.name not in by_name
        ]
        try:
            pair = self.function(*in_order, **by_name)
        except (Inspected, NameError):
            raise
        except Exception as error:
            self.raise_any_question()
            hint = "use `sg.pattern` for a class whose constructor validates its arguments"
            raise self.refusal(
                f"the function raised {type(error).__name__} on its metavariables", hint
            ) from error
        self.raise_any_question()
        if type(pair) is not tuple or len(pair) != 2:
            raise self.refusal("the function must return two sides", "end it with `return left, right`")
        return pair

    def raise_any_question(self) -> None:
        for variable in self.variables.values():
            if variable._questions:
                raise variable._questions[0]

    def check_arithmetic(self, left: Any, lhs: Pattern, tests: dict[str, TypeTest]) -> None:
        """Refuse arithmetic on a metavariable, such as `x - 1`, unless the rule is about SymPy's expressions."""
        for name, variable in self.variables.items():
            if not variable._arithmetic:
                continue
            classes = tests[name].classes if name in tests else ()
            annotated = any(kind.__module__.startswith("sympy") for kind in classes)
            about_sympy = is_symbolic(left) or _is_sympy_class_pattern(left)
            if not (annotated or (not classes and (about_sympy or variable._used_by_sympy))):
                raise Inspected(variable, "computes with it")
            if isinstance(lhs, Var) and is_symbolic(left):
                hint = "write it unevaluated, as in `sg.pattern(sympy.Add, x, 0)`"
                raise BadSide(f"SymPy has simplified the left side to `{name}` alone", hint)

    def guard(self, when: Callable[..., object]) -> Computed:
        try:
            required = [p.name for p in inspect.signature(when).parameters.values() if p.default is p.empty]
        except ValueError:  # a built-in function with no signature
            required = list(self.variables)
        if unknown := [name for name in required if name not in self.variables]:
            if len(unknown) < len(required) or len(required) != len(self.variables):
                message = f"the guard takes `{unknown[0]}`, which is no metavariable"
                raise self.refusal(
                    message, "the metavariables are " + ", ".join(f"`{v}`" for v in self.variables)
                )
            required = list(self.variables)  # a function written for other uses takes them all, in order
        return Computed(
            guarding(source_name(when, self.name + "-guard"), when, len(required)), tuple(map(Var, required))
        )
