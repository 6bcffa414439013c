"""Primitives that touch the state of a run, or the standard streams."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property
from itertools import count
from typing import Any

from stratagem.base import output
from stratagem.base.errors import Exited
from stratagem.core.operations import FAIL
from stratagem.primitives.registry import stateful
from stratagem.primitives.strings import plain, write
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import box, list_of
from stratagem.terms.term import Term, make

# What `io-wrap` reads. Only the command line sets it, and only for a program that is given no input.
standard_input: ContextVar[Callable[[], Term] | None] = ContextVar("standard_input", default=None)


class RunState:
    """What lasts for one run, and is not undone by backtracking."""

    def __init__(self) -> None:
        self.names_made = 0
        self.quiet = False  # set for a run that only repeats an earlier one
        self.numbers = count()
        self.rule_sets: dict[Term, Any] = {}
        self.tables: dict[Term, dict[Term, tuple[Any, Any]]] = {}

    @cached_property
    def fingerprint(self) -> Fingerprints:
        return Fingerprints()


@stateful("newname")
def new_name(state: RunState, prefix: Any) -> Any:
    if type(plain(prefix)) is not str:
        return FAIL
    state.names_made += 1
    return f"{plain(prefix)}_{state.names_made - 1}"


@stateful("next-number")
def next_number(state: RunState) -> Any:
    return next(state.numbers)


@stateful("say")
def say(state: RunState, message: Any) -> Any:
    if not state.quiet:
        output.write("stderr", (plain(message) if type(plain(message)) is str else write(message)) + "\n")
    return message


@stateful("print")
def print_text(state: RunState, stream: Any, text: Any) -> Any:
    if plain(stream) not in ("stdout", "stderr") or type(plain(text)) is not str:
        return FAIL
    if not state.quiet:
        output.write(plain(stream), plain(text))
    return text


@stateful("input")
def read_input(_: RunState, given: Any) -> Any:
    read = standard_input.get()
    return given if read is None else read()


@stateful("exit")
def exit_with(_: RunState, status: Any) -> Any:
    if type(plain(status)) is int:
        raise Exited(plain(status))
    return FAIL


@stateful("table-put")
def put(state: RunState, table: Any, key: Any, value: Any) -> Any:
    state.tables.setdefault(state.fingerprint(table), {})[state.fingerprint(key)] = key, value
    return table


@stateful("table-get")
def get(state: RunState, table: Any, key: Any) -> Any:
    item = state.tables.get(state.fingerprint(table), {}).get(state.fingerprint(key))
    return FAIL if item is None else item[1]


@stateful("table-remove")
def remove(state: RunState, table: Any, key: Any) -> Any:
    state.tables.get(state.fingerprint(table), {}).pop(state.fingerprint(key), None)
    return table


@stateful("table-clear")
def clear(state: RunState, table: Any) -> Any:
    state.tables.pop(state.fingerprint(table), None)
    return table


@stateful("table-items")
def items_of(state: RunState, table: Any) -> Any:
    return list_of(
        [make(None, map(box, item)) for item in state.tables.get(state.fingerprint(table), {}).values()]
    )
