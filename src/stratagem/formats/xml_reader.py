"""XML as terms. An element is `tag([attribute("value"), ...], [text or element, ...])`.

Prefixes, comments, processing instructions and the document type are kept. No external entity
is ever read: a document that uses one is refused.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn
from unicodedata import normalize
from xml.parsers import expat

from stratagem.base.decoding import announced_encoding, decode, is_encoding
from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.formats.xml_names import stand_ins
from stratagem.terms.sharing import lock
from stratagem.terms.term import (
    CONS,
    EMPTY_LIST,
    Symbol,
    Term,
    literal,
    make,
    make_under_lock,
    string_under_lock,
    sweep_if_due,
    symbol,
)

_DECLARED_ENCODING = re.compile(rb"""<\?xml\s[^>]*?\bencoding\s*=\s*["']([\w.-]+)["']""")
_UNMARKED_ENCODINGS = {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}
_REFERENCE = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)([^\s&;]+);")
_WRITE_IN_PLACE = "write its text in place, or a number such as `&#160;`"
_BYTES_AT_ONCE = 1 << 20  # other threads can make no terms meanwhile
_CODES = expat.errors.codes


def read_xml(name: str, data: bytes, encoding: str | None = None) -> tuple[Location, Term]:
    source = decode(name, data, announced_encoding(data) or encoding or _own_encoding(name, data))
    return Location(source, 0), read_document(source)


def _own_encoding(name: str, data: bytes) -> str | None:
    declaration = _DECLARED_ENCODING.match(data)
    if declaration is None:
        return _UNMARKED_ENCODINGS.get(data[:2])
    declared = declaration[1].decode()
    if not is_encoding(declared):
        hint = "save the file as UTF-8, or name its encoding with `--encoding`"
        raise SourceError(f"the declared encoding `{declared}` is unknown", name, hint)
    # A declaration that could be read as ASCII is wrong if it says UTF-16, as those of saved .NET strings do.
    return declared if b"<?xml".decode(declared, "replace") == "<?xml" else None


def read_document(source: Source) -> Term:
    """The term of an XML document.

    If anything stands around the root element, the term is `` `#document`(before, root, after) ``.
    """
    reader = _Reader(source, {})
    try:
        return reader.document()
    except SourceError:
        if reader.parser.ErrorCode != _CODES[expat.errors.XML_ERROR_INVALID_TOKEN]:
            raise
    return _Reader(source, stand_ins(source.text)).document()


def _place(source: Source, parser: expat.XMLParserType) -> Location:
    starts = source.line_starts
    line = min(parser.CurrentLineNumber, len(starts) - 1)
    return Location(source, min(starts[line - 1] + parser.CurrentColumnNumber, starts[line] - 1))


class _Symbols(dict[str, Symbol]):
    """The symbol of one arity for each name, as expat spells it."""

    def __init__(self, meant: Callable[[str], str], arity: int) -> None:
        self.meant, self.arity = meant, arity

    def __missing__(self, name: str) -> Symbol:
        found = self[name] = symbol(self.meant(name), self.arity)
        return found


class _Reader:
    def __init__(self, source: Source, replacements: dict[int, int]) -> None:
        self.source = source
        text = source.text.translate(replacements) if replacements else source.text
        # UTF-7 can hold half a character. It is passed on, for expat to refuse with its place.
        self.data = text.encode(errors="surrogatepass")
        self.originals = {stand_in: original for original, stand_in in replacements.items()}
        # The attributes of each open element, and its content so far.
        self.open: list[tuple[Term, list[Term]]] = [(EMPTY_LIST, [])]
        self.string: Callable[[str], Term] = self.restored_string if replacements else string_under_lock
        self.text: list[str] = []
        self.outside: tuple[list[str], list[str]] = ([], [])
        parser = self.parser = expat.ParserCreate("utf-8")
        parser.ordered_attributes = parser.specified_attributes = True
        parser.XmlDeclHandler = lambda *_: None
        parser.StartElementHandler, parser.EndElementHandler = self.element_handlers()
        parser.CharacterDataHandler = self.text.append
        parser.CommentHandler = lambda text: self.markup(f"<!--{text}-->", "#comment", text)
        parser.ProcessingInstructionHandler = lambda target, text: self.markup(
            f"<?{target} {text}?>", "#pi", target, text
        )
        parser.StartCdataSectionHandler = parser.EndCdataSectionHandler = lambda: None
        parser.DefaultHandlerExpand = self.verbatim
        parser.ExternalEntityRefHandler = lambda _, __, system, ___: self.refuse(system or "", parser)
        parser.SkippedEntityHandler = lambda entity, _: self.refuse(entity, parser)

    def document(self) -> Term:
        try:
            for start in range(0, len(self.data) or 1, _BYTES_AT_ONCE):
                end = start + _BYTES_AT_ONCE
                with lock:
                    self.parser.Parse(self.data[start:end], end >= len(self.data))
                sweep_if_due()
        except expat.ExpatError as error:
            raise self.malformed(error.code) from None
        before, after = ["".join(pieces).strip() for pieces in self.outside]
        if "<!DOCTYPE" in before and _REFERENCE.search(self.source.text):
            self.refuse_entities_in_attributes()
        root = self.open[0][1][0]
        if before or after:
            return make("#document", [self.restored_string(before), root, self.restored_string(after)])
        return root

    def malformed(self, code: int) -> SourceError:
        place, message = _place(self.source, self.parser), f"malformed XML: {expat.ErrorString(code)}"
        if code == _CODES[expat.errors.XML_ERROR_UNDEFINED_ENTITY]:
            for reference in _REFERENCE.finditer(self.source.text, place.offset):
                if not re.search(rf"<!ENTITY\s+{re.escape(reference[1])}\s", self.source.text):
                    place = Location(self.source, reference.start())
                    return SourceError(f"{message} `{reference[1]}`", place, _WRITE_IN_PLACE)
        return SourceError(message, place)

    def refuse(self, entity: str, parser: expat.XMLParserType) -> NoReturn:
        message = f"the external entity `{self.restored(entity)}` is not read"
        raise SourceError(message, _place(self.source, parser), _WRITE_IN_PLACE)

    def refuse_entities_in_attributes(self) -> None:
        """Where a DTD that it has not read might declare an entity, expat drops it from an attribute unannounced.

        So a second parser, which has no handler for start tags, shows them as they are written.
        """
        parser = expat.ParserCreate("utf-8")
        declared: dict[str, str] = {}
        checked: set[str] = set()

        def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
            if not is_parameter and value is not None:
                declared.setdefault(name, value)

        def check(markup: str) -> None:
            pending = _REFERENCE.findall(markup) if markup.startswith("<") else []
            while pending:
                entity = pending.pop()
                if entity not in declared:
                    self.refuse(entity, parser)
                if entity not in checked:
                    checked.add(entity)
                    pending += _REFERENCE.findall(declared[entity])

        parser.EntityDeclHandler, parser.DefaultHandlerExpand = declare, check
        parser.CharacterDataHandler = parser.CommentHandler = lambda _: None
        parser.ProcessingInstructionHandler = lambda *_: None
        parser.Parse(self.data, True)

    def restored(self, text: str) -> str:
        return text.translate(self.originals) if self.originals else text

    def restored_string(self, text: str) -> Term:
        return literal(self.restored(text))

    def name(self, text: str) -> str:
        return normalize("NFC", self.restored(text))

    def verbatim(self, text: str) -> None:
        before_root, after_root = self.outside
        has_read_root = bool(self.open[0][1])
        pieces = after_root if has_read_root else before_root
        pieces.append(text)

    def flush(self) -> None:
        if self.text:
            self.open[-1][1].append(self.string("".join(self.text)))
            self.text.clear()

    def markup(self, written: str, name: str, *texts: str) -> None:
        if len(self.open) == 1:
            self.verbatim(written)
        else:
            self.flush()
            self.open[-1][1].append(make(name, map(self.string, texts)))

    def element_handlers(self) -> tuple[Callable[[str, list[str]], None], Callable[[str], None]]:
        """What expat calls at a start tag and at an end tag. They are closures because they run so often."""
        open_, text, string = self.open, self.text, self.string
        element_symbols, attribute_symbols = _Symbols(self.name, 2), _Symbols(self.name, 1)

        def start(_: str, flat: list[str]) -> None:
            if text:
                open_[-1][1].append(string("".join(text)))
                text.clear()
            attributes = EMPTY_LIST
            while flat:
                args = (string(flat.pop()),)
                attributes = make_under_lock(
                    CONS, (make_under_lock(attribute_symbols[flat.pop()], args), attributes)
                )
            open_.append((attributes, []))

        def end(tag: str) -> None:
            attributes, content = open_.pop()
            children = EMPTY_LIST
            if text:
                children = make_under_lock(CONS, (string("".join(text)), children))
                text.clear()
            while content:
                children = make_under_lock(CONS, (content.pop(), children))
            open_[-1][1].append(make_under_lock(element_symbols[tag], (attributes, children)))

        return start, end
