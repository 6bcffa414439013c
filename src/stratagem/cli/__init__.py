"""The `strat` command. This sets up the process, in ways that a library may not, before anything slow is imported."""

from __future__ import annotations

import atexit
import gc
import os
import sys

from stratagem.cli.deferred_imports import defer_what_click_barely_uses
from stratagem.cli.own_modules import OwnModules


def main() -> None:
    # Terms hold no cycles and are freed by their own sweeps, so in our own process the collector can rest.
    gc.set_threshold(20_000_000, 50, 100)
    sys.meta_path.insert(0, OwnModules())
    defer_what_click_barely_uses()
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # before any other handler, so that it runs after them all
    from stratagem.cli.command_line import execute_as_process

    statuses.append(execute_as_process())
    sys.exit(statuses[0])


def _leave(statuses: list[int]) -> None:
    """If the command has ended and flushed its output, spare the interpreter taking every module and term apart."""
    for status in statuses:
        os._exit(status)
