"""Walkers: how a term that is not known to be normal enters fused normalisation."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

from stratagem.core.operations import FAIL
from stratagem.engine.runtime.canonical import Forms
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import box, equal, rebuild
from stratagem.terms.term import APPLY, BINDER, CONS, Term, annotate, elements, make_list

if TYPE_CHECKING:
    from stratagem.engine.python.machine import Machine

_REMEMBERED_LIMIT = 1 << 21
# Looking up an object costs as much as visiting it. So that is done only below these levels, and
# there at every third: enough to see sharing and cycles, and nothing at all for a small tree.
LEVELS_UNWATCHED = 8


# The heads whose children are not simply their arguments.
OPENED = frozenset((CONS, BINDER))


def enter_term(forms: Forms, term: Term) -> list[Term]:
    if term._head is CONS:
        return elements(term)
    children: Any = forms.entered(term)
    children[0] = box(children[0])
    return children  # type: ignore[no-any-return]


def rebuild_term(term: Term, children: list[Term], old: Any) -> Any:
    """The term interface's `rebuild`, where no Python object can occur."""
    head = term._head
    if not children:
        return term
    if head is BINDER or head is APPLY:
        return rebuild(term, children, old)
    rebuilt = (
        make_list(children) if head is CONS else head.table.get(args := tuple(children)) or head.add(args)
    )
    return annotate(rebuilt, term._annotations) if term._annotations else rebuilt


class Walk(NamedTuple):
    step: Callable[[Any], Any]  # the rules at the root, unfused
    only_changes: bool
    steps_anywhere: bool  # whether a rule may apply to a value that has no visitor
    # Normal terms are always remembered, which skips no rewrite; other results only if this is set.
    remember: bool


def term_walker(
    machine: Machine, visitors: dict[Hashable, Callable[[Term], Term]], settings: Walk
) -> Callable[[Term], Term]:
    """Constructors with rules have a visitor. Lists, annotated terms and the rest take plain steps."""
    step, only_changes, steps_anywhere, remember = settings
    known: dict[Term, Term] = {}
    machine.caches.append(known)
    counting = machine.module.options.counting
    enter, rebuild = machine.namespace["enter_term"], machine.namespace["rebuild_term"]
    steps_anywhere |= bool(machine.module.forms.special)  # a rebuild may give another constructor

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
                children, old = [], enter(result) if result._head in OPENED else result._args
                for child in old:
                    children.append(walk(child))  # a comprehension would cost a frame for each level
                was_applied, result = result._head is APPLY, rebuild(result, children, old)
                may_step |= was_applied  # it may have become a constructor with rules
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


Visitor = Callable[[Any, int], Any]


def object_walkers(
    machine: Machine,
    known_visitor: Callable[[type], Visitor | None],
    learn: Callable[[Any], Visitor],
    settings: Walk,
) -> tuple[Callable[[Any, Visitor], Any], Visitor]:
    """What a record's visitor calls when it is deep, and the visitor of all that is no record."""
    step, only_changes, steps_anywhere, remember = settings
    known: dict[int, tuple[Any, Any]] = {}  # by id, with the object to keep the id its own
    machine.caches.append(known)
    counting, rebuild = machine.module.options.counting, machine.namespace["rebuild"]
    steps_anywhere |= bool(machine.module.forms.special)

    def watching(value: Any, visit: Visitor) -> Any:
        if (entry := known.get(id(value))) is not None:
            if entry[1] is FAIL:
                Fingerprints()(value)  # it reports a cycle; otherwise a rule has only brought the value back
            else:
                return entry[1]
        known[id(value)] = value, FAIL
        result = visit(value, LEVELS_UNWATCHED - 2)
        if len(known) > _REMEMBERED_LIMIT:
            known.clear()
        known.pop(id(value), None)
        known[id(result)] = result, result
        if remember:
            known[id(value)] = value, result
        return result

    def visit_any(value: Any, depth: int) -> Any:
        if depth > LEVELS_UNWATCHED:
            return watching(value, visit_any)
        while True:
            if counting:
                machine.namespace["budget"].tick()
            new, old = [], machine.module.forms.entered(value)
            for child in old:
                new.append((known_visitor(type(child)) or learn(child))(child, depth + 1))
            value = rebuild(value, new, old)
            if (
                not steps_anywhere
                or (stepped := step(value)) is FAIL
                or (only_changes and equal(stepped, value))
            ):
                return value
            if counting:
                machine.namespace["budget"].turn()
            value, depth = stepped, LEVELS_UNWATCHED

    return watching, visit_any
