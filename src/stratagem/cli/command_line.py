"""The group of subcommands, and from a command line to its exit status."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from contextvars import copy_context
from importlib import import_module
from typing import Any

import click

from stratagem.base.errors import LimitExceeded, StratagemError
from stratagem.base.stack import on_one_block
from stratagem.cli.status import Status, report
from stratagem.engine.runtime.budget import limit_message

# Each command, and the module that has it.
_COMMANDS = {name: name for name in ("run", "repl", "check", "compile", "graph", "generate", "rewrite")}
_COMMANDS |= dict.fromkeys(("terminates", "confluent", "complete"), "questions")


class _Commands(click.Group):
    """A command's module is imported only when it is wanted, to keep start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def invoke(self, ctx: click.Context) -> Any:
        with suppress(BrokenPipeError):  # the reader has all that it wants; click would call it a failure
            return super().invoke(ctx)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        return (
            getattr(import_module(f"stratagem.cli.{_COMMANDS[cmd_name]}"), cmd_name)
            if cmd_name in _COMMANDS
            else None
        )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="stratagem", prog_name="strat")
def strat() -> None:
    """Stratagem: rewrite terms with rules and strategies."""


def execute(arguments: list[str]) -> int:
    """Run a command line, and give its exit status."""
    try:
        return int(copy_context().run(strat.main, arguments, "strat", standalone_mode=False) or Status.DONE)
    except click.ClickException as error:
        error.show()
        return Status.BAD_INPUT
    except StratagemError as error:
        return report(error)
    except BrokenPipeError:
        return Status.DONE
    except (MemoryError, RecursionError) as error:  # in reading or printing; a run words its own
        return report(LimitExceeded(limit_message(error.with_traceback(None))))
    except OSError as error:
        return _unwritten(error)
    except (click.Abort, KeyboardInterrupt):
        print("interrupted", file=sys.stderr)
        return Status.INTERRUPTED


def _unwritten(error: OSError) -> Status:
    """A full disk, most likely. Errors in reading are worded where they arise."""
    with suppress(OSError):
        print(f"error: {(error.strerror or str(error)).lower()}", file=sys.stderr)
    return Status.BAD_INPUT


def execute_as_process() -> int:
    """Run this process's command line on its standard streams, and flush them."""
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    status = on_one_block(lambda: execute(sys.argv[1:]))
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            status = status if isinstance(error, BrokenPipeError) else _unwritten(error)
    return int(status)
