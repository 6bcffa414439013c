"""`strat run`: apply a strategy to terms."""

from __future__ import annotations

import sys
from collections import Counter
from itertools import islice
from time import perf_counter
from typing import Any

import click

from stratagem.base.errors import Exited, SourceError, StratagemError
from stratagem.cli import options, terminal
from stratagem.cli.inputs import gather
from stratagem.cli.running import Applier
from stratagem.cli.status import Status, report
from stratagem.engine.budget import Budget, label_of
from stratagem.engine.runner import BACKENDS, Runner
from stratagem.formats.term_files import FORMATS, write_result
from stratagem.program import load
from stratagem.terms.term import Term


@click.command()
@click.argument("program")
@click.argument("inputs", nargs=-1, metavar="[INPUT]...")
@click.option("-e", "terms", multiple=True, metavar="TERM", help="A term to rewrite. May be repeated.")
@options.strategy
@options.include
@click.option("--all", "every", is_flag=True, help="Print every distinct result, as it is found.")
@click.option("--limit", type=click.IntRange(1), metavar="N", help="With --all, stop after N results.")
@click.option("--trace", "trace", flag_value="taken", default=None, help="Print each step on standard error.")
@click.option(
    "--trace-all", "trace", flag_value="all", help="The same, with the steps of abandoned branches."
)
@click.option("--stats", is_flag=True, help="Print figures on standard error.")
@options.max_steps
@options.timeout
@click.option(
    "--from", "source_format", type=click.Choice(FORMATS), help="[default: by the file's extension]"
)
@click.option("--to", "target_format", type=click.Choice(FORMATS), default="term", show_default=True)
@click.option("--backend", type=click.Choice(BACKENDS), default="auto", show_default=True)
@click.option("--no-memo", is_flag=True, help="Perform every rewrite.")
def run(**given: Any) -> int:
    """Apply a strategy to each input term. An INPUT of - is standard input."""
    if given["limit"] and not given["every"]:
        raise click.UsageError("--limit goes with --all")
    program = load(given["program"], include=given["include"])
    strategy = options.chosen_strategy(program, given["expression"])
    runner = Runner(
        strategy,
        given["backend"],
        memo=not given["no_memo"],
        keep_memo=True,
        signature=program._script.namespace.signature,
    )
    status, applier, figures = int(Status.DONE), Applier(), _Figures()
    takes_tables = given["target_format"] == "term" and not given["every"] and terminal.takes_bytes()
    try:
        for place, term in gather(program._script, given["terms"], given["inputs"], given["source_format"]):
            budget = Budget(given["max_steps"], given["timeout"], counting=given["stats"])
            budget.accepts_tables = takes_tables
            try:
                if isinstance(term, SourceError):
                    raise term
                text = given["expression"] or "main"
                results = applier.results(
                    runner, text, term, budget, every=given["every"], trace=given["trace"]
                )
                for result in islice(results, given["limit"]):
                    _print(result, given["target_format"], flush=given["every"])
            except Exited as exited:
                status = max(status, min(abs(exited.status), 255))
            except StratagemError as error:
                status = max(status, report(error, place))
            figures.add(budget)
    except BrokenPipeError:  # the reader has all that it wants
        return status
    if given["stats"]:
        sys.stdout.flush()
        print(figures.text("reference, for the trace" if applier.traced else runner.ran), file=sys.stderr)
    return status


def _print(result: Any, target: str, *, flush: bool) -> None:
    if isinstance(result, Term):
        print(terminal.term_text(result) if target == "term" else write_result(result, target), flush=flush)
        return
    sys.stdout.flush()
    for piece in result.text():
        sys.stdout.buffer.write(piece)
    print()


class _Figures:
    def __init__(self) -> None:
        self.started, self.terms, self.steps = perf_counter(), 0, 0
        self.by_rule: Counter[str] = Counter()

    def add(self, budget: Budget) -> None:
        self.terms, self.steps = self.terms + 1, self.steps + budget.steps
        for rule, count in budget.fired():
            self.by_rule[label_of(rule)] += count

    def text(self, backend: str) -> str:
        lines = [
            f"back end: {backend}",
            f"terms: {self.terms}",
            f"seconds: {perf_counter() - self.started:.3f}",
        ]
        lines += [
            f"steps: {self.steps}",
            *[f"{count:>12}  {rule}" for rule, count in self.by_rule.most_common()],
        ]
        return "\n".join(lines)
