"""The adapter for pydantic's models."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from stratagem.terms.adapter import are_equal_leaves
from stratagem.terms.adapters.records import NO_DEFAULT, Record
from stratagem.terms.parent_links import sparing


class Pydantic(Record):
    """A model that a rule builds is validated. One that a traversal rebuilds is only copied, by `model_copy`."""

    validates = notes_what_was_given = True

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, list(kind.model_fields))
        aliases = [field.validation_alias for field in kind.model_fields.values()]
        self.keywords = tuple(
            [a if isinstance(a, str) else name for name, a in zip(self.fields, aliases, strict=True)]
        )
        generics = kind.__pydantic_generic_metadata__
        self.class_matched = generics["origin"] or kind  # `Box`, for `Box[int]`
        self.is_exact = not (generics["origin"] or generics["parameters"])
        self.has_spare_attributes = bool(kind.__private_attributes__)
        hook = inspect.unwrap(kind.model_post_init)
        has_hooks = kind.__pydantic_decorators__.model_validators or not hook.__module__.startswith(
            "pydantic."
        )
        self._may_derive = self.has_spare_attributes and bool(has_hooks)

    def extras(self, value: Any) -> dict[str, Any]:
        return value.model_extra or {}

    def compared(self, value: Any) -> Sequence[Any]:
        return [*self.children(value), extras] if (extras := self.extras(value)) else self.children(value)

    def keeps_from(self, other: Record) -> bool:
        has_more = self.kind.model_config.get("extra") == "allow" or self.has_spare_attributes
        return other is self and (has_more or not self.is_exact)

    def like(self, new: Any, old: Any) -> Any:
        """The extra fields, the type arguments if the new fields fit them, and what is private and was not derived."""
        if type(old) is not type(new):
            with suppress(ValueError):
                new = type(old)(**dict(zip(self.keywords, self.children(new), strict=True)))
        made = new.model_copy(update={**self.extras(old), **self.extras(new)})
        for name, private in self.kind.__private_attributes__.items():
            is_untouched = private.default_factory or new.__pydantic_private__.get(name) == private.default
            if name in old.__pydantic_private__ and (is_untouched or name not in new.__pydantic_private__):
                made.__pydantic_private__[name] = old.__pydantic_private__[name]
        return made

    def state(self, value: Any) -> dict[str, Any]:
        return {**vars(value), **(value.model_extra or {})}

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        pairs = zip(self.fields, children, strict=True)
        result = value.model_copy(
            update={name: new for name, new in pairs if new is not getattr(value, name)}
        )
        for name in self._cached:
            vars(result).pop(name, None)
        if self._may_derive:
            result.__pydantic_private__.update(self._derived_again(value, children))
        return result

    def _derived_again(self, value: Any, children: Sequence[Any]) -> dict[str, Any]:
        """The private attributes that the constructor gives, of those that it would also give the old model."""
        try:
            before, after = [
                sparing(self, self.construct, self.kind, each).__pydantic_private__
                for each in (self.children(value), children)
            ]
        except (TypeError, ValueError):  # a traversal may pass through models that are not valid
            return {}
        held = value.__pydantic_private__
        return {
            name: new
            for name, new in after.items()
            if name in held and name in before and are_equal_leaves(before[name], held[name])
        }

    def changed(self, value: Any, changes: dict[str, Any]) -> Any:
        made = super().changed(value, changes)
        if (
            self.kind.__pydantic_decorators__.model_validators
        ):  # one may add to a list that the input holds too
            own = {name: held.copy() for name, held in vars(made).items() if type(held) in (list, dict, set)}
            vars(made).update(own)
        for name, new in changes.items():
            if new is not getattr(value, name):
                _assign(made, name, new)
        made.model_fields_set.update(changes)
        return made

    def holding(self, value: Any, attributes: dict[str, Any]) -> Any:
        private = {
            name: held for name, held in attributes.items() if name in self.kind.__private_attributes__
        }
        made = value.model_copy(update={name: attributes[name] for name in attributes if name not in private})
        for name, held in private.items():
            made.__pydantic_private__[name] = held
        return made

    def unsetting(self, value: Any, fields: Sequence[str]) -> Any:
        """For `exclude_unset`."""
        made = value.model_copy()
        made.model_fields_set.difference_update(fields)
        return made

    def derived(self, value: Any) -> dict[str, Any]:
        return value.__pydantic_private__ or {}

    def misspelt(
        self, value: Any, keywords: Callable[[], Sequence[str]], *, has_a_variable: bool
    ) -> str | None:
        """One that pydantic has ignored. A hook or a choice of aliases may have used any."""
        aliases = [field.validation_alias for field in self.kind.model_fields.values()]
        has_hooks = self.kind.__pydantic_custom_init__ or self.kind.__pydantic_decorators__.model_validators
        if has_hooks or not all(isinstance(alias, str | None) for alias in aliases):
            return None
        return next(
            (name for name in keywords() if name not in (*self.keywords, *value.model_fields_set)), None
        )

    def was_given(self, value: Any, field: str) -> bool:
        return field in value.model_fields_set

    def default(self, field: str) -> Any:
        declared = self.kind.model_fields[field]
        needs_more = declared.is_required() or getattr(
            declared, "default_factory_takes_validated_data", False
        )
        return NO_DEFAULT if needs_more else declared.get_default(call_default_factory=True)


def _assign(model: Any, name: str, value: Any) -> None:
    """Validate one field and the model as a whole. A frozen field refuses that, so the constructor must."""
    kind = type(model)
    try:
        kind.__pydantic_validator__.validate_assignment(model, name, value)
    except ValidationError as error:
        if not error.errors()[0]["type"].startswith("frozen"):
            raise
        record = Pydantic(kind)
        checked = record.construct(kind, record.children(model))
        vars(model)[name] = getattr(checked, name)
