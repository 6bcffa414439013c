"""Primitives that touch the state of a run, or standard error."""

from __future__ import annotations

import sys
from typing import Any

from stratagem.core.operations import FAIL, Effect
from stratagem.primitives.registry import primitive
from stratagem.primitives.strings import plain, write


class RunState:
    """What lasts for one run, and is not undone by backtracking."""

    def __init__(self) -> None:
        self.names_made = 0
        self.quiet = False  # set for a run that only repeats an earlier one


@primitive("newname", effect=Effect.STATEFUL)
def new_name(state: RunState, prefix: Any) -> Any:
    if type(plain(prefix)) is not str:
        return FAIL
    state.names_made += 1
    return f"{plain(prefix)}_{state.names_made - 1}"


@primitive("say", effect=Effect.STATEFUL)
def say(state: RunState, message: Any) -> Any:
    if not state.quiet:
        print(plain(message) if type(plain(message)) is str else write(message), file=sys.stderr)
    return message
