"""The quick way to read JSON. It has no messages: it stops at a value that is malformed, or that shares its line.

`json_terms` then reads that value carefully, and is the definition of what a text means.
"""

from __future__ import annotations

import json
from collections.abc import Generator
from functools import cache
from typing import Any

from stratagem.base.source import Location, Source
from stratagem.terms.json_values import AMBIGUOUS_KEYS, NUMBER, OBJECT, WORDS, member, number
from stratagem.terms.lexemes import STRING
from stratagem.terms.quick_tokens import Tokeniser, Unusual, literals_of_run
from stratagem.terms.term import EMPTY_LIST, Symbol, Term, literal, make_list, symbol

_EMPTY_OBJECT = OBJECT.make((EMPTY_LIST,))
_AWAITED = Symbol(None, 1)  # in place of a key, where an object's next token must be one


@cache
def _tokeniser() -> Tokeniser:
    """A key and its colon are one token."""
    return Tokeniser(rf"{STRING}(?: *:|)|{NUMBER}|true|false|null", STRING, '"')


def _unquoted(token: str) -> str:
    if "\\" not in token and token.isprintable():
        return token[1:-1]
    try:
        text: str = json.loads(token)
    except ValueError:
        raise Unusual from None
    return text


def _meaning(token: str) -> Term | Symbol:
    """The term of a string or a number, or the symbol of a key."""
    if token[0] == '"' and len(token) > 1:
        return symbol(_unquoted(token[:-1].rstrip()), 1) if token[-1] == ":" else literal(_unquoted(token))
    if (len(token) == 1 and token not in "0123456789") or token[0] in ",)":
        raise Unusual
    return number(token)


class QuickReader:
    def __init__(self, source: Source) -> None:
        self.source, self.text = source, source.text + "\n"
        # What each token that can begin a value or a member stands for. A mark stands for itself.
        self.meanings: dict[str, Any] = {mark: mark for mark in "\n[]{}"} | WORDS

    def values(self, start: int) -> Generator[tuple[Location, Term], None, int | None]:
        """Yield the values from this offset on. Return an offset just before the first that is unusual, if one is.

        The outer loop takes tokens where a key or a value is due, and the inner one those that follow a value.
        """
        source, text, meanings = self.source, self.text, self.meanings
        tokens, line_start = _tokeniser().tokens(text, start), start
        # The items of the innermost open bracket, and its key if it is an object. `outer` has those of the others.
        items: list[Term] = []
        key: Any = None
        outer: list[tuple[list[Term], Symbol | None]] = []
        term: Any
        try:
            for token in tokens:
                term = meanings.get(token)
                if term is None:
                    term = meanings[token] = _meaning(token)
                if key is _AWAITED and type(term) is Symbol:
                    key = term
                    continue
                if type(term) is str:
                    if token == "\n":
                        line_start = text.index("\n", line_start) + 1
                        start = start if outer else line_start
                        continue
                    if token in "[{" and key is not _AWAITED:
                        outer.append((items, key))
                        items, key = [], _AWAITED if token == "{" else None
                        continue
                    if items or not outer or (token, key) not in (("]", None), ("}", _AWAITED)):
                        raise Unusual
                    term = _EMPTY_OBJECT if key else EMPTY_LIST
                    items, key = outer.pop()
                elif key is _AWAITED or type(term) is Symbol:
                    raise Unusual
                for token in tokens:
                    if token == "\n":
                        line_start = text.index("\n", line_start) + 1
                        if outer:
                            continue
                        while text[start].isspace():
                            start += 1
                        yield tuple.__new__(Location, (source, start)), term
                        start = line_start
                        break
                    if key:
                        if key.name in AMBIGUOUS_KEYS:
                            items.append(member(key.name, term))
                        else:
                            items.append(key.table.get(args := (term,)) or key.add(args))
                        if token == ",":
                            key = _AWAITED
                            break
                        if token != "}":
                            raise Unusual
                        term = OBJECT.table.get(args := (make_list(items),)) or OBJECT.add(args)
                    else:
                        if not outer:
                            raise Unusual
                        items.append(term)
                        if token == ",":
                            break
                        if token != "]":
                            if token[0] != ",":
                                raise Unusual
                            items += literals_of_run(token)
                            break
                        term = make_list(items)
                    items, key = outer.pop()
        except Unusual:
            return start
        return start if outer else None
