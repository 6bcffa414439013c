"""Formats of the competitions that are not read. Each is refused by name, rather than as a malformed script."""

from __future__ import annotations

import re
from typing import NoReturn

from stratagem.base.decoding import finder
from stratagem.base.errors import SourceError
from stratagem.base.source import Source

# The whole file counts as a comment, so that a byte which cannot be decoded does not hide the refusal.
comments = finder(r"[\s\S]+")


def refuse_srs(source: Source, *_: object) -> NoReturn:
    hint = "write `a b -> c` as `(VAR x) (RULES a(b(x)) -> c(x))` in a `.trs` file, or use the problem's `.ari` file"
    raise SourceError("SRS, the format for string rewriting, is not supported", source.name, hint)


def refuse_xml(source: Source, *_: object) -> NoReturn:
    if re.search(r"<(?:problem|trs)\b", source.text) or source.name.lower().endswith(".xtc"):
        hint = "use the problem's `.ari` or `.trs` file"
        raise SourceError("XTC, the XML format for rewrite systems, is not supported", source.name, hint)
    hint = "the program comes first, as in `strat run PROGRAM data.xml`; XTC problems are not supported"
    raise SourceError("this is XML, which is read only as an input", source.name, hint)
