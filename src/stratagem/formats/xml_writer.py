"""Terms as XML. What would be ill-formed, or read back as something else, is refused."""

from __future__ import annotations

import re
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.formats.xml_names import NAME
from stratagem.formats.xml_reader import read_xml
from stratagem.terms.lexemes import show_scalar
from stratagem.terms.printer import abbreviate, refuse_if_astronomical, remember, shape_by
from stratagem.terms.term import CONS, EMPTY_LIST, Literal, Term, elements, is_list
from stratagem.terms.writing import Shape, write_out

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_PLAIN = re.compile(f"\r|{_FORBIDDEN.pattern}")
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
_valid_names: dict[str | None, bool] = {}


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
    return write_out(term, _shape, refuse_if_astronomical)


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


def _shape(term: Term) -> Shape:
    """The usual cases of `_layout`, done more quickly."""
    if type(term) is Literal:
        if type(text := term._value) is str and (text.isprintable() or not _NOT_PLAIN.search(text)):
            return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    elif type(term) is Term and len(term._args) == 2:
        tag, (attributes, content) = term._head.name, term._args
        written = "" if attributes is EMPTY_LIST else _plain_attributes(attributes)
        if written is not None and (tag in _valid_names or _is_name(tag)):
            if content is EMPTY_LIST:
                return f"<{tag}{written}/>"
            if type(content) is Term and content._head is CONS:
                return f"<{tag}{written}>", elements(content), "", f"</{tag}>"
    return shape_by(_layout, term)


def _is_name(name: str | None) -> bool:
    return name is not None and bool(NAME.fullmatch(name)) and remember(_valid_names, name, True)


def _plain_attributes(attributes: Term) -> str | None:
    """The text of the attributes, if they have different names, and printable strings for values."""
    text, names = "", set()
    while type(attributes) is Term and attributes._head is CONS:
        attribute, attributes = attributes._args
        if (
            type(attribute) is not Term
            or len(attribute._args) != 1
            or type(attribute._args[0]) is not Literal
        ):
            return None
        name, value = attribute._head.name, attribute._args[0]._value
        if (
            type(value) is not str
            or not value.isprintable()
            or name in names
            or not (name in _valid_names or _is_name(name))
        ):
            return None
        names.add(name)
        value = value.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
        text += f' {name}="{value}"'
    return text if attributes is EMPTY_LIST else None
