"""From an object that a rule's function has constructed to a pattern that says all that the call said."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.node import Generated
from stratagem.core.operations import Operation
from stratagem.core.patterns import Apply, Computed, Pattern, Wildcard
from stratagem.core.quoting import class_pattern, default_pattern, left_out
from stratagem.rules.constructor_calls import ConstructorCalls
from stratagem.rules.hidden import BadSide, Hidden, variable_in
from stratagem.rules.placeholders import Inspected, Trial
from stratagem.terms.adapter import adapters, are_equal_leaves
from stratagem.terms.adapters.records import NO_DEFAULT, Record, with_attributes
from stratagem.terms.adapters.views import Holding
from stratagem.terms.interface import equal, export
from stratagem.terms.parent_links import nodes_below, sparing


class Twin(NamedTuple):
    """The object in the same place in another run of the function, which was watched."""

    value: Any
    calls: ConstructorCalls


class _Like:
    """Makes copies of an object that its constructor cannot make from the children alone."""

    def __init__(self, example: Any) -> None:
        self.example = example

    def make(self, *children: Any) -> Any:
        adapter = adapters.described(type(self.example))
        return sparing(adapter, adapter.rebuild, self.example, [export(child) for child in children])


class Constructed:
    """`twin` is only called where the object itself does not tell enough."""

    def __init__(self, value: Any, adapter: Record, trial: Trial, twin: Callable[[], Twin | None]) -> None:
        self.value, self.adapter, self.trial, self._twin = value, adapter, trial, twin
        self.name, self.children = type(value).__name__, adapter.children(value)
        ignored = {*adapter.fields, *adapter.derived(value), *getattr(adapter.kind, "_attributes", ())}
        self.others = {
            name: held
            for name, held in adapter.state(value).items()
            if name not in ignored and not any(node is value for node in nodes_below(held))
        }
        self.fresh = self._made_of(self.children)
        # The fields that must be built from their declared defaults, and not from the converted ones.
        self._defaulted: list[str] = []
        if adapter.validates and not self._is_faithful(self.fresh):
            self._try_the_defaults()
        # What the constructor, given only the children, would not give the object.
        self.beyond = (
            self.others if self.fresh is None else _differing(self.others, adapter.state(self.fresh))
        )

    def _made_of(self, children: Sequence[Any]) -> Any:
        """What the constructor makes of these children alone, or None. It may change a list in place."""
        own = [copy(child) if type(child) in (list, dict, set) else child for child in children]
        try:
            return sparing(self.adapter, self.adapter.construct, self.adapter.kind, own)
        except (AttributeError, TypeError, ValueError, Inspected):
            return None

    def _is_faithful(self, made: Any) -> bool:
        return made is not None and equal(list(self.adapter.children(made)), list(self.children))

    def _try_the_defaults(self) -> None:
        """The constructor may have converted only defaults, which a second conversion would spoil."""
        defaults = {field: self.adapter.default(field) for field in self.adapter.fields}
        defaults = {
            field: default
            for field, default in defaults.items()
            if default is not NO_DEFAULT and self._was_not_given(field)
        }
        made = self._made_of(
            [defaults.get(*pair) for pair in zip(self.adapter.fields, self.children, strict=True)]
        )
        if self._is_faithful(made):
            self.fresh, self._defaulted = made, list(defaults)

    def matcher(self, quoted: Callable[[str, Any], Pattern]) -> Pattern:
        self._check(self.beyond)
        args = [
            left_out(Wildcard())
            if self.adapter.is_left_open(field, child) or self._is_new(field)
            else quoted(field, child)
            for field, child in zip(self.adapter.fields, self.children, strict=True)
        ]
        made = class_pattern(type(self.value), args, {}, matched=True)
        tested = {
            name: held
            for name, held in self.others.items()
            if self.adapter.counts(self._blank(), name, partial(self._is_meant, name))
        }
        return Apply(Holding(self.adapter.class_matched, tested), (made,)) if tested else made

    def builder(self, quoted: Callable[[str, Any], Pattern], *, may_keep: bool) -> Pattern:
        """With `may_keep`, the left side leaves out some field, which this object may have to keep."""
        held, may_keep = self._held(), may_keep or self.adapter.notes_what_was_given
        self._check(held)
        args = []
        for field, child in zip(self.adapter.fields, self.children, strict=True):
            if field in self._defaulted:
                quoted(field, child)  # the other run lists the objects in it, so this one must too
            if field in self._defaulted or self._is_new(field):
                args.append(left_out(default_pattern(self.adapter, field)))
                continue
            is_open = self.adapter.is_left_open(field, child) or (
                may_keep and self._is_left_out(field, child)
            )
            args.append(left_out(quoted(field, child)) if is_open else quoted(field, child))
        may_inherit = self.adapter.validates and any(arg.generated is Generated.LEFT_OUT for arg in args)
        if not self._is_faithful(self.fresh) and (self.fresh is not None or may_inherit):
            # The pattern still says what is left out, which a deferred right side needs to know.
            hint = f"write `sg.pattern({self.name}, ...)`"
            self.trial.obstacle = Hidden(f"`{self.name}` would convert its arguments a second time", hint)
        elif self.fresh is None:
            operation = Operation(self.name, _Like(self._blank()).make, len(args), python=True)
            return Computed(operation, tuple(args))
        made = class_pattern(type(self.value), args, {}, matched=False)
        return Apply(Holding(self.adapter.class_matched, held), (made,)) if held else made

    def _held(self) -> dict[str, Any]:
        """What is no child, and was meant."""
        held = {name: each for name, each in self.others.items() if self._is_meant(name)}
        held |= self._set_afterwards()
        if held and (twin := self._twin()):
            # What differs from one run to the next comes from a factory, such as a serial number.
            for name, each in _differing(
                held, self.adapter.state(twin.value) | self.adapter.derived(twin.value)
            ).items():
                if not (variable_in(each, self.trial) or self._is_given(name)):
                    del held[name]
        return held

    def _set_afterwards(self) -> dict[str, Any]:
        """Of what the class derives, that which the children alone do not explain."""
        if self.fresh is None:
            return {}
        theirs, state = self.adapter.derived(self.fresh), self.adapter.state(self.value)
        arguments = [name for name in getattr(self.value, "__dataclass_fields__", ()) if name not in state]
        return {
            name: held
            for name, held in _differing(self.adapter.derived(self.value), theirs).items()
            if not any(node is self.value for node in nodes_below(held))
            # Two that hold metavariables cannot be compared. They are alike unless an `InitVar` was given.
            if not variable_in(theirs.get(name), self.trial) or any(map(self._is_given, arguments))
        }

    def _is_meant(self, attribute: str) -> bool:
        if attribute in self.beyond:
            return True
        is_derived = (
            variable_in(self.others[attribute], self.trial) or attribute.lstrip("_") in self.adapter.fields
        )
        return not is_derived and self._is_given(attribute)

    def _is_given(self, attribute: str) -> bool:
        twin = self._twin()
        names = attribute, attribute.lstrip("_")
        return twin is not None and any(twin.calls.surely_gave(twin.value, name) for name in names)

    def _keywords(self) -> Sequence[str]:
        twin = self._twin()
        return twin.calls.keywords(twin.value) if twin else ()

    def _is_new(self, field: str) -> bool:
        """Whether the field has come from a factory that gives another value each time."""
        return self.adapter.is_made_anew(field) and self._was_not_given(field)

    def _is_left_out(self, field: str, child: Any) -> bool:
        default = self.adapter.default(field)
        if default is NO_DEFAULT:  # the constructors of `ast` and sqlglot do not insist on a required field
            return self.adapter.was_given(self.value, field) is False and self._was_not_given(field)
        if equal(default, child):
            return self._was_not_given(field)
        # The constructor may have converted the default, as `items or []` does. Its hooks then seem to give the field.
        if not self._was_not_given(field, trusts_the_object=False):
            return False
        index = self.adapter.fields.index(field)
        made = self._made_of([*self.children[:index], default, *self.children[index + 1 :]])
        return made is not None and equal(self.adapter.children(made)[index], child)

    def _was_not_given(self, field: str, *, trusts_the_object: bool = True) -> bool:
        index = self.adapter.fields.index(field)
        if (twin := self._twin()) is None or twin.value is self.value:  # a constant is meant as it is
            return False
        was_given = self.adapter.was_given(self.value, field)
        if was_given is False or (was_given and trusts_the_object):
            return not was_given
        is_named = field in twin.calls.keywords(twin.value)
        return not is_named and twin.calls.surely_left_out(twin.value, self.adapter.keywords[index], index)

    def _check(self, attributes: dict[str, Any]) -> None:
        children = "the children are " + ", ".join(f"`{field}`" for field in self.adapter.fields)
        has_a_variable = bool(self.others and variable_in([self.children, self.others], self.trial))
        if slip := self.adapter.misspelt(self.value, self._keywords, has_a_variable=has_a_variable):
            takes = ", ".join(f"`{keyword}`" for keyword in self.adapter.keywords)
            raise BadSide(f"`{self.name}` has no field `{slip}`", f"its constructor takes {takes}")
        for attribute, held in attributes.items():
            if name := variable_in(held, self.trial):
                raise Hidden(
                    f"`{name}` stands in `{attribute}`, a field of `{self.name}` that is no child", children
                )

    def _blank(self) -> Any:
        """A copy without its children, so that no placeholder outlives the rule's function."""
        if not self.adapter.stored or isinstance(self.value, tuple):
            return self.value
        state = self.adapter.state(self.value)
        try:
            blank = copy(self.value)
        except AttributeError:  # attrs cannot copy an object that has an unset field
            blank = with_attributes(object.__new__(type(self.value)), state)
        for name in state:
            if name in self.adapter.fields or name.lstrip("_") in self.adapter.fields:
                object.__setattr__(blank, name, None)
        return blank


def _differing(ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
    return {
        name: held
        for name, held in ours.items()
        if name not in theirs or not are_equal_leaves(theirs[name], held)
    }


def twin_among(records: Sequence[Any], calls: ConstructorCalls, index: int, value: Any) -> Twin | None:
    return (
        Twin(records[index], calls) if index < len(records) and type(records[index]) is type(value) else None
    )
