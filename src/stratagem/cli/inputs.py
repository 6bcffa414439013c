"""Gathering the terms that a command is to work on."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, cast

from stratagem.base.errors import SourceError
from stratagem.base.files import read_bytes
from stratagem.base.source import Source
from stratagem.formats.term_files import format_of, read_inputs
from stratagem.primitives.effects import standard_input
from stratagem.syntax.modules import Script
from stratagem.terms.reader import read_term
from stratagem.terms.term import Term, make

# Where a term comes from, if that is worth saying, and the term or what is wrong with it.
Input = tuple[object, Any]


def gather(
    script: Script, texts: Sequence[str], paths: Sequence[str], format_: str | None
) -> Iterator[Input]:
    if not texts and not paths:
        standard_input.set(cache(partial(_one_term_from_standard_input, format_ or "aterm")))
        yield from [(None, make(None))] if script.own_terms is None else script.own_terms
    for text in texts:
        try:
            if format_ in (None, "term"):
                yield None, read_term(Source("-e", text))
            else:
                yield from read_inputs("-e", os.fsencode(text), format_ or "")
        except SourceError as error:
            yield None, error
    for path in paths:
        try:
            name, data = ("<stdin>", sys.stdin.buffer.read()) if path == "-" else (path, read_bytes(path))
            yield from read_inputs(name, data, format_ or format_of(path))
        except SourceError as error:
            yield None, error


def _one_term_from_standard_input(format_: str) -> Term:
    terms = [term for _, term in read_inputs("<stdin>", sys.stdin.buffer.read(), format_)]
    for term in terms:
        if isinstance(term, SourceError):
            raise term
    if len(terms) != 1:
        raise SourceError(
            f"`io-wrap` reads one term, and there are {len(terms)}", "<stdin>", "pass `-` to run it on each"
        )
    return cast(Term, terms[0])
