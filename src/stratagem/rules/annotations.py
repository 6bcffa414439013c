"""From the annotation of a metavariable to the test of what it may match."""

from __future__ import annotations

import types
import typing
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.primitives.callbacks import TypeTest

Test = Callable[[Any], bool]


def type_test(annotation: Any, scope: Mapping[str, Any], *, is_starred: bool = False) -> TypeTest | None:
    """The test that an annotation asks for, or None if it admits everything."""
    reader = _Reader(scope, {}, {})
    return reader.test(Sequence[annotation] if is_starred else annotation)


def _fits(test: TypeTest | None, value: Any) -> bool:
    return test is None or test.check(value) is not FAIL


class _AnyOf:
    def __init__(self, plain: TypeTest, others: Sequence[Test]) -> None:
        self.plain, self.others = plain, others

    def __call__(self, value: Any) -> bool:
        return _fits(self.plain, value) or any(test(value) for test in self.others)


class _Later:
    """An alias that mentions itself."""

    test: TypeTest | None = None

    def __call__(self, value: Any) -> bool:
        return _fits(self.test, value)


class _Elements:
    """A collection with one test for all its elements, or a mapping with two. An iterator cannot be looked into."""

    def __init__(self, kind: type, tests: Sequence[TypeTest | None]) -> None:
        self.kind, self.tests = kind, tests

    def __call__(self, value: Any) -> bool:
        if not isinstance(value, self.kind):
            return False
        groups: list[Any] = (
            [value, value.values()] if isinstance(value, Mapping) else [value] * isinstance(value, Collection)
        )
        return all(
            _fits(test, item) for test, group in zip(self.tests, groups, strict=False) for item in group
        )


class _Tuple:
    def __init__(self, tests: Sequence[TypeTest | None]) -> None:
        self.tests = tests

    def __call__(self, value: Any) -> bool:
        return (
            isinstance(value, tuple) and len(value) == len(self.tests) and all(map(_fits, self.tests, value))
        )


class _Subclass:
    def __init__(self, bases: tuple[type, ...]) -> None:
        self.bases = bases

    def __call__(self, value: Any) -> bool:
        return isinstance(value, type) and issubclass(value, self.bases)


class _Members:
    """An object with these attributes, or a dict with these keys."""

    def __init__(self, kind: type, tests: Mapping[str, TypeTest | None], required: Collection[str]) -> None:
        self.kind, self.tests, self.required = kind, tests, required

    def __call__(self, value: Any) -> bool:
        if not isinstance(value, self.kind):
            return False
        held: Any = (
            value if self.kind is dict else {n: getattr(value, n) for n in self.tests if hasattr(value, n)}
        )
        return all(
            _fits(test, held[name]) if name in held else name not in self.required
            for name, test in self.tests.items()
        )


class _Reader:
    """`arguments` are those of the generic class that is being read. `open_` has the hints that are being read."""

    def __init__(
        self, scope: Mapping[str, Any], arguments: Mapping[Any, Any], open_: dict[str, _Later]
    ) -> None:
        self.scope, self.arguments, self.open = scope, arguments, open_

    def test(self, annotation: Any) -> TypeTest | None:
        key = repr(annotation) + repr(self.arguments)
        if key in self.open:
            return TypeTest((object,), (), self.open[key])
        later = self.open[key] = _Later()
        try:
            later.test = self._union(annotation)
        finally:
            del self.open[key]
        return later.test

    def _union(self, annotation: Any) -> TypeTest | None:
        classes: list[type] = []
        bounds: list[type] = []
        values: list[Any] = []
        others: list[Test] = []
        pending = [annotation]
        while pending:
            hint = pending.pop()
            origin, arguments = typing.get_origin(hint), typing.get_args(hint)
            if isinstance(hint, str | typing.ForwardRef):
                # An annotation in quotes is evaluated, as `typing` would do.
                pending.append(
                    eval(hint if isinstance(hint, str) else hint.__forward_arg__, dict(self.scope))
                )
            elif origin is typing.Union or origin is types.UnionType:
                pending += arguments[::-1]
            elif origin is typing.Literal:
                values += arguments
            elif origin in (
                typing.Annotated,
                typing.Required,
                typing.NotRequired,
                typing.Final,
                typing.ClassVar,
            ):
                pending.append(arguments[0])
            elif isinstance(hint, typing.TypeVar):
                given = (
                    [self.arguments[hint]]
                    if hint in self.arguments and self.arguments[hint] is not hint
                    else None
                )
                pending += given or hint.__constraints__ or [hint.__bound__ or object]
            elif hint is Any or hint is object:
                return None
            elif hint is not None and not isinstance(
                kind := origin or hint, type
            ):  # a NewType or a type alias
                value = kind.__supertype__ if hasattr(kind, "__supertype__") else kind.__value__
                pending.append(value[arguments] if arguments else value)
            elif hint is None or (in_full := self._in_full(origin or hint, arguments, hint)) is None:
                classes.append(origin or hint or type(None))
            else:
                others.append(in_full)
                bounds.append(getattr(in_full, "kind", object))
        plain = TypeTest(tuple(classes), tuple(values))
        return TypeTest((*classes, *bounds), plain.values, _AnyOf(plain, others)) if others else plain

    def _in_full(self, kind: Any, arguments: tuple[Any, ...], hint: Any) -> Test | None:
        """The test for a class of which `isinstance` does not tell enough."""
        if generic := getattr(kind, "__pydantic_generic_metadata__", None):
            kind, arguments = generic["origin"] or kind, generic["args"]
        if typing.is_typeddict(kind):
            return _Members(dict, self._members(kind, arguments), kind.__required_keys__)
        if getattr(kind, "_is_protocol", False) and kind.__module__ != "typing":
            bases = [
                base
                for base in kind.__mro__
                if getattr(base, "_is_protocol", False) and base.__module__ != "typing"
            ]
            methods = [
                n
                for base in bases
                for n, held in vars(base).items()
                if isinstance(held, types.FunctionType | property)
            ]
            members = dict.fromkeys(
                set(methods) - {"__init__", "__subclasshook__", "__annotate_func__"}
            ) | self._members(kind, arguments)
            return _Members(object, members, members)
        if kind is tuple and hint is not tuple and hint is not typing.Tuple and arguments[-1:] != (...,):  # noqa: UP006
            return _Tuple([self.test(argument) for argument in arguments])
        if not arguments or kind.__name__ == "Callable":
            return None
        if kind is type:
            bases_test = self.test(arguments[0])
            return _Subclass(bases_test.classes) if bases_test else None
        if kind.__module__ in ("builtins", "collections", "collections.abc"):
            return _Elements(kind, [self.test(argument) for argument in arguments if argument is not ...])
        return _Members(kind, self._members(kind, arguments, only_generic=True), ())

    def _members(self, kind: type, arguments: Sequence[Any], *, only_generic: bool = False) -> dict[str, Any]:
        given = [
            self.arguments.get(each, each) if isinstance(each, typing.TypeVar) else each for each in arguments
        ]
        inner = _Reader(
            self.scope, dict(zip(getattr(kind, "__parameters__", ()), given, strict=False)), self.open
        )
        try:
            hints = typing.get_type_hints(kind, localns=dict(self.scope))
        except NameError:  # its annotations name what is imported only for a type checker
            hints = dict.fromkeys(getattr(kind, "__annotations__", ()), object)
        return {
            name: inner.test(hint)
            for name, hint in hints.items()
            if not only_generic or isinstance(hint, typing.TypeVar) or getattr(hint, "__parameters__", False)
        }
