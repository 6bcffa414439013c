"""The checker. Nothing is answered YES or NO unless it passes here, where there is no solver and no heuristic."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from stratagem.analysis.clock import tick
from stratagem.analysis.dependencies import Dependencies
from stratagem.analysis.overlaps import is_left_linear, overlaps
from stratagem.analysis.proofs import (
    Closing,
    Confluence,
    Convergence,
    Criterion,
    Descent,
    Fork,
    Lemma,
    Loop,
    Termination,
)
from stratagem.analysis.rewriting import Derivation, Rule, Rules, clash
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term, at, is_linear, match, nodes, renumbered, replace

REDUCTS_LISTED = 200


class Rejected(Exception):
    """A search has produced evidence that does not hold."""


def _require(condition: object, claim: str) -> None:
    tick()
    if not condition:
        raise Rejected(claim)


def check_derivation(derivation: Derivation, rules: Collection[Rule]) -> None:
    term = derivation.start
    for rule, position, result in derivation.steps:
        try:
            before, after = at(term, position), at(result, position)
        except (IndexError, TypeError):
            raise Rejected("a step's position exists") from None
        _require(rule in rules and 0 not in position, "a step uses one of the rules")
        _require(
            match((0, rule.lhs, rule.rhs), (0, before, after)) is not None,
            "a step is an instance of its rule",
        )
        _require(replace(term, position, after) == result, "a step keeps its context")
        term = result


def check_loop(system: System, loop: Loop) -> None:
    derivation = loop.derivation
    check_derivation(derivation, set(system.rules))
    _require(derivation.steps, "the loop takes a step")
    _require(
        match(derivation.start, at(derivation.end, loop.position)) is not None, "the loop's start comes back"
    )


def check_termination(system: System, proof: Termination) -> None:
    rules = system.rules
    _require(all(rule.is_proper() for rule in rules), "the rules are proper")
    for order, removed in proof.removals:
        _require(order.is_well_founded(system) and order.is_monotone(), "the order is a reduction order")
        _require(all(order.at_least(rule.lhs, rule.rhs) for rule in rules), "no rule goes up")
        _require(all(order.greater(rule.lhs, rule.rhs) for rule in removed), "the removed rules go down")
        rules = [rule for rule in rules if rule not in removed]
    dependencies = proof.dependencies
    _require(dependencies.rules.all == rules, "the pairs are those of the remaining rules")
    cycles = dependencies.cycles(dependencies.pairs)
    for descent in proof.descents:
        _require(descent.cycle in cycles, "a descent is about a whole component")
        _check_descent(system, dependencies, descent)
        cycles.remove(tuple(descent.cycle))
        cycles += dependencies.cycles([pair for pair in descent.cycle if pair not in descent.removed])
    _require(not cycles, "no cycle of calls is left")


def _check_descent(system: System, dependencies: Dependencies, descent: Descent) -> None:
    cycle, measure, removed = descent
    if isinstance(measure, Mapping):
        for pair in cycle:
            _require(min(measure.values()) > 0, "the projection picks arguments")
            left, right = pair.lhs[measure[pair.lhs[0]]], pair.rhs[measure[pair.rhs[0]]]
            _require(right in nodes(left)[pair in removed :], "the argument is a subterm")
        return
    _require(measure.is_well_founded(system), "the order is well founded")
    for rule in (*cycle, *dependencies.usable(cycle, measure.regards)):
        _require(measure.at_least(rule.lhs, rule.rhs), "no pair or usable rule goes up")
    _require(all(measure.greater(pair.lhs, pair.rhs) for pair in removed), "the removed pairs go down")


def check_confluence(system: System, proof: Confluence) -> None:
    rules = Rules(system.rules)
    _require(all(rule.is_proper() for rule in rules.all), "the rules are proper")
    _require(
        [closing.overlap for closing in proof.closings] == list(overlaps(rules)),
        "every critical pair is closed",
    )
    if proof.criterion is Criterion.KNUTH_BENDIX:
        _require(proof.termination, "termination is proved")
        assert proof.termination
        check_termination(system, proof.termination)
    else:
        _require(is_left_linear(rules), "the rules are left-linear")
    if proof.criterion is Criterion.STRONGLY_CLOSED:
        _require(all(is_linear(rule.rhs) for rule in rules.all), "the rules are right-linear")
    for closing in proof.closings:
        _check_closing(rules, proof.criterion, closing)


def _check_closing(rules: Rules, criterion: Criterion, closing: Closing) -> None:
    (_, inner, outer), valleys = closing
    _require(valleys, "a critical pair has a closing")
    for left, right in valleys:
        check_derivation(left, rules.all)
        check_derivation(right, rules.all)
        _require((left.start, right.start) == (inner.result, outer.result), "a closing starts at its pair")
        if criterion is Criterion.DEVELOPMENT_CLOSED:
            _require(not (inner.position and right.steps), "only an overlay is closed from both sides")
            _require(right.end in rules.developments(inner.result), "one development closes the pair")
        else:
            _require(left.end == right.end, "the derivations meet")
    if criterion is Criterion.ORTHOGONAL:
        _require(inner.result == outer.result, "the critical pair is trivial")
    if criterion is Criterion.STRONGLY_CLOSED:
        _require(len(valleys[0][0].steps) <= 1 >= len(valleys[-1][1].steps), "each side closes in one step")


def outlines(rules: Rules, term: Term) -> list[Term]:
    """Caps that between them cover every reduct of the term: the reducts themselves, if they are few."""
    reducts, complete = rules.reducts(term, REDUCTS_LISTED)
    return (
        [Rules(()).cap(reduct, rigid=True) for reduct in reducts]
        if complete
        else [rules.cap(term, rigid=True)]
    )


def check_fork(system: System, fork: Fork) -> None:
    rules = Rules(system.rules)
    _require(all(rule.is_proper() for rule in rules.all), "the rules are proper")
    for derivation in fork:
        check_derivation(derivation, rules.all)
    _require(fork.left.start == fork.right.start, "the derivations start at one term")
    rights = outlines(rules, fork.right.end)
    for left in outlines(rules, fork.left.end):
        _require(all(clash(left, right) for right in rights), "the ends have no common reduct")


def check_lemmas(system: System, lemmas: Sequence[Lemma]) -> set[Rule]:
    """The rules that are thereby known to follow from the system's."""
    known = set(system.rules)
    for rule, to_lhs, to_rhs in lemmas:
        check_derivation(to_lhs, known)
        check_derivation(to_rhs, known)
        _require(to_lhs.start == to_rhs.start, "a lemma's derivations start at one term")
        _require(renumbered(to_lhs.end, to_rhs.end) == (rule.lhs, rule.rhs), "a lemma is what was derived")
        known.add(rule)
    return known


def check_convergence(system: System, proof: Convergence) -> None:
    _require(check_lemmas(system, proof.lemmas) >= set(proof.rules), "every rule follows from the equations")
    _require(
        proof.order.is_well_founded(system) and proof.order.is_monotone(), "the order is a reduction order"
    )
    for rule in proof.rules:
        _require(rule.is_proper() and proof.order.greater(rule.lhs, rule.rhs), "every rule goes down")
    rules = Rules(proof.rules)
    for _, inner, outer in overlaps(rules):
        _require(
            rules.normalise(inner.result).end == rules.normalise(outer.result).end,
            "critical pairs are joinable",
        )
    for axiom in system.rules:
        _require(
            rules.normalise(axiom.lhs).end == rules.normalise(axiom.rhs).end, "the rules prove the equations"
        )
    for rule in proof.rules:
        _require(len([*rules.steps(rule.lhs), *rules.steps(rule.rhs)]) == 1, "the system is reduced")
