"""Making a rule keep the fields that both of its sides leave out.

Each object that the right side builds is paired with one that the left side matches: the root with the root if they
are of one class, and else the one of its class that has most variables in common with it. A root without such a
partner goes with the other root, and any other object with one of a class that is gone and with just its variables.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.keeping import IN_PLACE_OF, KeptName, like, unsetting
from stratagem.core.node import Generated, GeneratedName, Node
from stratagem.core.patterns import Apply, As, Computed, Pattern, Var
from stratagem.core.variables import free_variables
from stratagem.terms.adapter import adapters
from stratagem.terms.adapters.records import NO_DEFAULT, Record
from stratagem.terms.adapters.views import Attributes, Holding, Keeping, Replacing
from stratagem.terms.interface import equal

_Path = tuple[int, ...]


class _Site(NamedTuple):
    path: _Path
    pattern: Apply
    is_in_a_chain: bool  # its parent is of its class, and a name would keep `assoc` from flattening it
    place: tuple[object, ...]  # the head of each parent, and which child it is there
    held: tuple[str, ...]  # what is no child, and is given all the same

    @property
    def is_root(self) -> bool:
        return not self.place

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


def _sites(
    pattern: Node, path: _Path = (), parent: object = None, place: tuple[object, ...] = ()
) -> Iterator[_Site]:
    head = pattern.head if isinstance(pattern, Apply) else None
    is_record = isinstance(head, type) and isinstance(adapters.described(head), Record)
    if isinstance(pattern, Apply) and (is_record or isinstance(head, Attributes)):
        held = tuple(parent.attributes) if isinstance(parent, Holding) else ()
        yield _Site(path, pattern, head == parent, place, held)
    is_a_wrapper = isinstance(pattern, As) or isinstance(head, Holding)
    for index, part in enumerate(pattern.subnodes()):
        if isinstance(part, Pattern) and part.generated is not Generated.LEFT_OUT:
            yield from _sites(part, (*path, index), head, place if is_a_wrapper else (*place, head, index))


def leaves_out_a_field(pattern: Pattern) -> bool:
    return any(isinstance(site.pattern.head, Attributes) or site.left_out() for site in _sites(pattern))


def _closeness(left: _Site, right: _Site) -> tuple[float, ...]:
    ours, theirs = set(free_variables(left.pattern)), set(free_variables(right.pattern))
    in_place = sum(
        a == b and a.generated is not Generated.LEFT_OUT
        for a, b in zip(left.pattern.args, right.pattern.args, strict=False)
    )
    overlap = len(ours & theirs) / (len(ours | theirs) or 1)
    return left.is_root and right.is_root, in_place, overlap, left.path == right.path


def _may_become(left: _Site, right: _Site) -> bool:
    """Whether they have a variable in common, and no field in which both give a constant and these differ."""
    given = [
        (ours, theirs)
        for ours, theirs in zip(left.pattern.args, right.pattern.args, strict=False)
        if not any(part.generated is Generated.LEFT_OUT or free_variables(part) for part in (ours, theirs))
    ]
    is_related = not set(free_variables(left.pattern)).isdisjoint(free_variables(right.pattern))
    return is_related and all(ours == theirs for ours, theirs in given)


def _has_the_same_default(left: _Site, right: _Site, field: str) -> bool:
    ours, theirs = left.record.default(field), right.record.default(field)
    return ours is theirs is NO_DEFAULT or (ours is not NO_DEFAULT and equal(ours, theirs))


class _Pairing:
    def __init__(self, lhs: Pattern, rhs: Pattern, taken: set[str]) -> None:
        self.lefts, self.taken = list(_sites(lhs)), taken
        self.root = next((site for site in self.lefts if site.is_root), None)
        self.names: dict[_Path, str] = {}  # the new variables, by where they stand on the left
        self.widened: dict[_Path, dict[str, Var]] = {}  # the fields that an `sg.instance` must also match
        self.kept: set[tuple[_Path, str]] = set()  # the fields on the right that have found a partner
        self.rights = {site.path: site for site in _sites(rhs)}
        self.partners = {path: self.closest(right) for path, right in self.rights.items()}
        self.use_each_once()

    def use_each_once(self) -> None:
        """In a rule that only rearranges the objects of a class, as a rotation does, none is to be dropped."""
        for path, right in self.rights.items():
            kin = [left for left in self.lefts if left.kind is right.kind]
            is_rearranged = len(kin) == sum(other.kind is right.kind for other in self.rights.values())
            if not (is_rearranged and (left := self.partners[path])) or self.heir(left) is right:
                continue
            used = {partner.path for partner in self.partners.values() if partner}
            spare = [each for each in kin if each.path not in used and _may_become(each, right)]
            self.partners[path] = max(spare, key=lambda each: _closeness(each, right), default=left)

    def name(self, path: _Path, wish: str, kind: type[str]) -> Var:
        if path not in self.names:
            while wish in self.taken:
                wish += "'"
            self.taken.add(wish)
            self.names[path] = kind(wish)
        return Var(self.names[path])

    def holder(self, site: _Site) -> Var:
        return self.name(site.path, "_old'", KeptName)

    def closest(self, right: _Site) -> _Site | None:
        kin = [left for left in self.lefts if left.kind is right.kind]
        if kin or right.is_root:
            return max(kin, key=lambda left: _closeness(left, right), default=self.root)
        kinds, ours = {site.kind for site in self.rights.values()}, set(free_variables(right.pattern))
        gone = [
            left
            for left in self.lefts
            if left.kind not in kinds and set(free_variables(left.pattern)) == ours
        ]
        return gone[-1] if gone and ours else None

    def heir(self, left: _Site) -> _Site:
        """What is no child may be an identity, so only one object of the same class takes it."""
        kin = [
            right
            for path, right in self.rights.items()
            if right.kind is left.kind and self.partners[path] is left
        ]
        return max(kin, key=lambda right: _closeness(left, right))

    def built(self, right: _Site, args: Sequence[Pattern]) -> Pattern:
        made, left = right.pattern.replace(args=tuple(args)), self.partners[right.path]
        kept = made if left is None else self.keeping(left, right, made)
        if getattr(right.record, "notes_what_was_given", False):
            defaulted = [field for field in right.left_out() if (right.path, field) not in self.kept]
            kept = unsetting(tuple(defaulted), kept) if defaulted else kept
        if left is None:
            return kept
        # What only the left side gives is not kept.
        names = [name for name in left.held if name not in right.held and left.kind is right.kind]
        defaults = {name: right.record.unset(name) for name in names}
        defaults = {name: default for name, default in defaults.items() if default is not NO_DEFAULT}
        return Apply(Holding(right.kind, defaults), (kept,)) if defaults else kept

    def variable_for(self, left: _Site, field: str) -> Var | None:
        """The variable that gets the value of a field, if the left side leaves that out."""
        if (index := left.left_out().get(field)) is not None:
            return self.name((*left.path, index), field, GeneratedName)
        head = left.pattern.head
        if not isinstance(head, Attributes) or field in head.fields:
            return None
        variable = self.name((*left.path, -1 - left.record.fields.index(field)), field, GeneratedName)
        return self.widened.setdefault(left.path, {}).setdefault(field, variable)

    def keeping(self, left: _Site, right: _Site, made: Apply) -> Pattern:
        args = made.args
        kin = left.kind is right.kind
        are_instances = isinstance(made.head, Attributes) and isinstance(left.pattern.head, Attributes)
        if are_instances and kin and right.record.attributes_to_match(None):
            return like(right.kind, made, self.holder(left)) if hasattr(right.record, "like") else made
        if are_instances and kin:
            given = {
                f: a
                for f, a in zip(made.head.fields, args, strict=True)
                if a.generated is not Generated.LEFT_OUT
            }
            return Apply(Replacing(list(given)), (self.holder(left), *given.values()))
        new, kept = list(args), []
        for field, index in right.left_out().items():
            is_shared = field in getattr(left.record, "fields", ()) and (
                kin or _has_the_same_default(left, right, field)
            )
            is_shared &= field not in right.record.bound_to_the_root or right.is_root or not left.is_root
            is_shared &= field not in right.record.bound_to_place or left.place == right.place
            is_shared &= not (kin and right.record.is_kept_once(field) and self.heir(left) is not right)
            if is_shared and (variable := self.variable_for(left, field)):
                new[index] = variable
                kept.append(field)
                self.kept.add((right.path, field))
        made = made.replace(args=tuple(new))
        if not (kin or right.is_root):
            return made
        if (
            kin
            and getattr(right.record, "validates", False)
            and right.record.is_exact
            and self.heir(left) is right
        ):
            passed_on = zip(right.record.fields, args, left.pattern.args, strict=False)
            kept += [field for field, ours, theirs in passed_on if isinstance(ours, Var) and ours == theirs]
        is_one_class = made.head == left.pattern.head and isinstance(made.head, type)
        if kept and is_one_class and right.record.validates and not left.is_in_a_chain:
            return Apply(Keeping(right.kind, kept), (self.holder(left), *new))
        if isinstance(made.head, Attributes) or left.is_in_a_chain or (kin and self.heir(left) is not right):
            return made
        if not (isinstance(left.record, Record) and right.record.keeps_from(left.record)):
            return made
        return like(right.kind, made, self.holder(left))


def _mapped(pattern: Any, change: Any, path: _Path = ()) -> Any:
    """The pattern with `change(path, part)` in place of each part, children first."""
    if not isinstance(pattern, Pattern):
        return pattern
    numbers = iter(range(len(pattern.subnodes())))
    return change(path, pattern.map(lambda part: _mapped(part, change, (*path, next(numbers)))))


def with_kept_fields(
    lhs: Pattern, rhs: Pattern, clauses: Sequence[Node]
) -> tuple[Pattern, Pattern, tuple[str, ...]]:
    """The two sides, and the variables that they have been given."""
    pairing = _Pairing(lhs, rhs, {name for node in (lhs, rhs, *clauses) for name in free_variables(node)})
    rights = pairing.rights
    built = _mapped(
        rhs, lambda path, part: pairing.built(rights[path], part.args) if path in rights else part
    )
    if pairing.root and getattr(pairing.root.record, "in_place_of", None):
        built = Computed(IN_PLACE_OF, (built, pairing.holder(pairing.root)))
    if not pairing.names and built == rhs:
        return lhs, rhs, ()

    def named(path: _Path, part: Pattern) -> Pattern:
        if (more := pairing.widened.get(path)) and isinstance(part, Apply):
            view = Attributes(part.head.classes[0], [*part.head.fields, *more])
            part = part.replace(head=view, args=(*part.args, *more.values()))
        if (name := pairing.names.get(path)) is None:
            return part
        return As(name, part).spelled(part.spelling) if type(name) is KeptName else Var(name)

    return _mapped(lhs, named), built.spelled(rhs.spelling), tuple(pairing.names.values())
