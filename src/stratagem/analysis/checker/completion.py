"""Checking that a system is the completion of some equations."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.analysis.checker import sources
from stratagem.analysis.checker.claims import check_derivation, require
from stratagem.analysis.checker.relation import Relation
from stratagem.analysis.derivations import Rule
from stratagem.analysis.proofs import Convergence, Lemma
from stratagem.analysis.systems import System
from stratagem.analysis.terms import renumbered, variables


def check_consequences(system: System, rules: Sequence[Rule], lemmas: Sequence[Lemma]) -> None:
    """Check that the rules follow from the system's, and mean the same in a script as they do here."""
    sources.check_exact(system, system.rules)
    known = set(system.rules)
    for lemma in lemmas:
        rule, to_lhs, to_rhs = lemma
        check_derivation(to_lhs, known)
        check_derivation(to_rhs, known)
        require(to_lhs.start == to_rhs.start, "a lemma's derivations start at one term")
        require(renumbered(to_lhs.end, to_rhs.end) == (rule.lhs, rule.rhs), "a lemma is what was derived")
        _check_lists(system, lemma)
        known.add(rule)
    require(known >= set(rules), "every rule follows from the equations")


def _check_lists(system: System, lemma: Lemma) -> None:
    """Check that a lemma holds of the language's lists.

    A variable that is a list's tail in the derivation stands only for lists, so the rule must not let it match
    anything else.
    """
    _, to_lhs, to_rhs = lemma
    require(not sources.is_list(system, to_lhs.end), "no derived rule rewrites a whole list")
    terms = [to_lhs.start, *[step.result for step in to_lhs.steps + to_rhs.steps]]
    kept = set(variables(to_lhs.end, to_rhs.end))
    for tail in sources.open_tails(system, *terms) - sources.open_tails(system, to_lhs.end):
        require(
            type(tail) is int and tail not in kept, "a derived rule holds whatever its variables stand for"
        )


def check_convergence(system: System, proof: Convergence) -> None:
    rules, order, lemmas = proof
    check_consequences(system, rules, lemmas)
    sources.check_proper(rules)
    require(order.is_well_founded(system) and order.is_monotone(), "the order is a reduction order")
    for rule in rules:
        require(order.greater(rule.lhs, rule.rhs), "every rule goes down")
    relation = Relation(rules)
    for peak in relation.peaks():
        joined = relation.normal_form(peak.by_inner) == relation.normal_form(peak.by_outer)
        require(joined, "critical pairs are joinable")
    for axiom in system.rules:
        proved = relation.normal_form(axiom.lhs) == relation.normal_form(axiom.rhs)
        require(proved, "the rules prove the equations")
    for rule in rules:
        steps = [*relation.successors(rule.lhs), *relation.successors(rule.rhs)]
        require(len(steps) == 1, "the system is reduced")
