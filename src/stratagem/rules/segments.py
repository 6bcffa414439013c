"""Segments in a rule's function. In a trial, `*xs` gives a few pieces, which must stay together and in order."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

from stratagem.core.patterns import Apply, Computed, ListOf, Pattern, Segment, Var, constructor
from stratagem.primitives import OPERATIONS
from stratagem.rules.sides import Piece
from stratagem.terms.interface import is_stretchable, resized
from stratagem.terms.term import Symbol

_UNPACKED = OPERATIONS["unpacked"]._replace(is_unwritten=True)

# The lengths that segments are tried with. They differ from one segment to the next, in case two are zipped.
LENGTHS: Sequence[Callable[[int], int]] = (
    lambda _: 0,
    lambda number: 2 + number,
    lambda number: 40 - number % 30,
)
# For a function that slices or counts. It must be longer than any bound that the function may have.
LONG_RUN = 5000
_ALWAYS_TRIED, _LONGEST_EXACT = range(1, 9), 100


def exact_lengths(sizes: Collection[int], count: int) -> Iterator[Callable[[int], int]]:
    """Lengths for so many segments, in a function that names these sizes.

    `[*xs] == [1, 2, 3]` looks at the elements only if there are just three, so no other trial would notice it.
    """
    for size in sorted({*_ALWAYS_TRIED, *[size for size in sizes if 0 < size <= _LONGEST_EXACT]}):
        for alone in range(count):
            yield partial(_length_if_alone, size, alone)


def _length_if_alone(size: int, alone: int, number: int) -> int:
    return size if number == alone else 0


def _respelled(pattern: Any, spelling: Callable[[Piece], Sequence[Pattern]]) -> Any:
    """The pattern with what `spelling` gives in place of each first piece, and without the other pieces."""
    if not isinstance(pattern, Pattern):
        return pattern
    pattern = pattern.map(lambda part: _respelled(part, spelling))
    if not isinstance(pattern, Apply | ListOf | Computed):
        return pattern
    old = pattern.items if isinstance(pattern, ListOf) else pattern.args
    if not any(isinstance(part, Piece) for part in old):
        return pattern
    firsts = [part for part in old if not (isinstance(part, Piece) and part.index)]
    new = tuple([each for part in firsts for each in (spelling(part) if isinstance(part, Piece) else [part])])
    if isinstance(pattern, ListOf):
        return pattern.replace(items=new)
    if isinstance(pattern, Apply) and is_stretchable(pattern.head):
        return pattern.replace(head=resized(pattern.head, len(new)), args=new)
    return pattern


def stretched(pattern: Pattern, length: Callable[[str], int]) -> Pattern:
    """What the pattern of a trial should be, if the segments have these lengths."""

    def pieces(first: Piece) -> list[Piece]:
        return [Piece(Var(first.name), first.name, n) if n else first for n in range(length(first.name))]

    made: Pattern = _respelled(pattern, pieces)
    return made


def joined(pattern: Pattern) -> Pattern:
    """The pattern with a segment for each group of pieces. A piece that stands where no segment can is left."""
    made: Pattern = _respelled(pattern, lambda piece: [Segment(piece.inner)])
    return made


def scattered(pattern: Pattern, length: Callable[[str], int]) -> str | None:
    """The name of a segment whose pieces have been parted, or that stands where no segment can."""
    for parent in pattern.walk():
        pieces = [part for part in parent.subnodes() if isinstance(part, Piece)]
        for name in {piece.name for piece in pieces}:
            if {piece.index for piece in pieces if piece.name == name} != set(range(length(name))):
                return name
    return next((part.name for part in joined(pattern).walk() if isinstance(part, Piece)), None)


def runs_in(lhs: Pattern) -> dict[str, bool]:
    """The variables that are segments, and for each whether it stands in a tuple."""
    return {
        part.inner.name: isinstance(parent, Apply)
        and type(parent.head) is Symbol
        and parent.head.name is None
        for parent in lhs.walk()
        for part in parent.subnodes()
        if isinstance(part, Segment) and isinstance(part.inner, Var)
    }


def as_tuple(name: str) -> Pattern:
    return constructor(None, (Segment(Var(name)),))


def spliced(rhs: Any, runs: dict[str, bool]) -> Any:
    """A right side in which `*` takes a tuple too, and a run that was taken from a tuple is one again.

    A function still gets a run as a list.
    """
    match rhs:
        case Segment(Var(name)) if name in runs:
            return rhs
        case Segment(inner):
            return rhs.replace(inner=Computed(_UNPACKED, (spliced(inner, runs),)))
        case Var(name) if runs.get(name):
            return as_tuple(name)
        case Computed(operation, args) if operation.effect:
            return rhs.replace(
                args=tuple([arg if isinstance(arg, Var) else spliced(arg, runs) for arg in args])
            )
    return rhs.map(lambda part: spliced(part, runs)) if isinstance(rhs, Pattern) else rhs
