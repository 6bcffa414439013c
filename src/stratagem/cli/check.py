"""`strat check`: load a program, print warnings, and run its `expect` lines."""

from __future__ import annotations

import sys

import click

from stratagem.base.errors import SourceError
from stratagem.base.stack import deeply
from stratagem.cli import options, terminal
from stratagem.cli.status import Status, report
from stratagem.engine.runtime.budget import Budget
from stratagem.explain.expectations import unmet
from stratagem.explain.lint import findings
from stratagem.program import load
from stratagem.terms import printer


@click.command()
@click.argument("programs", nargs=-1, required=True, metavar="PROGRAM...")
@options.include
@options.encoding
@options.max_steps
@options.timeout
def check(
    programs: tuple[str, ...], include: tuple[str, ...], max_steps: int | None, timeout: float | None
) -> Status:
    """Load programs, print warnings, and run their `expect` lines."""
    status, passed, failed = Status.DONE, 0, 0
    for path in programs:
        try:
            script = load(path, include=include)._script
            printer.associative.set(script.namespace.signature.associative_names())
            for finding in deeply(findings, script):
                print(terminal.paint_message(str(finding)), file=sys.stderr)
            for expectation in script.expectations:
                if fault := unmet(expectation, script.namespace.signature, Budget(max_steps, timeout)):
                    print(terminal.paint_message(fault), file=sys.stderr)
                    failed += 1
                else:
                    passed += 1
        except SourceError as error:
            status = report(error)
    print(f"{passed} passed, {failed} failed")
    return max(status, Status.FAILED if failed else Status.DONE)
