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


def _margin(text: str) -> int:
    return len(text) - len(text.lstrip())


def _continues(entry: str, line: str) -> bool:
    """Whether the line belongs to the entry: it is indented under the first line, or the entry is unfinished."""
    if not entry.strip() or line.lstrip().startswith(":"):
        return False
    if not line.strip():  # a blank line ends anything but an entry that begins with a comment
        return is_unfinished(entry) and entry.lstrip().startswith("/")
    return _margin(line) > _margin(entry) or is_unfinished(entry)


def _piped_entries() -> Iterator[str]:
    """The entries on standard input, each of one or more lines."""
    source = decode("<stdin>", sys.stdin.buffer.read(), named_encoding.get(), script_comments)
    lines = source.text.split("\n")[::-1]
    while lines:
        entry = lines.pop()
        while lines and _continues(entry, lines[-1]):
            entry += "\n" + lines.pop()
        if entry.strip():
            yield entry
