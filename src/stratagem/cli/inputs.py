"""Gathering the terms that a command is to work on."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, cast

from stratagem.base.decoding import named_encoding
from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.base.files import read_bytes
from stratagem.base.source import Location
from stratagem.cli.options import typed
from stratagem.engine.runtime.budget import Budget
from stratagem.formats.term_files import format_of, likely_format, read_inputs
from stratagem.primitives.effects import standard_input
from stratagem.syntax.modules import Script
from stratagem.syntax.namespace import Namespace
from stratagem.terms.term import Term, make

# An input has three parts: its place, if that is worth reporting; the term, or the error in reading it; and the
# fraction of all the input that has been read.
Input = tuple[object, Any, float]
# Running out of time while reading loses the rest of the file, so a brief stall of the machine must not cause it.
_LEAST_SECONDS_TO_READ = 1


def gather(
    script: Script,
    texts: Sequence[str],
    paths: Sequence[str],
    format_: str | None,
    timeout: float | None = None,
) -> Iterator[Input]:
    if not texts and not paths:
        standard_input.set(
            cache(partial(_one_term_from_standard_input, format_ or "aterm", script.namespace))
        )
        own = [(None, make(None))] if script.own_terms is None else script.own_terms
        yield from [(place, term, index / len(own)) for index, (place, term) in enumerate(own, 1)]
    sources = [
        *[partial(_from_argument, text) for text in texts],
        *[partial(_from_file, path) for path in paths],
    ]
    for index, read in enumerate(sources):
        try:
            for place, term in _each_in_time(read(format_, script.namespace), timeout):
                inside = place.offset / max(len(place.source.text), 1) if place else 1
                yield place, term, (index + inside) / len(sources)
        except (SourceError, LimitExceeded) as error:
            yield None, error, (index + 1) / len(sources)


def _each_in_time(
    terms: Iterable[tuple[Location | None, Any]], timeout: float | None
) -> Iterator[tuple[Location | None, Any]]:
    remaining = iter(terms)
    if timeout is None:
        yield from remaining
        return
    try:
        while found := Budget(timeout=max(timeout, _LEAST_SECONDS_TO_READ)).in_time(next, remaining, None):
            yield found
    except LimitExceeded as error:
        raise LimitExceeded(f"{error} in reading a term, so the rest of its file is not done") from None


def _from_argument(
    text: str, format_: str | None, namespace: Namespace
) -> Iterable[tuple[Location | None, Any]]:
    source = typed("-e", text)
    if format_ is None or format_ == "term":
        return [(None, namespace.read_term(source))]
    return read_inputs(source.name, source.text.encode(), format_, "utf-8", namespace.own_names)


def _from_file(path: str, format_: str | None, namespace: Namespace) -> Iterable[tuple[Location | None, Any]]:
    name, data = ("<stdin>", sys.stdin.buffer.read()) if path == "-" else (path, read_bytes(path))
    terms = read_inputs(name, data, format_ or format_of(path), named_encoding.get(), namespace.own_names)
    if format_ is None and format_of(path) == "term" and (likely := likely_format(path, data)):
        return _with_hint(terms, f"this was read as terms; if it is {likely.upper()}, give `--from {likely}`")
    return terms


def _with_hint(terms: Iterable[tuple[Location, Any]], hint: str) -> Iterator[tuple[Location, Any]]:
    for place, term in terms:
        yield place, SourceError(term.message, term.where, hint) if isinstance(term, SourceError) else term


def _one_term_from_standard_input(format_: str, namespace: Namespace) -> Term:
    terms = [term for _, term in _from_file("-", format_, namespace)]
    for term in terms:
        if isinstance(term, SourceError):
            raise term
    if len(terms) != 1:
        raise SourceError(
            f"`io-wrap` reads one term, and there are {len(terms)}",
            "<stdin>",
            f"pass `- --from {format_}` to run it on each",
        )
    return cast(Term, terms[0])
