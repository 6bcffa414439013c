"""The options that several commands share."""

from __future__ import annotations

import os
import sys

import click

from stratagem.base.errors import SourceError
from stratagem.base.source import Source
from stratagem.base.stack import deeply
from stratagem.core.strategies import Call, Expression, Key
from stratagem.program import Program
from stratagem.syntax.modules import load_expression
from stratagem.terms import printer


def typed(flag: str, text: str) -> Source:
    """An argument that is source text. It is UTF-8 even where the locale says ASCII."""
    return Source(
        flag, os.fsencode(text).decode(errors="replace") if sys.getfilesystemencoding() == "ascii" else text
    )


include = click.option(
    "-I", "include", multiple=True, metavar="DIR", help="Look for imports in this folder too."
)
strategy = click.option(
    "-s",
    "expression",
    metavar="STRATEGY",
    help="Any strategy expression, in the program's scope.  [default: main]",
)
max_steps = click.option(
    "--max-steps", type=click.IntRange(0), metavar="N", help="Stop a term after N rewrites."
)
timeout = click.option(
    "--timeout", type=click.FloatRange(0, min_open=True), metavar="S", help="Stop a term after S seconds."
)


def chosen_strategy(program: Program, expression: str | None) -> Expression:
    """From here on, terms are printed as this program reads them."""
    namespace = program._script.namespace
    printer.associative.set(namespace.signature.associative_names())
    if expression is not None:
        return deeply(load_expression, typed("-s", expression), namespace)
    if Key("main") not in namespace.definitions:
        raise SourceError(
            "there is no `main` strategy", program._name, "define one, or choose a strategy with -s"
        )
    return Call(namespace.definitions[Key("main")])
