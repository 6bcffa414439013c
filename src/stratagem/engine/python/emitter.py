"""Writing a deterministic strategy as straight Python.

Success nests: what follows a strategy is written inside its `if`s. Failure falls out of them, to
the next alternative or to the function's `return FAIL`. Term variables are Python locals that are
assigned once, so a failed branch has nothing to undo.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

from stratagem.core.patterns import Apply, ListOf, Pattern, Var
from stratagem.core.strategies import (
    Build,
    Choice,
    Expression,
    Fail,
    Guarded,
    Id,
    Match,
    Scope,
    Seq,
    Traverse,
    Where,
    chain,
    sequence,
)
from stratagem.core.variables import free_variables, without
from stratagem.engine.passes.lowered import Abort, Compute, Fire, Invoke, Normalise, Rewrite, Ways
from stratagem.engine.passes.properties import alternatives, is_rule
from stratagem.engine.python import functions, fusion, matches, operations, searches, traversals
from stratagem.engine.python.module import Module
from stratagem.engine.python.values import (
    Built,
    Held,
    Maybe,
    Next,
    Value,
    Variables,
    is_bound,
    leaving_scope,
)
from stratagem.engine.python.writer import Function, tuple_of
from stratagem.terms.term import CONS, NIL

# Python allows 100 levels of indentation and 20 of loops. Past these, code gets a function of its own.
_DEPTH_LIMIT = 40
_NESTING_LIMIT = 16
_INLINED_SIZE = 24
_INLINED_DEPTH = 3
_INLINED_RULES = 12

Branch = Callable[[Next], None]


class Emitter:
    def __init__(self, module: Module, function: Function) -> None:
        self.module, self.out, self.terms = module, function, module.terms
        self.facts = module.properties.of
        self.returning = Next(
            lambda value, _: self.out.line(f"return {self.name_of(value)}"), True, True, True
        )
        self.own_body: Expression | None = None
        self.loops_over: Expression | None = None
        self.originals: dict[Built, str] = {}  # how to make these without losing what a user's object holds
        self.normaliser: object = None  # the one whose function this is
        self.calls = 0  # of normalisers, so far
        self._nesting = self._inlining = 0

    def name_of(self, value: Value) -> str:
        """A Python name for a value, which is made now if it has not been."""
        if isinstance(value, Held):
            return self.out.once(f"{value.wrapper}({value.name})") if value.wrapper else value.name
        if value in self.originals:
            return self.out.once(self.originals[value])
        if value in self.module.ground:
            return self.module.constant(self.module.ground[value])
        if (known := self.out.recall(value)) is not None:
            return known
        made = self.terms.make(value.head, [self.name_of(arg) for arg in value.args])
        return self.out.remember(value, self.out.once(made))

    def emit(self, node: Expression, value: Value, variables: Variables, then: Next) -> None:
        crowded = self.out.depth > _DEPTH_LIMIT or self._nesting > _NESTING_LIMIT
        is_compound = isinstance(node, Seq | Choice | Guarded | Traverse | Ways)
        if (crowded and is_compound) or not self.facts(node).deterministic:
            self.call(node, value, variables, then)
            return
        outer = self._nesting
        self._nesting += is_compound
        self._emit(node, value, variables, self._resuming(then, outer))
        self._nesting = outer

    def _resuming(self, then: Next, nesting: int) -> Next:
        """What follows a node is no longer nested in it."""
        inlining = self._inlining

        def write(value: Value, variables: Variables) -> None:
            inner = self._nesting, self._inlining
            self._nesting, self._inlining = nesting, inlining
            then.write(value, variables)
            self._nesting, self._inlining = inner

        return then._replace(write=write)

    def _emit(self, node: Expression, value: Value, variables: Variables, then: Next) -> None:
        match node:
            case Id():
                then.write(value, variables)
            case Fail():
                pass
            case Seq(parts):
                counted = [
                    part for part in parts if self.module.options.counting or not isinstance(part, Fire)
                ]
                self._sequence(counted, 0, value, variables, then)
            case Choice():
                self._choice(node, value, variables, then)
            case Guarded():
                self._guarded(node, value, variables, then)
            case Match(pattern):
                matches.emit_match(self, pattern, value, variables, then)
            case Rewrite(lhs, body):
                self._emit(sequence(Match(lhs), body), value, variables, then)
            case Build(pattern):
                self._with_values([pattern], variables, lambda values, after: then.write(values[0], after))
            case Compute(_, args):
                self._with_values(
                    args,
                    variables,
                    lambda values, after: operations.emit_operation(
                        self, node.operation, values, after, then
                    ),
                )
            case Scope(own, body):
                self.emit(body, value, without(variables, own), leaving_scope(own, variables, then))
            case Where(body):
                keep = then._replace(
                    write=lambda _, after: then.write(value, after), returns=False, uses_term=False
                )
                self.emit(body, value, variables, keep)
            case Traverse() if all(is_bound(name, variables) for name in free_variables(node)):
                traversals.emit_traversal(self, node, value, variables, then)
            case Traverse():
                self.call(node, value, variables, then)
            case Ways():
                searches.emit_ways(self, node, value, variables, then)
            case Invoke():
                self._invoke(node, value, variables, then)
            case Normalise():
                fusion.emit_normalise(self, node, value, variables, then)
            case Fire(origin):
                if self.module.options.counting:
                    self.out.line(f"budget.fire({self.module.constant(origin.rule)})")
                then.write(value, variables)
            case Abort(place):
                self.out.line(f"return abort({self.module.constant(place)}, {self.name_of(value)})")
            case _:
                raise TypeError(node)

    def _sequence(
        self, parts: list[Expression], index: int, value: Value, variables: Variables, then: Next
    ) -> None:
        if index == len(parts):
            then.write(value, variables)
        elif index == len(parts) - 1:
            self.emit(parts[index], value, variables, then)
        elif self.out.depth > _DEPTH_LIMIT:
            self.call(Seq(tuple(parts[index:])), value, variables, then)
        else:
            rest = Next(
                lambda result, after: self._sequence(parts, index + 1, result, after, then),
                uses_term=not isinstance(parts[index + 1], Build | Compute),
            )
            self.emit(parts[index], value, variables, rest)

    def _choice(self, node: Choice, value: Value, variables: Variables, then: Next) -> None:
        groups: list[Expression] = []
        for are_rules, run in groupby(
            alternatives(node), lambda part: is_rule(part) and self.facts(part).deterministic
        ):
            parts = list(run)
            groups += [chain(Choice, parts)] if are_rules else parts
        reached = next((index for index, group in enumerate(groups) if self.facts(group).total), len(groups))

        def branch(group: Expression) -> Branch:
            def write(then: Next) -> None:
                if not isinstance(group, Choice):
                    self.emit(group, value, variables, then)
                elif then.leaves and (len(group.parts) <= _INLINED_RULES or node is self.own_body):
                    matches.emit_rules(self, group.parts, value, variables, then)
                else:
                    self.call(group, value, variables, then)

            return write

        branches = [branch(group) for group in groups[: reached + 1]]
        if then.leaves:
            for write in branches:
                if not self.out.has_left():
                    write(then._replace(last=then.last and write is branches[-1]))
            return
        join = Join(self, node, variables, then.uses_term)
        for write in branches:
            with self.out.when([] if write is branches[0] else [f"{join.result} is FAIL"]):
                write(join.entry)
        join.carry_on(then)

    def _guarded(self, node: Guarded, value: Value, variables: Variables, then: Next) -> None:
        join = None if then.leaves else Join(self, node, variables, then.uses_term)
        after = join.entry if join else then
        keeps_term = isinstance(node.condition, Where)
        verdict = Join(self, node.condition, variables, not keeps_term)
        self.emit(node.condition, value, variables, verdict.entry)
        with self.out.block(f"if {verdict.result} is FAIL"):
            self.emit(node.otherwise, value, variables, after)
        if verdict.entered and not isinstance(node.then, Fail):
            with self.out.block("else"):
                self.emit(
                    node.then, value if keeps_term else Held(verdict.result), verdict.variables(), after
                )
        if join:
            join.carry_on(then)

    def _with_values(
        self, patterns: Sequence[Pattern], variables: Variables, use: Callable[[list[Value], Variables], None]
    ) -> None:
        names = dict.fromkeys(name for pattern in patterns for name in free_variables(pattern))
        if all(name in variables for name in names):
            unsure = {name: held.name for name in names if isinstance(held := variables[name], Maybe)}
            sure: Variables = variables | {name: Held(local) for name, local in unsure.items()}
            with self.out.when([f"{local} is not UNBOUND" for local in unsure.values()]):
                use([self._value(pattern, sure) for pattern in patterns], sure)

    def _value(self, pattern: Pattern, variables: Variables) -> Value:
        match pattern:
            case Var(name):
                value = variables[name]
                assert not isinstance(value, Maybe)
                return value
            case Apply(head, args):
                return self.module.built(head, tuple([self._value(arg, variables) for arg in args]))
            case ListOf(items, tail):
                cells = self.module.built(NIL, ()) if tail is None else self._value(tail, variables)
                for item in items[::-1]:
                    cells = self.module.built(CONS, (self._value(item, variables), cells))
                return cells
        raise TypeError(pattern)

    def _invoke(self, node: Invoke, value: Value, variables: Variables, then: Next) -> None:
        body = node.procedure.body
        names = dict(
            zip(node.procedure.parameters, [variable.name for variable in node.variables], strict=True)
        )
        inner = {parameter: variables[name] for parameter, name in names.items() if name in variables}

        def write(result: Value, after: Variables) -> None:
            then.write(result, variables | {names[parameter]: held for parameter, held in after.items()})

        if self._inlining < _INLINED_DEPTH and body is not self.own_body and _is_small(node):
            self._inlining += 1
            self.emit(body, value, inner, then._replace(write=write))
            self._inlining -= 1
        else:
            self.call(body, value, inner, then._replace(write=write))

    def call(self, node: Expression, value: Value, variables: Variables, then: Next) -> None:
        """Give the node a function of its own, and take its first result."""
        given = tuple([name for name in free_variables(node) if is_bound(name, variables)])
        open_ = tuple([name for name in free_variables(node) if name not in given])
        arguments = [self.name_of(value), *[self.local_of(name, variables) for name in given]]
        facts = self.facts(node)
        if open_ or not facts.deterministic:
            arguments.insert(1, tuple_of([self.local_of(name, variables) for name in open_]))
            results = self.out.assign(
                f"{functions.stream_function(self.module, node, given, open_)}({', '.join(arguments)})"
            )
            with self.out.block(f"if {results} is not None"):
                result, locals_ = self.out.temporary(), [self.out.temporary() for _ in open_]
                self.out.line(f"{result}, {tuple_of(locals_)}, _ = {results}")
                then.write(Held(result), variables | dict(zip(open_, map(Maybe, locals_), strict=True)))
            return
        name = functions.plain_function(self.module, node, given)
        call = f"{name}({', '.join(arguments)})"
        if not (then.returns and (then.last or facts.total)):
            result = self.out.assign(call) if facts.effect else self.out.once(call)
            with self.out.when([] if facts.total else [f"{result} is not FAIL"]):
                then.write(Held(result), variables)
        elif name == self.out.name:
            if self.module.options.counting:
                self.out.line("budget.turn()")
            self.out.restart(arguments)
        else:
            self.out.line(f"return {call}")

    def local_of(self, name: str, variables: Variables) -> str:
        held = variables.get(name)
        return "UNBOUND" if held is None else held.name if isinstance(held, Maybe) else self.name_of(held)


class Join:
    """Where several branches meet: each that succeeds leaves its result and its bindings in the same locals."""

    def __init__(self, emitter: Emitter, node: Expression, variables: Variables, uses_term: bool) -> None:
        self.emitter, self.before, self.total = emitter, variables, emitter.facts(node).total
        self.result = emitter.out.assign("FAIL")
        self.locals = {
            name: emitter.out.temporary() for name in free_variables(node) if not is_bound(name, variables)
        }
        self.always_bound = set(self.locals)
        self.entered = False
        self.entry = Next(self._enter, uses_term=uses_term)

    def _enter(self, value: Value, variables: Variables) -> None:
        emitter = self.emitter
        self.entered = True
        self.always_bound &= {name for name in self.locals if is_bound(name, variables)}
        for name, local in self.locals.items():
            emitter.out.line(f"{local} = {emitter.local_of(name, variables)}")
        emitter.out.line(f"{self.result} = {emitter.name_of(value) if self.entry.uses_term else None}")

    def variables(self) -> Variables:
        joined = {
            name: (Held if name in self.always_bound else Maybe)(local) for name, local in self.locals.items()
        }
        return self.before | joined

    def carry_on(self, then: Next) -> None:
        if self.entered:
            with self.emitter.out.when([] if self.total else [f"{self.result} is not FAIL"]):
                then.write(Held(self.result), self.variables())


def _is_small(node: Invoke) -> bool:
    for size, part in enumerate(node.procedure.body.walk()):
        if size > _INLINED_SIZE or (isinstance(part, Invoke) and part.procedure is node.procedure):
            return False
    return True
