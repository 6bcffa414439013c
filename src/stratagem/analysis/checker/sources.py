"""What a proof needs of the rules as the user wrote them: of their guards, their lists and their signature."""

from __future__ import annotations

from collections.abc import Iterable

from stratagem.analysis.checker.claims import require
from stratagem.analysis.derivations import Rule
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term, nodes, variables
from stratagem.core import strategies
from stratagem.terms.term import CONS, NIL

_MAY_NOT_FINISH = strategies.Call | strategies.ByNeed | strategies.Reachable | strategies.Path


def check_free_constructors(system: System) -> None:
    require(not system.signature.special_names(), "building a term does nothing else")


def check_guards_only_test(system: System) -> None:
    """Check that no guard runs a strategy, so that each step of the user's rules is one of the system's."""
    for source in system.sources.values():
        for clause in source.clauses:
            require(
                not any(isinstance(part, _MAY_NOT_FINISH) for part in clause.walk()),
                "no guard runs a strategy",
            )


def check_exact(system: System, rules: Iterable[Rule]) -> None:
    """Check that the user's rules can take every step that these can, on a term whose lists are proper."""
    check_free_constructors(system)
    for rule in rules:
        require(not system.sources[rule].clauses, "no guard was left out")
        require(not is_list(system, rule.lhs), "no rule rewrites a whole list")
        require(keeps_lists_proper(system, rule), "no rule builds a list on a tail that may be none")


def is_list(system: System, term: Term) -> bool:
    """Whether the term is a list cell or `[]`. A symbol that is not a number is a constant that the checker made."""
    return type(term) is not int and type(term[0]) is int and system.heads[term[0]] in (CONS, NIL)


def open_tails(system: System, *terms: Term) -> set[Term]:
    """The subterms that stand as the tail of a list, and are neither a list cell nor `[]`."""
    cells = [node for node in nodes(*terms) if is_list(system, node) and len(node) == 3]
    return {tail for _, _, tail in cells if not is_list(system, tail)}


def keeps_lists_proper(system: System, rule: Rule) -> bool:
    return open_tails(system, rule.rhs) <= open_tails(system, rule.lhs)


def check_proper(rules: Iterable[Rule]) -> None:
    for rule in rules:
        has_its_variables = set(variables(rule.rhs)) <= set(variables(rule.lhs))
        require(type(rule.lhs) is not int and has_its_variables, "the rules are proper")
