"""JSON as terms. An object is `Object([key(value), ...])`, so that rules can match members by name."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from math import isfinite
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.terms.lexemes import read_integer, show_scalar
from stratagem.terms.printer import abbreviate, bracketed, show
from stratagem.terms.term import Symbol, Term, is_list, literal, make, make_list

# The `json` module recurses, and forgets both repeated keys and digits.
_NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf'\s*+(?:(?P<string>"(?:[^"\\\n]|\\.)*+")|(?P<number>{_NUMBER})|(?P<mark>\w+|.|\Z))')
_WORDS = {"true": make("True"), "false": make("False"), "null": make("Null")}
_SPELLINGS = {term: word for word, term in _WORDS.items()}


def _number(text: str) -> Term:
    if text.lstrip("-").isdigit():
        return literal(read_integer(text))
    modest = len(text.lower().partition("e")[2]) < 9  # Decimal refuses huge exponents
    if modest and isfinite(value := float(text)) and Decimal(repr(value)) == Decimal(text):
        return literal(value)
    return make("Number", [literal(text)])  # no float has this value


def read_json(source: Source) -> Iterator[tuple[Location, Term | SourceError]]:
    """One value, or many as in JSON Lines. After a malformed line, the next is read if it looks like one of those."""
    reader = _Reader(source, 0)
    while reader.text:
        start = reader.here()
        try:
            yield start, reader.value()
        except SourceError as error:
            yield start, error
            next_line = source.line_starts[start.line]
            if reader.here().line > start.line + 1 or not re.compile(r"\n*[{\[]").match(
                source.text, next_line
            ):
                return
            reader = _Reader(source, next_line)


class _Reader:
    def __init__(self, source: Source, offset: int) -> None:
        self.source, self.tokens = source, _TOKEN.finditer(source.text, offset)
        self.advance()

    def advance(self) -> None:
        self.token = next(self.tokens)
        self.kind = self.token.lastgroup or "mark"
        self.text = self.token[self.kind]

    def here(self) -> Location:
        return Location(self.source, self.token.start(self.kind))

    def unexpected(self, wanted: str) -> SourceError:
        found = f"found `{self.text[:40]}`" if self.text else "the text ends"
        return SourceError(f"expected {wanted} in JSON, but {found}", self.here())

    def string(self, wanted: str) -> str:
        if self.kind != "string":
            raise self.unexpected(wanted)
        try:
            text: str = json.loads(self.text)
        except ValueError:
            raise SourceError(
                "this JSON string has a bad escape or a control character", self.here()
            ) from None
        self.advance()
        return text

    def take(self, mark: str) -> bool:
        if found := self.text == mark:
            self.advance()
        return found

    def key(self) -> str:
        name = self.string("a key in double quotes")
        if not self.take(":"):
            raise self.unexpected("`:`")
        return name

    def value(self) -> Term:
        # For each open bracket: its items, and the key that awaits a value (None in an array).
        open_: list[tuple[list[Term], str | None]] = []
        while True:
            if self.text in ("[", "{"):
                is_object = self.text == "{"
                self.advance()
                if not self.take("}" if is_object else "]"):
                    open_.append(([], self.key() if is_object else None))
                    continue
                done = make("Object", [make_list([])]) if is_object else make_list([])
            elif self.kind == "number" or self.text in _WORDS:
                done = _WORDS.get(self.text) or _number(self.text)
                self.advance()
            else:
                done = literal(self.string("a value"))
            while open_:
                items, key = open_.pop()
                items.append(done if key is None else make(key, [done]))
                if self.take(","):
                    open_.append((items, None if key is None else self.key()))
                    break
                if not self.take(closer := "]" if key is None else "}"):
                    raise self.unexpected(f"`,` or `{closer}`")
                done = make_list(items) if key is None else make("Object", [make_list(items)])
            else:
                return done


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=bool(re.search("[\ud800-\udfff]", text)))


def _layout(term: Term) -> list[Any]:
    name, children, value = term.constructor, term.children, term._value
    if term._annotations:
        raise SourceError(
            f"JSON cannot hold the annotations of {abbreviate(term)}", hint="apply strip-annos first"
        )
    if value is not None:
        return [_quoted(value) if type(value) is str else show_scalar(value)]
    if term in _SPELLINGS:
        return [_SPELLINGS[term]]
    if name is None:
        if type(term._head) is not Symbol:
            raise SourceError(f"JSON cannot hold the binder or variable {abbreviate(term)}")
        return bracketed("[", children, "]")
    only = children[0] if len(children) == 1 else None
    if name == "Number" and only and type(only._value) is str and re.fullmatch(_NUMBER, only._value):
        return [only._value]
    if name == "Object" and only and is_list(only):
        pieces: list[Any] = []
        for member in only.children:
            if member.constructor is None or len(member.children) != 1 or member._annotations:
                raise SourceError(
                    f"{abbreviate(member)} is no member of a JSON object", hint="write it as key(value)"
                )
            pieces += [(", " if pieces else "") + _quoted(member.constructor) + ": ", member.children[0]]
        return ["{", *pieces, "}"]
    return ["{" + _quoted(name) + ": ", *bracketed("[", children, "]"), "}"]


def write_json(term: Term) -> str:
    return show(term, _layout)
