"""Binders, locally nameless: inside its binder a variable is a de Bruijn index, and outside it an atom.

So terms that differ only in bound names are one object, and substitution cannot capture. A binder is
opened with a fresh atom before anything looks at its body, and closed again afterwards. Nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from stratagem.terms import sharing
from stratagem.terms.adapter import adapters
from stratagem.terms.conversion import box, rebuild_object, unbox
from stratagem.terms.term import (
    APPLY,
    BINDER,
    Annotated,
    Atom,
    Binder,
    Foreign,
    Index,
    Term,
    annotate,
    apply,
    foreign,
    index_of,
    literal,
)


def fresh(name: str) -> Term:
    """A new atom, which is printed with this name and equals no other."""
    return Atom(name).make(())


def hint_of(binder: Term) -> str:
    """The name that a binder's variable is printed with, unless that would capture another."""
    return str(getattr(binder._bare if type(binder) is Annotated else binder, "_hint", "x"))


def bind(name: str, body: Term, *, insist: bool = False) -> Term:
    """A binder over a body whose variable is an index already.

    Equal binders are one object, and so have one name. The first name stays, unless `insist` replaces it.
    """
    binder = BINDER.make_mixed((body,))
    if isinstance(binder, Binder) and (insist or not hasattr(binder, "_hint")):
        binder._hint = name
    return binder


def _below(term: Term) -> Sequence[Term]:
    """Every term directly below this one, including its annotations and the children of a Python object."""
    if type(term) is Annotated:
        return term._bare, *term._annotations
    if type(term) is not Foreign:
        return term._args
    held = adapters[type(term._object)].children(term._object)
    return [_as_term(child) for child in held]


def _as_term(child: Any) -> Term:
    if isinstance(child, Term):
        return child
    return literal(child) if type(child) in (int, str) else foreign(child)


def _rebuilt(term: Term, new: Sequence[Term]) -> Term:
    if type(term) is Annotated:
        return annotate(new[0], new[1:])
    if type(term) is Foreign:
        return box(rebuild_object(term._object, [unbox(part) for part in new]) if new else term._object)
    if term._head is BINDER:
        return bind(hint_of(term), new[0])
    made: Term = apply(new[0], new[1]) if term._head is APPLY else term._head.make_mixed(tuple(new))
    return made


class _Reaches(dict[Term, tuple[int, int]]):
    """For each term, how many binders its indices reach out of, and the number of its youngest atom."""

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __missing__(self, root: Term) -> tuple[int, int]:
        found: dict[Term, tuple[int, int]] = {}
        pending: list[tuple[Term, Sequence[Term] | None]] = [(root, None)]
        while pending:
            term, below = pending.pop()
            if below is not None:
                head, reach, youngest = term._head, 0, 0
                for part in below:
                    reach, youngest = max(reach, found[part][0]), max(youngest, found[part][1])
                if type(term) is not Annotated:  # its bare term has been counted among its parts
                    if type(head) is Index:
                        reach = head.index + 1
                    elif head is BINDER:
                        reach = max(0, reach - 1)
                found[term] = reach, max(youngest, head.number if type(head) is Atom else 0)
            elif (known := self.get(term)) is not None:
                found[term] = known
            elif term not in found:
                pending.append((term, below := _below(term)))
                pending += [(part, None) for part in below]
        self.update(found if root._pure else {term: reach for term, reach in found.items() if term._pure})
        return found[root]

    def relieve(self, population: int) -> None:
        self.clear()


_reaches = _Reaches()
sharing.watch(_reaches)


def reach(term: Term) -> int:
    """How many binders around the term its indices refer to. A closed term has 0."""
    return _reaches[term][0]


def _replace(
    root: Term, concerns: Callable[[Term, int], bool], replacement: Callable[[Term, int], Term | None]
) -> Term | None:
    """Replace the variables of a term, skipping the subterms for which `concerns` is false.

    Both functions are also given the number of binders above the subterm. If a replacement is None, so is the
    result.
    """
    done: dict[tuple[Term, int], Term] = {}
    pending: list[tuple[Term, int, Sequence[Term] | None]] = [(root, 0, None)]
    while pending:
        term, depth, below = pending.pop()
        inside = depth + 1 if term._head is BINDER and type(term) is not Annotated else depth
        if below is not None:
            done[term, depth] = _rebuilt(term, [done[part, inside] for part in below])
        elif (term, depth) in done:
            continue
        elif term._pure and not concerns(term, depth):
            done[term, depth] = term
        elif type(term._head) in (Index, Atom) and type(term) is not Annotated:
            if (new := replacement(term, depth)) is None:
                return None
            done[term, depth] = new
        else:
            pending.append((term, depth, below := _below(term)))
            pending += [(part, inside, None) for part in below]
    return done[root, 0]


def _reaches_out(term: Term, depth: int) -> bool:
    return _reaches[term][0] > depth


def instantiate(binder: Any, values: Sequence[Term]) -> Term | None:
    """The body of one nested binder for each value, with the values for their variables.

    The result is None if the term does not begin with that many binders.
    """
    for _ in values:
        if not isinstance(binder, Term) or binder._head is not BINDER:
            return None
        (binder,) = binder._args
    return _replace(binder, _reaches_out, lambda index, depth: values[depth - index._head.index - 1])


def open_binder(binder: Term, atom: Term) -> Term:
    body = instantiate(binder, [atom])
    assert body is not None
    return body


def close(atom: Term, body: Term) -> Term:
    """The binder over `body` whose variable stands wherever `atom` does. It is the reverse of `open_binder`."""
    number = atom._head.number
    closed = _replace(
        body,
        lambda term, _: _reaches[term][1] >= number,
        lambda other, depth: index_of(depth) if other is atom else other,
    )
    assert closed is not None
    return bind(atom._head.label, closed)


def abstract(term: Term, indices: Sequence[int], names: Sequence[str]) -> Term | None:
    """What a higher-order variable is bound to: the term as a function of these of the binders around it.

    None if it uses any other of them. With no indices, this is the test of closedness.
    """

    def renumbered(variable: Term, depth: int) -> Term | None:
        outer = variable._head.index - depth
        return index_of(depth + len(indices) - 1 - indices.index(outer)) if outer in indices else None

    body = _replace(term, _reaches_out, renumbered)
    for name in reversed(names):
        body = body and bind(name, body)
    return body


def own_atom(binder: Term) -> Term:
    """An atom that is the same each time, for callers that look at a body now and rebuild it later."""
    holder: Any = binder._bare if type(binder) is Annotated else binder
    if not hasattr(holder, "_atom"):
        holder._atom = Atom(hint_of(binder))
    atom: Term = holder._atom.make(())
    return atom


def body_of(binder: Term) -> Term:
    """The body of a binder, with the binder's own atom for its variable."""
    return open_binder(binder, own_atom(binder))


class Opened(list[Any]):
    """The one child of a binder, and the atom that stands for its variable there."""

    atom: Term


def _names_in(root: Term) -> set[str | None]:
    """The names of all the constructors and atoms in a term."""
    names, seen, pending = set(), {root}, [root]
    while pending:
        term = pending.pop()
        names.add(getattr(term._head, "label", None) or getattr(term._head, "name", None))
        new = set(_below(term)) - seen
        seen |= new
        pending += new
    return names


def printable(binder: Term) -> tuple[str, Term]:
    """A name for the variable that captures nothing, and the body with it."""
    taken, name = _names_in(binder), hint_of(binder)
    stem, number = name.rstrip("0123456789"), 0
    while name in taken:
        number += 1
        name = f"{stem}{number}"
    return name, open_binder(binder, fresh(name))
