"""`strat graph`: draw the terms that a strategy reaches, or a rule set's decision tree."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from html import escape
from typing import Any

import click

from stratagem.base.errors import SourceError
from stratagem.base.files import write_atomically
from stratagem.base.stack import deeply
from stratagem.cli import options
from stratagem.cli.inputs import gather
from stratagem.core.rule_sets import rules_of
from stratagem.engine.runtime.budget import Budget
from stratagem.explain import drawings
from stratagem.program import load

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<style>body {{ font-family: sans-serif; margin: 2em }} svg {{ max-width: 100%; height: auto }}</style></head>
<body><h1><code>{title}</code></h1>
{svg}</body></html>
"""


@click.command()
@click.argument("program")
@click.option("-e", "term", metavar="TERM", help="The term to start from.")
@options.strategy
@click.option(
    "-o", "output", metavar="FILE", help="A .dot, .svg or .html file.  [default: DOT on standard output]"
)
@click.option("--tree", is_flag=True, help="Draw the decision tree of the rule set that -s names.")
@click.option(
    "--limit", type=click.IntRange(1), default=100, show_default=True, metavar="N", help="The most nodes."
)
@options.include
@options.encoding
@options.max_steps
@options.timeout
def graph(**given: Any) -> None:
    """Draw the terms that a strategy reaches when it is applied again and again."""
    output, title = given["output"], given["expression"] or "main"
    form = ".dot" if output in (None, "-") else os.path.splitext(output)[1].lower()
    if form not in (".dot", ".svg", ".html"):
        raise SourceError(
            f"cannot tell what to write from `{form or output}`",
            output,
            "end the name in .dot, .svg or .html",
        )
    if form != ".dot" and not shutil.which("dot"):
        hint = "install it (`apt install graphviz`, `brew install graphviz`, or graphviz.org), or write a .dot file"
        raise SourceError(f"a {form} file needs Graphviz, and its `dot` command was not found", output, hint)
    drawing = _draw(given, title)
    if output in (None, "-"):
        print(drawing.dot, end="")
    else:
        write_atomically(output, _rendered(drawing.dot, form, title).encode("utf-8", "backslashreplace"))
    if drawing.cut_short:
        print(
            f"note: stopped at the limit of {given['limit']} nodes; dashed ones lead further", file=sys.stderr
        )


def _draw(given: dict[str, Any], title: str) -> drawings.Drawing:
    program = load(given["program"], include=given["include"])
    strategy = options.chosen_strategy(program, given["expression"])
    if given["tree"]:
        if not (rules := rules_of(strategy)):
            raise SourceError(
                f"`{title}` is not a rule set", hint="give -s a rule's name, or a choice between rule sets"
            )
        return deeply(drawings.decision_tree, rules, program._script.namespace.signature, given["limit"])
    if given["term"] is None and not program._script.own_terms:
        raise click.UsageError("give the term to start from with -e")
    _, start, _ = next(gather(program._script, [] if given["term"] is None else [given["term"]], [], None))
    if isinstance(start, SourceError):
        raise start
    return drawings.derivations(
        strategy,
        program._script.namespace.signature,
        start,
        given["limit"],
        Budget(given["max_steps"], given["timeout"]),
    )


def _rendered(dot: str, form: str, title: str) -> str:
    if form == ".dot":
        return dot
    run = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=False)
    if run.returncode:
        raise SourceError(
            f"Graphviz failed: {run.stderr.strip()}", hint="try a lower --limit, or write a .dot file"
        )
    if form == ".svg":
        return run.stdout
    return _PAGE.format(title=escape(title), svg=run.stdout[run.stdout.index("<svg") :])
