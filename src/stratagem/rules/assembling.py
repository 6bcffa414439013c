"""From what a rule's function means to the rules of the core, or to a refusal that says what to write instead."""

from __future__ import annotations

import inspect
import linecache
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import count
from typing import Any

from stratagem.base.errors import Failed, SourceError
from stratagem.base.source import Location, Source
from stratagem.contexts import value_of
from stratagem.core import strategies as core
from stratagem.core.keeping import KeptName
from stratagem.core.node import Generated, GeneratedName
from stratagem.core.operations import FAIL
from stratagem.core.patterns import Apply, As, Computed, Pattern, Var, Wildcard
from stratagem.core.quoting import default_pattern
from stratagem.core.variables import free_variables
from stratagem.primitives.callbacks import TypeTest, calling
from stratagem.rules import segments
from stratagem.rules.annotations import type_test
from stratagem.rules.deferred import RightSide
from stratagem.rules.findings import Findings, Reading, unwrapped
from stratagem.rules.guards import guard
from stratagem.rules.heirs import inheriting
from stratagem.rules.hidden import BadSide, is_symbolic
from stratagem.rules.placeholders import Form, Inspected, Metavariable
from stratagem.rules.sides import unknown_class_hint
from stratagem.rules.trials import Outcome, Sides, Subject
from stratagem.rules.watching import identity_tested
from stratagem.syntax.checks import check
from stratagem.syntax.views import bound_by, rule_of
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.adapters.records import NO_DEFAULT
from stratagem.terms.adapters.views import Attributes

_INSPECTION_HINT = (
    "a metavariable only stands for a term: test it with `when=`, compute with `sg.call`, "
    "and use `sg.pattern` for a class whose constructor looks at its arguments"
)
_HASHING_HINT = (
    "to look it up, use `sg.call`; to match or build a set, write `sg.pattern(set, ...)`; "
    "a dict's keys must be constants, and `**rest` takes the others"
)
_OPERATOR_HINT = (
    "; for a relation or an implication of SymPy's, write its class, as in `Ge(x, 0)` or `Implies(x, y)`"
)


def filled(pattern: Any) -> Any:
    """The pattern as one that can be built: each field that it leaves open takes its default."""
    if isinstance(pattern, As):
        return filled(pattern.pattern)
    pattern = pattern.map(filled) if isinstance(pattern, Pattern) else pattern
    if not isinstance(pattern, Pattern) or Wildcard() not in pattern.subnodes():
        return pattern
    head = pattern.head if isinstance(pattern, Apply) else None
    if not isinstance(kind := head.classes[0] if isinstance(head, Attributes) else head, type):
        raise BadSide("`_` cannot be built", None)
    record: Any = adapters.described(kind)
    args = []
    for field, arg in zip(record.fields, pattern.subnodes(), strict=True):
        if arg == Wildcard() and record.default(field) is NO_DEFAULT:
            raise BadSide(f"`{kind.__name__}({', '.join(record.fields)})` needs its `{field}`", None)
        args.append(default_pattern(record, field) if arg == Wildcard() else arg)
    return pattern.replace(args=tuple(args))


@lru_cache(maxsize=16)
def _python_source(path: str, text: str) -> Source:
    return Source(path, text)


def _location(function: object) -> Location | None:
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


def _is_about_sympy(value: Any) -> bool:
    """Whether the value is one of SymPy's, or an `sg.pattern` of one of its classes, or is named and is either."""
    if type(value) is not Form:
        return str(type(value).__module__).startswith("sympy") or is_symbolic(value)
    if value._form == "named":
        return _is_about_sympy(value._arguments[0])
    return str(getattr(value._subject, "__module__", "")).startswith("sympy")


class Assembler:
    def __init__(
        self, function: Sides, name: str, scope: Mapping[str, Any], when: Callable[..., object] | None
    ) -> None:
        self.function, self.name, self.when = function, name, when
        self.location = _location(unwrapped(function))
        self.scope = {**getattr(unwrapped(function), "__globals__", {}), **scope}
        self.culprit = f"the rule `{name}`" + (f" ({self.location.brief()})" if self.location else "")

    def refusal(self, message: str, hint: str | None = None) -> SourceError:
        if rest := re.search(r"\*\*(\w+)#\d", message):
            message = f"`**{rest[1]}` is given to a constructor, and its keys are not known yet"
            hint = f"write `sg.call(lambda fields: Class(**fields), {rest[1]})`"
        return SourceError(f"in the rule `{self.name}`, {message}", self.location, hint)

    def rules(self) -> list[core.Rule]:
        try:
            self.subject = Subject(self.function, self.culprit)
            self.parameters = self.subject.parameters
            self.tests = self.type_tests()
            findings = self.findings()
            readings = findings.readings()
            self.check_arithmetic(findings.first, readings[0])
            return [rule for reading in readings for rule in self.cases(reading, findings)]
        except Inspected as question:
            raise self.inspection(question) from None
        except BadSide as fault:
            raise self.refusal(*fault.args) from None

    def inspection(self, question: Inspected) -> SourceError:
        kind = type(question.asker)
        if question.asker is not None and str(kind.__module__).partition(".")[0] != "stratagem":
            if adapters.described(kind) is LEAF:
                hint = f"{unknown_class_hint(kind)}; then write `sg.pattern({kind.__name__}, ...)`"
                return self.refusal(f"`{kind.__name__}` is a class whose children are not known", hint)
            hint = f"write `sg.pattern({kind.__name__}, ...)`, which does not run the constructor"
            how = "validates it" if getattr(adapters.described(kind), "validates", False) else question.how
            return self.refusal(
                f"`{kind.__name__}` inspects the metavariable `{question.name}`: it {how}", hint
            )
        if question.helper and (name := question.helper.removesuffix(".__new__")) != question.helper:
            hint = f"write `sg.pattern({name}, ...)`, which does not run the constructor"
            return self.refusal(
                f"`{name}` inspects the metavariable `{question.name}`: it {question.how}", hint
            )
        if question.helper and re.fullmatch(r"(\w+\.)?[a-z]\w*", question.helper):
            return self.refusal(
                f"`{question.helper}` inspects the metavariable `{question.name}`: it {question.how}",
                f"on the right, write `sg.call({question.helper}, ...)`; on the left, the classes that it makes",
            )
        message = f"the function inspects its metavariable `{question.name}`: it {question.how}"
        if question.how == "hashes it":
            return self.refusal(message, _HASHING_HINT)
        if question.how == "looks inside it":
            return self.refusal(
                message, f"to go through a run, write `[*{question.name}]`; {_INSPECTION_HINT}"
            )
        is_an_operator = "sympy" in sys.modules and question.how in ("compares it", "computes with it")
        return self.refusal(message, _INSPECTION_HINT + _OPERATOR_HINT * is_an_operator)

    def findings(self) -> Findings:
        code = getattr(unwrapped(self.function), "__code__", None)
        if code and (name := identity_tested(code, self.parameters.variables)):
            raise Inspected(Metavariable(name), "tests its identity or type")
        try:
            return Findings(self.subject)
        except (Inspected, BadSide, NameError):
            raise
        except Exception as error:
            hint = (
                "use `sg.pattern` for a class that is abstract, or that validates its arguments or writes to them, "
                "and `sg.call` to compute"
            )
            if isinstance(error, Failed):
                message = "the function calls a strategy, which has failed on the metavariables themselves"
                raise self.refusal(
                    message, "write `sg.call(strategy, x)`, which runs when the rule applies"
                ) from error
            if _raiser(error) == "stratagem.rules.notation":
                raise self.refusal(_first_line(error)) from error
            message = f"the function raised {type(error).__name__} on its metavariables: {_first_line(error)}"
            raise self.refusal(message.removesuffix(": "), hint) from error

    def type_tests(self) -> dict[str, TypeTest]:
        tests = {}
        for name, parameter in inspect.signature(self.function).parameters.items():
            if name not in self.parameters.variables or parameter.annotation is parameter.empty:
                continue
            try:
                if test := type_test(
                    parameter.annotation, self.scope, is_starred=name == self.parameters.starred
                ):
                    tests[name] = test
            except (NameError, AttributeError) as error:
                raise self.refusal(
                    f"the annotation of `{name}` is no type that can be tested: {error}"
                ) from None
        return tests

    def check_arithmetic(self, outcome: Outcome, reading: Reading) -> None:
        """Refuse `x - 1` and `f(x)` on metavariables, unless the rule is about SymPy's expressions."""
        if not outcome.trial.symbols:
            return
        from stratagem.rules.algebra import called_in

        called = {
            placeholder._name
            for symbol, placeholder in outcome.trial.symbols.items()
            if isinstance(symbol, type)
        }
        for name in sorted(called - called_in(reading.lhs)):
            raise Inspected(outcome.variables[name], "calls it")
        for name, variable in outcome.variables.items():
            classes = self.tests[name].classes if name in self.tests else ()
            annotated = any(str(kind.__module__).startswith("sympy") for kind in classes)
            is_sympys = annotated or (
                not classes and (_is_about_sympy(outcome.left) or variable._used_by_sympy)
            )
            if variable._arithmetic and not is_sympys:
                raise Inspected(variable, "computes with it")
        used = {name for side in (reading.lhs, reading.rhs) if side for name in free_variables(side)}
        for name, variable in outcome.variables.items():
            if (
                variable._arithmetic
                and reading.rhs
                and name not in used
                and name in self.parameters.variables
            ):
                hint = f"write it unevaluated, as in `sg.pattern(sympy.Mul, {name}, 0)`"
                raise BadSide(f"SymPy has simplified `{name}` away", hint)
        if isinstance(reading.lhs, Var) and is_symbolic(outcome.left):
            hint = "write it unevaluated, as in `sg.pattern(sympy.Add, x, 0)`"
            raise BadSide(f"SymPy has simplified the left side to `{reading.lhs.name}` alone", hint)

    def cases(self, reading: Reading, findings: Findings) -> Iterator[core.Rule]:
        outcome = findings.first
        lhs, tests = self.with_wildcards(segments.joined(reading.lhs), reading.rhs)
        runs = segments.runs_in(lhs)
        rhs = segments.spliced(segments.joined(reading.rhs), runs) if reading.rhs else self.computed(runs)
        self.check_variables(lhs, rhs)
        variables = [Var(name) for name in self.parameters.variables]
        if reading.rhs is None and (mend := inheriting(lhs, findings.draft(), len(variables))):
            lhs, rhs = As(whole := KeptName("_whole'"), lhs), Computed(mend, (rhs, Var(whole), *variables))
        checks: list[core.Expression] = [
            core.Where(core.Build(Computed(test.operation(), (self.tested(name, test, runs),))))
            for name, test in tests.items()
        ]
        if reading.commuting is not None:
            from stratagem.rules.algebra import commuting

            commute = core.Build(commuting(self.parameters.variables))
            checks.append(
                core.Where(commute if reading.commuting else core.negation(commute)).generated_as(
                    Generated.LEFT_SIDE_CHECK
                )
            )
        checks += [_binding(name, value_of(context)) for name, context in self.parameters.contexts.items()]
        if self.when is not None:
            checks.append(core.Where(core.Build(guard(self.when, self.parameters, self.name, self.culprit))))
        if not outcome.trial.optional:
            yield self.rule(lhs, rhs, checks)
            return
        if not outcome.trial.symbols:
            raise BadSide(
                "`sg.optional` is only for SymPy's sums, products and powers", "write a rule for each case"
            )
        from stratagem.rules.algebra import absences, without_units

        for absent in absences(lhs, list(outcome.trial.optional)):
            bindings = [_binding(name, unit) for name, unit in absent.items()]
            yield self.rule(without_units(lhs, absent), without_units(rhs, absent), [*bindings, *checks])

    @staticmethod
    def tested(name: str, test: TypeTest, runs: dict[str, bool]) -> Pattern:
        """A run from a tuple may be annotated as a tuple or as a list."""
        wants_a_tuple = runs.get(name) and test.check([]) is FAIL and list not in test.classes
        return segments.as_tuple(name) if wants_a_tuple else Var(name)

    def rule(self, lhs: Pattern, rhs: Pattern, clauses: list[core.Expression]) -> core.Rule:
        rule = rule_of(self.name, lhs, rhs, clauses).at(self.location)
        names = (*self.parameters.variables, *self.parameters.contexts, *bound_by(lhs), *rule.variables)
        rule = rule.replace(rhs=filled(rule.rhs), variables=tuple(dict.fromkeys(names)))
        try:
            check(rule)
        except SourceError as error:
            raise self.refusal(error.message) from None
        return rule

    def with_wildcards(self, lhs: Pattern, rhs: Pattern | None) -> tuple[Pattern, dict[str, TypeTest]]:
        """Each `_` after the first is a variable of its own."""
        tests, numbers = dict(self.tests), count()
        if [*lhs.walk()].count(Var("_")) < 2:
            return lhs, tests
        if rhs is not None and "_" in free_variables(rhs):
            raise BadSide("`_` matches anything each time, so the right side cannot use it", "give it a name")

        def renamed(part: Any) -> Any:
            if part != Var("_"):
                return part.map(renamed)
            if not (number := next(numbers)):
                return part
            if "_" not in tests:
                return Wildcard()
            tests[name := GeneratedName("_" + "'" * number)] = tests["_"]
            return Var(name)

        return renamed(lhs), tests

    def computed(self, runs: dict[str, bool]) -> Pattern:
        names = [*self.parameters.variables, *self.parameters.contexts]
        args = tuple([segments.as_tuple(name) if runs.get(name) else Var(name) for name in names])
        return Computed(calling(self.name, RightSide(self.subject, names), len(names), self.culprit), args)

    def check_variables(self, lhs: Pattern, rhs: Pattern) -> None:
        known = {*self.parameters.variables, *self.parameters.contexts}
        for name in (*bound_by(lhs), *free_variables(rhs)):
            if name not in known and not isinstance(name, GeneratedName):
                raise BadSide(f"`${name}` is no metavariable", "make it a parameter of the function")
        for name in free_variables(lhs):
            if name in self.parameters.contexts:
                raise BadSide(f"the context `{name}` cannot stand on the left side", "test it with `when=`")
        for name in self.parameters.variables:
            if name in free_variables(rhs) and name not in free_variables(lhs):
                raise BadSide(f"the metavariable `{name}` is unbound: it is not on the left side", None)
            if name not in free_variables(lhs):
                raise BadSide(f"the metavariable `{name}` is declared but unused", "remove the parameter")


def _binding(name: str, value: Pattern) -> core.Expression:
    return core.Where(core.sequence(core.Build(value), core.Match(Var(name))))


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


def _raiser(error: BaseException) -> str:
    """The name of the module in which an exception was raised."""
    traceback = error.__traceback__
    while traceback and traceback.tb_next:
        traceback = traceback.tb_next
    return str(traceback and traceback.tb_frame.f_globals.get("__name__"))
