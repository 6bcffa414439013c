"""The features of Stratego that we do not support, so that an error can name them."""

from __future__ import annotations

import re

from stratagem.base.errors import SourceError
from stratagem.base.source import Location

_FILES_HINT = "pass the terms as input, and the result is printed; `io-wrap` does both"
_SYNTAX = {
    r"\|\[[\s\S]*?\]\|": ("concrete syntax `|[ ... ]|`", "write the term with its constructors"),
    r"\$[\[({<]": ("string interpolation", "use `concat-strings`"),
    r"import-term\([^)]*": ("`import-term`, which is file access,", _FILES_HINT),
}
_FILE_ACCESS = (
    r"ReadFromFile|WriteTo(Text|Binary)File|f(open|close|flush|getc|gets|putc|puts)|open(-file)?|close|creat"
    r"|read-(text-file|from-stream|text-from-stream|text-line)|write-(to-stream|in-.*-to-stream)|file-exists"
    r"|(remove|copy|rename|link)-file|(mk|rm|ch|read)dir|getcwd|mk[sd]temp|temp-(dir|file)|new-(temp-)?(file|dir)"
    r"|parse-file|xtc-.*|call|fork(-and-wait)?|execvp?|[gs]etenv"
)


def unsupported(what: str, place: Location, hint: str | None) -> SourceError:
    return SourceError(f"{what} is not supported", place, hint)


def refused_syntax(fault: Location) -> SourceError | None:
    """The construct that explains a syntax error, if one stands there."""
    for pattern, (what, hint) in _SYNTAX.items():
        for found in re.finditer(pattern, fault.source.text):
            if found.start() <= fault.offset <= found.end():
                return unsupported(what, Location(fault.source, found.start()), hint)
    return None


def foreign_function(name: str, place: Location) -> SourceError:
    hint = "define it in the program, or pass a Python function in `externals`"
    return unsupported(f"the foreign function `{name}`", place, hint)


def file_access(name: str, place: Location) -> SourceError | None:
    if re.fullmatch(_FILE_ACCESS, name):
        return unsupported(f"`{name}`, which is access to files or processes,", place, _FILES_HINT)
    return None
