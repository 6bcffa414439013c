"""The combinators and the library's traversals, as Python functions that build what the parser builds."""

from __future__ import annotations

import re
from collections.abc import Callable
from inspect import signature
from itertools import count
from typing import Any

from stratagem.contexts import with_arguments
from stratagem.core import strategies as core
from stratagem.core.node import Generated, Node
from stratagem.core.patterns import Computed, Var
from stratagem.matching.lazy_checks import rules_for_need
from stratagem.primitives.callbacks import calling
from stratagem.strategy import Strategy, node_of
from stratagem.syntax import library

skip: Strategy = Strategy(core.Id())
fail: Strategy = Strategy(core.Fail())
# The library is not read until this is run or printed.
beta: Strategy = Strategy(
    core.Call(core.Definition(core.Key("beta"), lambda: library.prelude()[core.Key("beta")].equations))
)
_recursion_numbers = count()


def source_name(function: object, otherwise: str) -> str:
    """A function's name, if `.strat` source could use it."""
    name = getattr(function, "__name__", "")
    return name if re.fullmatch(r"[^\W\d]\w*", name) else otherwise


def external(name: str, given: Strategy | Callable[[Any], Any]) -> core.Definition:
    """A strategy or a Python function, under a name."""
    if isinstance(given, Strategy) and not given._signature.matters():
        body = node_of(given)
    elif callable(given):
        function, args = with_arguments(given, [Var("term")], {})
        result = core.Build(Computed(calling(name, function, len(args)), args))
        body = core.Scope(("term",), core.sequence(core.Match(Var("term")), result))
    else:
        raise TypeError(f"expected a function or a strategy for `{name}`, not {given!r}")
    equation = core.Equation(name, (), (), body).generated_as(Generated.EQUATION)
    return core.Definition(core.Key(name), lambda: [equation])


def lift(function: Callable[[Any], Any]) -> Strategy:
    """A function as a strategy. It fails by raising `Failed`; any other exception passes through."""
    return Strategy(core.Call(external(source_name(function, "lifted"), function)))


def is_recursion(node: Node) -> bool:
    """Whether this is the strategy that a `fix` has given to its function."""
    return isinstance(node, core.Call) and isinstance(node.target, str) and node.target.startswith("#")


def fix(function: Callable[[Strategy], Strategy]) -> Strategy:
    """Recursion: `function` is given the strategy that it is defining."""
    placeholder = core.Call(f"#{next(_recursion_numbers)}")
    body = node_of(function(Strategy(placeholder)))
    taken = {node.key.name for node in body.walk() if isinstance(node, core.Call | core.Equation)}
    name = next(iter(signature(function).parameters))
    while name in taken:
        name += "'"

    def named(node: Node) -> Any:
        return core.Call(name) if node == placeholder else node.map(named)

    return Strategy(core.fixpoint(name, named(body)))


def either(*strategies: Strategy) -> Strategy:
    """`<+>`: the results of every strategy, in turn."""
    return Strategy(core.chain(core.Either, map(node_of, strategies)))


def guarded(condition: Strategy, then: Strategy, otherwise: Strategy) -> Strategy:
    """`condition < then + otherwise`: `then` on the results of `condition`, or if it has none, `otherwise`."""
    return Strategy(core.Guarded(node_of(condition), node_of(then), node_of(otherwise)))


def if_(condition: Strategy, then: Strategy, otherwise: Strategy = skip) -> Strategy:
    """`then` if `condition` succeeds and else `otherwise`, each on the original term."""
    return guarded(where(condition), then, otherwise)


def where(s: Strategy) -> Strategy:
    """Keeps the term if `s` succeeds."""
    return Strategy(core.Where(node_of(s)))


def with_(s: Strategy) -> Strategy:
    """Keeps the term if `s` succeeds, and is an error if it fails."""
    return Strategy(core.With(node_of(s)))


def not_(s: Strategy) -> Strategy:
    """Keeps the term if `s` fails."""
    return Strategy(core.negation(node_of(s)))


def all_(s: Strategy) -> Strategy:
    """`s` on every child; fails if it fails on one."""
    return Strategy(core.Traverse("all", node_of(s)))


def one(s: Strategy) -> Strategy:
    """`s` on the leftmost child where it succeeds; fails if there is none."""
    return Strategy(core.Traverse("one", node_of(s)))


def some(s: Strategy) -> Strategy:
    """`s` on every child where it succeeds; fails if there is none."""
    return Strategy(core.Traverse("some", node_of(s)))


def any_(s: Strategy) -> Strategy:
    """`s` on the first child, then instead on the second, and so on."""
    return Strategy(core.Traverse("any", node_of(s)))


def each(rules: Strategy) -> Strategy:
    """The result of every rule of a rule set, under every way that it matches."""
    return Strategy(core.Each(node_of(rules)))


def reachable(s: Strategy) -> Strategy:
    """Every term that zero or more `s` reach, breadth first, each once."""
    return Strategy(core.Reachable(node_of(s)))


def best_first(step: Strategy, cost: Strategy) -> Strategy:
    """The terms of `reachable(step)`, but always the one next for which `cost` gives the least number."""
    return Strategy(core.BestFirst(node_of(step), node_of(cost)))


def path(step: Strategy, goal: Strategy) -> Strategy:
    """The list of the terms on a shortest way to one where `goal` succeeds; fails if steps reach none."""
    return Strategy(core.Path(node_of(step), node_of(goal)))


def results(s: Strategy) -> Strategy:
    """The list of the distinct results of `s`, in order; never fails."""
    return Strategy(core.Results(node_of(s)))


def _from_library(name: str, *arguments: Strategy) -> Strategy:
    definition = library.prelude()[core.Key(name, len(arguments))]
    return Strategy(core.Call(definition, tuple(map(node_of, arguments))))


def try_(s: Strategy) -> Strategy:
    """Apply `s` if it succeeds; never fails."""
    return _from_library("try", s)


def repeat(s: Strategy) -> Strategy:
    """Apply `s` until it fails; never fails."""
    return _from_library("repeat", s)


def repeat1(s: Strategy) -> Strategy:
    """Apply `s` until it fails, and at least once."""
    return _from_library("repeat1", s)


def while_(c: Strategy, s: Strategy) -> Strategy:
    """Apply `c` and then `s`, for as long as both succeed; never fails."""
    return _from_library("while", c, s)


def changed(s: Strategy) -> Strategy:
    """Apply `s`, and fail if it gives its input back."""
    return _from_library("changed", s)


def topdown(s: Strategy) -> Strategy:
    """Apply `s` to every node, parents first."""
    return _from_library("topdown", s)


def bottomup(s: Strategy) -> Strategy:
    """Apply `s` to every node, children first."""
    return _from_library("bottomup", s)


def downup(s: Strategy) -> Strategy:
    """Apply `s` to every node, on the way down and again on the way up."""
    return _from_library("downup", s)


def oncetd(s: Strategy) -> Strategy:
    """Apply `s` once, at the first node where it succeeds, parents first."""
    return _from_library("oncetd", s)


def oncebu(s: Strategy) -> Strategy:
    """Apply `s` once, at the first node where it succeeds, children first."""
    return _from_library("oncebu", s)


def alltd(s: Strategy) -> Strategy:
    """Apply `s` at the highest nodes where it succeeds; never fails."""
    return _from_library("alltd", s)


def sometd(s: Strategy) -> Strategy:
    """Apply `s` at the highest nodes where it succeeds; fails if there is none."""
    return _from_library("sometd", s)


def somebu(s: Strategy) -> Strategy:
    """Apply `s` at the lowest nodes where it succeeds; fails if there is none."""
    return _from_library("somebu", s)


def manytd(s: Strategy) -> Strategy:
    """Apply `s` wherever it succeeds, parents first; fails if that is nowhere."""
    return _from_library("manytd", s)


def manybu(s: Strategy) -> Strategy:
    """Apply `s` wherever it succeeds, children first; fails if that is nowhere."""
    return _from_library("manybu", s)


def anywhere(s: Strategy) -> Strategy:
    """Every way to apply `s` at one node, parents first."""
    return _from_library("anywhere", s)


def innermost(s: Strategy) -> Strategy:
    """Normalise children before their parent."""
    return _from_library("innermost", s)


def outermost(s: Strategy) -> Strategy:
    """Normalise, always at the leftmost of the highest nodes where `s` succeeds."""
    return _from_library("outermost", s)


def reduce(s: Strategy) -> Strategy:
    """Normalise, by rounds that apply `s` at the lowest nodes where it succeeds."""
    return _from_library("reduce", s)


def parallel_innermost(s: Strategy) -> Strategy:
    """Normalise by parallel innermost steps."""
    return _from_library("parallel-innermost", s)


def parallel_outermost(s: Strategy) -> Strategy:
    """Normalise by parallel outermost steps."""
    return _from_library("parallel-outermost", s)


def parallel_innermost_step(s: Strategy) -> Strategy:
    """Rewrite at all the lowest nodes that `s` changes; fails on a normal form."""
    return _from_library("parallel-innermost-step", s)


def parallel_outermost_step(s: Strategy) -> Strategy:
    """Rewrite at all the highest nodes that `s` changes; fails on a normal form."""
    return _from_library("parallel-outermost-step", s)


def best(s: Strategy, cost: Strategy) -> Strategy:
    """The first result of `s` for which `cost` gives the least number; fails if `cost` succeeds on none."""
    return _from_library("best", s, cost)


def collect(s: Strategy) -> Strategy:
    """The distinct results of `s` at the highest nodes where it succeeds, left to right."""
    return _from_library("collect", s)


def collect_all(s: Strategy) -> Strategy:
    """The distinct results of `s` at every node where it succeeds, parents first."""
    return _from_library("collect-all", s)


def occurrences(s: Strategy) -> Strategy:
    """The number of nodes where `s` succeeds."""
    return _from_library("occurrences", s)


def contains(s: Strategy) -> Strategy:
    """Succeeds, and keeps the term, if `s` succeeds at some node."""
    return _from_library("contains", s)


def map_(s: Strategy) -> Strategy:
    """Apply `s` to every element."""
    return _from_library("map", s)


def filter_(s: Strategy) -> Strategy:
    """The results of `s` on the elements where it succeeds."""
    return _from_library("filter", s)


def lazy(rules: Strategy) -> Strategy:
    """Normalise by need, with a rule set and beta."""
    return _by_need(rules, deep=True)


def whnf(rules: Strategy) -> Strategy:
    """Rewrite by need, with a rule set and beta, until no rule applies at the root."""
    return _by_need(rules, deep=False)


def _by_need(rules: Strategy, *, deep: bool) -> Strategy:
    strategy: Strategy = Strategy(core.ByNeed(node_of(rules), deep))
    assert isinstance(strategy._node, core.ByNeed)
    rules_for_need(strategy._node, strategy._signature)
    return strategy
