"""Telling what the user has typed: a command, definitions, or something to run; and whether there is more to come."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Source
from stratagem.base.stack import deeply
from stratagem.core.strategies import Expression
from stratagem.syntax.modules import load_expression
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import Parser
from stratagem.terms.reader import read_term

NAME = "<input>"
_COMMENTS = r"(?:\s+|//.*|/\*[\s\S]*?\*/)*+"
_ITEM_WORD = r"(?:module|imports|signature|overlays|rules(?!\s*\()|strategies|expect)(?![\w'-])"
_EQUATION_HEAD = r"[\w'-]+\s*(?:\([^()]*\))?\s*(?::(?!=)|=(?!>))"
_DEFINITIONS = re.compile(rf"{_COMMENTS}(?:{_ITEM_WORD}|{_EQUATION_HEAD}|\Z)")


def is_definitions(text: str) -> bool:
    return bool(_DEFINITIONS.match(text))


def is_unfinished(text: str) -> bool:
    """Whether more lines could complete the text. A signature goes on until an empty line or a heading."""
    if re.match(_COMMENTS + r"signature\b(?![\s\S]*^\s*(?:rules|strategies)\b)", text, re.MULTILINE):
        return not text.endswith("\n")
    if re.fullmatch(r"(\s*//.*)+", text):  # a comment waits for the definition that it documents
        return True
    command, argument = re.fullmatch(r"\s*(:\S*)?([\s\S]*)", text).groups()  # type: ignore[union-attr]
    if argument.strip() in ("", "?") or command not in (None, ":term", ":trace", ":step", ":all", ":time"):
        return False
    try:
        if command == ":term":
            read_term(Source(NAME, argument))
        elif is_definitions(argument):
            deeply(Parser(Source(NAME, argument)).items)
        elif (parts := _split_application(argument)) is not None and re.fullmatch(r"[^;<>=]*", parts[1]):
            read_term(Source(NAME, parts[1]))
        else:
            deeply(Parser(Source(NAME, argument)).whole, "strategy")
    except SourceError as error:
        return "the text ends" in error.message or "never closed" in error.message
    return False


def _split_application(text: str) -> tuple[str, str] | None:
    """Split `<s> t` into the texts of `s` and `t`, padded with spaces so that errors point to the right place."""
    opening = re.match(r"\s*<(?!\+)\s*", text)
    if opening is None:
        return None
    try:
        end = deeply(Parser(Source(NAME, text)).at, "strategy", opening.end()).end
    except SourceError:
        return None
    closing = re.compile(r"\s*>").match(text, end)
    if closing is None:
        return None
    return _blanked(text, opening.end())[:end], _blanked(text, closing.end())


def _blanked(text: str, length: int) -> str:
    return re.sub(r"[^\n]", " ", text[:length]) + text[length:]


def application(text: str, namespace: Namespace) -> tuple[Expression, str, Any]:
    """A strategy, its text, and the term that it is applied to, or None for the current one.

    The term of `<s> t` is data, so it needs no parentheses and has no variables.
    """
    parts = _split_application(text)
    try:
        if parts is not None:
            try:
                term = namespace.read_term(Source(NAME, parts[1]))
            except SourceError:
                with suppress(SourceError):
                    return deeply(load_expression, Source(NAME, text), namespace), text.strip(), None
                raise
            return deeply(load_expression, Source(NAME, parts[0]), namespace), parts[0].strip(), term
        return deeply(load_expression, Source(NAME, text), namespace), text.strip(), None
    except SourceError as error:
        hint = error.hint
        first_word = re.match(r"\s*([\w'-]*)", text)[1]  # type: ignore[index]
        is_a_call = any(key.name == first_word for key in namespace.visible())
        if parts is None and not is_a_call and not (hint or "").startswith("did you"):
            with suppress(SourceError):
                hint = f"to make it the current term, type `:term {namespace.read_term(Source(NAME, text))}`"
        place: Any = error.where
        raise SourceError(error.message, place._replace(source=Source(NAME, text)), hint) from None
