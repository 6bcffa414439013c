"""How ATerm text spells names, strings and reals, both ways.

Spoofax's reader knows fewer spellings than its writer uses. We write only those that it reads, and read all of them.
"""

from __future__ import annotations

import math
import re

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
from stratagem.terms import lexemes

NAME = r"[^\W\d][\w'+*$-]*"
PLACEHOLDER = "<>"  # the constructor of `<int>`, under the name that Spoofax gives it

_ONLY_READ = {"0": "\0", "a": "\a", "v": "\v", "e": "\x1b"}
_WRITTEN = str.maketrans(
    {"\n": r"\n", "\r": r"\r", "\t": r"\t", "\b": r"\b", "\f": r"\f", "\\": "\\\\", '"': r"\""}
)


def unquote(token: str, location: Location) -> str:
    if "\\0" in token:
        for escape in re.finditer(r"\\(?:(0[0-7]{2})|.)", token):
            if escape[1]:
                place = Location(location.source, location.offset + escape.start())
                message = f"`{escape[0]}` is one character in octal to some tools, and three to Spoofax"
                raise SourceError(message, place, r"write the character that you mean as `\uXXXX`")
    return lexemes.unquote(token, location, _ONLY_READ)


def quote(text: str) -> str:
    """A string as ATerm text. Spoofax would read a `u` escape as six characters, so none is written."""
    if text.isprintable():
        return lexemes.quote(text)
    if surrogate := re.search("[\ud800-\udfff]", text):
        raise SourceError(f"ATerm text cannot hold U+{ord(surrogate[0]):04X}, which is half of a character")
    return f'"{text.translate(_WRITTEN)}"'


def show_name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z][\w+*$-]*", name, re.ASCII) else quote(name)


def show_real(number: float) -> str:
    """A real as ATerm text. It always has a point, or Spoofax would stop at the `e` and read an integer."""
    if not math.isfinite(number):
        raise SourceError(f"ATerm text cannot hold the real {number}")
    digits, _, exponent = repr(number).partition("e")
    if "." not in digits:
        digits += ".0"
    return f"{digits}E{int(exponent)}" if exponent else digits
