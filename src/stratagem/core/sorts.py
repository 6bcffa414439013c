"""Checking sorts and arities: of patterns when a program is loaded, and of each node of an input."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.core.node import Node
from stratagem.core.patterns import Apply, As, ListOf, Pattern, Segment, Var, WithAnnotations
from stratagem.core.signatures import ANY, LITERAL_SORTS, Constructor, Signature, Sort
from stratagem.core.strategies import (
    Build,
    Compare,
    Congruence,
    Match,
    Rule,
    Seq,
    Where,
    With,
)
from stratagem.terms import operators
from stratagem.terms.printer import abbreviate
from stratagem.terms.term import CONS, NIL, Symbol, Term, elements


def _declaration(
    signature: Signature, head: Any, place: Location | None, spliced: bool = False
) -> Constructor | None:
    """The declaration of a head, or None if it has none. A declared name with another arity is an error."""
    if type(head) is not Symbol or head.name not in signature.named:
        return None
    namesakes, found = signature.named[head.name], signature.find(head.name, head.arity)
    if found is None and spliced:
        return namesakes[0]
    if found is None and operators.level(head.name, head.arity) == operators.ATOM_LEVEL:
        counts = " or ".join(
            f"at least {len(c.slots) - 1}" if c.variadic else str(len(c.slots)) for c in namesakes
        )
        noun = "argument" if counts == "1" else "arguments"
        message = f"`{head.name}` takes {counts} {noun}, not {head.arity}"
        raise SourceError(
            message, place, f"it is declared at {namesakes[0].location}" if namesakes[0].location else None
        )
    return found


def _sort_of(signature: Signature, head: Any) -> Sort:
    if type(head) is tuple:
        return LITERAL_SORTS.get(head[0], ANY)
    if head is CONS or head is NIL:
        return Sort("List")
    declared = signature.find(head.name, head.arity) if type(head) is Symbol else None
    return declared.sort if declared else ANY


def _require(
    expected: Sort, found: Sort, shown: Callable[[], str], holder: str, place: Location | None
) -> None:
    if not expected.admits(found):
        raise SourceError(
            f"`{holder}` expects the sort {expected} here, but `{shown()}` has the sort {found}", place
        )


def check_node(signature: Signature, term: Term) -> None:
    """Check that a term's children fit its constructor."""
    declared = _declaration(signature, term._head, None)
    pending = list(zip(term._args, declared.sorts(len(term._args)), strict=True)) if declared else []
    while declared and pending:
        child, expected = pending.pop()
        _require(
            expected, _sort_of(signature, child._head), partial(abbreviate, child, 60), declared.name, None
        )
        if expected.element != ANY:
            pending += [(item, expected.element) for item in elements(child)]


def check_program(signature: Signature, node: Node, sorts: dict[str, Sort] | None = None) -> None:
    """Check the sorts of every pattern in a node. `sorts` holds those of the variables that have been met.

    A variable must have one sort throughout its rule. A rule may turn one sort into another.
    """
    if isinstance(node, Pattern):
        _check_pattern(signature, node, ANY, "", {} if sorts is None else sorts)
        return
    if isinstance(node, Congruence):
        _declaration(signature, node.head, node.location)
    # Only a rule's sides and clauses surely all run. Elsewhere a variable may be in branches that exclude each other.
    inner: dict[str, Sort] | None = None
    if isinstance(node, Rule):
        inner = {}
    elif isinstance(node, Where | With | Seq | Match | Build):
        inner = sorts
    if isinstance(node, Compare):  # its operators compute, whatever they are declared as
        return
    for below in node.subnodes():
        check_program(signature, below, inner)


def _check_pattern(
    signature: Signature, pattern: Pattern, expected: Sort, holder: str, sorts: dict[str, Sort]
) -> None:
    def check(part: Pattern, sort: Sort, within: str = holder) -> None:
        _check_pattern(signature, part, sort, within, sorts)

    def shown() -> str:
        from stratagem.core.printing import show_pattern

        return show_pattern(pattern)

    def require(found: Sort) -> None:
        _require(expected, found, shown, holder, pattern.location)

    match pattern:
        case Var(name):
            require(sorts.get(name, ANY))
            if sorts.get(name, ANY) == ANY:
                sorts[name] = expected
        case As(name, inner):
            check(inner, expected)
            sorts[name] = _sort_of(signature, inner.head) if isinstance(inner, Apply) else expected
        case Segment(inner):
            check(inner, Sort("List", (expected,)))
        case WithAnnotations(inner, notes):
            check(inner, expected)
            for note in notes:
                check(note, ANY)
        case ListOf(items, tail):
            require(Sort("List"))
            for item in items:
                check(item, expected.element)
            if tail is not None:
                check(tail, Sort("List", (expected.element,)))
        case Apply(head, args):
            declared = _declaration(
                signature, head, pattern.location, any(isinstance(arg, Segment) for arg in args)
            )
            require(_sort_of(signature, head))
            slots = declared.sorts(len(args)) if declared and declared.slots else [ANY] * len(args)
            for arg, sort in zip(args, slots, strict=True):
                check(arg, sort, declared.name if declared else "")
        case _:
            for below in pattern.subnodes():
                check_program(signature, below, sorts if isinstance(below, Pattern) else None)
