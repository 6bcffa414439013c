"""Terms as XML. What would be ill-formed, or read back as something else, is refused."""

from __future__ import annotations

import re
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.formats.xml_names import NAME
from stratagem.formats.xml_reader import read_xml
from stratagem.terms.lexemes import show_scalar
from stratagem.terms.printer import abbreviate, show
from stratagem.terms.term import Term, is_list

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_ELEMENT_HINT = 'an element is tag([name("value")], [content])'
# Comments and processing instructions have no escapes. These are what each cannot hold, and why.
_NO_RETURN = {"\r": "a carriage return in it would be read as a line feed"}
_NOT_IN_COMMENT = _NO_RETURN | {"--": "a comment cannot hold `--`", r"-\Z": "a comment cannot end in `-`"}
_NOT_IN_INSTRUCTION = _NO_RETURN | {
    r"\?>": "it cannot hold `?>`",
    r"\A[ \t\n]": "it cannot begin with a space",
}


def write_xml(term: Term) -> str:
    _refuse_annotations(term)
    match term.constructor, term.children:
        case "#document", (before, root, after):
            return _document(term, _text(before), _root(root), _text(after))
    return _root(term)


def _unfit(term: Term, what: str, hint: str = _ELEMENT_HINT) -> SourceError:
    return SourceError(f"cannot write {abbreviate(term)} as {what}", hint=hint)


def _refuse_annotations(*terms: Term) -> None:
    for term in terms:
        if term._annotations:
            raise _unfit(term, "XML", "XML cannot hold annotations: apply strip-annos first")


def _root(term: Term) -> str:
    if term.constructor in (None, "#comment", "#pi"):
        raise _unfit(term, "an XML document", "its root must be an element, and " + _ELEMENT_HINT)
    return show(term, _layout)


def _document(term: Term, before: str, root: str, after: str) -> str:
    """The text of a whole document.

    The markup around the root is written as it is, so the result is read back to check that it is well formed.
    """
    text = "\n".join(filter(None, (before, root, after)))
    try:
        meant = read_xml("", text.encode(), "utf-8")[1]
        is_utf8 = not before.startswith("<?xml") or read_xml("", text.encode())[1] is meant
    except SourceError as error:
        raise _unfit(term, "an XML document", f"with the text around its root, {error.message}") from None
    if not is_utf8:
        raise _unfit(term, "an XML document", "it is written in UTF-8, so it can declare no other encoding")
    return text


def _text(term: Term) -> str:
    _refuse_annotations(term)
    if term._value is None:
        raise _unfit(term, "XML text")
    text = term._value if type(term._value) is str else show_scalar(term._value)
    if forbidden := _FORBIDDEN.search(text):
        raise _unfit(term, "XML text", f"XML has no way to write the character U+{ord(forbidden[0]):04X}")
    return text


def _unescaped(term: Term, what: str, faults: dict[str, str]) -> str:
    text = _text(term)
    for pattern, cause in faults.items():
        if re.search(pattern, text):
            raise _unfit(term, what, cause)
    return text


def _name(term: Term, name: str, what: str) -> str:
    if not NAME.fullmatch(name):
        raise _unfit(term, what, f"`{name}` is no XML name")
    return name


def _attributes(attributes: Term) -> str:
    values: dict[str, str] = {}
    for attribute in attributes.children:
        _refuse_annotations(attribute)
        if attribute.constructor is None or len(attribute.children) != 1:
            raise _unfit(attribute, "an XML attribute")
        name = _name(attribute, attribute.constructor, "an XML attribute")
        if name in values:
            raise _unfit(attribute, "an XML attribute", f"the element has `{name}` already")
        values[name] = _text(attribute.children[0]).translate(_IN_ATTRIBUTE)
    return "".join(f' {name}="{value}"' for name, value in values.items())


def _layout(term: Term) -> list[Any]:
    _refuse_annotations(term)
    match term.constructor, term.children:
        case None, () if term._value is not None:
            return [_text(term).translate(_IN_TEXT)]
        case "#comment", (text,):
            return [f"<!--{_unescaped(text, 'an XML comment', _NOT_IN_COMMENT)}-->"]
        case "#pi", (target, text):
            what = "a processing instruction"
            name = _name(term, _text(target), what)
            if name.lower() == "xml":
                raise _unfit(term, what, "XML reserves the target `xml`")
            return [f"<?{name} {_unescaped(text, what, _NOT_IN_INSTRUCTION)}?>"]
        case str(tag), (attributes, content) if is_list(attributes) and is_list(content):
            _refuse_annotations(attributes, content)
            opening = f"<{_name(term, tag, 'XML')}{_attributes(attributes)}"
            return [opening + ">", *content.children, f"</{tag}>"] if content.children else [opening + "/>"]
    raise _unfit(term, "XML")
