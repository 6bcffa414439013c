"""Specialising: each definition is copied for the strategies that it is called with.

What remains is first order. A strategy argument first becomes a procedure of its free variables,
so a recursive call with the same arguments finds the copy that is being made.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from stratagem.core.node import Node
from stratagem.core.patterns import Var
from stratagem.core.strategies import (
    Call,
    Choice,
    Definition,
    Each,
    Either,
    Equation,
    Expression,
    Guarded,
    Id,
    Key,
    Let,
    Named,
    Prepared,
    Scope,
    Seq,
    chain,
)
from stratagem.core.variables import free_variables, rename
from stratagem.engine.passes.declines import UNNAMED, users_place
from stratagem.engine.passes.lowered import Abort, Invoke, Procedure, Rewrite, Ways
from stratagem.engine.passes.lowering import lower
from stratagem.engine.runtime.canonical import Forms

_GENERATION_LIMIT = 80


class EndlessSpecialisation(Exception):
    """A definition calls itself with ever larger strategies."""

    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure


class _Local(Expression):
    """A call of a local definition, with the whole `let` that it belongs to."""

    equations: tuple[Equation, ...]
    call: Any  # a `Call`, or a `Named`


class _Unfold(Expression):
    """A call whose arguments are already procedures."""

    call: Call | _Local


def specialise(strategy: Expression, forms: Forms) -> Procedure:
    """The procedure of a closed strategy, from which all the others are reached."""
    return _Specialiser(forms).run(strategy)


def _substitute(
    node: Any,
    arguments: Mapping[Key, Expression | tuple[Equation, ...]],
    entered: Any = (Expression, Equation),
) -> Any:
    """Put strategies, or calls into a `let`, for local names. After lowering, no pattern has to be entered."""
    if not arguments or not isinstance(node, entered) or isinstance(node, Invoke):
        return node
    if isinstance(node, _Local):  # its equations are closed, but its arguments may name an inner `let`
        return node.replace(call=node.call.map(lambda part: _substitute(part, arguments)))
    hidden = [equation.key for equation in node.equations] if isinstance(node, Let) else []
    hidden += node.parameter_keys if isinstance(node, Equation) else []
    visible = {key: value for key, value in arguments.items() if key not in hidden} if hidden else arguments
    result = node.map(lambda part: _substitute(part, visible, entered))
    if not (isinstance(result, Call | Named) and isinstance(result.target, str) and result.key in arguments):
        return result
    value = arguments[result.key]
    if isinstance(value, tuple):
        return _Local(value, result)
    if isinstance(result, Named) or not _is_named(value):
        return value
    if isinstance(value, _Local):
        return value.replace(call=result.replace(target=value.call.target))
    return result.replace(target=value.fields[0])


def _is_named(node: Expression) -> bool:
    return isinstance(node.call if isinstance(node, _Local) else node, Named)


def _is_wrapper(equations: Sequence[Equation]) -> bool:
    """Whether a definition, like `try`, only arranges its arguments, so that they can be put in its place."""
    nodes = list(equations[0].body.walk())
    calls = [node.target for node in nodes if isinstance(node, Call)]
    return (
        len(equations) == 1
        and not equations[0].term_parameters
        and not any(isinstance(node, Scope | Let) for node in nodes)
        and all(isinstance(target, str) for target in calls)
        and len(set(calls)) == len(calls)
    )


class _Specialiser:
    def __init__(self, forms: Forms) -> None:
        self.forms = forms
        self.procedures: dict[Expression, Procedure] = {}
        self.sources: dict[Procedure, Expression] = {}
        self.pending: list[Procedure] = []
        self.lowered: dict[Definition, tuple[list[Equation], bool]] = {}
        self.current = Procedure(UNNAMED, None)  # the one whose body is being made

    def run(self, strategy: Expression) -> Procedure:
        entry = self.lift(lower(strategy, self.forms).at(strategy.location)).procedure
        while self.pending:
            self.current = self.pending.pop()
            body = self.current.body = self.body_of(self.sources[self.current])
            if self.current is not entry and isinstance(body, Invoke) and body.procedure in self.pending[-1:]:
                self.lend_name(body.procedure)
        return entry

    def lend_name(self, callee: Procedure) -> None:
        """Where a definition only calls one of the library's, as `innermost` calls `bottomup`, its name says more."""
        source = self.sources[callee]
        target = getattr(source.call, "target", None) if isinstance(source, _Unfold) else None
        if isinstance(target, Definition) and target.in_library:
            callee.name = self.current.name

    def new_procedure(self, node: Expression, parameters: Sequence[str]) -> Procedure:
        """It is named after its definition. What has no name of its own takes that of the procedure around it."""
        while isinstance(node, Each | _Unfold):
            node = node.fields[0]
        call = node.call if isinstance(node, _Local) else node
        name, place = self.current.name, users_place(call) or self.current.place
        if isinstance(call, Call):
            equations = node.equations if isinstance(node, _Local) else getattr(call.target, "equations", ())
            if isinstance(call.target, Definition) or users_place(equations[0]):
                name, place = call.key.name, users_place(equations[0]) or place
        return Procedure(name, place, parameters)

    def lift(self, node: Expression) -> Invoke:
        """The node as a call of a procedure. Parameters are `%0`, `%1`, ..., which no scope can capture."""
        if isinstance(node, Invoke):
            return node
        variables = free_variables(node)
        parameters = tuple([f"%{index}" for index in range(len(variables))])
        key = rename(node, dict(zip(variables, parameters, strict=True)))
        if key not in self.procedures:
            made_from = [part.procedure.generation for part in key.walk() if isinstance(part, Invoke)]
            procedure = self.procedures[key] = self.new_procedure(node, parameters)
            procedure.generation = 1 + max(made_from, default=0)
            if procedure.generation > _GENERATION_LIMIT:
                raise EndlessSpecialisation(self.current)
            self.sources[procedure] = key
            self.pending.append(procedure)
        return Invoke(self.procedures[key], tuple(map(Var, variables))).at(node.location)

    def definition(self, definition: Definition) -> tuple[list[Equation], bool]:
        if definition not in self.lowered:
            equations = [lower(equation, self.forms) for equation in definition.equations]
            self.lowered[definition] = equations, _is_wrapper(equations)
        return self.lowered[definition]

    def equations_for(self, definition: Definition, arguments: Sequence[Expression]) -> list[Equation]:
        """Matching under an associative head is much quicker if it can see what a rule's strategies need.

        So a parameter that is given a definition by name is replaced before such a rule is lowered.
        """
        sources = [self.sources[part.procedure] if isinstance(part, Invoke) else part for part in arguments]
        calls = [source.call if isinstance(source, _Unfold) else None for source in sources]
        are_names = [isinstance(call, Call) and not (call.strategies or call.terms) for call in calls]
        if not (any(are_names) and self.forms.signature.associative_names()) or definition.in_library:
            return self.definition(definition)[0]
        equations = []
        for equation in definition.equations:
            known: dict[Key, Any] = dict(
                compress(zip(equation.parameter_keys, calls, strict=True), are_names)
            )
            equations.append(
                lower(equation.replace(body=_substitute(equation.body, known, Node)), self.forms)
            )
        return equations

    def body_of(self, node: Expression) -> Any:
        match node:
            case Let(equations, body):
                return self.strategy(_substitute(body, {equation.key: equations for equation in equations}))
            case _Unfold(call):
                return chain(Choice, [self.strategy(body) for body in self.bodies(call)])
            case Each(_Unfold(call)):
                return chain(Either, [self.each(body) for body in self.bodies(call)])
        return self.strategy(node)

    def bodies(self, callee: Call | _Local) -> list[Expression]:
        """The bodies of the equations that a call reaches, with the arguments put in."""
        local: dict[Key, Any] = {}
        if isinstance(callee, _Local):
            call, local = callee.call, {equation.key: callee.equations for equation in callee.equations}
            equations = [equation for equation in callee.equations if equation.key == call.key]
        else:
            assert isinstance(callee.target, Definition)
            call, equations = callee, self.equations_for(callee.target, callee.strategies)
        bodies = []
        for equation in equations:
            terms = [term.name for term in call.terms if isinstance(term, Var)]
            body = rename(equation.body, dict(zip(equation.term_parameters, terms, strict=True)))
            arguments = dict(zip(equation.parameter_keys, call.strategies, strict=True))
            bodies.append(_substitute(body, local | arguments))
        return bodies

    def unfolding(self, callee: Call | _Local) -> _Unfold:
        if isinstance(callee, _Local):
            return _Unfold(callee.replace(call=self.unfolding(callee.call).call)).at(callee.call.location)
        arguments = tuple([self.argument(part) for part in callee.strategies])
        return _Unfold(callee.replace(strategies=arguments)).at(callee.location)

    def argument(self, node: Expression) -> Expression:
        if _is_named(node):
            return node
        return self.lift(self.unfolding(node) if isinstance(node, Call) and not node.strategies else node)

    def strategy(self, node: Any) -> Any:
        match node:
            case Call(Definition() as target) if self.definition(target)[1]:
                return self.strategy(self.bodies(node)[0])
            case Call() | _Local():
                return self.lift(self.unfolding(node))
            case Let():
                return self.lift(node)
            case Each(body):
                return self.each(body)
            case Seq(parts):
                return chain(Seq, [self.strategy(part) for part in parts])
            case Choice(parts):
                return chain(Choice, [self.strategy(part) for part in parts])
            case Guarded(condition, Id(), otherwise):
                return self.strategy(Choice((condition, otherwise)))
            case Expression() if not isinstance(node, Invoke):
                return node.map(self.strategy)
        assert isinstance(node, Node)
        return node

    def each(self, rules: Expression) -> Expression:
        match rules:
            case Choice((_, Abort())):  # a `with`, whose choice is ours and not the user's
                pass
            case Prepared((*preparation, last)):
                return chain(Seq, [*[self.strategy(part) for part in preparation], self.each(last)])
            case Choice(parts):
                return chain(Either, [self.each(part) for part in parts])
            case Scope(variables, body):
                return Scope(variables, self.each(body)).at(rules.location)
            case Rewrite(_, body):
                parts = body.parts if isinstance(body, Seq) else (body,)
                if isinstance(parts[-1], Ways):
                    rules = rules.replace(body=chain(Seq, [*parts[:-1], parts[-1].replace(every=True)]))
            case Call() | _Local():
                return self.lift(Each(self.unfolding(rules)).at(rules.location))
            case Invoke(procedure, variables):  # an argument: go back to what it was made from
                names = dict(
                    zip(procedure.parameters, [variable.name for variable in variables], strict=True)
                )
                return rename(self.lift(Each(self.sources[procedure])), names)
        result: Expression = self.strategy(rules)
        return result
