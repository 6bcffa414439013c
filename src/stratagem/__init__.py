"""Stratagem: a strategy language for term rewriting. Only the names in `__all__` are public."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stratagem.base.errors import Failed, LimitExceeded, SourceError, StratagemError
    from stratagem.combinators import (
        all_,
        alltd,
        any_,
        anywhere,
        best,
        best_first,
        beta,
        bottomup,
        changed,
        collect,
        collect_all,
        contains,
        downup,
        each,
        either,
        fail,
        filter_,
        fix,
        guarded,
        if_,
        innermost,
        lazy,
        lift,
        manybu,
        manytd,
        map_,
        not_,
        occurrences,
        oncebu,
        oncetd,
        one,
        outermost,
        parallel_innermost,
        parallel_innermost_step,
        parallel_outermost,
        parallel_outermost_step,
        path,
        reachable,
        reduce,
        repeat,
        repeat1,
        results,
        skip,
        some,
        somebu,
        sometd,
        topdown,
        try_,
        where,
        while_,
        whnf,
        with_,
    )
    from stratagem.contexts import Context, DynamicRule
    from stratagem.program import Program, load, loads, term
    from stratagem.rules import Rule, apply, call, fn, instance, named, optional, pattern, py, replace, rule
    from stratagem.strategy import Strategy
    from stratagem.terms.term import Term

__all__ = [
    "Context",
    "DynamicRule",
    "Failed",
    "LimitExceeded",
    "Program",
    "Rule",
    "SourceError",
    "StratagemError",
    "Strategy",
    "Term",
    "all_",
    "alltd",
    "any_",
    "anywhere",
    "apply",
    "best",
    "best_first",
    "beta",
    "bottomup",
    "call",
    "changed",
    "collect",
    "collect_all",
    "contains",
    "downup",
    "each",
    "either",
    "fail",
    "filter_",
    "fix",
    "fn",
    "guarded",
    "if_",
    "innermost",
    "instance",
    "lazy",
    "lift",
    "load",
    "loads",
    "manybu",
    "manytd",
    "map_",
    "named",
    "not_",
    "occurrences",
    "oncebu",
    "oncetd",
    "one",
    "optional",
    "outermost",
    "parallel_innermost",
    "parallel_innermost_step",
    "parallel_outermost",
    "parallel_outermost_step",
    "path",
    "pattern",
    "py",
    "reachable",
    "reduce",
    "repeat",
    "repeat1",
    "replace",
    "results",
    "rule",
    "skip",
    "some",
    "somebu",
    "sometd",
    "term",
    "topdown",
    "try_",
    "where",
    "while_",
    "whnf",
    "with_",
]

# The module that has each public name, unless it is a combinator.
_HOMES = {
    **dict.fromkeys(("Failed", "LimitExceeded", "SourceError", "StratagemError"), "base.errors"),
    **dict.fromkeys(("Program", "load", "loads", "term"), "program"),
    **dict.fromkeys(("Context", "DynamicRule"), "contexts"),
    **dict.fromkeys(("Rule", "apply", "call", "fn", "pattern", "py", "rule"), "rules"),
    **dict.fromkeys(("instance", "named", "optional", "replace"), "rules"),
    "Strategy": "strategy",
    "Term": "terms.term",
}

if not TYPE_CHECKING:  # a type checker that saw `__getattr__` would accept any misspelt name

    def __getattr__(name: str) -> object:
        """Import a public name when it is first wanted, since the `strat` command needs few of them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = import_module(f"stratagem.{_HOMES.get(name, 'combinators')}")
        return globals().setdefault(name, getattr(home, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
