"""What the searching matchers share: substitutions, and the items of a pattern's list of children."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.matching.lookahead import Sighting
from stratagem.matching.roles import Role
from stratagem.terms.interface import equal, operands
from stratagem.terms.term import Term

# Never changed once made, so that a search can go back to any of them.
Bound = dict[str, Any]
Matcher = Callable[[Any, Bound], Iterable[Bound]]


# A search for every result of a rule finds its `Successes` among the bindings, under this name.
SUCCESSES = "#successes"


class Successes:
    """Tells a search for every match which of them the rule has accepted.

    A search for the first match needs none, since it only goes on after a refusal.
    """

    def __init__(self) -> None:
        self.count = 0

    def counting(self, conclude: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        def counted(term: Any, context: Any) -> Any:
            results = conclude(term, context)
            self.count += results is not None
            return results

        return counted


class Later:
    """A run of children that is made into a term only if it is needed. Most matches are refused before that."""

    __slots__ = ("children", "join", "value")

    def __init__(self, join: Callable[[Sequence[Any]], Any], children: Callable[[], Sequence[Any]]) -> None:
        self.join, self.children = join, children
        self.value: list[Any] = []


def force(value: Any) -> Any:
    """The value of a binding. A `Later` is made into a term the first time that it is asked for."""
    if type(value) is not Later:
        return value
    if not value.value:
        value.value.append(value.join(value.children()))
    return value.value[0]


def bind_value(name: str, value: Any, bound: Bound) -> tuple[Bound, ...]:
    """The bindings with this variable bound, as a tuple of one. It is empty if the variable has another value."""
    if name not in bound:
        return ({**bound, name: value},)
    known = force(bound[name])
    return (bound,) if known is value or equal(known, value) else ()


def arguments(value: Any) -> Sequence[Any]:
    """The `operands` of a value. A pure term gives its own arguments, which spares unboxing them."""
    return value._args if isinstance(value, Term) and value._pure else operands(value)


class Item(NamedTuple):
    """One child of a pattern. It takes exactly one child of the term unless it has a `join`."""

    matcher: Matcher
    name: str | None
    least: int  # the fewest children that it can take
    join: Callable[[Sequence[Any]], Any] | None = None  # from the children that it takes to its value
    # From a variable's value to the children that it stands for.
    spread: Callable[[Any], Sequence[Any] | None] | None = None
    anonymous: bool = False
    role: Role = Role.TESTED
    joining: Hashable = None  # `SEGMENT`, or the associative family under which it can take several children
    sightings: tuple[Sighting, ...] = ()  # where it has variables that the whole pattern repeats
    choosing: frozenset[str] = frozenset()  # the repeated variables that could take any subset below it
    # For a pattern with a constructor: its family, and where its variables stand.
    family: Hashable = None
    clues: tuple[tuple[str, tuple[int | None, ...], Hashable], ...] = ()

    def take(self, children: Callable[[], Sequence[Any]], bound: Bound) -> Iterable[Bound]:
        """The ways to match this item with a run of children, which is only made into a term if it must be."""
        assert self.join is not None
        if self.name is not None and self.name not in bound:
            return ({**bound, self.name: Later(self.join, children)},)
        return (bound,) if self.anonymous else self.matcher(self.join(children()), bound)
