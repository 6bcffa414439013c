"""A generated module: functions are requested by key, written in turn, and compiled in batches.

Users' names and strings are never part of the source. They reach it as numbered constants.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable
from threading import RLock
from types import BuiltinMethodType, CodeType, MethodType
from typing import Any, NamedTuple

from stratagem.engine.driver.gates import Natives
from stratagem.engine.passes.analysis import Analysis
from stratagem.engine.python.representation import AnyValues, SharedTerms
from stratagem.engine.python.values import Built, Value


class Options(NamedTuple):
    memo: bool
    counting: bool
    shared: bool  # whether every value is a shared term
    backend: str = "python"


class Module:
    def __init__(self, analysis: Analysis, options: Options, natives: Natives) -> None:
        self.natives, self.whole = natives, analysis.whole
        self.properties, self.makes_terms, self.options = analysis.properties, analysis.makes_terms, options
        self.forms = analysis.forms
        self.constants: dict[str, Any] = {}
        self.terms = (
            SharedTerms(self.constant)
            if options.shared
            else AnyValues(self.constant, self._maker, makes_terms=self.makes_terms)
        )
        self.batches: list[CodeType] = []
        self.lock = RLock()
        self.normalisers: dict[Hashable, Any] = {}
        self._sources: list[str] = []
        self._constant_names: dict[Hashable, str] = {}
        self._function_names: dict[Hashable, str] = {}
        self._pending: deque[tuple[str, Callable[[str], str]]] = deque()
        self._written: list[str] = []
        self._set_up: list[str] = []
        self._built: dict[Hashable, Built] = {}
        self.ground: dict[Built, Any] = {}  # those in which nothing is left to the run

    def constant(self, value: object) -> str:
        key = value if isinstance(value, MethodType | BuiltinMethodType) else id(value)
        if key not in self._constant_names:
            name = f"k{len(self.constants)}"
            self.constants[name] = value
            self._constant_names[key] = name
        return self._constant_names[key]

    def function(self, key: Hashable, prefix: str, write: Callable[[str], str]) -> str:
        """The name of a function. If it is new, `write` is later asked for its source."""
        if key not in self._function_names:
            name = f"{prefix}{len(self._function_names)}"
            self._pending.append((name, write))
            self._function_names[key] = name
        return self._function_names[key]

    def _maker(self, kind: type) -> str:
        from stratagem.engine.python.objects import maker  # it writes functions, so it needs this module

        return maker(self, kind)

    def set_up(self, statement: str) -> None:
        """A statement to run once the functions of this batch are defined."""
        self._set_up.append(statement)

    def built(self, head: Hashable, args: tuple[Value, ...], normal: object = None) -> Built:
        key = head, args, normal
        if key not in self._built:
            value = self._built[key] = Built(head, args, normal)
            known = [self.ground[arg] for arg in args if isinstance(arg, Built) and arg in self.ground]
            for made in self.terms.ground(head, known) if len(known) == len(args) else ():
                self.ground[value] = made
        return self._built[key]

    def flush(self) -> None:
        """Write and compile all that has been requested."""
        while self._pending:
            name, write = self._pending[0]
            self._written.append(write(name))
            self._pending.popleft()  # only now, so that an interrupt loses nothing
        if self._written:
            source = "\n\n\n".join([*filter(None, self._written), "\n".join(dict.fromkeys(self._set_up))])
            self.batches.append(compile(source, "<stratagem>", "exec"))
            self._sources.append(source)
            self._written, self._set_up = [], []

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
