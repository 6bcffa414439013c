"""`strat run`: apply a strategy to terms."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from time import perf_counter
from typing import Any

import click

from stratagem.base import output
from stratagem.cli import options, terminal, workers
from stratagem.cli.inputs import Portion, gather_portions
from stratagem.cli.term_job import Figures, Outcome, TermJob, travelling
from stratagem.engine.driver.runner import BACKENDS
from stratagem.formats.term_files import FORMATS
from stratagem.program import load

_BYTES_WORTH_A_LOOK = 16_000  # for native code in the cache
# At its end a run waits this share of its own time for a compiler, or the next run would have to begin it again.
_SHARE_FOR_COMPILERS = 0.5

# Each with the fraction of the input that is done.
Outcomes = Generator[tuple[Outcome, float], None, None]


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
    status, figures, bar = 0, Figures(), terminal.Bar("terms")
    job = TermJob(strategy, script.namespace.signature, given, None if is_spread else bar)
    portions = gather_portions(
        script, given["terms"], given["inputs"], given["source_format"], given["timeout"]
    )
    outcomes = _on_workers(job, portions) if is_spread else _here(job, portions, script.namespace.own_names)
    with bar, closing(outcomes):
        try:
            for outcome, fraction in outcomes:
                for stream, text in outcome.pieces:
                    bar.make_way(stream)
                    output.write(stream, text)
                status = max(status, outcome.status)
                figures.add(outcome)
                bar.show(figures.terms, fraction)
        except BrokenPipeError:  # the reader has all that it wants
            return status
    if given["stats"]:
        output.write("stderr", figures.text() + "\n")
    if compilers := sys.modules.get("stratagem.engine.backends.c.jobs"):
        sys.stdout.flush()
        compilers.finish_within(_SHARE_FOR_COMPILERS * (perf_counter() - figures.started))
    return status


def _on_workers(job: TermJob, portions: Iterator[Portion]) -> Outcomes:
    fractions = deque[float]()

    def inputs() -> Iterator[Any]:
        for portion in portions:
            for place, term, fraction in portion.inputs:
                fractions.append(fraction)
                yield travelling(place, term)

    with closing(workers.results(job, inputs(), job.given["jobs"], job.given["dask"])) as outcomes:
        for outcome in outcomes:
            yield outcome, fractions.popleft()


def _here(job: TermJob, portions: Iterator[Portion], own_names: Collection[str]) -> Outcomes:
    backend, bytes_so_far, native = job.runner.backend, 0, None
    for portion in portions:
        bytes_so_far += len(portion.piece.data) if portion.piece else 0
        is_worth_a_look = backend == "native" or (backend == "auto" and bytes_so_far >= _BYTES_WORTH_A_LOOK)
        if portion.piece and is_worth_a_look and not job.given["trace"]:
            from stratagem.cli.native_pieces import NativePieces

            native = native or NativePieces(job, own_names)
            yield from native.outcomes(portion, bytes_so_far)
        else:
            for place, term, fraction in portion.inputs:
                yield job((place, term)), fraction
