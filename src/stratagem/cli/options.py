"""The options that several commands share."""

from __future__ import annotations

import click

from stratagem.base import output
from stratagem.base.decoding import decode_program, is_encoding, named_encoding
from stratagem.base.errors import SourceError
from stratagem.base.source import Source
from stratagem.base.stack import deeply
from stratagem.cli.status import warn_of_traps
from stratagem.core.strategies import Call, Expression, Key
from stratagem.program import Program
from stratagem.terms import printer


def typed(flag: str, text: str) -> Source:
    """An argument that is source text. Bytes that the locale could not read are decoded as a program's are."""
    return decode_program(flag, text.encode(errors="surrogateescape"))


def _name_encoding(_: click.Context, __: click.Parameter, name: str | None) -> None:
    if name is not None and not is_encoding(name):
        raise click.BadParameter(f"`{name}` is no known encoding, such as cp1252, shift_jis or utf-16-le")
    named_encoding.set(name)


def last_strategy(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> str | None:
    if len(given) > 1:
        output.write(
            "stderr", "warning: only the last -s counts\nhint: join strategies with `<+` or `;` in one -s\n"
        )
    return given[-1] if given else None


encoding = click.option(
    "--encoding",
    metavar="NAME",
    expose_value=False,
    callback=_name_encoding,
    help="The encoding of input terms, and of a program that is not UTF-8.",
)
include = click.option(
    "-I", "include", multiple=True, metavar="DIR", help="Look for imports in this folder too."
)
strategy = click.option(
    "-s",
    "expression",
    multiple=True,
    callback=last_strategy,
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
    """The strategy that `-s` gives, or else `main`.

    This also sets the printer, so that from now on terms are printed as this program reads them.
    """
    namespace = program._script.namespace
    printer.associative.set(namespace.signature.associative_names())
    if expression is not None:
        from stratagem.syntax.modules import load_expression

        chosen: Expression = deeply(load_expression, typed("-s", expression), namespace)
        if not isinstance(chosen, Call) or chosen.strategies:  # `strat check` never sees this text
            warn_of_traps([chosen], namespace)
        return chosen
    if Key("main") not in namespace.definitions:
        raise SourceError(
            "there is no `main` strategy", program._name, "define one, or choose a strategy with -s"
        )
    return Call(namespace.definitions[Key("main")])
