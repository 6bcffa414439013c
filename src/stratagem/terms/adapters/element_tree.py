"""The adapter for ElementTree.

An element's fields are `tag`, `attrib` and `content`: a list of its texts and child elements in
document order. So the text after an element belongs to its parent, and survives its replacement.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import Any

from stratagem.terms.adapters.records import NO_DEFAULT, Record


class Elements(Record):
    stored = may_adopt = has_spare_attributes = False

    def __init__(self, kind: type) -> None:
        super().__init__(kind, ("tag", "attrib", "content"))

    def children(self, value: Any) -> Sequence[Any]:
        content = [value.text, *[item for child in self.elements_in(value) for item in (child, child.tail)]]
        return (
            value.tag,
            value.attrib,
            [item for item in content if item is not None and not _is_empty_text(item)],
        )

    def elements_in(self, value: Any) -> Iterable[Any]:
        elements: Iterable[Any] = value
        return elements

    def state(self, value: Any) -> dict[str, Any]:
        return {}

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        tag, attrib, content = children
        old = self.children(value)[2]
        if tag is value.tag and attrib is value.attrib and list(map(id, content)) == list(map(id, old)):
            return value
        result = self.construct(self.kind, children)
        result.tail = value.tail
        return result

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        tag, attrib, content = parts
        elements: list[Any] = []
        texts: list[list[str]] = [[]]
        for item in spliced(content):
            if isinstance(item, str):
                texts[-1].append(item)
            else:
                elements.append(item)
                texts.append([])
        result = self.kind(tag, dict(attrib))
        result.text, *tails = ["".join(pieces) or None for pieces in texts]
        for element, tail in zip(elements, tails, strict=True):
            if (element.tail or None) != tail:
                element = copy(element)
                element.tail = tail
            result.append(element)
        return result

    def default(self, field: str) -> Any:
        return {"attrib": {}, "content": []}.get(field, NO_DEFAULT)


def spliced(content: Iterable[Any]) -> Iterator[Any]:
    """A rule may replace an element by a list of any number of texts and elements."""
    for item in content:
        yield from spliced(item) if type(item) in (list, tuple) else (item,)


def _is_empty_text(item: object) -> bool:
    return type(item) is str and not item
