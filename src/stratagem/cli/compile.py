"""`strat compile`: show what the compiler makes of a strategy."""

from __future__ import annotations

import click

from stratagem.base import output
from stratagem.base.stack import deeply
from stratagem.cli import options
from stratagem.engine.driver.listings import listing
from stratagem.engine.driver.report import Report
from stratagem.engine.driver.runner import Runner
from stratagem.program import load


@click.command()
@click.argument("program")
@options.strategy
@options.include
@options.encoding
@click.option(
    "--show",
    type=click.Choice(["ir", "python", "c"]),
    help="The code to print.  [default: ir, unless --stats]",
)
@click.option("--stats", is_flag=True, help="Say what was not fused, memoised or native, and why.")
def compile(
    program: str, expression: str | None, include: tuple[str, ...], show: str | None, stats: bool
) -> None:
    """Show the code that is made for a strategy."""
    loaded = load(program, include=include)
    strategy = options.chosen_strategy(loaded, expression)
    runner = Runner(strategy, signature=loaded._script.namespace.signature)
    if show or not stats:
        output.write("stdout", deeply(listing, runner, show or "ir") + "\n")
    if stats:
        deeply(runner.compilation)
        lines = Report(runner).declined() or ["everything is fused, memoised and native"]
        output.write("stderr" if show else "stdout", "\n".join(lines) + "\n")
