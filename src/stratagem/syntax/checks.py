"""Faults that can be found without running: variables that are never bound, and excessive nesting."""

from __future__ import annotations

import re
from collections.abc import Sequence

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.source import Location
from stratagem.core.node import Node
from stratagem.core.patterns import Applied, Apply, BoundName, Instance, ListOf, Segment, Var
from stratagem.core.strategies import (
    BestFirst,
    Call,
    Choice,
    Either,
    Equation,
    Fail,
    Guarded,
    Let,
    Match,
    Path,
    Results,
    Rule,
    Scope,
    Traverse,
)
from stratagem.core.variables import free_variables
from stratagem.syntax.slips import HYPHENATED, comment_slip_at
from stratagem.terms.interface import is_stretchable

# Comparing two nodes recurses through C, so their depth must fit the C stack.
NESTING_LIMIT = 2000
JSON_WORDS = ("true", "false", "null")

_Names = frozenset[str]


def check(node: Node) -> None:
    check_nesting(node)
    for parent in node.walk():
        held: tuple[Node, ...] = ()  # the children that may be segments
        if isinstance(parent, ListOf):
            held = parent.items
        elif isinstance(parent, Apply) and is_stretchable(parent.head):
            held = parent.args
        for part in parent.subnodes():
            if isinstance(part, Segment) and not any(part is item for item in held):
                raise SourceError(
                    "a segment must stand in a list, a tuple or under a constructor", part.location
                )
    _check_higher_order(node)
    _flow(node, frozenset())


def _check_higher_order(root: Node) -> None:
    """Refuse a matched `v[...]` unless its arguments are distinct bound variables.

    Only such patterns, which are Miller's, match in at most one way. All uses in a rule must have one arity too.
    """
    for node in root.walk():
        if not isinstance(node, Rule | Match):
            continue
        left = node.lhs if isinstance(node, Rule) else node.pattern
        matched = [part for part in left.walk() if isinstance(part, Instance)]
        for variable, args in [part.fields for part in matched]:
            if not all(isinstance(arg, BoundName) for arg in args) or len(set(args)) < len(args):
                message = f"in a pattern, `{variable.name}` can only be applied to distinct bound variables"
                raise SourceError(message, variable.location, f"as in `fn x. {variable.name}[x]`")
        if isinstance(node, Rule):
            arities = {part.variable.name: len(part.args) for part in matched[::-1]}
            for use in [part for part in (*matched, *node.rhs.walk()) if isinstance(part, Instance)]:
                if (arity := arities.get(use.variable.name)) and arity != len(use.args):
                    message = (
                        f"`{use.variable.name}` takes {arity} in `[...]`, and is given {len(use.args)} here"
                    )
                    raise SourceError(message, use.location)


def check_nesting(root: Node) -> None:
    level, depth = [root], 0
    while level := [below for node in level for below in node.subnodes()]:
        depth += 1
        if depth > NESTING_LIMIT:
            raise too_deep(level[0].location or root.location)


def too_deep(location: Location | None) -> SourceError:
    message = f"this is nested more than {NESTING_LIMIT:,} deep"
    return SourceError(message, location, "pass large terms as input, where depth has no limit")


def _may_bind(node: Node) -> _Names:
    """The free variables of a node that some match inside it may bind."""
    if isinstance(node, Match):
        return frozenset(free_variables(node))
    names = set(free_variables(node.lhs)) if isinstance(node, Rule) else set()
    for below in node.subnodes():
        names |= _may_bind(below)
    return frozenset(names.intersection(free_variables(node)))


def _as_a_missing_bar(error: SourceError, equation: Equation) -> SourceError | None:
    """The error with a better hint, if the variable has the name of a strategy parameter."""
    for name in equation.strategy_parameters:
        if error.message == _never_bound(name):
            return SourceError(error.message, error.where, missing_bar_hint(equation, name))
    return None


def _never_bound(name: str) -> str:
    return f"the variable `{name}` is never bound here"


def _hint_for_unbound(variable: Var, bound: _Names) -> str:
    name, place = variable.name, variable.location
    if subtraction := re.fullmatch(r"(.+)-([0-9]+)", name):  # only Stratego's dialect has such a name
        return f"`-` is part of a name here: write `<subt>({subtraction[1]}, {subtraction[2]})`"
    words = place and re.compile(HYPHENATED).match(place.source.text, place.offset)
    if words and words[0] != name:
        return f"a plain name has no `-`: put `{words[0]}` in backticks"
    constant = name.title() if name in JSON_WORDS else f"{name}()"
    return did_you_mean(name, bound) or f"match it first, or write `{constant}` for the constant"


def call_text(name: str, strategies: Sequence[str], terms: Sequence[str]) -> str:
    """A call as a hint spells it: `R`, `R(s)`, `R(|t)` or `R(s | t)`."""
    inside = ", ".join(strategies)
    if terms:
        inside += (" | " if strategies else "|") + ", ".join(terms)
    return f"{name}({inside})" if inside else name


def missing_bar_hint(equation: Equation, name: str) -> str:
    """How to write the equation so that this strategy parameter, and any other that it uses so, is a term."""
    variables = {part.name for part in equation.body.walk() if isinstance(part, Var)}
    strategies = [other for other in equation.strategy_parameters if other not in variables]
    moved = [other for other in equation.strategy_parameters if other in variables]
    heading = call_text(equation.name, strategies, [*moved, *equation.term_parameters])
    return f"`{name}` is a strategy parameter; a term parameter stands after a bar: `{heading}`"


def _flow(node: Node, bound: _Names) -> _Names:
    """Given the variables that may be bound before a node, those that may be bound after it."""
    match node:
        case Var(name) if name not in bound:
            if node.location and (slip := comment_slip_at(node.location)):
                raise slip
            raise SourceError(_never_bound(name), node.location, _hint_for_unbound(node, bound))
        case Match(pattern):
            return bound.union(free_variables(pattern))
        case Applied(strategy, argument):
            return _flow(strategy, _flow(argument, bound))
        case Choice(parts) | Either(parts):
            return bound.union(*[_flow(part, bound) for part in parts])
        case Guarded(condition, then, otherwise):
            after = _flow(then, _flow(condition, bound))
            return _flow(otherwise, bound).union(() if isinstance(then, Fail) else after)
        case Scope(own, body):
            return bound | _flow(body, bound.difference(own)).difference(own)
        case Rule(_, lhs, rhs, clauses, own):
            inner = bound.difference(own).union(free_variables(lhs))
            for part in (*clauses, rhs):
                inner = _flow(part, inner)
            return bound | inner.difference(own)
        case Equation(_, _, own, body):
            try:
                return bound | _flow(body, bound.union(own)).difference(own)
            except SourceError as error:
                raise _as_a_missing_bar(error, node) or error from None
        case Call(_, strategies, terms):
            for term in terms:
                bound = _flow(term, bound)
            # The callee may run its arguments in any order, and more than once.
            bound = bound.union(*[_may_bind(strategy) for strategy in strategies])
            return bound.union(*[_flow(strategy, bound) for strategy in strategies])
        case Results() | BestFirst():  # they forget what each part binds
            for part in node.subnodes():
                _flow(part, bound)
            return bound
        case Path(step, goal):
            _flow(step, bound)
            return _flow(goal, bound)
        case Let() | Traverse():
            bound |= _may_bind(node)
    for below in node.subnodes():
        bound = _flow(below, bound)
    return bound
