"""Rewriting as Jansson and Jeuring define it, in "A framework for polytypic programming on terms".

These are specifications, written for reading and for testing the engines against. They use only
the term interface. `rules` is a rule set, such as `program["R"]`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, wraps
from typing import Any, TypeVar

from stratagem.base.errors import LimitExceeded
from stratagem.base.stack import deeply
from stratagem.core.rule_sets import as_term, is_plain, rules_of
from stratagem.engine.reference.interpreter import Interpreter
from stratagem.engine.runtime.budget import Budget, limit_message
from stratagem.strategy import Strategy
from stratagem.terms.interface import aligned, children, equal, fit, map_children, top_eq, unbox
from stratagem.terms.templates import var_check

__all__ = [
    "app_subst",
    "bottomup",
    "first_match",
    "fixed_by",
    "fold_term",
    "fp",
    "from_vars_up_after_subst",
    "map_term",
    "match",
    "norm",
    "normal",
    "parallel_innermost",
    "parallel_outermost",
    "reduce",
    "rewrite",
    "rewrite_efficient",
    "rewrite_step",
    "size",
]

Transformer = Callable[[Any], Any]
Substitution = Mapping[str, Any]
_Result = TypeVar("_Result")


# Section 2.2: combinators on terms.


def size(t: Any) -> int:
    return 1 + sum([size(child) for child in children(t)])


def fixed_by(f: Transformer, t: Any) -> bool:
    return equal(t, f(t))


def bottomup(f: Transformer, t: Any) -> Any:
    return f(map_children(lambda child: bottomup(f, child), t))


def map_term(s: Substitution, t: Any) -> Any:
    return fold_term(lambda u: u, s, t)


def fold_term(p: Transformer, s: Substitution, t: Any) -> Any:
    v = var_check(t)
    if v is None:
        return p(map_children(lambda child: fold_term(p, s, child), t))
    return s[v] if v in s else p(t)


# Section 3: substitutions and matching.


def app_subst(s: Substitution, t: Any) -> Any:
    return map_term(s, t)


def from_vars_up_after_subst(f: Transformer, s: Substitution, t: Any) -> Any:
    return fold_term(f, s, t)


def match(p: Any, t: Any, s: Substitution | None = None) -> Substitution | None:
    """The paper assumes linear patterns. Here a repeated variable needs equal terms.

    This matcher shares no code with `matching/plain.py`, so that a fault there cannot hide in the specification
    too.
    """
    s = s or {}
    if (v := var_check(p)) is not None:
        return {**s, v: t} if v not in s or equal(s[v], t) else None
    if not top_eq(p, t):
        return None
    for p_child, t_child in zip(aligned(p), aligned(t), strict=True):
        if (s := match(p_child, t_child, s)) is None:
            return None
    return s


# Section 4.1: one step.


def _on_any_term(function: Callable[[Strategy, Any], _Result]) -> Callable[[Strategy, Any], _Result]:
    """Let a function recurse as deep as its term is, as the paper's Haskell can."""

    @wraps(function)
    def with_room(rules: Strategy, term: Any) -> _Result:
        try:
            return deeply(function, rules, term)
        except RecursionError as error:
            message = limit_message(error)
        raise LimitExceeded(message)

    return with_room


@lru_cache(maxsize=16)
def _rule_list(rules: Strategy) -> list[Any]:
    """The rules as the paper has them, pairs of terms. A rule that is more than such a pair stays a node."""
    found = rules_of(rules._node)
    if rules._signature.special_names():
        raise TypeError(
            "the paper's terms are free, so its functions cannot keep the canonical forms of this signature"
        )
    if found is None:
        raise TypeError(f"`{rules}` is not a rule set: give a rule's name, or a choice between rule sets")
    return [
        (as_term(rule.lhs), as_term(rule.rhs))
        if not rule.clauses and is_plain(rule.lhs) and is_plain(rule.rhs)
        else rule
        for rule in found
    ]


def first_match(rules: Strategy, t: Any) -> tuple[Substitution, Any] | None:
    for rule in _rule_list(rules):
        if isinstance(rule, tuple):
            lhs, rhs = rule
            if (s := match(lhs, unbox(t))) is not None:
                return s, rhs
        elif results := Interpreter(Budget()).results(rule, t):
            return {}, results[0]
    return None


def reduce(rules: Strategy, t: Any) -> Any:
    found = first_match(rules, t)
    return t if found is None else fit(t, app_subst(*found))


def _cont_if_fixed_by(f: Transformer, r: Transformer, t: Any) -> Any:
    result = f(t)
    return r(t) if equal(t, result) else result


def parallel_innermost(f: Transformer, t: Any) -> Any:
    return _cont_if_fixed_by(lambda u: map_children(lambda child: parallel_innermost(f, child), u), f, t)


def parallel_outermost(f: Transformer, t: Any) -> Any:
    return _cont_if_fixed_by(f, lambda u: map_children(lambda child: parallel_outermost(f, child), u), t)


@_on_any_term
def rewrite_step(rules: Strategy, term: Any) -> Any:
    return parallel_innermost(lambda t: reduce(rules, t), term)


# Section 4.2: to normal form.


def fp(f: Transformer, t: Any) -> Any:
    while not equal(t, result := f(t)):
        t = result
    return t


def rewrite(rules: Strategy, term: Any) -> Any:
    return fp(lambda t: rewrite_step(rules, t), term)


def normal(rules: Strategy, term: Any) -> bool:
    return fixed_by(lambda t: rewrite_step(rules, t), term)


def norm(rules: Strategy, term: Any) -> int:
    steps = 0
    while not normal(rules, term):
        steps, term = steps + 1, rewrite_step(rules, term)
    return steps


# Section 4.3: efficiently.


@_on_any_term
def rewrite_efficient(rules: Strategy, term: Any) -> Any:
    """`rewriteE`. It equals `rewrite` if every rule changes the terms that it matches."""

    def frewrite(t: Any) -> Any:
        found = first_match(rules, t)
        if found is None:
            return t
        s, rhs = found
        if any(value is t for value in s.values()):  # a left side that is a variable binds a redex
            return bottomup(frewrite, app_subst(s, rhs))
        return from_vars_up_after_subst(frewrite, s, rhs)

    return fit(term, bottomup(frewrite, unbox(term)))
