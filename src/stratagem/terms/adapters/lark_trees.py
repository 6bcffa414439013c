"""Adapters for Lark's parse trees. As in Lark, a token matches its text, and positions are ignored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.terms.adapter import Adapter
from stratagem.terms.adapters.records import Record


class Trees(Record):
    library, is_optional = "lark", True
    positional, may_adopt = True, False

    def __init__(self, kind: type) -> None:
        super().__init__(kind, ("data", "children"))

    def keeps_from(self, other: Record) -> bool:
        return isinstance(other, Trees)

    def like(self, new: Any, old: Any) -> Any:
        new._meta = old._meta
        return new


class Tokens(Adapter):
    library, is_optional = "lark", True

    def __init__(self, kind: type) -> None:
        self.kind = kind

    def head(self, value: Any) -> Any:
        return str, str(value)

    def compared(self, value: Any) -> Sequence[Any]:
        """The name of a rule is a token in a tree that was parsed, and a string in one that was built."""
        return () if value.type == "RULE" else (value.type,)

    def like(self, new: Any, old: Any) -> Any:
        return new.new_borrow_pos(new.type, new.value, old)

    def attributes_to_match(self, value: Any) -> tuple[str, ...]:
        return () if value is not None and value.type == "RULE" else ("type", "value")
