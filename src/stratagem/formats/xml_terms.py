"""XML as terms. An element is `tag([attribute("value"), ...], [text or element, ...])`.

Prefixes, comments, processing instructions and the document type are kept. No external entity
is ever read: a document that uses one is refused.
"""

from __future__ import annotations

import re
from typing import Any, NoReturn
from unicodedata import normalize
from xml.parsers import expat

from stratagem.base.errors import SourceError
from stratagem.base.files import announced_encoding
from stratagem.base.source import Location, Source
from stratagem.terms.lexemes import show_scalar
from stratagem.terms.printer import abbreviate, show
from stratagem.terms.term import Term, is_list, literal, make, make_list

_NAME = re.compile(r"(?:[^\W\d]|:)[\w:.\u00b7\u0300-\u036f-]*")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def read_xml(name: str, data: bytes) -> tuple[Location, Term]:
    """Anything around the root element makes the term `` `#document`(before, root, after) ``."""
    source = Source(name, data.decode(announced_encoding(data), "replace"))
    reader = _Reader(source)
    try:
        reader.parser.Parse(data, True)
    except expat.ExpatError as error:
        raise SourceError(f"malformed XML: {expat.ErrorString(error.code)}", reader.place()) from None
    except (ValueError, LookupError) as error:
        raise SourceError(f"cannot decode the XML: {error}", name, "save the file as UTF-8") from None
    before, after = ["".join(pieces).strip() for pieces in reader.outside]
    root = reader.open[0][2][0]
    return Location(source, 0), make(
        "#document", [literal(before), root, literal(after)]
    ) if before or after else root


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.open: list[tuple[str, Term | None, list[Term]]] = [("", None, [])]
        self.text: list[str] = []
        self.outside: tuple[list[str], list[str]] = ([], [])
        parser = self.parser = expat.ParserCreate()
        parser.ordered_attributes = parser.specified_attributes = True
        parser.XmlDeclHandler = lambda *_: None
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        parser.CommentHandler = lambda text: self.markup(f"<!--{text}-->", "#comment", text)
        parser.ProcessingInstructionHandler = lambda target, text: self.markup(
            f"<?{target} {text}?>", "#pi", target, text
        )
        parser.StartCdataSectionHandler = parser.EndCdataSectionHandler = lambda: None
        parser.DefaultHandlerExpand = self.verbatim
        parser.ExternalEntityRefHandler = lambda _, __, system, ___: self.refuse(system or "")
        parser.SkippedEntityHandler = lambda entity, _: self.refuse(entity)

    def place(self) -> Location:
        starts = self.source.line_starts
        line = min(self.parser.CurrentLineNumber, len(starts) - 1)
        return Location(
            self.source, min(starts[line - 1] + self.parser.CurrentColumnNumber, starts[line] - 1)
        )

    def refuse(self, entity: str) -> NoReturn:
        raise SourceError(
            f"the external entity `{entity}` is not read", self.place(), "write its text in place"
        )

    def verbatim(self, text: str) -> None:
        self.outside[bool(self.open[0][2])].append(text)

    def flush(self) -> None:
        if self.text:
            self.open[-1][2].append(literal("".join(self.text)))
            self.text.clear()

    def markup(self, written: str, name: str, *texts: str) -> None:
        if len(self.open) == 1:
            self.verbatim(written)
        else:
            self.flush()
            self.open[-1][2].append(make(name, map(literal, texts)))

    def start(self, tag: str, flat: Any) -> None:
        self.flush()
        attributes = [
            make(normalize("NFC", key), [literal(value)])
            for key, value in zip(flat[::2], flat[1::2], strict=True)
        ]
        self.open.append((normalize("NFC", tag), make_list(attributes), []))

    def end(self, _: str) -> None:
        self.flush()
        tag, attributes, content = self.open.pop()
        self.open[-1][2].append(make(tag, [attributes or make_list([]), make_list(content)]))


def _unfit(term: Term, what: str) -> SourceError:
    return SourceError(
        f"cannot write {abbreviate(term)} as {what}", hint='an element is tag([name("value")], [content])'
    )


def _text(term: Term, escapes: dict[int, str] | None = None, forbidden: str = "\0") -> str:
    text = term._value if type(term._value) is str else show_scalar(term._value)
    if term._value is None or term._annotations or _FORBIDDEN.search(text) or forbidden in text:
        raise _unfit(term, "XML text")
    return str(text.translate(escapes or {}))


def _layout(term: Term) -> list[Any]:
    match term.constructor, term.children:
        case None, () if term._value is not None:
            return [_text(term, _IN_TEXT)]
        case "#document", (before, root, after):
            return [_text(before), "\n" * bool(before._value), root, "\n" * bool(after._value), _text(after)]
        case "#comment", (text,):
            return [f"<!--{_text(text, None, '--')}-->"]
        case "#pi", (target, text) if _NAME.fullmatch(_text(target)):
            return [f"<?{_text(target)} {_text(text, None, '?>')}?>"]
        case str(tag), (attributes, content) if (
            is_list(attributes) and is_list(content) and _NAME.fullmatch(tag)
        ):
            names = [attribute.constructor for attribute in attributes.children]
            opening = f"<{tag}"
            for attribute in attributes.children:
                if (
                    not _NAME.fullmatch(attribute.constructor or "")
                    or len(attribute.children) != 1
                    or names.count(attribute.constructor) > 1
                ):
                    raise _unfit(attribute, "an XML attribute")
                opening += f' {attribute.constructor}="{_text(attribute.children[0], _IN_ATTRIBUTE)}"'
            if not term._annotations:
                return (
                    [opening + ">", *content.children, f"</{tag}>"] if content.children else [opening + "/>"]
                )
    raise _unfit(term, "XML")


def write_xml(term: Term) -> str:
    if term.constructor is None:
        raise _unfit(term, "an XML document")
    return show(term, _layout)
