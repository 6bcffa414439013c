"""First-order terms in the plainest form: a variable is an int, and anything else is `(symbol, *arguments)`.

A symbol is a number too, which the system gives a meaning. A position is a path of indices into these
tuples, so it counts from 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.analysis.clock import TooLarge, tick

Term = Any
Position = tuple[int, ...]
Substitution = dict[int, Term]

# Python hashes and compares a tuple as a tree, however much of it is shared, and hears neither the clock nor Ctrl-C
# meanwhile. So wherever a term can grow, it is given up once it has more nodes than this.
LARGEST_TERM = 5000


def subterms(term: Term, *, with_variables: bool = False) -> Iterator[tuple[Position, Term]]:
    """Each subterm with its position, outermost and leftmost first. Variables are skipped unless asked for."""
    pending: list[tuple[Position, Term]] = [((), term)]
    while pending:
        tick()
        position, term = pending.pop()
        if type(term) is not int:
            pending += [((*position, index), term[index]) for index in range(len(term) - 1, 0, -1)]
        elif not with_variables:
            continue
        yield position, term


def nodes(*terms: Term) -> list[Term]:
    """Every occurrence of a subterm, outermost and leftmost first."""
    found: list[Term] = []
    for root in terms:
        tick()
        pending, most = [root], len(found) + LARGEST_TERM
        while pending:
            found.append(term := pending.pop())
            if type(term) is not int:
                pending += term[:0:-1]
            if len(found) > most:
                raise TooLarge
    return found


def variables(*terms: Term) -> list[int]:
    """Every occurrence of a variable in the terms, from left to right."""
    return [node for node in nodes(*terms) if type(node) is int]


def size(term: Term) -> int:
    """The number of nodes in the term. Counting stops once there are more than `LARGEST_TERM`."""
    tick()
    parts = [term]
    for part in parts:
        if type(part) is not int:
            parts += part[1:]
            if len(parts) > LARGEST_TERM:
                break
    return len(parts)


def bounded(term: Term) -> Term:
    """Return the term, or raise `TooLarge` if it has more than `LARGEST_TERM` nodes."""
    if size(term) > LARGEST_TERM:
        raise TooLarge
    return term


def is_linear(term: Term) -> bool:
    found = variables(term)
    return len(found) == len(set(found))


def at(term: Term, position: Position) -> Term:
    for index in position:
        term = term[index]
    return term


def replace(term: Term, position: Position, new: Term) -> Term:
    """The context that `term` has around the position, filled with `new`."""
    parents = []
    for index in position:
        parents.append((term, index))
        term = term[index]
    for parent, index in reversed(parents):
        new = (*parent[:index], new, *parent[index + 1 :])
    return new


def substitute(term: Term, substitution: Substitution) -> Term:
    if type(term) is int:
        return substitution.get(term, term)
    built = [term[0]]
    for arg in term[1:]:
        built.append(substitute(arg, substitution))
    return tuple(built)


def numbering(*terms: Term) -> Substitution:
    """The substitution that renames the terms' variables to 0, 1, ... in order of first occurrence."""
    return {old: new for new, old in enumerate(dict.fromkeys(variables(*terms)))}


def renumbered(*terms: Term) -> tuple[Term, ...]:
    renaming = numbering(*terms)
    return tuple([substitute(term, renaming) for term in terms])


def apart(term: Term) -> Term:
    """A copy of the term with negative variables, so that it shares none with a term that has ordinary ones."""
    return ~term if type(term) is int else (term[0], *[apart(arg) for arg in term[1:]])


def marked(term: Term) -> Term:
    """The term with its root marked, as in a dependency pair. Marking twice takes the mark off."""
    return (~term[0], *term[1:])


def match(pattern: Term, term: Term) -> Substitution | None:
    """The substitution that makes the pattern the term, or None. Variables in the term count as constants.

    This matcher is separate from `matching/plain.py` because the searches work on tuples, which it matches several
    times faster than that one matches the language's terms.
    """
    found: Substitution = {}
    return found if _match(pattern, term, found) else None


def _match(pattern: Term, term: Term, found: Substitution) -> bool:
    if type(pattern) is int:
        return bool(found.setdefault(pattern, term) == term)
    if type(term) is int or pattern[0] != term[0]:
        return False
    for index in range(1, len(pattern)):  # noqa: SIM110 (a generator is slower, and uses C stack)
        if not _match(pattern[index], term[index], found):
            return False
    return True


def unify(left: Term, right: Term) -> Substitution | None:
    """The most general unifier, with the occurs check."""
    bound: Substitution = {}
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        while type(left) is int and left in bound:
            left = bound[left]
        while type(right) is int and right in bound:
            right = bound[right]
        if type(left) is not int and type(right) is not int:
            if left[0] != right[0]:
                return None
            if bound:
                tick()  # bindings can make small terms exponentially large
            pending += zip(left[1:], right[1:], strict=True)
        elif left != right:
            variable, value = (right, left) if type(right) is int else (left, right)
            if _occurs(variable, value, bound):
                return None
            bound[variable] = value
    unifier: Substitution = {}
    for variable in bound:
        _resolved(variable, bound, unifier)
    return unifier


def _occurs(variable: int, term: Term, bound: Substitution) -> bool:
    pending, followed = [term], set()
    while pending:
        term = pending.pop()
        if type(term) is not int:
            pending += term[1:]
        elif term == variable:
            return True
        elif term in bound and term not in followed:
            followed.add(term)
            pending.append(bound[term])
    return False


def _resolved(term: Term, bound: Substitution, known: Substitution) -> Term:
    """The term with no bound variable left in it. `known` gains the value of each that is met."""
    if type(term) is not int:
        return (term[0], *[_resolved(arg, bound, known) for arg in term[1:]])
    if term in bound and term not in known:
        known[term] = bounded(_resolved(bound[term], bound, known))
    return known.get(term, term)
