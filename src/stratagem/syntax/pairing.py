"""Pairing each object that a rule builds with the one that it replaces. `docs/rules.md` has the table.

A wrong pair would put the clauses of one query into another, so an object that resembles none gets no partner.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Generated, Node
from stratagem.core.patterns import Applied, Apply, As, Computed, Pattern, Var
from stratagem.core.variables import free_variables
from stratagem.terms.adapter import adapters
from stratagem.terms.adapters.records import Record
from stratagem.terms.adapters.views import Attributes, Holding

Path = tuple[int, ...]


class Site(NamedTuple):
    path: Path
    pattern: Apply
    is_in_a_chain: bool  # its parent is of its class, and a name would keep `assoc` from flattening it
    place: tuple[object, ...]  # the head of each parent, and which child it is there
    held: tuple[str, ...]  # what is no child, and is given all the same

    @property
    def is_root(self) -> bool:
        return not self.place

    @property
    def needs_a_class(self) -> bool:
        """An `sg.instance` on the right takes its class from its partner."""
        return isinstance(self.pattern.head, Attributes)

    @property
    def record(self) -> Any:
        return adapters.described(self.kind)

    @property
    def kind(self) -> type:
        head = self.pattern.head
        kind: type = head.classes[0] if isinstance(head, Attributes) else head
        return kind

    def left_out(self) -> dict[str, int]:
        """The index of each field that the pattern does not give."""
        head = self.pattern.head
        fields = head.fields if isinstance(head, Attributes) else self.record.fields
        return {
            field: index
            for index, (field, arg) in enumerate(zip(fields, self.pattern.args, strict=True))
            if arg.generated is Generated.LEFT_OUT and field not in self.record.never_kept
        }


def sites(
    pattern: Node, path: Path = (), parent: object = None, place: tuple[object, ...] = ()
) -> Iterator[Site]:
    head = pattern.head if isinstance(pattern, Apply) else None
    is_record = isinstance(head, type) and isinstance(adapters.described(head), Record)
    if isinstance(pattern, Apply) and (is_record or isinstance(head, Attributes)):
        held = tuple(parent.attributes) if isinstance(parent, Holding) else ()
        yield Site(path, pattern, head == parent, place, held)
    is_a_wrapper = isinstance(pattern, As) or isinstance(head, Holding)
    for index, part in enumerate(pattern.subnodes()):
        if isinstance(part, Pattern) and part.generated is not Generated.LEFT_OUT:
            yield from sites(part, (*path, index), head, place if is_a_wrapper else (*place, head, index))


def _fields_in_common(left: Site, right: Site) -> int:
    return sum(
        a == b and a.generated is not Generated.LEFT_OUT
        for a, b in zip(left.pattern.args, right.pattern.args, strict=False)
    )


def _closeness(left: Site, right: Site) -> tuple[float, ...]:
    ours, theirs = set(free_variables(left.pattern)), set(free_variables(right.pattern))
    overlap = len(ours & theirs) / (len(ours | theirs) or 1)
    are_roots, constants = left.is_root and right.is_root, _constants_compared(left, right)
    # In `list(sorted(x)) -> sorted(x)`, the name says more than the place does.
    return (
        are_roots and all(constants),
        bool(constants) and all(constants),
        are_roots,
        _fields_in_common(left, right),
        overlap,
        left.path == right.path,
    )


def _is_plausible(left: Site, right: Site) -> bool:
    """An object that gives only constants needs the place of its partner, or a field in common with it."""
    is_constant = not free_variables(right.pattern) and len(right.left_out()) < len(right.pattern.args)
    return not is_constant or left.place == right.place or _fields_in_common(left, right) > 0


def _constants_compared(left: Site, right: Site) -> list[bool]:
    """For each field in which both give a constant, whether it is the same."""
    return [
        ours == theirs
        for ours, theirs in zip(left.pattern.args, right.pattern.args, strict=False)
        if not any(part.generated is Generated.LEFT_OUT or free_variables(part) for part in (ours, theirs))
    ]


def _may_become(left: Site, right: Site) -> bool:
    is_related = not set(free_variables(left.pattern)).isdisjoint(free_variables(right.pattern))
    return is_related and all(_constants_compared(left, right))


def _named_in(pattern: Node, names: set[str], path: Path = ()) -> Iterator[Path]:
    """Where the objects stand that have one of these names."""
    if isinstance(pattern, As) and pattern.name in names:
        yield (*path, 0)
    for index, part in enumerate(pattern.subnodes()):
        yield from _named_in(part, names, (*path, index))


def _used_whole(pattern: Node) -> Iterator[str]:
    """The variables whose values become parts of the result as they are."""
    if isinstance(pattern, Var):
        yield pattern.name
    elif not isinstance(pattern, Computed | Applied):
        for part in pattern.subnodes():
            yield from _used_whole(part)


class Pairing:
    """`partners` has, for the path of each object on the right, its object on the left or None."""

    def __init__(self, lhs: Pattern, rhs: Pattern) -> None:
        self.lefts, self.rights = list(sites(lhs)), {site.path: site for site in sites(rhs)}
        surviving = set(_named_in(lhs, set(_used_whole(rhs))))
        self._replaced = [left for left in self.lefts if left.path not in surviving]
        self.partners = {path: self._closest(right) for path, right in self.rights.items()}
        for right in self.rights.values():
            if (left := self._shared_partner(right)) is not None:
                self.partners[right.path] = self._instead_of(left, right)

    def heir(self, left: Site) -> Site:
        """What is no child may be an identity, so only one object of the same class takes it."""
        kin = [
            right
            for path, right in self.rights.items()
            if right.kind is left.kind and self.partners[path] is left
        ]
        return max(kin, key=lambda right: _closeness(left, right))

    def _closest(self, right: Site) -> Site | None:
        kin = [left for left in self._replaced if left.kind is right.kind and _is_plausible(left, right)]
        if right.needs_a_class and not kin:
            kin = [left for left in self.lefts if left.kind is right.kind]
        if kin or right.is_root:
            root = next((left for left in self._replaced if left.is_root), None)
            return max(kin, key=lambda left: _closeness(left, right), default=root)
        kinds, ours = {site.kind for site in self.rights.values()}, set(free_variables(right.pattern))
        gone = [
            left
            for left in self._replaced
            if left.kind not in kinds and set(free_variables(left.pattern)) == ours
        ]
        return gone[-1] if gone and ours else None

    def _shared_partner(self, right: Site) -> Site | None:
        """Its partner, if another object is closer to that."""
        left = self.partners[right.path]
        return left if left and left.kind is right.kind and self.heir(left) is not right else None

    def _instead_of(self, shared: Site, right: Site) -> Site | None:
        """A rule that only rearranges, as a rotation does, drops no object. In others, only a copy may share one."""
        kin = [left for left in self._replaced if left.kind is right.kind]
        if len(kin) == sum(other.kind is right.kind for other in self.rights.values()):
            used = {partner.path for partner in self.partners.values() if partner}
            if spare := [left for left in kin if left.path not in used and _may_become(left, right)]:
                return max(spare, key=lambda left: _closeness(left, right))
        return shared if right.needs_a_class or all(_constants_compared(shared, right)) else None
