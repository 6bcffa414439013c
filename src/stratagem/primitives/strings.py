"""Strings, and their conversion to and from other terms. A character is its code point."""

from __future__ import annotations

import re
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.core.operations import FAIL
from stratagem.primitives.registry import primitive
from stratagem.terms import lexemes
from stratagem.terms.display import picture
from stratagem.terms.interface import children, is_list, list_of, unbox
from stratagem.terms.printer import aterm_layout, show
from stratagem.terms.term import Term, bare


def plain(value: Any) -> Any:
    """A literal's value, whether or not it is boxed or annotated."""
    return unbox(bare(value)) if isinstance(value, Term) else value


def _list_of_type(value: Any, kind: type) -> list[Any] | None:
    items = [plain(item) for item in children(value)]
    return items if is_list(value) and all(type(item) is kind for item in items) else None


@primitive("is-string", scalar=True, c="string_is_string")
def is_string(text: Any) -> Any:
    return text if type(text) is str else FAIL


@primitive("string-length", scalar=True, c="string_length")
def length(text: Any) -> Any:
    return len(text) if type(text) is str else FAIL


@primitive("concat-strings", c="string_concat")
def concatenate(strings: Any) -> Any:
    items = _list_of_type(strings, str)
    return FAIL if items is None else "".join(items)


@primitive("explode-string", c="string_explode")
def explode(text: Any) -> Any:
    return list_of([ord(c) for c in plain(text)]) if type(plain(text)) is str else FAIL


@primitive("implode-string", c="string_implode")
def implode(characters: Any) -> Any:
    codes = _list_of_type(characters, int)
    if codes is None or not all(0 <= code <= 0x10FFFF for code in codes):
        return FAIL
    return "".join(map(chr, codes))


@primitive("upper-case", scalar=True, c="string_upper")
def upper(text: Any) -> Any:
    return text.upper() if type(text) is str else FAIL


@primitive("lower-case", scalar=True, c="string_lower")
def lower(text: Any) -> Any:
    return text.lower() if type(text) is str else FAIL


@primitive("string-replace", scalar=True, c="string_replace")
def replace(text: Any, old: Any, new: Any) -> Any:
    return text.replace(old, new) if type(text) is type(old) is type(new) is str else FAIL


@primitive("string-starts-with", scalar=True, c="string_starts_with")
def starts_with(text: Any, start: Any) -> Any:
    return text if type(text) is type(start) is str and text.startswith(start) else FAIL


@primitive("string-ends-with", scalar=True, c="string_ends_with")
def ends_with(text: Any, end: Any) -> Any:
    return text if type(text) is type(end) is str and text.endswith(end) else FAIL


@primitive("string-after", scalar=True, c="string_after")
def after(text: Any, part: Any) -> Any:
    """What follows the first occurrence of the part."""
    if type(text) is type(part) is str and part in text:
        return text[text.index(part) + len(part) :]
    return FAIL


@primitive("string-tokenize", c="string_tokenize")
def tokenize(text: Any, separators: Any) -> Any:
    marks = implode(separators)
    if type(plain(text)) is not str or marks is FAIL:
        return FAIL
    return list_of(re.findall(f"[^{re.escape(marks)}]+" if marks else "(?s).+", plain(text)))


@primitive("escape", scalar=True)
def escape(text: Any) -> Any:
    return lexemes.quote(text)[1:-1] if type(text) is str else FAIL


@primitive("unescape", scalar=True)
def unescape(text: Any) -> Any:
    try:
        return lexemes.unquote(f'"{text}"', Location(Source("", ""), 0)) if type(text) is str else FAIL
    except SourceError:
        return FAIL


@primitive("string-to-int", scalar=True, c="string_to_int")
def to_integer(text: Any) -> Any:
    found = re.fullmatch(r"\s*(?:\+|(-))?([0-9]+)\s*", text) if type(text) is str else None
    return lexemes.read_integer((found[1] or "") + found[2]) if found else FAIL


@primitive("string-to-real", scalar=True)
def to_real(text: Any) -> Any:
    valid = type(text) is str and re.fullmatch(
        r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*", text
    )
    return float(text) if valid and abs(float(text)) != float("inf") else FAIL


@primitive("write-to-string", c="string_write")
def write(value: Any) -> Any:
    return show(picture(value))


@primitive("read-from-string", free_form=True)
def read(text: Any) -> Any:
    from stratagem.terms.reader import read_term

    try:
        return unbox(read_term(Source("", plain(text)))) if type(plain(text)) is str else FAIL
    except SourceError:
        return FAIL


@primitive("write-aterm")
def write_aterm(value: Any) -> Any:
    try:
        return show(picture(value), aterm_layout)
    except SourceError:
        return FAIL


@primitive("read-aterm", free_form=True)
def read_aterm(text: Any) -> Any:
    from stratagem.terms.reader import ATERM, read_terms

    if type(plain(text)) is not str:
        return FAIL
    terms = [term for _, term in read_terms(Source("", plain(text)), ATERM)]
    return unbox(terms[0]) if len(terms) == 1 and isinstance(terms[0], Term) else FAIL
