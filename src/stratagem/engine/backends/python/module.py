"""A generated module: functions are requested by key, and then written and compiled in turn.

Users' names and strings are never part of the source that runs. They reach it as numbered constants.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable
from threading import RLock
from types import BuiltinMethodType, CodeType, MethodType
from typing import Any

from stratagem.engine.ir.identifiers import Identifiers


class Module:
    def __init__(self, *, readable: bool = False) -> None:
        self.names = Identifiers(readable=readable)
        self.constants: dict[str, Any] = {}
        self.pieces: list[CodeType] = []
        self.sources: list[str] = []
        self.lock = RLock()
        self._constant_names: dict[Hashable, str] = {}
        self._function_names: dict[Hashable, str] = {}
        self._pending: deque[tuple[str, Callable[[str], str]]] = deque()
        self._set_up: dict[str, None] = {}

    def constant(self, value: object, hint: str = "") -> str:
        key = value if isinstance(value, MethodType | BuiltinMethodType) else id(value)
        if key not in self._constant_names:
            name = self._constant_names[key] = self.names.constant(hint, len(self.constants))
            self.constants[name] = value
        return self._constant_names[key]

    def function(self, key: Hashable, name: str, write: Callable[[str], str]) -> str:
        """The name of the function with this key. If it is new, `write` is later asked for its source."""
        if key not in self._function_names:
            self._pending.append((name, write))
            self._function_names[key] = name
        return self._function_names[key]

    def helper(self, key: Hashable, hint: str, write: Callable[[str], str]) -> str:
        """The same for a function that is no procedure of the IR."""
        return self.function(key, f"{hint}_h{len(self._function_names)}", write)

    def set_up(self, statement: str) -> None:
        """A statement to run once the functions that are pending are defined."""
        self._set_up[statement] = None

    def flush(self) -> None:
        """Write and compile all that has been requested."""
        while self._pending:
            name, write = self._pending[0]
            self._compile(write(name))
            self._pending.popleft()  # only now, so that an interrupt loses nothing
        for statement in self._set_up:
            self._compile(statement)
        self._set_up = {}

    def _compile(self, source: str) -> None:
        """One piece at a time, because Python's compiler takes much memory for a long text."""
        if source:
            self.pieces.append(compile(source, "<stratagem>", "exec"))
            self.sources.append(source)
