"""Terms as flat tables, so that pickling neither recurses nor unfolds what is shared."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.terms.binders import bind, hint_of
from stratagem.terms.term import BINDER, Annotated, Foreign, Literal, Symbol, Term, annotate, literal

# A row is a literal's value, a held object's box, or a head and earlier rows.
# The head is a symbol, the name of a binder's variable, or None for annotations.
Row = Any


def _parts(term: Term) -> tuple[Term, ...]:
    return (term._bare, *term._annotations) if type(term) is Annotated else term._args


def distinct_subterms(root: Term) -> Iterator[Term]:
    """Every node of a term once, each after its parts."""
    seen: set[Term] = set()
    pending = [(root, False)]
    while pending:
        term, ready = pending.pop()
        if ready:
            yield term
        elif term not in seen:
            seen.add(term)
            pending.append((term, True))
            pending.extend([(part, False) for part in _parts(term)])


def _head_of_row(term: Term) -> Any:
    if type(term) is Annotated:
        return None
    return hint_of(term) if term._head is BINDER else term._head


def flatten(root: Term) -> list[Row]:
    row_of: dict[Term, int] = {}
    rows: list[Row] = []
    for term in distinct_subterms(root):
        row_of[term] = len(rows)
        if type(term) is Literal:
            rows.append(term._value)
        elif type(term) is Foreign:
            rows.append(term)
        else:
            rows.append((_head_of_row(term), *[row_of[part] for part in _parts(term)]))
    return rows


def unflatten(rows: list[Row]) -> Term:
    """The term of the last row. Users' pickles name this function, so it must stay in this module."""
    terms: list[Term] = []
    for row in rows:
        if type(row) is not tuple:
            terms.append(row if type(row) is Foreign else literal(row))
        elif isinstance(row[0], str):
            terms.append(bind(row[0], terms[row[1]]))
        elif isinstance(row[0], Symbol):
            terms.append(row[0].make_mixed(tuple([terms[index] for index in row[1:]])))
        else:
            terms.append(annotate(terms[row[1]], [terms[index] for index in row[2:]]))
    return terms[-1]
