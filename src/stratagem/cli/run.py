"""`strat run`: apply a strategy to terms."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import click

from stratagem.base import output
from stratagem.cli import options, terminal, workers
from stratagem.cli.inputs import gather
from stratagem.cli.term_job import Figures, TermJob, travelling
from stratagem.engine.driver.runner import BACKENDS
from stratagem.formats.term_files import FORMATS
from stratagem.program import load


@click.command()
@click.argument("program")
@click.argument("inputs", nargs=-1, metavar="[INPUT]...")
@click.option("-e", "terms", multiple=True, metavar="TERM", help="A term to rewrite. May be repeated.")
@options.strategy
@options.include
@options.encoding
@click.option("--all", "every", is_flag=True, help="Print every distinct result, as it is found.")
@click.option("--limit", type=click.IntRange(1), metavar="N", help="With --all, stop after N results.")
@click.option("--trace", "trace", flag_value="taken", default=None, help="Print each step on standard error.")
@click.option(
    "--trace-all", "trace", flag_value="all", help="The same, with the steps of abandoned branches."
)
@click.option("--stats", is_flag=True, help="Print figures, and what was not made faster, on standard error.")
@options.max_steps
@options.timeout
@click.option(
    "--from", "source_format", type=click.Choice(FORMATS), help="[default: by the file's extension]"
)
@click.option("--to", "target_format", type=click.Choice(FORMATS), default="term", show_default=True)
@click.option("--indent", type=click.IntRange(0), metavar="N", help="With --to json, indent by N spaces.")
@click.option("--backend", type=click.Choice(BACKENDS), default="auto", show_default=True)
@click.option("--no-memo", is_flag=True, help="Perform every rewrite.")
@workers.jobs
@workers.dask
def run(**given: Any) -> int:
    """Apply a strategy to each input term. An INPUT of - is standard input."""
    if given["limit"] and not given["every"]:
        raise click.UsageError("--limit goes with --all")
    if given["indent"] is not None and given["target_format"] != "json":
        raise click.UsageError("--indent goes with --to json")
    program = load(given["program"], include=given["include"])
    script, is_spread = program._script, workers.is_spread(given["jobs"], given["dask"])
    if not (given["terms"] or given["inputs"] or len(script.own_terms or ()) > 1):
        # It is one run, which may read standard input, and no worker has that.
        is_spread, given = False, given | {"jobs": None, "dask": None}
    strategy = options.chosen_strategy(program, given["expression"])
    status, figures, fractions, bar = 0, Figures(), deque[float](), terminal.Bar("terms")
    job = TermJob(strategy, script.namespace.signature, given, None if is_spread else bar)

    def inputs() -> Iterator[Any]:
        for place, term, fraction in gather(
            script, given["terms"], given["inputs"], given["source_format"], given["timeout"]
        ):
            fractions.append(fraction)
            yield travelling(place, term) if is_spread else (place, term)

    with bar, closing(workers.results(job, inputs(), given["jobs"], given["dask"])) as outcomes:
        try:
            for outcome in outcomes:
                for stream, text in outcome.pieces:
                    bar.make_way(stream)
                    output.write(stream, text)
                status = max(status, outcome.status)
                figures.add(outcome)
                bar.show(figures.terms, fractions.popleft())
        except BrokenPipeError:  # the reader has all that it wants
            return status
    if given["stats"]:
        output.write("stderr", figures.text() + "\n")
    return status
