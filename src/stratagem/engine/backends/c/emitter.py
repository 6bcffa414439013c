"""Writing a rule's match, clauses and build as C. Success goes on to the next line, and failure is a `goto`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from stratagem.core.patterns import Apply, As, ListOf, Pattern, Var
from stratagem.core.strategies import Build, Choice, Expression, Fail, Guarded, Id, Match, Scope, Seq, Where
from stratagem.core.variables import free_variables, without
from stratagem.engine.backends.c.symbols import OutOfScope, is_small_integer
from stratagem.engine.backends.c.writer import Built, Function, Held, Integer, Value, argument
from stratagem.engine.passes.lowered import Abort, Compute, Fire, Invoke, Normalise, Procedure, Rewrite, Ways
from stratagem.terms.term import CONS, NIL

if TYPE_CHECKING:
    from stratagem.engine.backends.c.translation import Translation

_INTEGER_PRIMITIVES = (
    "add",
    "subt",
    "mul",
    "div",
    "mod",
    "divide",
    "modulo",
    "pow",
    "neg",
    "less",
    "at-most",
    "is-int",
    "int",
)

Variables = dict[str, Value]
Outcome = tuple[Value, Variables] | None  # None where control cannot arrive


class Emitter:
    def __init__(self, translation: Translation, out: Function) -> None:
        self.translation, self.out = translation, out
        self._inlining: list[Procedure] = []

    def emit(self, node: Expression, value: Value, variables: Variables, fail: str) -> Outcome:
        out = self.out
        match node:
            case Id():
                return value, variables
            case Fail():
                return self.jump(fail)
            case Abort():  # Python words the error
                out.line("stop(m, NEEDS_PYTHON);")
                return None
            case Fire(origin):
                out.line(f"FIRE({self.translation.rule_number(origin.rule)});")
                return value, variables
            case Seq(parts):
                outcome: Outcome = value, variables
                for part in parts:
                    outcome = outcome and self.emit(part, outcome[0], outcome[1], fail)
                return outcome
            case Match(pattern):
                bound = dict(variables)
                return (value, bound) if self.match(pattern, value, bound, fail) else self.jump(fail)
            case Rewrite(lhs, body):
                return self.emit(Seq((Match(lhs), body)), value, variables, fail)
            case Build(pattern):
                return (
                    (self.build(pattern, variables), variables)
                    if self.is_bound(node, variables, fail)
                    else None
                )
            case Compute(operation, args):
                if not self.is_bound(node, variables, fail):
                    return None
                result = self.compute(operation.name, [self.build(arg, variables) for arg in args], fail)
                return self.jump(fail) if result is None else (result, variables)
            case Scope(own, body):
                outcome = self.emit(body, value, without(variables, own), fail)
                hidden = {name: variables[name] for name in own if name in variables}
                return outcome and (outcome[0], without(outcome[1], own) | hidden)
            case Where(body):
                outcome = self.emit(body, value, variables, fail)
                return outcome and (value, outcome[1])
            case Choice(parts):
                return self.join(
                    node,
                    [partial(self._branch, part, value, variables) for part in parts],
                    value,
                    variables,
                    fail,
                )
            case Guarded(condition, then, otherwise):

                def guarded(later: str) -> Outcome:
                    outcome = self.emit(condition, value, variables, later)
                    return outcome and self.emit(then, outcome[0], outcome[1], fail)

                return self.join(
                    node,
                    [guarded, partial(self._branch, otherwise, value, variables)],
                    value,
                    variables,
                    fail,
                )
            case Invoke():
                return self.inline(node, value, variables, fail)
            case Normalise() if self.translation.is_own(node):
                return self.translation.normalised(out, value), variables
        searches = isinstance(node, Ways)
        raise OutOfScope("a rule has a segment or an AC pattern" if searches else "a rule runs a traversal")

    def _branch(self, node: Expression, value: Value, variables: Variables, later: str) -> Outcome:
        return self.emit(node, value, variables, later)

    def jump(self, label: str) -> Outcome:
        self.out.line(f"goto {label};")
        return None

    def join(
        self,
        node: Expression,
        branches: Sequence[Callable[[str], Outcome]],
        value: Value,
        variables: Variables,
        fail: str,
    ) -> Outcome:
        """Each branch that succeeds leaves its result and its bindings in the same locals."""
        out, end = self.out, self.out.label()
        open_ = [name for name in free_variables(node) if _may_be_unbound(variables.get(name))]
        result, locals_ = out.local(), {name: out.local() for name in open_}
        arrivals: list[tuple[Value, Variables]] = []
        for branch in branches:
            later = fail if branch is branches[-1] else out.label()
            if outcome := branch(later):
                arrivals.append(outcome)
                for name, local in locals_.items():
                    out.line(f"{local} = {out.term(outcome[1][name]) if name in outcome[1] else 0};")
                out.line(f"{result} = {0 if outcome[0] is value else out.term(outcome[0])};")
                self.jump(end)
            if later != fail:
                out.place(later)
        if not arrivals:
            return None
        out.place(end)
        joined: Variables = {
            name: Held(local, optional=any(_may_be_unbound(after.get(name)) for _, after in arrivals))
            for name, local in locals_.items()
        }
        unchanged = [new is value for new, _ in arrivals]
        if any(unchanged) and not all(unchanged):  # it is made only now, since most such terms are never used
            out.line(f"if (!{result}) {{")
            out.line(f"{result} = {out.term(value)}; }}")
        return value if all(unchanged) else Held(
            result, all(new.normal for new, _ in arrivals)
        ), variables | joined

    def inline(self, node: Invoke, value: Value, variables: Variables, fail: str) -> Outcome:
        if node.procedure in self._inlining:
            raise OutOfScope("a rule calls a recursive strategy")
        names = dict(
            zip(node.procedure.parameters, [variable.name for variable in node.variables], strict=True)
        )
        inner = {parameter: variables[name] for parameter, name in names.items() if name in variables}
        self._inlining.append(node.procedure)
        outcome = self.emit(node.procedure.body, value, inner, fail)
        self._inlining.pop()
        return outcome and (
            outcome[0],
            variables | {names[parameter]: held for parameter, held in outcome[1].items()},
        )

    def match(
        self, pattern: Pattern, value: Value, variables: Variables, fail: str, *, tested: bool = False
    ) -> bool:
        """False if it cannot match. `tested` says that a decision tree has seen to the constructors."""
        match pattern:
            case Var(name):
                self.bind(name, value, variables, fail)
            case As(name, inner):
                self.bind(name, value, variables, fail)
                return self.match(inner, value, variables, fail, tested=tested)
            case ListOf(items, tail):
                cells = Apply(CONS, (items[0], ListOf(items[1:], tail))) if items else tail or Apply(NIL)
                return self.match(cells, value, variables, fail, tested=tested)
            case Apply(head, args):
                if isinstance(value, Built):
                    parts, fits = value.args, value.head == head
                elif isinstance(value, Integer):
                    parts, fits = (), is_small_integer(head)
                    if fits:
                        self.out.line(f"if ({value.text} != {head[1]}) goto {fail};")
                else:
                    parts, fits = self.parts(value, head, len(args)), True
                    if not tested:
                        self.out.line(f"if (!({self.has_head(value.text, head)})) goto {fail};")
                for arg, part in zip(args, parts, strict=False):
                    fits = fits and self.match(arg, part, variables, fail, tested=tested)
                return bool(fits)
        return True

    def parts(self, value: Held, head: object, arity: int) -> Sequence[Value]:
        """A traversal never sees a list's tail, so the tail of a normal list may yet be rewritten as a whole."""
        unsure = 1 if head is CONS and self.translation.has_general_rules else None
        return [
            Held(argument(value.text, index, arity), value.normal and index != unsure)
            for index in range(arity)
        ]

    def has_head(self, term: str, head: object) -> str:
        if type(head) is not tuple:
            return f"{term}->symbol == {self.out.unit.symbols.number(head)}"
        kind, number = self.out.unit.literal(head)
        return f"{term}->symbol == {kind} && {term}->value == {number}"

    def bind(self, name: str, value: Value, variables: Variables, fail: str) -> None:
        earlier = variables.get(name)
        if isinstance(earlier, Integer) and isinstance(value, Integer):
            self.out.line(f"if ({earlier.text} != {value.text}) goto {fail};")
        elif earlier is not None:
            ours, theirs = self.out.term(earlier), self.out.term(value)
            self.out.line(f"if ({f'{ours} && ' * _may_be_unbound(earlier)}{ours} != {theirs}) goto {fail};")
        if _may_be_unbound(earlier):
            variables[name] = value

    def is_bound(self, node: Expression, variables: Variables, fail: str) -> bool:
        for name in free_variables(node):
            if name not in variables:
                return bool(self.jump(fail))
            if _may_be_unbound(variables[name]):
                self.out.line(f"if (!{self.out.term(variables[name])}) goto {fail};")
        return True

    def build(self, pattern: Pattern, variables: Variables) -> Value:
        match pattern:
            case Var(name):
                value = variables[name]
                return value._replace(optional=False) if isinstance(value, Held) and value.optional else value
            case Apply(head, args):
                return Built(head, [self.build(arg, variables) for arg in args])
            case ListOf(items, tail):
                cells = Built(NIL, ()) if tail is None else self.build(tail, variables)
                for item in items[::-1]:
                    cells = Built(CONS, (self.build(item, variables), cells))
                return cells
        raise TypeError(pattern)

    def compute(self, name: str, values: list[Value], fail: str) -> Value | None:
        out = self.out
        if name in ("as-tail", "is-list"):
            (value,) = values
            if isinstance(value, Held):
                out.line(f"if ({value.text}->symbol != CONS && {value.text}->symbol != NIL) goto {fail};")
            return value if isinstance(value, Held) or getattr(value, "head", None) in (CONS, NIL) else None
        if name not in _INTEGER_PRIMITIVES:
            raise OutOfScope(_UNUSUAL.get(name, f"a rule uses the primitive `{name}`"))
        operands = []
        for value in values:
            if isinstance(value, Built) and is_small_integer(value.head):
                value = Integer(str(value.head[1]))
            elif not isinstance(value, Integer):
                term = out.term(value)
                out.line(f"if (!is_integer(m, {term})) goto {fail};")
                value = Integer(f"{term}->value")
            operands.append(value.text)
        result = out.local(out.integers)
        out.line(f"if (!integer_{name.replace('-', '_')}(m, &{result}, {', '.join(operands)})) goto {fail};")
        return Integer(result)


_UNUSUAL = {
    **dict.fromkeys(("get-annos", "set-annos"), "a rule has annotations"),
    **dict.fromkeys(
        ("abstract", "close", "fresh", "substitute", "make"), "a rule has a binder or an application"
    ),
    "splice": "a rule has a segment",
    "rebuild": "a rule runs a congruence",
}


def _may_be_unbound(value: Value | None) -> bool:
    return value is None or (isinstance(value, Held) and value.optional)
