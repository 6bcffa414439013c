"""Walkers: how a term that is not known to be normal enters fused normalisation."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from stratagem.core.operations import FAIL
from stratagem.terms.term import CONS, Term, annotate, elements, make_list

if TYPE_CHECKING:
    from stratagem.engine.python.machine import Machine

_REMEMBERED_LIMIT = 1 << 21


def rebuild_term(term: Term, children: list[Term]) -> Term:
    """`with_children`, where no Python object can occur."""
    head = term._head
    if not children:
        return term
    rebuilt = (
        make_list(children) if head is CONS else head.table.get(args := tuple(children)) or head.add(args)
    )
    return annotate(rebuilt, term._annotations) if term._annotations else rebuilt


def term_walker(
    machine: Machine,
    visitors: dict[Hashable, Callable[[Term], Term]],
    step: Callable[[Term], Any],
    *,
    only_changes: bool,
    steps_anywhere: bool,
    remember: bool,
) -> Callable[[Term], Term]:
    """Constructors with rules have a visitor. Lists, annotated terms and the rest take plain steps.

    Normal terms are always remembered, which skips no rewrite; other results only if `remember`.
    """
    known: dict[Term, Term] = {}
    machine.caches.append(known)
    counting = machine.module.options.counting

    def walk(term: Term) -> Term:
        if (result := known.get(term)) is not None:
            return result
        if counting:
            machine.namespace["budget"].tick()
        visit = visitors.get(term._head)
        if visit is not None and not term._annotations:
            result = visit(term)
        else:
            result, may_step = term, steps_anywhere or visit is not None
            while True:
                children = []
                for child in elements(result) if result._head is CONS else result._args:
                    children.append(walk(child))  # a comprehension would cost a frame for each level
                result = rebuild_term(result, children)
                if not may_step or (stepped := step(result)) is FAIL or (only_changes and stepped is result):
                    break
                if counting:
                    machine.namespace["budget"].turn()
                result = stepped
        if len(known) > _REMEMBERED_LIMIT:
            known.clear()
        known[result] = result
        if remember:
            known[term] = result
        return result

    return walk
