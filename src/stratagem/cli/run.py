"""`strat run`: apply a strategy to terms."""

from __future__ import annotations

import sys
from itertools import islice
from time import perf_counter
from typing import Any

import click

from stratagem.base.errors import Failed, SourceError, StratagemError
from stratagem.cli import options
from stratagem.cli.inputs import gather
from stratagem.cli.status import Status, report
from stratagem.core.operations import FAIL
from stratagem.engine.budget import Budget
from stratagem.engine.runner import BACKENDS, Runner
from stratagem.formats.term_files import FORMATS, write_result
from stratagem.program import load
from stratagem.terms.display import describe


@click.command()
@click.argument("program")
@click.argument("inputs", nargs=-1, metavar="[INPUT]...")
@click.option("-e", "terms", multiple=True, metavar="TERM", help="A term to rewrite. May be repeated.")
@options.strategy
@options.include
@click.option("--all", "every", is_flag=True, help="Print every distinct result, as it is found.")
@click.option("--limit", type=click.IntRange(1), metavar="N", help="With --all, stop after N results.")
@click.option("--stats", is_flag=True, help="Print figures on standard error.")
@options.max_steps
@options.timeout
@click.option(
    "--from", "source_format", type=click.Choice(FORMATS), help="[default: by the file's extension]"
)
@click.option("--to", "target_format", type=click.Choice(FORMATS), default="term", show_default=True)
@click.option("--backend", type=click.Choice(BACKENDS), default="auto", show_default=True)
@click.option("--no-memo", is_flag=True, help="Perform every rewrite.")
def run(**given: Any) -> Status:
    """Apply a strategy to each input term. An INPUT of - is standard input."""
    if given["limit"] and not given["every"]:
        raise click.UsageError("--limit goes with --all")
    program = load(given["program"], include=given["include"])
    strategy = options.chosen_strategy(program, given["expression"])
    runner = Runner(strategy, given["backend"], memo=not given["no_memo"], keep_memo=True)
    status, steps, count, started = Status.DONE, 0, 0, perf_counter()
    try:
        for place, term in gather(program._script, given["terms"], given["inputs"], given["source_format"]):
            budget = Budget(given["max_steps"], given["timeout"], counting=given["stats"])
            try:
                _print_results(runner, term, budget, given)
            except StratagemError as error:
                status = max(status, report(error, place))
            steps, count = steps + budget.steps, count + 1
    except BrokenPipeError:  # the reader has all that it wants
        return status
    if given["stats"]:
        sys.stdout.flush()
        figures = {
            "back end": runner.ran,
            "terms": count,
            "steps": steps,
            "seconds": f"{perf_counter() - started:.3f}",
        }
        print("\n".join(f"{name}: {figure}" for name, figure in figures.items()), file=sys.stderr)
    return status


def _print_results(runner: Runner, term: Any, budget: Budget, given: dict[str, Any]) -> None:
    if isinstance(term, SourceError):
        raise term
    results = (
        islice(runner.results(term, budget), given["limit"])
        if given["every"]
        else [runner.first(term, budget)]
    )
    result = FAIL
    for result in results:
        if result is not FAIL:
            print(write_result(result, given["target_format"]), flush=given["every"])
    if result is FAIL:
        raise Failed(f"`{given['expression'] or 'main'}` failed on {describe(term)}")
