"""Adapters for lxml, with the fields of ElementTree's.

An element of lxml can be in one tree only, and moves when it is put in another. So children are copied.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any
from xml.sax.saxutils import escape

from lxml import etree

from stratagem.base.errors import StratagemError
from stratagem.terms.adapter import Adapter
from stratagem.terms.adapters.element_tree import Elements, spliced
from stratagem.terms.adapters.records import Record
from stratagem.terms.display import describe
from stratagem.terms.interface import equal


class _Texts(Adapter):
    """A comment, a processing instruction or an entity, which is a leaf."""

    library, is_optional = "lxml", True

    def head(self, value: Any) -> Any:
        return type(value), etree.tostring(value, encoding="unicode", with_tail=False)


class _Elements(Elements):
    library, is_optional = "lxml", True

    is_exact = False  # lxml.html has subclasses

    def __init__(self, kind: type) -> None:
        super().__init__(kind)
        self.class_matched = etree._Element

    def elements_in(self, value: Any) -> Iterable[Any]:
        return list(value.iterchildren())  # an element of `lxml.objectify` iterates over its siblings

    def children(self, value: Any) -> Sequence[Any]:
        tag, attrib, content = super().children(value)
        return tag, dict(attrib), content

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        tag, attrib, content = self.children(value)
        if _is_unchanged(content, children[2]) and equal([tag, attrib], list(children[:2])):
            return value
        return self._like(value, children)

    def _like(self, old: Any, parts: Sequence[Any]) -> Any:
        prefixes = old.nsmap
        if len(set(prefixes.values())) < len(prefixes) and old.prefix in prefixes:
            prefixes = {old.prefix: prefixes[old.prefix], **prefixes}  # lxml takes the first that fits
        if prefixes.get(None) and _has_no_namespace(parts[0]):
            prefixes = {prefix: name for prefix, name in prefixes.items() if prefix}
        made = _filled(_in_a_new_document(old, parts[0], parts[1], prefixes), parts[2])
        if type(made).__module__ == "lxml.objectify":  # it chooses a class by what the element holds
            made = deepcopy(made)
        made.tail = old.tail
        _copy_line(old, made)
        return made

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return _filled(etree.Element(parts[0], parts[1]), parts[2])

    def keeps_from(self, other: Record) -> bool:
        return isinstance(other, _Elements)

    def like(self, new: Any, old: Any) -> Any:
        return self._like(old, self.children(new))


_LAST_LINE = 65535  # libxml2 cannot store a higher number


def _in_a_new_document(old: Any, tag: Any, attrib: Any, prefixes: Any) -> Any:
    """An empty element. In the old one's document, `getroottree` and `//` would lead from it to the input."""
    document = old.getroottree()
    if document.getroot() is old and (
        document.docinfo.doctype or {old.getprevious(), old.getnext()} != {None}
    ):
        return _emptied_copy(document, tag, attrib)
    try:
        return deepcopy(old.makeelement(tag, attrib, prefixes))
    except ValueError:
        if not isinstance(document.parser, etree.HTMLParser):
            raise
        return document.parser.makeelement(tag, attrib)  # HTML has names that XML does not, such as `o:p`


def _has_no_namespace(tag: Any) -> bool:
    return not str(tag).startswith("{") or str(tag).startswith("{}")


def _outside_the_default(item: Any) -> Any:
    """The item for an element with a default namespace. Written out, what has no namespace in it would get that one."""
    if isinstance(item, str) or not isinstance(item.tag, str):
        return item
    if next(item.iter("{}*"), None) is None or item.nsmap.get(None):
        return item
    made = deepcopy(item.makeelement(item.tag, item.attrib, {**item.nsmap, None: ""}))
    _copy_line(item, made)
    return _filled(made, _Elements(type(item)).children(item)[2])


def _emptied_copy(document: Any, tag: Any, attrib: Any) -> Any:
    root = deepcopy(document).getroot()
    root.clear()
    etree._Element.tag.__set__(root, tag)
    root.attrib.update(attrib)
    if root.nsmap.get(None) and _has_no_namespace(tag):
        etree.cleanup_namespaces(root, keep_ns_prefixes=[prefix for prefix in root.nsmap if prefix])
    return root


def _is_unchanged(old: Sequence[Any], new: Sequence[Any]) -> bool:
    return len(old) == len(new) and all(
        a is b or (type(a) is str and a == b) for a, b in zip(old, new, strict=True)
    )


def _set_text(element: Any, text: str | None) -> None:
    """An assignment would add a child to an element of `lxml.objectify`."""
    etree._Element.text.__set__(element, text)


def _copy_line(old: Any, new: Any) -> None:
    etree._Element.sourceline.__set__(new, min(old.sourceline or 0, _LAST_LINE))


def _clash(declared: Iterable[tuple[str | None, str]]) -> bool:
    pairs = {(prefix or None, name) for prefix, name in declared}
    return len(pairs) > len({name for _, name in pairs})


def _chosen_prefixes(element: Any) -> Iterable[tuple[str | None, str]]:
    """The namespaces in scope, without the prefixes that lxml has made up for an element that no parser has read."""
    for holder in (element, *element.iterancestors()):
        parent = holder.getparent()
        for prefix, name in holder.nsmap.items() - (() if parent is None else parent.nsmap.items()):
            if holder.sourceline or not re.fullmatch(r"ns\d+", prefix or ""):
                yield prefix, name


def _has_synonyms(element: Any, content: Sequence[Any]) -> bool:
    """Whether some namespace has two prefixes. The first test is the quick one."""
    items = [element, *[item for item in content if not isinstance(item, str) and isinstance(item.tag, str)]]
    in_scope = [pair for item in items for pair in item.nsmap.items()]
    if not _clash(in_scope + [pair for item in items for _, pair in etree.iterwalk(item, ("start-ns",))]):
        return False
    return _clash(pair for item in items for node in item.iter("*") for pair in _chosen_prefixes(node))


_GAP = "the content stands here \N{OBJECT REPLACEMENT CHARACTER}"


def _reparsed(element: Any, content: Sequence[Any]) -> Any:
    """A copy of an empty element, and of its document if it is the root, with this content in it.

    When lxml moves an element, it drops the second prefix of a namespace, though an XPath or a type name in a text may
    use it. Its parser keeps both.
    """
    _set_text(element, _GAP)
    texts = [
        escape(item, {"\r": "&#13;"})
        if isinstance(item, str)
        else etree.tostring(item, encoding="unicode", with_tail=False)
        for item in content
    ]
    tree = element.getroottree()
    whole = tree if tree.getroot() is element else element
    text = etree.tostring(whole, encoding="unicode").replace(_GAP, "".join(texts))
    encoding = tree.docinfo.encoding or "UTF-8"
    start = f'<?xml version="1.0" encoding="{encoding}"?>'
    parser = etree.XMLParser(ns_clean=True, strip_cdata=False, resolve_entities=False, huge_tree=True)
    made = etree.fromstring(
        (start + text).encode(encoding, "xmlcharrefreplace"), parser, base_url=tree.docinfo.URL
    )
    originals = [node for item in content if not isinstance(item, str) for node in item.iter()]
    for node, original in zip(made.iterdescendants(), originals, strict=True):
        _copy_line(original, node)
    return made


def _filled(element: Any, content: Sequence[Any]) -> Any:
    content = list(spliced(content))
    if strays := [item for item in content if not isinstance(item, str | etree._Element)]:
        raise StratagemError(f"an element can hold only texts and elements, and not {describe(strays[0])}")
    if element.nsmap.get(None):
        content = [_outside_the_default(item) for item in content]
    if _has_synonyms(element, content):
        return _reparsed(element, content)
    last = None
    for item in content:
        if not isinstance(item, str):
            element.append(last := deepcopy(item))
            last.tail = None
        elif last is None:
            _set_text(element, (element.text or "") + item)
        else:
            last.tail = (last.tail or "") + item
    return element


def adapter_for(kind: type) -> Adapter:
    if issubclass(kind, etree._Comment | etree._ProcessingInstruction | etree._Entity):
        return _Texts()
    return _Elements(kind)


class Documents(Record):
    """What `parse` gives. Its one child is the root, and the rest of the document is kept."""

    library, is_optional = "lxml", True
    stored = may_adopt = has_spare_attributes = False

    def __init__(self, kind: type) -> None:
        super().__init__(kind, ("root",))

    def children(self, value: Any) -> Sequence[Any]:
        return (value.getroot(),)

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return etree.ElementTree(deepcopy(parts[0]))

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        tag, attrib, content = _Elements(type(children[0])).children(children[0])
        return _filled(_emptied_copy(value, tag, attrib), content).getroottree()
