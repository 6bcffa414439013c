"""The formats in which terms are read and written."""

from __future__ import annotations

import os
from codecs import BOM_UTF8
from collections.abc import Collection, Iterable

from stratagem.base.decoding import decode, decode_with_faults, finder
from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.terms import lexemes, printer, reader
from stratagem.terms.term import Term

FORMATS = ("term", "aterm", "json", "xml")
JSON_LINES = "jsonl"  # JSON whose earlier or later pieces have shown it to have a value on each line
_EXTENSIONS = {".aterm": "aterm", ".atrm": "aterm", ".json": "json", ".jsonl": "json", ".xml": "xml"}
# These are read as terms unless `--from` is given, as any unknown extension is.
_LIKELY_EXTENSIONS = {
    "json": ".ndjson .geojson .topojson .jsonld .json5 .jsonc .ipynb .har .webmanifest",
    "xml": ".svg .xhtml .html .xsd .xsl .xslt .rss .atom .rdf .kml .gpx .plist .wsdl .pom .csproj .mml",
}
_LIKELY_OPENINGS = {b"{": "json", b"<": "xml"}
_comments = finder(lexemes.COMMENT, f"{lexemes.STRING}|{lexemes.QUOTED_NAME}")
_strings = finder(lexemes.STRING)


def format_of(path: str) -> str:
    return _EXTENSIONS.get(os.path.splitext(path)[1].lower(), "term")


def has_name_of_json_lines(name: str) -> bool:
    return name.lower().endswith((".jsonl", ".ndjson"))


def likely_format(path: str, data: bytes) -> str | None:
    """What a file that fails as terms seems to be, by its extension or by how it begins."""
    extension = os.path.splitext(path)[1].lower()
    for format_, extensions in _LIKELY_EXTENSIONS.items():
        if extension in extensions.split():
            return format_
    return _LIKELY_OPENINGS.get(data.removeprefix(BOM_UTF8).lstrip()[:1])


def read_inputs(
    name: str,
    data: bytes,
    format_: str,
    encoding: str | None = None,
    own_names: Collection[str] = (),
    first_line: int = 1,
) -> Iterable[tuple[Location, Term | SourceError]]:
    """Each term and where it starts. A malformed one is its error, and reading goes on."""
    if format_ == "xml":
        from stratagem.formats.xml_reader import read_xml

        return (read_xml(name, document, encoding) for document in [data])  # read on demand, like the others
    if format_ in ("json", JSON_LINES):
        from stratagem.formats.json_terms import read_json

        source, bad_bytes = decode_with_faults(name, data, encoding, first_line=first_line)
        return read_json(
            source, bad_bytes, is_named_lines=has_name_of_json_lines(name), seems_lines=format_ == JSON_LINES
        )
    if format_ == "aterm":
        return reader.read_terms(
            decode(name, data, encoding, zeros=_strings, first_line=first_line), reader.ATERM, own_names
        )
    return reader.read_terms(
        decode(name, data, encoding, _comments, first_line=first_line), reader.NATIVE, own_names
    )


def write_result(term: Term, format_: str, indent: int | None = None) -> str:
    if format_ == "xml":
        from stratagem.formats.xml_writer import write_xml

        return write_xml(term)
    if format_ == "json":
        from stratagem.formats.json_writer import write_json

        return write_json(term, indent)
    return printer.show(term, printer.aterm_layout if format_ == "aterm" else printer.native_layout)
