"""Tokens as bare strings, for the quick readers. They have no kinds and no places, which is what makes them cheap."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

from stratagem.terms.term import Term, literals

# A reader may give up on its first term, so the first stretch is short. Later ones grow to what fits a cache.
_FIRST_STRETCH = 32
_LONGEST_STRETCH = 1 << 15
# Literals that our syntax, ATerm text and JSON all spell alike. A float of so few digits is read exactly in each.
_COMMON_NUMBER = r"-?(?:(?:0|[1-9][0-9]{0,6})\.[0-9]{1,8}|0|[1-9][0-9]{0,30})"
_COMMON_STRING = r'"[^"\\\x00-\x1f]*+(?:\\["\\nrt][^"\\\x00-\x1f]*+)*+"'
_RUN = rf",(?: ?(?:{_COMMON_STRING}|{_COMMON_NUMBER}),){{4,}}+"


class Unusual(Exception):
    """A quick reader has met something that it leaves to the careful one."""


def literals_of_run(token: str) -> list[Term]:
    from json import loads  # imported late, since a short input has no runs

    return literals(loads(f"[{token[1:-1]}]"))


class Tokeniser:
    """Splits a text that ends in a line feed. Each line feed is a token, as is any character that begins no other.

    A run of literals between commas, such as `, 1, 2, 3, 4,`, is one token, so that they can be made in bulk.
    So is a long run of `)`.
    """

    def __init__(self, token: str, quoted: str, quotes: str, *, with_runs: bool = True) -> None:
        """`quoted` matches the tokens that may hold any character, and each of those begins with one of `quotes`."""
        run = _RUN if with_runs else ","
        self.quoted, self.quotes = quoted, quotes
        self._tokens = re.compile(rf"[^\S\n]*+(\){{8,}}+|[)\]}}\n]|{token}|{run}|.)").findall

    @cached_property
    def _whole_quotes(self) -> re.Pattern[str]:
        return re.compile(rf"(?:[^{self.quotes}]++|{self.quoted})*+")

    @cached_property
    def _up_to_a_break(self) -> re.Pattern[str]:
        return re.compile(rf"(?:[^{self.quotes},(\[{{\n]++|{self.quoted}|[{self.quotes}])*+[\s\S]")

    def tokens(self, text: str, start: int) -> Iterator[str]:
        return chain.from_iterable(self._stretches(text, start))

    def _stretches(self, text: str, start: int) -> Iterator[list[str]]:
        """The tokens, a stretch at a time, since all those of a large text would take many times its memory."""
        length = _FIRST_STRETCH
        while start + length < len(text):
            outside = self._whole_quotes.match(text, start, start + length)
            stretch = outside and self._up_to_a_break.match(text, outside.end())
            assert stretch
            yield self._tokens(text, start, stretch.end())
            start, length = stretch.end(), min(2 * length, _LONGEST_STRETCH)
        yield self._tokens(text, start)
