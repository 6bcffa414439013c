"""The native readers and printer. They are one library, which serves the machine of any program."""

from __future__ import annotations

import ctypes
import os
from functools import lru_cache

from stratagem.engine.backends.c.exchange import FORMATS
from stratagem.engine.backends.c.machine import NativeMachine
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.backends.c.toolchain import Library
from stratagem.engine.runtime.budget import Printing


@lru_cache(1)
def _library(*_settings: str | None) -> Library:
    return Library(["reading", "printing"])


def library(*, compiling: bool, wait: bool = False) -> ctypes.CDLL | None:
    try:
        found = _library(os.environ.get("CC"), os.environ.get("XDG_CACHE_HOME"))
        if compiling:
            found.advance(wait=wait)
    except OutOfScope:
        return None
    return found.loaded


def print_with(machine: NativeMachine, printer: ctypes.CDLL | None, printing: Printing | None) -> None:
    """Have the machine give its results as text from now on, if it can."""
    if printer is not None and printing is not None:
        exchange = machine.exchange
        exchange.print = ctypes.cast(printer.stratagem_print, ctypes.c_void_p)
        exchange.target_format = FORMATS[printing.format]
        exchange.indent = -1 if printing.indent is None else printing.indent
