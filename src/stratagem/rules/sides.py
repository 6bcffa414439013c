"""From the objects that a rule's function returns to patterns."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import count
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.combinators import source_name
from stratagem.core.operations import Operation
from stratagem.core.patterns import Applied, Apply, Computed, Instance, Pattern, Segment, Var, Wildcard
from stratagem.core.quoting import class_pattern, quote
from stratagem.primitives.callbacks import calling
from stratagem.rules.placeholders import (
    SYMBOLS,
    ClassPattern,
    Deferred,
    Inspected,
    Metavariable,
    Placeholder,
    Quotation,
    Run,
    Substituted,
)
from stratagem.strategy import Strategy, node_of
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.interface import export, same, unbox
from stratagem.terms.term import Term


class BadSide(Exception):
    """A side of a rule cannot become a pattern. The arguments are a message and a hint."""


def is_symbolic(value: Any) -> bool:
    return "sympy" in sys.modules and issubclass(type(value), sys.modules["sympy"].Basic)


class _Like:
    """Makes copies of an object that holds more than its constructor would give it."""

    def __init__(self, example: Any) -> None:
        self.example = example

    def make(self, *children: Any) -> Any:
        return adapters[type(self.example)].rebuild(self.example, [export(child) for child in children])


def side(value: Any, *, matched: bool) -> Pattern:
    from stratagem.terms.adapters.records import Record

    quotations = count()

    def special(part: Any) -> Pattern | None:
        part = unbox(part)
        part = SYMBOLS.get(part, part) if is_symbolic(part) and not part.args else part
        kind = type(part)
        if kind is Metavariable:
            return Var(part._name)
        if kind is Substituted:
            return Instance(Var(part._name), quote_all(part._arguments))
        if kind is Run:
            return Segment(quote(part._inner, special))
        if kind is Deferred:
            return deferred(part)
        if kind is Quotation:
            return python(part)
        if kind is ClassPattern:
            named = {name: quote(field, special) for name, field in part._fields.items()}
            try:
                return class_pattern(part._kind, quote_all(part._arguments), named, matched=matched)
            except TypeError as error:
                raise BadSide(str(error), None) from None
        if isinstance(part, Term):
            return None
        adapter = adapters[kind]
        if (
            adapter is LEAF
            and (hidden := _placeholder_among(getattr(part, "__dict__", {}).values())) is not None
        ):
            hint = f"make `{kind.__name__}` a dataclass, or describe it with `stratagem.generic.register`"
            raise BadSide(
                f"`{hidden._name}` stands in a `{kind.__name__}`, whose children are not known", hint
            )
        return record(part, adapter) if isinstance(adapter, Record) else None

    def quote_all(values: Sequence[Any]) -> tuple[Pattern, ...]:
        return tuple([quote(part, special) for part in values])

    def python(part: Quotation) -> Pattern:
        from stratagem.syntax.python_quotations import quotation

        def variable(name: str) -> Pattern:
            if name in part._given:
                return quote(part._given[name], special)
            return Wildcard() if name == "_" and matched else Var(name)

        try:
            return quotation(part._text, None, variable, matched=matched, tag=next(quotations))
        except SourceError as error:
            raise BadSide(error.message, error.hint) from None

    def deferred(part: Deferred) -> Pattern:
        if matched:
            raise BadSide(
                "`sg.call` cannot stand on the left side", "match a variable, and test it with `when=`"
            )
        if part._questions:
            raise part._questions[0]
        args = quote_all(part._arguments)
        if (
            isinstance(part._function, Strategy)
            and len(args) == 1
            and not part._function._signature.matters()
        ):
            return Applied(node_of(part._function), args[0])
        return Computed(calling(source_name(part._function, "computed"), part._function, len(args)), args)

    def record(part: Any, adapter: Record) -> Pattern:
        children = adapter.children(part)
        others = {name: held for name, held in adapter.state(part).items() if name not in adapter.fields}
        if (hidden := _placeholder_among(others.values())) is not None:
            message = f"`{hidden._name}` stands in a field of `{type(part).__name__}` that is no child"
            raise BadSide(message, "the children are " + ", ".join(f"`{field}`" for field in adapter.fields))
        args = quote_all(children)
        if matched:
            ignored = [
                f in adapter.ignored_in_patterns and c is None
                for f, c in zip(adapter.fields, children, strict=True)
            ]
            return Apply(
                type(part), tuple([Wildcard() if skip else a for skip, a in zip(ignored, args, strict=True)])
            )
        if _is_constructible(adapter, children, others):
            return Apply(type(part), args)
        return Computed(Operation(type(part).__name__, _Like(part).make, len(args), python=True), args)

    return quote(value, special)


def _is_constructible(adapter: Any, children: Sequence[Any], others: dict[str, Any]) -> bool:
    """Whether the constructor, given only the children, gives the other attributes the values in `others`."""
    try:
        fresh = adapter.state(adapter.construct(adapter.kind, children))
    except (TypeError, ValueError, Inspected):
        return False
    derived = {
        name for name, field in getattr(adapter.kind, "__dataclass_fields__", {}).items() if not field.init
    }
    positions = set(getattr(adapter.kind, "_attributes", ()))
    return all(
        name in derived | positions or (name in fresh and (same(fresh[name], held) or fresh[name] == held))
        for name, held in others.items()
    )


def _placeholder_among(values: Any) -> Any:
    for value in values:
        inside = _placeholder_among(value) if type(value) in (list, tuple) else value
        if issubclass(type(inside), Placeholder):
            return inside
    return None
