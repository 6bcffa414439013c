"""A user's class under `assoc`, `comm`, `idem` or `unit`.

A chain of a binary class is seen flat, but it keeps its brackets and its order until a rule changes it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.terms.adapter import Adapter, Axioms, Shape, adapters
from stratagem.terms.adapters.records import Record
from stratagem.terms.conversion import same
from stratagem.terms.interface import equal
from stratagem.terms.parent_links import sparing


class Laws(NamedTuple):
    kind: type
    axioms: Axioms | None
    idempotent: bool
    units: tuple[Any, ...]  # one or none, since the unit may be `None`

    def agrees_with(self, other: Laws) -> bool:
        return self[:3] == other[:3] and equal(self.units, other.units)


def refusal(kind: type) -> str | None:
    """Why the class cannot have axioms, if it cannot."""
    record = adapters.described(kind)
    if not isinstance(record, Record):
        return f"the fields of `{kind.__name__}` are not known"
    if len(record.fields) not in (1, 2):
        has = f"{len(record.fields)} ({', '.join(record.fields)})".removesuffix(" ()")
        return f"`{kind.__name__}` must have two fields, or one that holds a list, and has {has}"
    lists = [field for field in record.fields if record.is_declared_a_list(field)]
    if len(record.fields) == 2 and len(lists) == 1:
        return (
            f"the two fields of `{kind.__name__}` would be its operands, and only `{lists[0]}` is a list; "
            "to match an element at any place, write a run before and after it"
        )
    return None


class Operator(Adapter):
    absorbs = True

    def __init__(self, laws: Laws) -> None:
        record = adapters.described(laws.kind)
        assert isinstance(record, Record)
        self.laws, self.record, self.kind = laws, record, laws.kind
        self.is_associative, self.is_unordered = laws.axioms or (False, False)
        self.holds_a_list = len(record.fields) == 1
        self.changes_input = bool(
            laws.units or laws.idempotent or (self.holds_a_list and self.is_associative)
        )
        adapters.allow_axioms(laws.kind)

    def __reduce__(self) -> tuple[Any, ...]:
        return Operator, (self.laws,)

    def head(self, value: Any) -> Any:
        return self.kind

    def axioms(self, kind: type) -> Axioms | None:
        return self.laws.axioms

    def parts(self, value: Any) -> Sequence[Any]:
        return self.record.children(value)

    def children(self, value: Any) -> Sequence[Any]:
        return self._flat(self._own(self.parts(value)))

    def operands(self, value: Any) -> Sequence[Any]:
        return self.children(value) if self.laws.axioms else self.parts(value)

    def compared(self, value: Any) -> Sequence[Any]:
        return self.children(value)

    def _own(self, parts: Sequence[Any]) -> Sequence[Any]:
        if self.holds_a_list and not isinstance(parts[0], list | tuple):
            raise TypeError(
                f"`{self.kind.__name__}` has axioms, so its one field must hold a list or a tuple"
            )
        return parts[0] if self.holds_a_list else parts

    def _nests(self, part: Any) -> bool:
        return self.is_associative and type(part) is self.kind

    def _flat(self, parts: Sequence[Any]) -> list[Any]:
        flat, pending = [], list(parts[::-1])
        while pending:
            if self._nests(part := pending.pop()):
                pending += self._own(self.parts(part))[::-1]
            else:
                flat.append(part)
        return flat

    def _kept(self, operands: Sequence[Any]) -> list[Any]:
        kept: list[Any] = []
        for operand in operands:
            if not any(
                equal(operand, other) for other in (*self.laws.units, *(kept if self.laws.idempotent else ()))
            ):
                kept.append(operand)
        return kept

    def _made(self, parts: Sequence[Any], old: Any) -> Any:
        if old is None:
            return sparing(self.record, self.record.construct, self.kind, parts)
        is_same = all(map(same, parts, self.parts(old)))
        return old if is_same else sparing(self.record, self.record.rebuild, old, parts)

    def _joined(self, operands: Sequence[Any], old: Any = None, holder: Any = list) -> Any:
        """The object with these operands. A binary class is nested to the left."""
        kept = self._kept(self._flat(operands))
        if (self.is_associative or not self.holds_a_list) and (
            len(kept) == 1 or (not kept and self.laws.units)
        ):
            return kept[0] if kept else self.laws.units[0]
        if self.holds_a_list:
            return self._made([holder(kept)], old)
        if not kept:
            raise TypeError(f"`{self.kind.__name__}` cannot be made of no operands, since it has no unit")
        made = kept[0]
        for index, operand in enumerate(kept[1:], 2):
            made = self._made([made, operand], old if index == len(kept) else None)
        return made

    def _paired(self, parts: Sequence[Any], old: Any) -> Any:
        """The object with these fields, bracketed as they are."""
        if self.holds_a_list:
            return self._joined(self._own(parts), old, type(parts[0]))
        if self.laws.idempotent and len(self._kept(flat := self._flat(parts))) < len(flat):
            return self._joined(flat, old)
        kept = self._kept(parts)
        return self._made(parts, old) if len(kept) == 2 else (kept or self.laws.units)[0]

    def construct(self, head: Any, parts: Sequence[Any]) -> Any:
        if type(head) is not Shape:
            return self._paired(parts, None)
        return self._joined(parts, None, tuple if self.record.frozen else list)

    def with_parts(self, value: Any, parts: Sequence[Any]) -> Any:
        return self._paired(parts, value)

    def rebuild(self, value: Any, children: Sequence[Any]) -> Any:
        if self.holds_a_list:
            return self._joined(children, value, type(self.parts(value)[0]))
        if self.laws.idempotent and len(self._kept(flat := self._flat(children))) < len(flat):
            return self._joined(flat, value)
        return self._refilled(value, iter(children))

    def _refilled(self, node: Any, children: Iterator[Any]) -> Any:
        parts = [
            self._refilled(part, children) if self._nests(part) else next(children)
            for part in self.parts(node)
        ]
        kept = [part for part in parts if not (self.laws.units and equal(part, self.laws.units[0]))]
        return self._made(parts, node) if len(kept) == 2 else (kept or parts)[0]

    def settled(self, value: Any) -> Any:
        if not self.holds_a_list:
            return self.rebuild(value, self.children(value))
        own = self._own(self.parts(value))
        kept = self._kept(self._flat(own))
        is_settled = len(kept) == len(own) > 1 and all(map(same, kept, own))
        return value if is_settled else self.rebuild(value, kept)
