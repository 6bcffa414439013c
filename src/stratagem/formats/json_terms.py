"""JSON as terms. An object is `Object([key(value), ...])`, so that rules can match members by name."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.formats.json_quick_reader import QuickReader
from stratagem.terms.json_values import NUMBER, WORDS, member, number
from stratagem.terms.lexemes import STRING
from stratagem.terms.term import Term, literal, make, make_list

# We parse JSON ourselves, because the `json` module recurses, drops repeated keys and rounds long numbers.
_TOKEN = re.compile(rf"\s*+(?:(?P<string>{STRING})|(?P<number>{NUMBER})|(?P<mark>\w+|.|\Z))")
_LINE = re.compile(r"\S.*")
_NEXT_VALUE = re.compile(r"[\]}]\s*\n[\[{]")
# What people write in JSON files, though JSON does not have it.
_HINTS = {
    r"//|/\*|#": "JSON has no comments: remove this one",
    r"'": "a JSON string goes in double quotes",
    r"(?:True|False|None|undefined)\b": "JSON has `true`, `false` and `null`",
    r"(?<=0)[0-9]": "a JSON number has no leading zeros: remove them, or make it a string",
    r"(?<=[0-9])[-/:.\w]": "a date, or any other text, goes in double quotes",
}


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
    quick, beginning = QuickReader(source), reader.here()
    while reader.text and (unusual := (yield from quick.values(reader.here().offset))) is not None:
        reader = _Reader(source, unusual, len(source.text))
        start = reader.here()
        try:
            yield start, reader.whole_value()
        except SourceError as error:
            if is_named_lines or _has_shape_of_lines(source, seems_lines):
                yield from _read_lines(source, start.offset)
                return
            if is_first and start == beginning and not _NEXT_VALUE.search(source.text, reader.here().offset):
                raise
            raise SourceError(f"{error.message}; nothing after it is read", error.where, error.hint) from None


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
            elif self.kind == "number" or self.text in WORDS:
                done = WORDS.get(self.text) or number(self.text)
                self.advance()
            else:
                done = literal(self.string("a value"))
            while open_:
                items, key = open_.pop()
                items.append(done if key is None else member(key, done))
                if self.take(","):
                    open_.append((items, None if key is None else self.key()))
                    break
                if not self.take(closer := "]" if key is None else "}"):
                    raise self.unexpected(f"`,` or `{closer}`")
                done = make_list(items) if key is None else make("Object", [make_list(items)])
            else:
                return done
