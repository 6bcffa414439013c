"""The term interface, and what can be written on it alone. It serves `Term`s and Python objects alike.

A pattern here is a term with variables in it, such as `rule.lhs`. A position is a tuple of child
indexes, counted from 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from stratagem.base.stack import deeply
from stratagem.core.quoting import with_subclasses
from stratagem.matching import unification
from stratagem.terms import interface
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.adapters.containers import Described
from stratagem.terms.adapters.records import Record
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.templates import Variable, var_check
from stratagem.terms.term import Term

__all__ = [
    "children",
    "enter",
    "equal",
    "map_children",
    "match",
    "positions",
    "register",
    "replace",
    "size",
    "substitute",
    "subterm",
    "top_eq",
    "unify",
    "var_check",
    "variable",
]

_Class = TypeVar("_Class", bound=type)


def register(
    kind: _Class,
    *fields: str,
    children: Callable[[Any], Sequence[Any]] | None = None,
    rebuild: Callable[[Any, list[Any]], Any] | None = None,
    label: Callable[[Any], object] | None = None,
) -> _Class:
    """Make a class and its subclasses terms.

    Either name the attributes that hold the children, or give `children(object)`, `rebuild(object,
    new_children)` and, if objects differ in more than their children, `label(object)`.
    """
    if not isinstance(kind, type) or kind.__module__ == "builtins" or issubclass(kind, Term):
        raise TypeError(f"expected a class of your own, not {kind!r}")
    if children and rebuild and not fields:
        adapters.register(kind, lambda _: Described(children, rebuild, label))
    elif children or rebuild or label or not all(isinstance(field, str) for field in fields):
        raise TypeError("give the names of the fields, or else both `children` and `rebuild`")
    else:
        adapters.register(kind, lambda subclass: Record(subclass, fields))
    return kind


def enter(*kinds: type) -> None:
    """Let every strategy, and the functions here, enter these classes and the others of their libraries."""
    for kind in kinds:
        if not isinstance(kind, type) or all(
            adapters.described(each) is LEAF for each in with_subclasses(kind)
        ):
            raise TypeError(f"the children of {kind!r} are not known: describe it with `register`")
        for each in with_subclasses(kind):
            adapters.request(each)


def children(term: Any) -> list[Any]:
    """The immediate subterms. Those of a `Term` are `Term`s, but for Python objects that it holds."""
    found = interface.children(term)
    return [_as_term(child) for child in found] if isinstance(term, Term) else list(found)


def _as_term(value: Any) -> Any:
    return interface.box(value) if type(value) in (int, float, str) else value


def map_children(function: Callable[[Any], Any], term: Any) -> Any:
    """The term with a function applied to each child; the same object if none changes."""
    return interface.rebuild(term, [function(child) for child in children(term)])


def top_eq(left: Any, right: Any) -> bool:
    """Whether two terms have the same constructor and number of children."""
    return interface.top_eq(left, right)


def equal(left: Any, right: Any) -> bool:
    """Whether two terms are the same tree, at any depth. `1`, `1.0` and `True` differ."""
    return interface.equal(left, right)


def variable(name: str) -> Any:
    """A pattern variable, to put in a term."""
    return Variable(name)


def size(term: Any) -> int:
    """The number of nodes. A shared subterm counts each time, but is visited once."""
    Fingerprints()(term)  # refuses an object that contains itself
    sizes: dict[int, tuple[int, Any]] = {}  # by id; keeping the node stops its id being reused
    pending: list[tuple[Any, Sequence[Any] | None]] = [(term, None)]
    while pending:
        node, below = pending.pop()
        if below is not None:
            sizes[id(node)] = 1 + sum([sizes[id(child)][0] for child in below]), node
        elif id(node) not in sizes:
            below = interface.aligned(node) if isinstance(node, Term) else interface.children(node)
            pending += [(node, below), *[(child, None) for child in below]]
    return sizes[id(term)][0]


def positions(term: Any) -> Iterator[tuple[int, ...]]:
    """Every position, parents first."""
    Fingerprints()(term)  # refuses an object that contains itself
    pending: list[tuple[tuple[int, ...], Any]] = [((), term)]
    while pending:
        position, node = pending.pop()
        yield position
        pending += [((*position, index), child) for index, child in enumerate(children(node))][::-1]


def subterm(term: Any, position: Sequence[int]) -> Any:
    for depth, index in enumerate(position):
        below = children(term)
        if not 0 <= index < len(below):
            raise IndexError(f"the subterm at {tuple(position[:depth])} has no child {index}")
        term = below[index]
    return term


def replace(term: Any, position: Sequence[int], new: Any) -> Any:
    """The term with another subterm at a position."""
    subterm(term, position)  # raises IndexError if there is no such position
    return interface.replace_at(term, position, new)


def match(pattern: Any, term: Any) -> dict[str, Any] | None:
    """The substitution that makes the pattern the term, or None. Variables in the term are constants."""
    found = unification.match(pattern, interface.unbox(term))
    if found is None or not isinstance(term, Term):
        return found
    return {name: _as_term(value) for name, value in found.items()}


def unify(left: Any, right: Any) -> dict[str, Any] | None:
    """A most general substitution that makes the two equal, or None. It has the occurs check."""
    return deeply(unification.unify, left, right)


def substitute(pattern: Any, substitution: Mapping[str, Any]) -> Any:
    """The pattern with its variables replaced. Those that are not in the substitution stay."""
    Fingerprints()(pattern)  # refuses an object that contains itself
    result = deeply(unification.substitute, pattern, substitution)
    return _as_term(result) if isinstance(pattern, Term) else result
