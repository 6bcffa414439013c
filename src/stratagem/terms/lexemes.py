"""How names, strings and numbers are spelled, both ways."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection

from stratagem.base import big_integers
from stratagem.base.errors import SourceError
from stratagem.base.source import Location

NAME = r"[^\W\d][\w'\u0300-\u036f]*"
NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
STRING = r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"'
QUOTED_NAME = r"`(?:[^`\\\n]|\\.)*+`"
COMMENT = r"//.*|/\*[\s\S]*?\*/"
# Text that is never normalised or searched. Comments are included so that a quotation mark in one opens no string.
VERBATIM = rf"{STRING}|`(?:[^`\\]|\\.)*+`|{COMMENT}"
# `$` on two arguments is application, so a TRS file's own `$` gets this name, which no such file can spell.
PLAIN_DOLLAR = "|$|"

_SURROGATE_PAIR = r"u(?P<high>[dD][89abAB][0-9a-fA-F]{2})\\u(?P<low>[dD][c-fC-F][0-9a-fA-F]{2})"
_ESCAPE = rf"\\({_SURROGATE_PAIR}|u[0-9a-fA-F]{{4}}|U[0-9a-fA-F]{{8}}|.)"
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f", "\\": "\\", '"': '"', "'": "'", "`": "`"}
_ESCAPE_OF = {"\n": r"\n", "\r": r"\r", "\t": r"\t", "\\": "\\\\"}
# Python refuses to convert longer integers, under a setting that is not ours to change.
_DIGITS_AT_ONCE = 600


def is_plain_name(name: str) -> bool:
    if name.isascii():
        return name[:1] != "'" and name.replace("'", "_").isidentifier()
    is_word = (name[0].isalpha() or name[0] == "_") and all(c.isalpha() or c in "0123456789_'" for c in name)
    return is_word and unicodedata.is_normalized("NFC", name)


def upset_scanning(names: Collection[str], *, is_aterm: bool) -> bool:
    """Whether a part of one of a program's own names could pass for a bracket, a quotation mark or a comment."""
    confusing = r'[\[\]{}"`]|/.|./' + ("|[<>]" if is_aterm else "")
    return bool(names and re.search(confusing, "\n".join(names)))


def show_name(name: str) -> str:
    return name if is_plain_name(name) else quote(name, "`")


def quote(text: str, mark: str = '"') -> str:
    if text.isprintable():
        return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark
    pieces = ["\\" + c if c == mark else _escape(c) for c in text]
    # Two adjacent surrogates written with `\u` would be read back as one character, so the second gets `\U`.
    for halves in re.finditer("[\ud800-\udbff][\udc00-\udfff]", text):
        pieces[halves.start() + 1] = f"\\U{ord(halves[0][1]):08x}"
    return mark + "".join(pieces) + mark


def _escape(character: str) -> str:
    if character in _ESCAPE_OF:
        return _ESCAPE_OF[character]
    if character.isprintable():
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def unquote(token: str, location: Location, more_escapes: dict[str, str] | None = None) -> str:
    """The text between a token's quotation marks."""

    def unescape(escape: re.Match[str]) -> str:
        code = escape[1]
        if code in _ESCAPES:
            return _ESCAPES[code]
        if more_escapes and code in more_escapes:
            return more_escapes[code]
        if escape["low"]:
            return bytes.fromhex(escape["high"] + escape["low"]).decode("utf-16-be")
        if len(code) > 1 and int(code[1:], 16) <= 0x10FFFF:
            return chr(int(code[1:], 16))
        place = Location(location.source, location.offset + 1 + escape.start())
        raise SourceError(f"unknown escape `\\{code}`", place, r"write `\\` for a backslash")

    inside = token[1:-1]
    return re.sub(_ESCAPE, unescape, inside) if "\\" in inside else inside


def read_integer(digits: str) -> int:
    if len(digits) <= _DIGITS_AT_ONCE:
        return int(digits)
    if digits[0] == "-":
        return -read_integer(digits[1:])
    low = len(digits) // 2
    high = big_integers.product(read_integer(digits[:-low]), big_integers.power(10, low))
    return high + read_integer(digits[-low:])


def show_integer(number: int) -> str:
    if number.bit_length() <= 3 * _DIGITS_AT_ONCE:
        return str(number)
    if number < 0:
        return "-" + show_integer(-number)
    width = number.bit_length() * 3 // 20  # about half of its digits
    high, low = big_integers.quotient_and_remainder(number, big_integers.power(10, width))
    return show_integer(high) + show_integer(low).zfill(width)


def read_number(token: str, location: Location) -> int | float:
    if token.lstrip("-").isdigit():
        return read_integer(token)
    if math.isinf(number := float(token)):
        raise SourceError("this number is too large for a float", location, "integers are unbounded")
    return number


def show_scalar(value: object) -> str:
    if type(value) is str:
        return quote(value)
    return show_integer(value) if type(value) is int and value.bit_length() > _DIGITS_AT_ONCE else repr(value)


def describe_stray(text: str, offset: int) -> tuple[str, str | None] | None:
    """A message and a hint, if what stands at this offset can begin no token at all."""
    character = text[offset : offset + 1]
    if text.startswith("/*", offset):
        return "this comment is never closed", "end it with `*/`"
    if character == '"' and not re.compile(STRING).match(text, offset):
        return "this string is not closed on its line", r'end it with `"`; write `\n` for a line break'
    if character == "`" and not re.compile(QUOTED_NAME).match(text, offset):
        return "this name is not closed on its line", "end it with a backtick"
    return None
