"""Gathering the terms that a command is to work on."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import cache, partial
from io import BufferedIOBase
from typing import Any, NoReturn, cast

from stratagem.base.decoding import named_encoding
from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.base.files import unreadable
from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.cli.options import typed
from stratagem.engine.runtime.budget import Budget
from stratagem.formats.pieces import Piece, cut_into_pieces, read_piece
from stratagem.formats.term_files import format_of, likely_format, read_inputs
from stratagem.primitives.effects import standard_input
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.term import Term, make

# An input has three parts: its place, if that is worth reporting; the term, or the error in reading it; and the
# fraction of all the input that has been read.
Input = tuple[object, Any, float]
_Read = Callable[[], Iterable[tuple[Location | None, Any]]]
# Running out of time while reading loses the rest of the file, so a brief stall of the machine must not cause it.
_LEAST_SECONDS_TO_READ = 1


class Portion(NamedTuple):
    """A part of a command's inputs. `inputs` reads it on demand, so a caller that has another way may leave it.

    Terms that come from no file have no piece, nor has the error of a file that cannot be read.
    """

    piece: Piece | None
    inputs: Iterable[Input]
    fraction: float  # of all the input, when this part is done


def gather(
    script: Script,
    texts: Sequence[str],
    paths: Sequence[str],
    format_: str | None,
    timeout: float | None = None,
) -> Iterator[Input]:
    for portion in gather_portions(script, texts, paths, format_, timeout):
        yield from portion.inputs


def gather_portions(
    script: Script,
    texts: Sequence[str],
    paths: Sequence[str],
    format_: str | None,
    timeout: float | None = None,
) -> Iterator[Portion]:
    """The inputs, a piece at a time. Finish with each before taking the next, since an error may end its file."""
    namespace, count = script.namespace, len(texts) + len(paths)
    if not count:
        standard_input.set(cache(partial(_one_term_from_standard_input, format_ or "aterm", namespace)))
        own = [(None, make(None))] if script.own_terms is None else script.own_terms
        yield Portion(
            None, [(place, term, index / len(own)) for index, (place, term) in enumerate(own, 1)], 1
        )
    for index, text in enumerate(texts):
        read: _Read = partial(_from_argument, text, format_, namespace)
        end = (index + 1) / count
        yield Portion(None, _Reading(timeout).inputs(read, index / count, end), end)
    for index, path in enumerate(paths, len(texts)):
        reading, start = _Reading(timeout), index / count
        for piece, read, inside in _parts_of_file(path, format_, namespace):
            end = (index + inside) / count
            yield Portion(piece, reading.inputs(read, start, end), end)
            if reading.has_failed:
                break
            start = end
            sys.stdout.flush()  # the next piece may be long in coming


class _Reading:
    """The reading of one file or argument."""

    def __init__(self, timeout: float | None) -> None:
        self.timeout, self.has_failed = timeout, False

    def inputs(self, read: _Read, start: float, end: float) -> Iterator[Input]:
        try:
            for place, term in _each_in_time(read(), self.timeout):
                inside = place.offset / (len(place.source.text) or 1) if place else 1
                yield place, term, start + (end - start) * inside
        except (SourceError, LimitExceeded) as error:
            self.has_failed = True
            yield None, error, end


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


def _parts_of_file(
    path: str, format_: str | None, namespace: Namespace
) -> Iterator[tuple[Piece | None, _Read, float]]:
    """Each piece, how to read it, and the fraction of the file up to its end. That is 0 if the size is unknown."""
    name, own_names, likely = "<stdin>" if path == "-" else path, namespace.own_names, None
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as opened:
            stream, done = cast(BufferedIOBase, opened), 0
            size = _size_of(stream)
            for piece in cut_into_pieces(
                stream, name, format_ or format_of(path), named_encoding.get(), own_names
            ):
                if not done and format_ is None and piece.format == "term":
                    likely = likely_format(path, piece.data)
                done += len(piece.data)
                yield (
                    piece,
                    partial(_from_piece, piece, own_names, likely),
                    min(done / size, 1) if size else 0,
                )
    except OSError as error:
        yield None, partial(_refuse, unreadable(name, error)), 1


def _size_of(stream: BufferedIOBase) -> int:
    try:
        return os.fstat(stream.fileno()).st_size if stream.seekable() else 0
    except OSError:
        return 0


def _refuse(error: SourceError) -> NoReturn:
    raise error


def _from_piece(
    piece: Piece, own_names: Collection[str], likely: str | None
) -> Iterable[tuple[Location, Any]]:
    terms = read_piece(piece, own_names)
    if likely:
        return _with_hint(terms, f"this was read as terms; if it is {likely.upper()}, give `--from {likely}`")
    return terms


def _with_hint(terms: Iterable[tuple[Location, Any]], hint: str) -> Iterator[tuple[Location, Any]]:
    for place, term in terms:
        yield place, SourceError(term.message, term.where, hint) if isinstance(term, SourceError) else term


def _one_term_from_standard_input(format_: str, namespace: Namespace) -> Term:
    terms = [term for _, read, _ in _parts_of_file("-", format_, namespace) for _, term in read()]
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
