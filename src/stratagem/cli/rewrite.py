"""`strat rewrite`: apply a strategy to Python source files."""

from __future__ import annotations

import ast
import difflib
import io
import os
import sys
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import click

from stratagem import codemod
from stratagem.base import output
from stratagem.base.errors import Failed, SourceError, StratagemError
from stratagem.base.files import read_bytes, write_atomically
from stratagem.cli import options, terminal, workers
from stratagem.cli.python_files import python_files
from stratagem.cli.status import Status, report
from stratagem.program import load
from stratagem.strategy import Strategy, under

_COLOURS = {b"+": "green", b"-": "red", b"@": "cyan"}


class _Outcome(NamedTuple):
    status: Status
    pieces: list[output.Piece]
    change: bytes | None = None  # the new content, or the diff


@click.command()
@click.argument("program")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.strategy
@options.include
@options.encoding
@click.option("--write", is_flag=True, help="Change the files, instead of printing a diff.")
@click.option(
    "--check", is_flag=True, help="Name the files that would change, and exit with 1 if there are any."
)
@options.max_steps
@options.timeout
@workers.jobs
@workers.dask
def rewrite(**given: Any) -> Status:
    """Rewrite Python files, and those in folders. It prints a unified diff."""
    if given["write"] and given["check"]:
        raise click.UsageError("choose either --write or --check")
    program = load(given["program"], include=given["include"], types=[ast])
    strategy: Strategy = Strategy(
        under(program._script.namespace.signature, options.chosen_strategy(program, given["expression"]))
    )
    files, read = python_files(given["paths"]), deque[tuple[str, bytes]]()

    def inputs() -> Iterator[tuple[str, bytes] | _Outcome]:
        for path in files:
            try:
                if isinstance(path, SourceError):
                    raise path
                read.append((path, read_bytes(path)))
                yield read[-1]
            except SourceError as error:
                read.append(("", b""))
                yield _reported(error, None)

    status, counts = Status.DONE, Counter[str]()
    outcomes = workers.results(partial(_rewritten, strategy, given), inputs(), given["jobs"], given["dask"])
    with terminal.Bar("files") as bar, closing(outcomes):
        for done, outcome in enumerate(outcomes, 1):
            path, before = read.popleft()
            # Files are written here and not by the workers, whose jobs may be run twice.
            if outcome.change is not None and given["write"]:
                outcome = _written(path, before, outcome)
            for stream, text in outcome.pieces:
                bar.make_way(stream)
                output.write(stream, text)
            if outcome.change is not None and not given["write"]:
                bar.make_way("stdout")
                _print(os.fsencode(path) + b"\n" if given["check"] else outcome.change)
            if outcome.status:
                counts["alone"] += 1
            elif outcome.change is None:
                counts["same"] += 1
            else:
                counts["changed"] += 1
            status = max(status, outcome.status)
            bar.show(done, done / len(files))
    summary = (
        f"{counts['changed']} {'changed' if given['write'] else 'would change'}, {counts['same']} unchanged"
    )
    if counts["alone"]:
        summary += f", {counts['alone']} left alone"
    output.write("stderr", summary + "\n")
    return max(status, Status.FAILED if given["check"] and counts["changed"] else Status.DONE)


def _reported(error: StratagemError, path: str | None) -> _Outcome:
    with output.collecting() as pieces:
        return _Outcome(report(error, path), pieces)


def _rewritten(strategy: Strategy, given: dict[str, Any], file: Any) -> _Outcome:
    if isinstance(file, _Outcome):
        return file
    path, before = file
    with output.collecting() as pieces:
        try:
            after = codemod.rewrite(
                strategy, before, name=path, max_steps=given["max_steps"], timeout=given["timeout"]
            )
        except Failed:
            hint = "it is applied to the whole module: try `topdown(try(...))`"
            return _Outcome(
                report(Failed(f"`{given['expression'] or 'main'}` failed\nhint: {hint}"), path), pieces
            )
        except StratagemError as error:
            return _Outcome(report(error, path), pieces)
    if after == before:
        return _Outcome(Status.DONE, pieces)
    return _Outcome(
        Status.DONE, pieces, after if given["write"] or given["check"] else _diff(path, before, after)
    )


def _written(path: str, before: bytes, outcome: _Outcome) -> _Outcome:
    try:
        if read_bytes(path) != before:
            raise StratagemError("left alone, since it has changed while it was being rewritten")
        write_atomically(path, outcome.change or b"")
    except StratagemError as error:
        return _reported(error, path)
    return outcome


def _diff(path: str, before: bytes, after: bytes) -> bytes:
    """A unified diff, in the form that `git apply` and `patch -p1` take."""
    name = os.fsencode(path.lstrip("/"))
    if " " in path:
        name += b"\t"  # the tab shows where a name with spaces ends
    old, new = io.BytesIO(before).readlines(), io.BytesIO(after).readlines()
    lines = difflib.diff_bytes(difflib.unified_diff, old, new, b"a/" + name, b"b/" + name)
    return b"".join(
        line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines
    )


def _print(text: bytes) -> None:
    sys.stdout.flush()
    if not terminal.has_colour(sys.stdout):
        sys.stdout.buffer.write(text)
        return
    for line in text.splitlines():
        print(click.style(line.decode(errors="replace"), _COLOURS.get(line[:1])))
