"""The two kinds of function that a strategy becomes.

A plain one is `f(t, given...) -> term or FAIL`. One that may give several results, or bind its
caller's variables, is `f(t, context, given...) -> stream`, where the context is the tuple of those
variables. Inside it, whatever is deterministic is still written as straight code.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stratagem.core.strategies import (
    Choice,
    Either,
    Expression,
    Guarded,
    Match,
    Reachable,
    Scope,
    Seq,
    Traverse,
    chain,
    sequence,
)
from stratagem.engine.passes.lowered import Invoke, Normalise, Rewrite, Ways
from stratagem.engine.python import searches
from stratagem.engine.python.module import Module
from stratagem.engine.python.values import Held, Maybe, Next, Value, Variables
from stratagem.engine.python.writer import Function, tuple_of

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter

Names = tuple[str, ...]


def start_function(module: Module, name: str, parameters: Sequence[str]) -> Emitter:
    from stratagem.engine.python.emitter import Emitter  # it requests functions, and functions need it

    return Emitter(module, Function(name, parameters))


def _locals(prefix: str, names: Sequence[str]) -> dict[str, str]:
    return {name: f"{prefix}{index}" for index, name in enumerate(names)}


def plain_function(module: Module, node: Expression, given: Names, *, loop: bool = False) -> str:
    """`loop` asks for a traversal that takes any value, rather than one that goes by its class."""

    def write(name: str) -> str:
        locals_ = _locals("x", given)
        emitter = start_function(module, name, ["t", *locals_.values()])
        emitter.loops_over = node if loop else None
        _emit_body(
            emitter, node, {name: Held(local) for name, local in locals_.items()}, emitter.returning, "FAIL"
        )
        return emitter.out.source()

    return module.function(("plain", node, given, loop), "run", write)


def _emit_body(emitter: Emitter, node: Expression, variables: Variables, then: Next, failure: str) -> None:
    emitter.own_body = node
    if emitter.module.options.counting:
        emitter.out.line("budget.tick()")
    emitter.emit(node, Held("t"), variables, then)
    if not emitter.out.has_left():
        emitter.out.line(f"return {failure}")


def stream_function(module: Module, node: Expression, given: Names, context: Names) -> str:
    return module.function(
        (node, given, context), "search", lambda name: _StreamWriter(module, name, given, context).write(node)
    )


class _StreamWriter:
    def __init__(self, module: Module, name: str, given: Names, context: Names) -> None:
        self.module, self.given, self.context = module, _locals("x", given), context
        self.emitter = start_function(module, name, ["t", "context", *self.given.values()])
        self.out = self.emitter.out

    def write(self, node: Expression) -> str:
        if self.emitter.facts(node).deterministic and not isinstance(node, Traverse):
            self.straight(node)
        else:
            if self.module.options.counting:
                self.out.line("budget.tick()")
            self.out.line(f"return {self.results(node)}")
        return self.out.source()

    def unpack_context(self) -> dict[str, str]:
        locals_ = _locals("y", self.context)
        if locals_:
            self.out.line(f"{tuple_of(list(locals_.values()))} = context")
        return locals_

    def straight(self, node: Expression) -> None:
        def succeed(value: Value, after: Variables) -> None:
            context = tuple_of([self.emitter.local_of(name, after) for name in self.context])
            self.out.line(f"return {self.emitter.name_of(value)}, {context}, None")

        variables: Variables = {name: Held(local) for name, local in self.given.items()}
        variables |= {name: Maybe(local) for name, local in self.unpack_context().items()}
        _emit_body(self.emitter, node, variables, Next(succeed, leaves=True), "None")

    def call(self, node: Expression, term: str = "t", context: str = "context") -> str:
        name = stream_function(self.module, node, tuple(self.given), self.context)
        return f"{name}({', '.join([term, context, *self.given.values()])})"

    def step(self, node: Expression) -> str:
        if self.given:
            return f"lambda t, context: {self.call(node)}"
        return stream_function(self.module, node, (), self.context)

    def merged(self, kind: type[Seq | Choice], parts: Sequence[Expression]) -> list[Expression]:
        """Neighbours that are deterministic go in one function."""
        runs: list[list[Expression]] = []
        for part in parts:
            if (
                runs
                and self.emitter.facts(part).deterministic
                and self.emitter.facts(runs[-1][-1]).deterministic
            ):
                runs[-1].append(part)
            else:
                runs.append([part])
        return [chain(kind, run) for run in runs]

    def results(self, node: Expression) -> str:
        match node:
            case Seq(parts):
                first, *others = self.merged(Seq, parts)
                self.out.line(f"results = {self.call(first)}")
                for part in others:
                    self.out.line(f"results = bind(results, {self.step(part)})")
                return "results"
            case Choice(parts):
                return " or ".join([self.call(part) for part in self.merged(Choice, parts)])
            case Either(parts):
                return f"all_of({tuple_of([self.step(part) for part in parts])}, t, context)"
            case Guarded(condition, then, otherwise):
                self.out.line(f"results = {self.call(condition)}")
                return f"bind(results, {self.step(then)}) if results else {self.call(otherwise)}"
            case Traverse(kind, body):
                self.out.line(f"children = {self.module.terms.children('t')}")
                visit = f"lambda _, t, context: {self.call(body)}"
                rebuild = f"lambda new, context: ({self.module.terms.rebuild('t', 'new', 'children')}, context, None)"
                traversal = f"TRAVERSALS[{kind!r}]({visit}, children, context)"
                return f"bind({traversal}, {rebuild})"
            case Reachable(body):
                forgetting = f"bind({self.call(body)}, lambda t, _: (t, context, None))"
                return f"reachable(lambda t, context: {forgetting}, t, context)"
            case Ways():
                return self.ways(node)
            case Rewrite(lhs, body):
                return self.call(sequence(Match(lhs), body))
            case Normalise(_, _, unfused):
                return self.call(unfused)
            case Scope(own, body):
                kept = [name for name in (*self.given, *self.context) if name not in own]
                return self.enter(body, dict(zip(kept, kept, strict=True)), own)
            case Invoke(procedure, variables):
                names = [variable.name for variable in variables]
                return self.enter(procedure.body, dict(zip(procedure.parameters, names, strict=True)), ())
        raise TypeError(node)

    def ways(self, node: Ways) -> str:
        locals_ = self.unpack_context()
        variables: Variables = {name: Held(local) for name, local in self.given.items()}
        variables |= {name: Maybe(local) for name, local in locals_.items()}
        successes = self.out.assign("Successes()") if node.every else None
        matches = searches.matches_expression(self.emitter, node, variables, successes)
        for name, key in zip(node.names, node.search.names, strict=True):
            if name.name in locals_:
                locals_[name.name] = f"{searches.finishing(self.emitter)}(found[{self.module.constant(key)}])"
        stream = f"from_iterator((t, {tuple_of(list(locals_.values()))}) for found in {matches})"
        if node.every:
            return f"bind({stream}, {successes}.counting({self.step(node.body)}))"
        return f"first_with_results({stream}, {self.step(node.body)})"

    def enter(self, body: Expression, ours: dict[str, str], fresh: Names) -> str:
        """Run a body that knows our variables by other names, and has fresh ones too."""
        given = [name for name in ours if ours[name] in self.given]
        shared = [name for name in ours if ours[name] not in self.given]
        function = stream_function(self.module, body, tuple(given), (*shared, *fresh))
        arguments = [self.given[ours[name]] for name in given]
        if not fresh and tuple([ours[name] for name in shared]) == self.context:
            return f"{function}({', '.join(['t', 'context', *arguments])})"
        locals_ = self.unpack_context()
        inner = tuple_of([locals_[ours[name]] for name in shared] + ["UNBOUND"] * len(fresh))
        locals_ |= {ours[name]: f"inner[{index}]" for index, name in enumerate(shared)}
        restore = f"lambda t, inner: (t, {tuple_of(list(locals_.values()))}, None)"
        return f"bind({function}({', '.join(['t', inner, *arguments])}), {restore})"
