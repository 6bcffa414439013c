"""JSON as terms. An object is `Object([key(value), ...])`, so that rules can match members by name.

A member `Object([...])` would pass for an object, and `Number("NaN")` for a number.
So such a member is written `` `#member`("key", value) ``. It has two children, and any other member has one.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import isfinite
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.terms.lexemes import STRING, read_integer, show_scalar
from stratagem.terms.printer import abbreviate, bracketed, show
from stratagem.terms.term import Symbol, Term, elements, is_list, literal, make, make_list

# We parse JSON ourselves, because the `json` module recurses, drops repeated keys and rounds long numbers.
_NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|(?:NaN|-?Infinity)\b"
_TOKEN = re.compile(rf"\s*+(?:(?P<string>{STRING})|(?P<number>{_NUMBER})|(?P<mark>\w+|.|\Z))")
_LINE = re.compile(r"\S.*")
_NEXT_VALUE = re.compile(r"[\]}]\s*\n[\[{]")
_WORDS = {"true": make("True"), "false": make("False"), "null": make("Null")}
_SPELLINGS = {term: word for word, term in _WORDS.items()}
_MEMBER = "#member"
# What people write in JSON files, though JSON does not have it.
_HINTS = {
    r"//|/\*|#": "JSON has no comments: remove this one",
    r"'": "a JSON string goes in double quotes",
    r"(?:True|False|None|undefined)\b": "JSON has `true`, `false` and `null`",
    r"(?<=0)[0-9]": "a JSON number has no leading zeros: remove them, or make it a string",
    r"(?<=[0-9])[-/:.\w]": "a date, or any other text, goes in double quotes",
}


def _number(text: str) -> Term:
    if text.lstrip("-").isdigit():
        return literal(read_integer(text))
    modest = len(text.lower().partition("e")[2]) < 9  # Decimal refuses huge exponents
    if modest and isfinite(value := float(text)) and _spells(Decimal(text), value):
        return literal(value)
    return make("Number", [literal(text)])  # no float has this value


def _spells(written: Decimal, value: float) -> bool:
    """Whether this is the float's shortest spelling, or the float rounded to some digits, as C's `%.17g` does."""
    if written == Decimal(repr(value)):
        return True
    digits = "".join(map(str, written.as_tuple().digits)).rstrip("0")
    return written == Decimal(f"{value:.{len(digits) - 1}e}")


def _member(key: str, value: Term) -> Term:
    member, text = make(key, [value]), value._value
    is_an_object = key == "Object" and is_list(value)
    is_a_number = (
        key == "Number" and type(text) is str and re.fullmatch(_NUMBER, text) and _number(text) is member
    )
    return make(_MEMBER, [literal(key), value]) if is_an_object or is_a_number else member


def read_json(
    source: Source,
    bad_bytes: Sequence[SourceError] = (),
    *,
    is_named_lines: bool = False,
    seems_lines: bool = False,
) -> Iterator[tuple[Location, Term | SourceError]]:
    """Yield each value of the text with its place, or the error that stands in for it.

    In JSON Lines an error loses only its own line. In any other text it loses all that follows, and is raised.
    `seems_lines` says that the text is part of a longer one, whose beginning has the shape of JSON Lines.
    """
    if bad_bytes:
        if not (is_named_lines or _has_shape_of_lines(source, seems_lines)):
            raise bad_bytes[0]
        yield from _read_lines(source, 0, bad_bytes)
        return
    reader, is_first = _Reader(source, 0, len(source.text)), source.first_line == 1
    if is_first and not reader.text and (source.name == "-e" or source.name.lower().endswith(".json")):
        yield reader.here(), reader.unexpected("a value")  # only a stream of values may have none
    while reader.text:
        start = reader.here()
        try:
            yield start, reader.whole_value()
        except SourceError as error:
            if is_named_lines or _has_shape_of_lines(source, seems_lines):
                yield from _read_lines(source, start.offset)
                return
            if is_first and not _NEXT_VALUE.search(source.text, reader.here().offset):
                raise
            raise SourceError(f"{error.message}; nothing after it is read", error.where, error.hint) from None
        is_first = False


def _read_lines(
    source: Source, offset: int, bad_bytes: Sequence[SourceError] = ()
) -> Iterator[tuple[Location, Term | SourceError]]:
    """Read JSON Lines one line at a time, so that a line which is cut short causes no error in the next."""
    undecoded = {error.where.line: error for error in bad_bytes if isinstance(error.where, Location)}
    for line in _LINE.finditer(source.text, offset):
        reader = _Reader(source, *line.span())
        start = reader.here()
        if start.line in undecoded:
            yield start, undecoded[start.line]
            continue
        try:
            while reader.text:
                start = reader.here()
                yield start, reader.whole_value()
        except SourceError as error:
            yield start, error


def _has_shape_of_lines(source: Source, seems_lines: bool) -> bool:
    """Whether a malformed text is meant as a record on each line."""
    if re.search(r"(?m)^[ \t]*[\]}]", source.text):
        return False
    if seems_lines:
        return True
    records = [_is_record(source, line) for line in _LINE.finditer(source.text)]
    return (records[0] or records[-1]) and 2 * sum(records) >= len(records)


def _is_record(source: Source, line: re.Match[str]) -> bool:
    if line[0][0] not in "[{":
        return False
    try:
        _Reader(source, *line.span()).whole_value()
    except SourceError:
        return False
    return True


class _Reader:
    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source, self.tokens = source, _TOKEN.finditer(source.text, start, end)
        self.extent = "text" if end == len(source.text) else "line"
        self.advance()

    def advance(self) -> None:
        self.token = next(self.tokens)
        self.kind = self.token.lastgroup or "mark"
        self.text = self.token[self.kind]

    def here(self) -> Location:
        return Location(self.source, self.token.start(self.kind))

    def unexpected(self, wanted: str) -> SourceError:
        found = f"found `{self.text[:40]}`" if self.text else f"the {self.extent} ends"
        return SourceError(f"expected {wanted} in JSON, but {found}", self.here(), self.hint())

    def previous_character(self) -> str:
        """The last character of the token before this one."""
        return self.source.text[self.token.start() - 1 : self.token.start()]

    def hint(self) -> str | None:
        if self.text in ("]", "}") and self.previous_character() == ",":
            return f"JSON allows no trailing comma: remove the `,` before this `{self.text}`"
        text, offset = self.source.text, self.here().offset
        if re.compile(r",\s*\Z").match(text, offset):
            return "JSON allows no trailing comma: remove it"
        return next((hint for form, hint in _HINTS.items() if re.compile(form).match(text, offset)), None)

    def whole_value(self) -> Term:
        """Read a top-level value.

        It must end its line, or `2024-01-02` would be read as several numbers. The exception is where brackets meet,
        as in `{...}{...}`.
        """
        value = self.value()
        ends_line = not self.text or "\n" in self.token[0]
        is_between_brackets = self.previous_character() in ("]", "}") and self.text in ("[", "{")
        if not (ends_line or is_between_brackets):
            raise self.unexpected("the end of the line after a value")
        return value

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
                items.append(done if key is None else _member(key, done))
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


def _scalar(value: object) -> str:
    if type(value) is str:
        return _quoted(value)
    return json.dumps(value) if type(value) is float and not isfinite(value) else show_scalar(value)


def _is_surely_a_member(term: Term) -> bool:
    """Whether the term can only be a member of an object: reading JSON never puts such a term in an array."""
    return term.constructor == _MEMBER or (
        len(term._args) == 1 and term.constructor not in (None, "Object", "Number")
    )


def _key_and_value(member: Term) -> tuple[str, Term]:
    name, args = member.constructor, member._args
    if name == "Object" and len(args) == 1 and any(map(_is_surely_a_member, elements(args[0]))):
        message = f"{abbreviate(member)} is an object, and stands among the members of another"
        raise SourceError(message, hint="give it a key, or splice its members, as in [a*, inner*, b*]")
    if name is not None and not member._annotations:
        if len(args) == 1:
            return name, args[0]
        if name == _MEMBER and len(args) == 2 and type(args[0]._value) is str and not args[0]._annotations:
            return args[0]._value, args[1]
    raise SourceError(
        f"{abbreviate(member)} is no member of a JSON object",
        hint="write it as key(value), or as `#member`(string, value)",
    )


def _layout(term: Term) -> list[Any]:
    name, children, value = term.constructor, term.children, term._value
    if term._annotations:
        raise SourceError(
            f"JSON cannot hold the annotations of {abbreviate(term)}", hint="apply strip-annos first"
        )
    if value is not None:
        return [_scalar(value)]
    if term in _SPELLINGS:
        return [_SPELLINGS[term]]
    if name is None:
        if type(term._head) is not Symbol:
            raise SourceError(f"JSON cannot hold the binder or variable {abbreviate(term)}")
        return bracketed("[", children, "]")
    only = children[0] if len(children) == 1 and not children[0]._annotations else None
    if name == "Number" and only and type(only._value) is str and re.fullmatch(_NUMBER, only._value):
        return [only._value]
    if name == "Object" and only and is_list(only):
        pieces: list[Any] = []
        for member in only.children:
            key, content = _key_and_value(member)
            pieces += [(", " if pieces else "") + _quoted(key) + ": ", content]
        return ["{", *pieces, "}"]
    return ["{" + _quoted(name) + ": ", *bracketed("[", children, "]"), "}"]


def _indented(text: str, width: int) -> str:
    """One line of our own JSON, with each item on a line of its own. `show` cannot do it: it knows no depth."""
    depth = 0

    def broken(found: re.Match[str]) -> str:
        nonlocal depth
        if found["kept"]:
            return found[0]
        if found["opening"]:
            depth += 1
        elif found["closing"]:
            depth -= 1
        new_line = "\n" + " " * (width * depth)
        return new_line + found[0] if found["closing"] else found[0].rstrip() + new_line

    return re.sub(rf"(?P<kept>{STRING}|\[\]|\{{\}})|(?P<opening>[\[{{])|(?P<closing>[\]}}])|, ", broken, text)


def write_json(term: Term, indent: int | None = None) -> str:
    text = show(term, _layout)
    return text if indent is None else _indented(text, indent)
