"""Keeping what both sides leave out, where the right side is deferred.

The function has built plain objects, so they are mended afterwards. The pattern that the right side had in the first
trial says where they stand, and with which objects of the left side they are paired.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.operations import Operation
from stratagem.core.patterns import Apply, As, ListOf, Pattern, Segment
from stratagem.rules.sides import Piece
from stratagem.syntax.kept_fields import is_inherited
from stratagem.syntax.pairing import Pairing, Path, Site
from stratagem.terms.adapter import Shape, adapters
from stratagem.terms.adapters.records import Record
from stratagem.terms.adapters.views import Attributes, Holding, OpenDict
from stratagem.terms.conversion import export
from stratagem.terms.parent_links import sparing
from stratagem.terms.term import Symbol

# The way down to an object. A step is the name of a field, a key, or an index that may count from the end.
_Route = tuple[Any, ...]
_ABSENT: Any = object()


def _index(items: Sequence[Any], index: int) -> Any:
    """Where an item stands, however long the runs are. One between two runs has no fixed place."""
    runs = [number for number, item in enumerate(items) if isinstance(item, Segment | Piece)]
    if not runs or index < runs[0]:
        return index
    return index - len(items) if index > runs[-1] else _ABSENT


def _step(pattern: Any, index: int) -> Any:
    head = pattern.head if isinstance(pattern, Apply) else None
    if isinstance(pattern, ListOf) or (type(head) is Symbol and head.name is None):
        return _index(pattern.subnodes(), index)
    if isinstance(head, Attributes | type):
        named: Any = head if isinstance(head, Attributes) else adapters.described(head)
        return named.fields[index]
    is_a_dict = isinstance(head, Shape) and issubclass(head.kind, dict)
    keys: Any = head.keys if isinstance(head, OpenDict) else head.detail if head and is_a_dict else None
    return keys[index][1] if keys and keys[index] else _ABSENT


def _route(pattern: Any, path: Path) -> _Route | None:
    steps = []
    for index in path:
        if not (isinstance(pattern, As) or isinstance(getattr(pattern, "head", None), Holding)):
            steps.append(_step(pattern, index))
        pattern = pattern.subnodes()[index]
    return None if any(step is _ABSENT for step in steps) else tuple(steps)


def _position(node: Any, step: Any) -> int | None:
    """Which child of the node a step leads to. The function may have made something else than in its trial."""
    adapter = adapters.described(type(node))
    if isinstance(adapter, Record) or isinstance(node, dict):
        keys = list(adapter.fields if isinstance(adapter, Record) else node)
        return keys.index(step) if step in keys else None
    is_inside = type(node) in (list, tuple) and type(step) is int and -len(node) <= step < len(node)
    return step if is_inside else None


def _reached(node: Any, route: _Route) -> Any:
    for step in route:
        if (position := _position(node, step)) is None:
            return _ABSENT
        node = adapters.described(type(node)).children(node)[position]
    return node


def _changed_at(node: Any, route: _Route, change: Callable[[Any], Any]) -> Any:
    if not route:
        return change(node)
    adapter, position = adapters.described(type(node)), _position(node, route[0])
    children = list(adapter.children(node))
    assert position is not None
    children[position] = _changed_at(children[position], route[1:], change)
    return sparing(adapter, adapter.rebuild, node, children)


class _Heir(NamedTuple):
    kind: type
    place: _Route
    source: _Route
    fields: tuple[str, ...]
    takes_the_rest: bool  # what is no child

    def mended(self, old: Any, new: Any) -> Any:
        record: Any = adapters.described(type(new))
        before: Any = adapters.described(type(old))
        held = dict(zip(before.fields, before.children(old), strict=True))
        pairs = zip(record.fields, record.children(new), strict=True)
        children = [held.get(name, child) if name in self.fields else child for name, child in pairs]

        def made(model: Any, parts: Sequence[Any]) -> Any:
            copy = record.rebuild(model, parts)
            return record.like(copy, old) if self.takes_the_rest and record.keeps_from(before) else copy

        return sparing(record, made, new, children)


def _inherited(heirs: Sequence[_Heir], result: Any, matched: Any, *values: Any) -> Any:
    matched, given = export(matched), [export(value) for value in values]
    given += [item for value in given if type(value) in (list, tuple) for item in value]
    # What the function was given is whole already, wherever it has put that.
    unchanged = set(map(id, given))
    for heir in heirs:
        old, new = _reached(matched, heir.source), _reached(result, heir.place)
        is_built = isinstance(new, heir.kind) and new is not old and id(new) not in unchanged
        if is_built and isinstance(adapters.described(type(old)), Record):
            result = _changed_at(result, heir.place, partial(heir.mended, old))
    return result


def _is_open(left: Site, field: str) -> bool:
    head = left.pattern.head
    return field in left.left_out() or (isinstance(head, Attributes) and field not in head.fields)


def inheriting(lhs: Pattern, draft: Pattern | None, variables: int) -> Operation | None:
    """The operation from the function's result, the term that was matched and the variables to the rule's result."""
    if draft is None:
        return None
    pairing, heirs = Pairing(lhs, draft), []
    for path, right in pairing.rights.items():
        if (left := pairing.partners[path]) is None or not isinstance(right.record, Record):
            continue
        place, source = _route(draft, path), _route(lhs, left.path)
        fields = [f for f in right.left_out() if _is_open(left, f) and is_inherited(pairing, left, right, f)]
        takes_the_rest = pairing.heir(left) is right if left.kind is right.kind else right.is_root
        takes_the_rest &= not (left.held or right.held) and right.record.keeps_from(right.record)
        if place is not None and source is not None and (fields or takes_the_rest):
            heirs.append(_Heir(right.kind, place, source, tuple(fields), takes_the_rest))
    inherited = partial(_inherited, tuple(heirs))
    return Operation("like", inherited, 2 + variables, python=True, is_unwritten=True) if heirs else None
