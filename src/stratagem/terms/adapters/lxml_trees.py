"""Adapters for lxml, with the fields of ElementTree's.

An element of lxml can be in one tree only, and moves when it is put in another. So children are copied.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from lxml import etree

from stratagem.terms.adapter import Adapter
from stratagem.terms.adapters.element_tree import Elements
from stratagem.terms.adapters.records import Record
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

    def children(self, value: Any) -> Sequence[Any]:
        tag, attrib, content = super().children(value)
        return tag, dict(attrib), content

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        tag, attrib, content = self.children(value)
        if _is_unchanged(content, children[2]) and equal([tag, attrib], list(children[:2])):
            return value
        return self._like(value, children)

    def _like(self, old: Any, parts: Sequence[Any]) -> Any:
        made = old.makeelement(parts[0], parts[1], old.nsmap)
        made.tail = old.tail
        if old.sourceline:
            made.sourceline = min(old.sourceline, _LAST_LINE)
        return _filled(made, parts[2])

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        return _filled(etree.Element(parts[0], parts[1]), parts[2])

    def keeps_from(self, other: Record) -> bool:
        return isinstance(other, _Elements)

    def like(self, new: Any, old: Any) -> Any:
        return self._like(old, self.children(new))


_LAST_LINE = 65535  # libxml2 cannot store a higher number


def _is_unchanged(old: Sequence[Any], new: Sequence[Any]) -> bool:
    return len(old) == len(new) and all(
        a is b or (type(a) is str and a == b) for a, b in zip(old, new, strict=True)
    )


def _filled(element: Any, content: Sequence[Any]) -> Any:
    last = None
    for item in content:
        if not isinstance(item, str):
            element.append(last := deepcopy(item))
            last.tail = None
        elif last is None:
            element.text = (element.text or "") + item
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
        document, new = deepcopy(value), deepcopy(children[0])
        root = document.getroot()
        root.clear()
        root.tag, root.text = new.tag, new.text
        root.attrib.update(new.attrib)
        root.extend(list(new))
        return document
