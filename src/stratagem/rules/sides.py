"""From the objects that a rule's function returns to patterns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import count
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.combinators import source_name
from stratagem.contexts import Context, value_of, with_arguments
from stratagem.core.patterns import (
    Applied,
    Apply,
    As,
    Computed,
    Instance,
    Pattern,
    Var,
    Wildcard,
    constructor,
)
from stratagem.core.quoting import (
    by_reference,
    class_pattern,
    copied,
    instance_pattern,
    is_changeable_leaf,
    quote,
)
from stratagem.primitives.callbacks import calling
from stratagem.rules.constructed import Constructed, Twin, twin_among
from stratagem.rules.constructor_calls import ConstructorCalls
from stratagem.rules.hidden import BadSide, Hidden, is_symbolic, placeholder_for, variable_in
from stratagem.rules.placeholders import (
    Form,
    Metavariable,
    RestKey,
    Run,
    Substituted,
    Trial,
)
from stratagem.strategy import Strategy, node_of
from stratagem.terms.adapter import LEAF, Shape, adapters
from stratagem.terms.adapters.containers import copy_of_dict
from stratagem.terms.adapters.records import Record
from stratagem.terms.adapters.views import OpenDict, Replacing
from stratagem.terms.interface import head, unbox
from stratagem.terms.term import Term, literal_head


class Piece(Pattern):
    """One of the elements that a segment has in a trial.

    Only the first holds what was unpacked. That may have pieces of its own, and their numbers would multiply.
    """

    inner: Pattern
    name: str
    index: int


class Side:
    """Makes the pattern of one side. `rule` is what an exception in a function of `sg.call` is blamed on."""

    def __init__(
        self,
        trial: Trial,
        rule: str,
        *,
        matched: bool,
        again: Callable[[], tuple[Sequence[Any], ConstructorCalls]] = lambda: ((), ConstructorCalls()),
        is_outer: Callable[[Any], bool] = lambda _: False,
    ) -> None:
        """`again` gives the `records` of the same side in another run of the function, and its calls."""
        self.records: list[Any] = []
        self._again, self._is_outer = cache(again), is_outer
        self.trial, self.rule, self.matched = trial, rule, matched
        # A part that the function could not make from real terms, if the side has one.
        self.needs_a_pattern: str | None = None
        self.may_keep = False  # whether the other side leaves out any field
        self._quotations = count()

    def pattern(self, value: Any) -> Pattern:
        return quote(value, self._special)

    def _patterns(self, values: Iterable[Any]) -> tuple[Pattern, ...]:
        return tuple([self.pattern(value) for value in values])

    def _special(self, part: Any) -> Pattern | None:
        part = unbox(part)
        if is_symbolic(part):
            # A polynomial chooses its generators and its domain, and a set its elements, by the real expressions.
            is_a_set = getattr(part, "is_FiniteSet", False)
            self.trial.is_inexact |= (part.is_Poly or is_a_set) and not self.matched
            if (placeholder := placeholder_for(part, self.trial)) is not None:
                return self.pattern(placeholder)
            if (placeholder := placeholder_for(type(part), self.trial)) is not None:
                from stratagem.terms.adapters.symbolic import AnyFunction

                return Apply(
                    AnyFunction(), (self.pattern(placeholder), constructor(None, self._patterns(part.args)))
                )
        kind = type(part)
        if kind is Metavariable:
            return Var(part._name)
        if kind is Substituted:
            return Instance(Var(part._name), self._patterns(part._arguments))
        if kind is Run:
            name = part._inner._name
            return Piece(Var(name) if part._index else self.pattern(part._inner), name, part._index)
        if kind is Form:
            if part._form in ("pattern", "instance", "py"):
                self.needs_a_pattern = f"an `sg.{part._form}`"
            if part._questions:
                raise part._questions[0]
            try:
                made: Pattern = getattr(self, "_" + part._form)(
                    part._subject, part._arguments, part._keywords
                )
            except TypeError as error:
                raise BadSide(str(error), unknown_class_hint(part._subject)) from None
            return made
        if kind is Context:
            self._require_right("a context", "make it the default of a parameter, and test that with `when=`")
            return value_of(part)
        return None if isinstance(part, Term) else self._object(part)

    def _object(self, part: Any) -> Pattern | None:
        adapter = adapters[type(part)]
        if isinstance(adapter, Record):
            return self._record(part, adapter)
        if attributes := adapter.attributes_to_match(part):
            return instance_pattern(
                type(part), self._patterns(getattr(part, name) for name in attributes), {}
            )
        if isinstance(part, dict):
            return self._dict(part)
        if adapter is LEAF and (name := variable_in(part, self.trial)):
            message = f"`{name}` stands in a `{type(part).__name__}`, whose children are not known"
            raise Hidden(message, unknown_class_hint(type(part)))
        if not self.matched and is_changeable_leaf(part):
            twin = self._twin_of(part)()
            return copied(part) if twin and twin.value is not part else None
        return None

    def _twin_of(self, part: Any) -> Callable[[], Twin | None]:
        index = len(self.records)
        self.records.append(part)
        return lambda: twin_among(*self._again(), index, part)

    def _require_right(self, what: str, hint: str) -> None:
        if self.matched:
            raise BadSide(f"{what} cannot stand on the left side", hint)

    def _call(self, function: Any, arguments: Sequence[Any], keywords: dict[str, Any]) -> Pattern:
        self._require_right("`sg.call`", "match a variable, and test it with `when=`")
        args = tuple([self._argument(value) for value in arguments])
        if (
            isinstance(function, Strategy)
            and len(args) == 1
            and not (keywords or function._signature.matters())
        ):
            self.needs_a_pattern = "an `sg.call` of a strategy"
            return Applied(node_of(function), args[0])
        if not isinstance(function, Strategy) and (name := variable_in(function, self.trial)):
            raise Hidden(f"the function of an `sg.call` holds `{name}`", "pass it as an argument")
        name = source_name(function, "computed")
        function, args = with_arguments(
            function, args, {key: self._argument(held) for key, held in keywords.items()}
        )
        return Computed(calling(name, function, len(args), self.rule), args)

    def _argument(self, value: Any) -> Pattern:
        """A table or a counter that was made outside the rule is passed as it is, since it may change."""
        adapter = adapters.described(type(value))
        may_change = isinstance(adapter, Record) and not adapter.frozen
        may_change |= issubclass(type(value), list | dict) or is_changeable_leaf(value)
        is_passed = may_change and self._is_outer(value) and not variable_in(value, self.trial)
        return by_reference(value) if is_passed else self.pattern(value)

    def _fields(self, kind: type, fields: dict[str, Any]) -> dict[str, Pattern]:
        record = adapters.described(kind)
        return {name: self._field(record, name, value) for name, value in fields.items()}

    def _field(self, record: Any, name: str, value: Any) -> Pattern:
        view = record.view_for(name, value) if self.matched and isinstance(record, Record) else None
        if view is None:
            return self.pattern(value)
        return Apply(view, self._patterns(view.parts(value) or ()))

    def _by_name(self, kind: type, arguments: Sequence[Any], fields: dict[str, Any]) -> tuple[Any, ...]:
        record = adapters.described(kind)
        names = [*getattr(record, "fields", ()), *[""] * len(arguments)]
        in_order = [
            self._field(record, name, value) if name else self.pattern(value)
            for name, value in zip(names, arguments, strict=False)
        ]
        return kind, in_order, self._fields(kind, fields)

    def _pattern(self, kind: type, arguments: Sequence[Any], fields: dict[str, Any]) -> Pattern:
        return class_pattern(*self._by_name(kind, arguments, fields), matched=self.matched)

    def _instance(self, kind: type, arguments: Sequence[Any], fields: dict[str, Any]) -> Pattern:
        return instance_pattern(*self._by_name(kind, arguments, fields))

    def _named(self, variable: Metavariable, arguments: Sequence[Any], _: object) -> Pattern:
        if not self.matched:
            raise BadSide("`sg.named` cannot stand on the right side", f"write `{variable._name}` alone")
        return As(variable._name, self.pattern(arguments[0]))

    def _replace(self, original: Any, _: object, fields: dict[str, Any]) -> Pattern:
        self._require_right("`sg.replace`", "name the object with `sg.named`")
        return Apply(Replacing(list(fields)), self._patterns([original, *fields.values()]))

    def _py(self, text: str, _: object, given: dict[str, Any]) -> Pattern:
        from stratagem.syntax.python_quotations import quotation

        def variable(name: str) -> Pattern:
            if name in given:
                return self.pattern(given[name])
            return Wildcard() if name == "_" and self.matched else Var(name)

        try:
            return quotation(text, None, variable, matched=self.matched, tag=next(self._quotations))
        except SourceError as error:
            raise BadSide(error.message, error.hint) from None

    def _dict(self, part: dict[Any, Any]) -> Pattern:
        rests = [key for key in part if type(key) is RestKey]
        if name := variable_in([key for key in part if type(key) is not RestKey], self.trial):
            raise Hidden(
                f"`{name}` stands in a key of a dict", "keys must be constants; `**rest` takes the others"
            )
        if not rests:
            shape = head(part)
            blank = adapters[type(part)].rebuild(part, [None] * len(part))
            return Apply(
                Shape(shape.kind, shape.detail, shape.arity, blank),
                self._patterns(adapters[type(part)].parts(part)),
            )
        is_whole = all(
            sum(other.placeholder is key.placeholder for other in rests) % key.total == 0 for key in rests
        )
        if not is_whole or any(part[key] is not key.placeholder for key in rests):
            raise Hidden(
                f"the items of `**{rests[0].placeholder._name}` are looked at",
                "match `**rest`, and test it with `when=`",
            )
        entries = {key: held for key, held in part.items() if type(key) is not RestKey or not key.number}
        if self.matched and sum(type(key) is RestKey for key in entries) > 1:
            raise BadSide("a dict on the left side can have only one `**`", None)
        empty = copy_of_dict(part)
        empty.clear()
        keys = [None if type(key) is RestKey else literal_head(key) for key in entries]
        return Apply(OpenDict(keys, empty), self._patterns(entries.values()))

    def _record(self, part: Any, adapter: Record) -> Pattern:
        made = Constructed(part, adapter, self.trial, self._twin_of(part))
        quoted = partial(self._field, adapter)
        return made.matcher(quoted) if self.matched else made.builder(quoted, may_keep=self.may_keep)


def unknown_class_hint(kind: Any) -> str | None:
    if not isinstance(kind, type) or adapters.described(kind) is not LEAF:
        return None
    if kind is set or kind.__module__ in ("builtins", "collections"):
        return "match it as a whole, and test it with `when=`"
    return f"give `{kind.__name__}` a `__match_args__`, or describe it with `stratagem.generic.register`"
