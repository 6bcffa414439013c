"""A generated module: functions are requested by key, written in turn, and compiled in batches.

Users' names and strings are never part of the source. They reach it as numbered constants.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from threading import RLock
from types import BuiltinMethodType, CodeType, MethodType
from typing import Any, NamedTuple

from stratagem.engine.passes.properties import Properties
from stratagem.engine.python.representation import SharedTerms
from stratagem.engine.python.values import Built, Value
from stratagem.terms.interface import box, construct
from stratagem.terms.term import Symbol, Term


class Options(NamedTuple):
    memo: bool
    counting: bool


class Module:
    def __init__(self, properties: Properties, options: Options) -> None:
        self.properties, self.options = properties, options
        self.constants: dict[str, Any] = {}
        self.terms = SharedTerms(self.constant)
        self.batches: list[CodeType] = []
        self.lock = RLock()
        self.normalisers: dict[Hashable, Any] = {}
        self._sources: list[str] = []
        self._constant_names: dict[Hashable, str] = {}
        self._function_names: dict[Hashable, str] = {}
        self._pending: list[tuple[str, Callable[[str], str]]] = []
        self._set_up: list[str] = []
        self._built: dict[Hashable, Built] = {}
        self._ground: dict[Built, Term] = {}

    def constant(self, value: object) -> str:
        key = value if isinstance(value, MethodType | BuiltinMethodType) else id(value)
        if key not in self._constant_names:
            name = self._constant_names[key] = f"k{len(self.constants)}"
            self.constants[name] = value
        return self._constant_names[key]

    def function(self, key: Hashable, prefix: str, write: Callable[[str], str]) -> str:
        """The name of a function. If it is new, `write` is later asked for its source."""
        if key not in self._function_names:
            name = self._function_names[key] = f"{prefix}{len(self._function_names)}"
            self._pending.append((name, write))
        return self._function_names[key]

    def set_up(self, statement: str) -> None:
        """A statement to run once the functions of this batch are defined."""
        self._set_up.append(statement)

    def built(self, head: Hashable, args: tuple[Value, ...], normal: object = None) -> Built:
        key = head, args, normal
        if key not in self._built:
            value = self._built[key] = Built(head, args, normal)
            known = [self._ground[arg] for arg in args if isinstance(arg, Built) and arg in self._ground]
            if len(known) == len(args):
                self._ground[value] = (
                    head.make(tuple(known)) if isinstance(head, Symbol) else box(construct(head, ()))
                )
        return self._built[key]

    def ground(self, value: Built) -> Term | None:
        """The term itself, if nothing in it is left to the run."""
        return self._ground.get(value)

    def flush(self) -> None:
        """Write and compile all that has been requested."""
        sources = []
        while self._pending:
            requested, self._pending = self._pending, []
            sources += [write(name) for name, write in requested]
        if sources or self._set_up:
            self._sources.append("\n\n\n".join([*filter(None, sources), "\n".join(self._set_up)]))
            self._set_up = []
            self.batches.append(compile(self._sources[-1], "<stratagem>", "exec"))

    def dump(self) -> str:
        """The source so far, under a legend of its constants."""
        legend = [f"# {name} = {_describe(value)}" for name, value in self.constants.items()]
        return "\n\n".join(["\n".join(legend), *self._sources])


def _describe(value: object) -> str:
    if isinstance(value, MethodType):
        return f"{value.__self__!r}.{value.__name__}"
    if isinstance(value, BuiltinMethodType):
        return "a sharing table's " + value.__name__
    return repr(getattr(value, "__qualname__", value))[:100]
