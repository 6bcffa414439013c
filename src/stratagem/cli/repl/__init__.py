"""`strat repl`: try rules and strategies, one line at a time."""

from __future__ import annotations

import sys
from collections.abc import Iterator

import click

from stratagem.base.decoding import decode, named_encoding
from stratagem.cli import options
from stratagem.cli.repl.commands import Shell
from stratagem.cli.repl.entries import is_unfinished
from stratagem.syntax.importing import script_comments


@click.command()
@click.argument("program", required=False)
@options.include
@options.encoding
def repl(program: str | None, include: tuple[str, ...]) -> None:
    """Try rules and strategies interactively. Type :help for the commands."""
    shell = Shell(include)
    if sys.stdin.isatty():
        from stratagem.cli.repl.prompt import typed_entries

        print("Stratagem. Type :help for help, and Ctrl-D to leave.", file=sys.stderr)
        entries = typed_entries(shell)
    else:
        entries = _piped_entries()
    if program is not None:
        shell.execute(f":load {program}")
    for entry in entries:
        if not shell.execute(entry):
            return
        sys.stdout.flush()


def _piped_entries() -> Iterator[str]:
    """An entry goes on while it is unfinished, or while its lines are indented under the first."""
    source = decode("<stdin>", sys.stdin.buffer.read(), named_encoding.get(), script_comments)
    lines = source.text.split("\n")[::-1]
    while lines:
        entry = lines.pop()
        margin = len(entry) - len(entry.lstrip())
        while lines and entry.strip() and not lines[-1].lstrip().startswith(":"):
            indented = lines[-1].strip() and len(lines[-1]) - len(lines[-1].lstrip()) > margin
            if not (indented or is_unfinished(entry)) or not (
                lines[-1].strip() or entry.lstrip().startswith("/")
            ):
                break
            entry += "\n" + lines.pop()
        if entry.strip():
            yield entry
