"""Checking a proof of confluence, and a fork whose ends cannot be joined."""

from __future__ import annotations

from typing import Any

from stratagem.analysis.checker import sources
from stratagem.analysis.checker.claims import Rejected, check_derivation, require
from stratagem.analysis.checker.relation import Peak, Relation
from stratagem.analysis.checker.replay import Rewriter, Values, fresh_constant, replay
from stratagem.analysis.checker.termination import check_termination
from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Derivation
from stratagem.analysis.proofs import LARGEST_REDUCT, REDUCTS_LISTED, Closing, Confluence, Criterion, Fork
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term, is_linear, renumbered, size, substitute, variables
from stratagem.terms import interface

# Where an end has too many reducts to list, the interpreter is asked for this many.
_REDUCTS_SAMPLED = 30


def check_confluence(system: System, proof: Confluence) -> None:
    sources.check_proper(system.rules)
    sources.check_exact(system, system.rules)
    if proof.criterion is Criterion.KNUTH_BENDIX:
        if proof.termination is None:
            raise Rejected("termination is proved")
        check_termination(system, proof.termination)
    else:
        require(all(is_linear(rule.lhs) for rule in system.rules), "the rules are left-linear")
    if proof.criterion is Criterion.STRONGLY_CLOSED:
        require(all(is_linear(rule.rhs) for rule in system.rules), "the rules are right-linear")
    closings = {}
    for closing in proof.closings:
        _, inner, outer = closing.overlap
        closings[outer.rule, inner.position, inner.rule] = closing
    relation = Relation(system.rules)
    for peak in relation.peaks():
        place = peak.outer, peak.position, peak.inner
        require(place in closings and closings[place].valleys, "every critical pair is closed")
        _check_closing(system, relation, proof.criterion, peak, closings[place])


def _check_closing(
    system: System, relation: Relation, criterion: Criterion, peak: Peak, closing: Closing
) -> None:
    ours = renumbered(peak.top, peak.by_inner, peak.by_outer)
    for left, right in closing.valleys:
        check_derivation(left, system.sources)
        check_derivation(right, system.sources)
        require(
            renumbered(closing.overlap.peak, left.start, right.start) == ours, "a closing starts at its pair"
        )
        if criterion is Criterion.DEVELOPMENT_CLOSED:
            require(not (peak.position and right.steps), "only an overlay is closed from both sides")
            require(right.end in relation.developments(left.start), "one development closes the pair")
        else:
            require(left.end == right.end, "the derivations meet")
    if criterion is Criterion.ORTHOGONAL:
        require(peak.by_inner == peak.by_outer, "the critical pair is trivial")
    if criterion is Criterion.STRONGLY_CLOSED:
        for side in (0, 1):
            require(
                any(len(valley[side].steps) <= 1 for valley in closing.valleys),
                "each side closes in one step",
            )


def check_fork(system: System, fork: Fork) -> None:
    sources.check_proper(system.rules)
    sources.check_exact(system, system.rules)
    for derivation in fork:
        check_derivation(derivation, system.sources)
    require(fork.left.start == fork.right.start, "the derivations start at one term")
    constants = {variable: (f"constant {variable}",) for variable in variables(fork.left.start)}
    values = {constant: fresh_constant() for constant in constants.values()}
    relation, rewriter = Relation(system.rules), Rewriter(system.sources.values(), system.signature)
    outlines = []
    for derivation in fork:
        ground = _instance(derivation, constants)
        end, reducts = replay(system, ground, values), _few_reducts(relation, ground.end)
        outlines.append(reducts or [relation.outline(ground.end)])
        for reduct in rewriter.reducts(end, REDUCTS_LISTED if reducts else _REDUCTS_SAMPLED):
            fits = any(_fits(system, reduct, outline, values) for outline in outlines[-1])
            require(fits, "the interpreter finds no other reduct of an end")
    for left in outlines[0]:
        require(all(_differ(left, right) for right in outlines[1]), "the ends have no common reduct")


def _instance(derivation: Derivation, constants: dict[int, Term]) -> Derivation:
    steps = [step._replace(result=substitute(step.result, constants)) for step in derivation.steps]
    return Derivation(substitute(derivation.start, constants), tuple(steps))


def _few_reducts(relation: Relation, term: Term) -> list[Term] | None:
    """The term and all that it rewrites to, unless those are too many or too large to list."""
    found, seen = [term], {term}
    for current in found:
        for result in relation.successors(current):
            if result in seen:
                continue
            if len(found) >= REDUCTS_LISTED or size(result) > LARGEST_REDUCT:
                return None
            found.append(result)
            seen.add(result)
    return found


def _differ(left: Term, right: Term) -> bool:
    """Whether two outlines have different symbols at some position, so that no term has both."""
    tick()
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if type(left) is int or type(right) is int:
            continue
        if left[0] != right[0]:
            return True
        pending += zip(left[1:], right[1:], strict=True)
    return False


def _fits(system: System, value: Any, outline: Term, values: Values) -> bool:
    tick()
    pending = [(value, outline)]
    while pending:
        value, outline = pending.pop()
        if type(outline) is int:
            continue
        head = system.heads[outline[0]] if type(outline[0]) is int else interface.head(values[outline])
        if interface.head(value) != head:
            return False
        pending += zip(interface.parts(value), outline[1:], strict=True)
    return True
