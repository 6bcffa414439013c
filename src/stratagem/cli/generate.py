"""`strat generate`: a typed Python module for a program's signature."""

from __future__ import annotations

import click

from stratagem.base.errors import SourceError
from stratagem.base.files import write_atomically
from stratagem.cli import options
from stratagem.formats.typed_module import module_source
from stratagem.program import load
from stratagem.syntax.modules import source_of


@click.command()
@click.argument("program")
@click.option("-o", "output", metavar="FILE", help="Where to write the module.  [default: standard output]")
@options.include
@options.encoding
def generate(program: str, output: str | None, include: tuple[str, ...]) -> None:
    """Write a typed Python module with a class for each sort and constructor."""
    script = load(program, include=include)._script
    if not (script.namespace.signature.enforced and script.namespace.signature.constructors):
        raise SourceError(
            "the program has no signature",
            program,
            "declare its constructors under `signature`, in a `.strat` file",
        )
    source = module_source(script.namespace.signature, source_of(script.items))
    if output is None:
        print(source, end="")
    else:
        write_atomically(output, source.encode())
