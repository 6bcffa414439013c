"""What a Python rule can know of where it stands: a value that is passed down a traversal, and dynamic rules."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from stratagem.base.errors import StratagemError
from stratagem.base.stack import call_back
from stratagem.core import strategies as core
from stratagem.core.node import Generated
from stratagem.core.operations import FAIL, Effect, Operation, unrepeatable
from stratagem.core.patterns import Applied, Computed, ListOf, Pattern, Var, constant
from stratagem.engine.runtime.context_values import ContextValues, context_values
from stratagem.primitives import dynamic_rules
from stratagem.primitives.callbacks import WithKeywords, calling
from stratagem.primitives.effects import RunState
from stratagem.strategy import Strategy, node_of
from stratagem.syntax import library
from stratagem.terms.display import describe
from stratagem.terms.interface import children, export
from stratagem.terms.term import make

Value = TypeVar("Value")
_TERM = Var("term")


def _on_the_term(result: Pattern) -> core.Expression:
    return core.Scope((_TERM.name,), core.sequence(core.Match(_TERM), core.Build(result)))


def _stateful(name: str, function: Callable[..., Any], *args: Pattern) -> Computed:
    return Computed(Operation(name, function, len(args), Effect.STATEFUL, python=True), args)


def _in_library(name: str, strategies: Sequence[core.Expression], terms: Sequence[Pattern] = ()) -> core.Call:
    definition = library.dynamic_rules()[core.Key(name, len(strategies), len(terms))]
    return core.Call(definition, tuple(strategies), tuple(terms))


class Context(Generic[Value]):
    """A value that depends on where in the term a strategy is, such as the variables in scope.

    A rule, a guard or a lifted function gets the current value in a parameter that has this object as its default.
    """

    def __init__(self, initial: Value) -> None:
        self._initial = initial
        self._key = os.urandom(8).hex()  # a copy that has been through a pickle is still this context

    def within(self, update: Callable[[Value, Any], Value], s: Strategy[Any]) -> Strategy[Any]:
        """The first result of `s`, during which the value is `update(value, term)`."""
        name = getattr(update, "__name__", "").strip("<>") or "update"
        updated = Computed(calling(name, update, 2), (value_of(self), _TERM))
        enter = core.Where(_on_the_term(_stateful("enter-context", self._enter, updated)))
        leave = core.Build(_stateful("leave-context", self._leave))
        return Strategy(core.sequence(enter, _in_library("dr-guarded", [node_of(s), leave, leave])))

    def topdown(self, update: Callable[[Value, Any], Value], s: Strategy[Any]) -> Strategy[Any]:
        """Apply `s` to every node, parents first. Below a node, the value is `update(value, node)`."""
        below = self.within(update, Strategy(core.Traverse("all", core.Call("down'"))))
        return Strategy(core.fixpoint("down'", node_of(s >> below)))

    def _value(self, _: RunState) -> Any:
        unrepeatable.count += 1  # a run around this one must not remember what its guard said
        return context_values.get().by_key.get(self._key, self._initial)

    def _enter(self, _: RunState, value: Any) -> bool:
        outer = context_values.get()
        context_values.set(ContextValues({**outer.by_key, self._key: export(value)}, outer))
        return True

    def _leave(self, _: RunState) -> bool:
        context_values.set(context_values.get().outer)
        return True


def value_of(context: Context[Any]) -> Pattern:
    return _stateful("context", context._value)


def with_arguments(
    function: Callable[..., Any], args: Sequence[Pattern], keywords: Mapping[str, Pattern]
) -> tuple[Callable[..., Any], tuple[Pattern, ...]]:
    """The function to call and its arguments, with the value of each context that is the default of a parameter."""
    try:
        declared = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # a built-in function with no signature
        declared = []
    others = [p for index, p in enumerate(declared) if index >= len(args) or p.kind is p.KEYWORD_ONLY]
    by_name = {p.name: value_of(p.default) for p in others if isinstance(p.default, Context)} | dict(keywords)
    return WithKeywords(function, list(by_name)) if by_name else function, (*args, *by_name.values())


# The key under which a dynamic rule keeps the strategies that it has been given.
_STRATEGIES = make("#strategies")


class DynamicRule(Strategy[Any]):
    """A rule set that is defined while a strategy runs. It applies the newest definition that fits."""

    def __init__(self, name: str = "Dynamic") -> None:
        self._key = f"{name} {os.urandom(8).hex()}"  # two of one name are still two, also in other processes
        body = _on_the_term(_stateful(name, _Store(self._key).apply, _TERM))
        equation = core.Equation(name, (), (), body).generated_as(Generated.EQUATION)
        super().__init__(core.Call(core.Definition(core.Key(name), lambda: [equation])))

    def define(self, s: Strategy[Any]) -> Strategy[Any]:
        """Keep the term, and define what `s` gives: a pair `(term, replacement)`, a rule, or a list of these."""
        return self._storing("define", _Store(self._key).define, s)

    def undefine(self, s: Strategy[Any]) -> Strategy[Any]:
        """Keep the term, and hide the pairs for the term that `s` gives, or for each term if it gives a list."""
        return self._storing("undefine", _Store(self._key).undefine, s)

    def scope(self, s: Strategy[Any]) -> Strategy[Any]:
        """The first result of `s`. What `s` defines or undefines lasts only until then."""
        return Strategy(_in_library("dr-scopes", [node_of(s)], [ListOf((constant(self._key),))]))

    @staticmethod
    def _storing(name: str, store: Callable[..., Any], s: Strategy[Any]) -> Strategy[Any]:
        return Strategy(core.Where(_on_the_term(_stateful(name, store, Applied(node_of(s), _TERM)))))


class _Store:
    def __init__(self, key: str) -> None:
        self.key = key

    def define(self, state: RunState, given: Any) -> bool:
        given = export(given)
        for item in given if type(given) is list else [given]:
            if isinstance(item, Strategy):
                dynamic_rules.define(state, self.key, "add", [], _STRATEGIES, item, [])
            elif type(item) is tuple and len(item) == 2:
                dynamic_rules.define(state, self.key, "set", [], *item, [])
            else:
                raise StratagemError(
                    f"`define` needs a pair `(term, replacement)` or a rule, not {describe(item)}"
                )
        return True

    def undefine(self, state: RunState, given: Any) -> bool:
        given = export(given)
        for term in given if type(given) is list else [given]:
            dynamic_rules.define(state, self.key, "undefine", [], term, (), [])
        return True

    def apply(self, state: RunState, term: Any) -> Any:
        for pair in children(dynamic_rules.closures_for(state, self.key, [term, _STRATEGIES], "all")):
            key, stored = children(pair)
            if key is not _STRATEGIES:
                return stored
            if (result := call_back(stored, [export(term)], FAIL)) is not FAIL:
                return result
        return FAIL
