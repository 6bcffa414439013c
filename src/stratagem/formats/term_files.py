"""The formats in which terms are read and written."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable

from stratagem.base.decoding import decode, finder
from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.terms import lexemes, printer, reader
from stratagem.terms.term import Term

FORMATS = ("term", "aterm", "json", "xml")
_EXTENSIONS = {".aterm": "aterm", ".atrm": "aterm", ".json": "json", ".jsonl": "json", ".xml": "xml"}
_comments = finder(lexemes.COMMENT, f"{lexemes.STRING}|{lexemes.QUOTED_NAME}")
_strings = finder(lexemes.STRING)


def format_of(path: str) -> str:
    return _EXTENSIONS.get(os.path.splitext(path)[1].lower(), "term")


def read_inputs(
    name: str, data: bytes, format_: str, encoding: str | None = None, own_names: Collection[str] = ()
) -> Iterable[tuple[Location, Term | SourceError]]:
    """Each term and where it starts. A malformed one is its error, and reading goes on."""
    if format_ == "xml":
        from stratagem.formats.xml_reader import read_xml

        return (read_xml(name, document, encoding) for document in [data])  # read on demand, like the others
    if format_ == "json":
        from stratagem.formats.json_terms import read_json

        return read_json(decode(name, data, encoding))
    if format_ == "aterm":
        return reader.read_terms(decode(name, data, encoding, zeros=_strings), reader.ATERM, own_names)
    return reader.read_terms(decode(name, data, encoding, _comments), reader.NATIVE, own_names)


def write_result(term: Term, format_: str, indent: int | None = None) -> str:
    if format_ == "xml":
        from stratagem.formats.xml_writer import write_xml

        return write_xml(term)
    if format_ == "json":
        from stratagem.formats.json_terms import write_json

        return write_json(term, indent)
    return printer.show(term, printer.aterm_layout if format_ == "aterm" else printer.native_layout)
