"""Making a rule keep the fields that both of its sides leave out. `pairing` says which object gets them from which."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.core.keeping import IN_PLACE_OF, KeptName, like, unsetting
from stratagem.core.node import Generated, GeneratedName, Node
from stratagem.core.patterns import Apply, As, Computed, Pattern, Var
from stratagem.core.variables import free_variables
from stratagem.syntax.pairing import Pairing, Path, Site, sites
from stratagem.terms.adapters.records import NO_DEFAULT, Record
from stratagem.terms.adapters.views import Attributes, Holding, Keeping, Replacing
from stratagem.terms.interface import equal


def leaves_out_a_field(pattern: Pattern) -> bool:
    return any(isinstance(site.pattern.head, Attributes) or site.left_out() for site in sites(pattern))


def _has_the_same_default(left: Site, right: Site, field: str) -> bool:
    ours, theirs = left.record.default(field), right.record.default(field)
    return ours is theirs is NO_DEFAULT or (ours is not NO_DEFAULT and equal(ours, theirs))


def is_inherited(pairing: Pairing, left: Site, right: Site, field: str) -> bool:
    """Whether an object takes this field from its partner, if both leave it out."""
    kin, record = left.kind is right.kind, right.record
    return (
        field in getattr(left.record, "fields", ())
        and (kin or (field not in record.bound_to_class and _has_the_same_default(left, right, field)))
        and (field not in record.bound_to_the_root or right.is_root or not left.is_root)
        and (field not in record.bound_to_place or left.place == right.place)
        and not (kin and record.is_kept_once(field) and pairing.heir(left) is not right)
    )


class _Keeper:
    def __init__(self, lhs: Pattern, rhs: Pattern, taken: set[str]) -> None:
        self.pairing, self.taken = Pairing(lhs, rhs), taken
        self.lefts, self.partners, self.heir = self.pairing.lefts, self.pairing.partners, self.pairing.heir
        self.root = next((site for site in self.lefts if site.is_root), None)
        self.names: dict[Path, str] = {}  # the new variables, by where they stand on the left
        self.widened: dict[Path, dict[str, Var]] = {}  # the fields that an `sg.instance` must also match
        self.kept: set[tuple[Path, str]] = set()  # the fields on the right that have found a partner

    def name(self, path: Path, wish: str, kind: type[str]) -> Var:
        if path not in self.names:
            while wish in self.taken:
                wish += "'"
            self.taken.add(wish)
            self.names[path] = kind(wish)
        return Var(self.names[path])

    def holder(self, site: Site) -> Var:
        return self.name(site.path, "_old'", KeptName)

    def fitted_to_place(self, right: Site, args: Sequence[Pattern]) -> tuple[Pattern, ...]:
        """A field such as `ctx` comes from whatever stood in this place, which need not be the partner."""
        new, left = list(args), next((site for site in self.lefts if site.place == right.place), None)
        for field, index in right.left_out().items():
            is_shared = left and field in right.record.bound_to_place and field in left.left_out()
            if left and is_shared and left is not self.partners[right.path]:
                new[index] = self.variable_for(left, field) or new[index]
        return tuple(new)

    def built(self, right: Site, args: Sequence[Pattern]) -> Pattern:
        made, left = right.pattern.replace(args=self.fitted_to_place(right, args)), self.partners[right.path]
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

    def variable_for(self, left: Site, field: str) -> Var | None:
        """The variable that gets the value of a field, if the left side leaves that out."""
        if (index := left.left_out().get(field)) is not None:
            return self.name((*left.path, index), field, GeneratedName)
        head = left.pattern.head
        if not isinstance(head, Attributes) or field in head.fields:
            return None
        variable = self.name((*left.path, -1 - left.record.fields.index(field)), field, GeneratedName)
        return self.widened.setdefault(left.path, {}).setdefault(field, variable)

    def keeping(self, left: Site, right: Site, made: Apply) -> Pattern:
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
            if is_inherited(self.pairing, left, right, field) and (
                variable := self.variable_for(left, field)
            ):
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


def _mapped(pattern: Any, change: Any, path: Path = ()) -> Any:
    """The pattern with `change(path, part)` in place of each part, children first."""
    if not isinstance(pattern, Pattern):
        return pattern
    numbers = iter(range(len(pattern.subnodes())))
    return change(path, pattern.map(lambda part: _mapped(part, change, (*path, next(numbers)))))


def _sets_its_own(rhs: Pattern, root: Site) -> bool:
    """Whether an `sg.replace` gives what would otherwise come from the root, such as its parentheses."""
    head = rhs.head if isinstance(rhs, Apply) else None
    return isinstance(head, Replacing) and not root.record.bound_to_the_root.isdisjoint(head.fields)


def with_kept_fields(
    lhs: Pattern, rhs: Pattern, clauses: Sequence[Node]
) -> tuple[Pattern, Pattern, tuple[str, ...]]:
    """The two sides, and the variables that they have been given."""
    keeper = _Keeper(lhs, rhs, {name for node in (lhs, rhs, *clauses) for name in free_variables(node)})
    rights = keeper.pairing.rights
    built = _mapped(rhs, lambda path, part: keeper.built(rights[path], part.args) if path in rights else part)
    if (
        keeper.root
        and getattr(keeper.root.record, "in_place_of", None)
        and not _sets_its_own(rhs, keeper.root)
    ):
        built = Computed(IN_PLACE_OF, (built, keeper.holder(keeper.root)))
    if not keeper.names and built == rhs:
        return lhs, rhs, ()

    def named(path: Path, part: Pattern) -> Pattern:
        if (more := keeper.widened.get(path)) and isinstance(part, Apply):
            view = Attributes(part.head.classes[0], [*part.head.fields, *more])
            part = part.replace(head=view, args=(*part.args, *more.values()))
        if (name := keeper.names.get(path)) is None:
            return part
        return As(name, part).spelled(part.spelling) if type(name) is KeptName else Var(name)

    return _mapped(lhs, named), built.spelled(rhs.spelling), tuple(keeper.names.values())
