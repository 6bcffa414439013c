"""The Python expressions that look into values and make them.

A strategy is compiled for shared terms alone where it can be, and otherwise for any values.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from keyword import iskeyword
from typing import TYPE_CHECKING, Any

from stratagem.engine.python.writer import tuple_of
from stratagem.terms.adapter import adapters
from stratagem.terms.interface import box, construct
from stratagem.terms.term import CONS, Symbol

if TYPE_CHECKING:
    from stratagem.terms.adapters.records import Record


class SharedTerms:
    """Every value is a `Term`, literals too, so equality is identity."""

    shared = True

    def __init__(self, constant: Callable[[object], str]) -> None:
        self.constant = constant

    def ground(self, head: Hashable, args: list[Any]) -> list[Any]:
        """The value, in a list, if it may be made once and for all."""
        return [box(construct(head, args))]

    def key(self, head: Hashable) -> object:
        """What `switch_on` gives for a value with this head."""
        if isinstance(head, Symbol):
            return head
        term = box(construct(head, ()))
        self.constant(term)  # a literal's head is shared only while the literal lives
        return term._head

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        return f"{subject}._head"

    def is_key(self, switched: str, head: Hashable) -> str:
        return f"{switched} is {self.constant(self.key(head))}"

    def part(self, subject: str, head: Hashable, index: int) -> str:
        return f"{subject}._args[{index}]"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        """Statements that put the parts in these variables, where `_` wants none."""
        return [f"{', '.join(names)}{',' * (len(names) == 1)} = {subject}._args"]

    def tail(self, part: str) -> str | None:
        """What makes a value of the rest of a list, if `part` does not give one."""
        return None

    def equal(self, left: str, right: str) -> str:
        return f"{left} is {right}"

    def make(self, head: Hashable, args: Sequence[str]) -> str:
        assert isinstance(head, Symbol)
        return f"{self.constant(head.table.get)}(key := {tuple_of(args)}) or {self.constant(head.add)}(key)"

    def is_reusable(self, head: Hashable) -> bool:
        """Whether a matched value can serve where the same is built. A term may carry annotations."""
        return False

    def scalar(self, value: str) -> str:
        return f"{value}._value"

    def result(self, value: str) -> str:
        """An operation's result as a value."""
        return f"box({value})"

    def children(self, subject: str) -> str:
        return f"enter_term({subject}) if {subject}._head in OPENED else {subject}._args"

    def rebuild(self, subject: str, children: str, old: str) -> str:
        return f"rebuild_term({subject}, {children}, {old})"


def record_of(head: Hashable) -> Record | None:
    """The adapter of a head that is a class."""
    if not isinstance(head, type):
        return None
    from stratagem.terms.adapters.records import Record

    return adapter if isinstance(adapter := adapters[head], Record) else None


def attributes_of(head: Hashable) -> Sequence[str] | None:
    """The attributes that hold the parts, if they can be written as source: nothing but plain names can."""
    record = record_of(head)
    if record is None or not record.stored:
        return None
    return (
        record.fields
        if all(f.isascii() and f.isidentifier() and not iskeyword(f) for f in record.fields)
        else None
    )


class AnyValues(SharedTerms):
    """Values are Python objects or terms, seen through the term interface. Records are read directly."""

    shared = False

    def __init__(
        self, constant: Callable[[object], str], maker: Callable[[Any], str], *, makes_terms: bool
    ) -> None:
        super().__init__(constant)
        self.maker = maker
        self.makes_terms = makes_terms  # if not, no list or tuple of ours can end up in a user's object

    def ground(self, head: Hashable, args: list[Any]) -> list[Any]:
        record = record_of(head)
        if isinstance(head, tuple | Symbol) or (record and record.frozen and not args):
            return [construct(head, args)]
        return []  # results must not share an object that someone might change

    def key(self, head: Hashable) -> object:
        return head

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        return f"type({subject})" if all(isinstance(head, type) for head in heads) else f"head_of({subject})"

    def is_key(self, switched: str, head: Hashable) -> str:
        return f"{switched} {'is' if isinstance(head, type | Symbol) else '=='} {self.constant(head)}"

    def part(self, subject: str, head: Hashable, index: int) -> str:
        if (attributes := attributes_of(head)) is not None:
            return f"{subject}.{attributes[index]}"
        return f"{self._parts(head)}({subject})[{index}]"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        if attributes_of(head) is not None:
            return [
                f"{name} = {self.part(subject, head, index)}"
                for index, name in enumerate(names)
                if name != "_"
            ]
        return [f"{', '.join(names)}{',' * (len(names) == 1)} = {self._parts(head)}({subject})"]

    def _parts(self, head: Hashable) -> str:
        record = record_of(head)
        return self.constant(record.children) if record else "split_list" if head is CONS else "parts"

    def tail(self, part: str) -> str | None:
        return f"settle_tail({part})"

    def equal(self, left: str, right: str) -> str:
        return f"({left} is {right} or equal({left}, {right}))"

    def make(self, head: Hashable, args: Sequence[str]) -> str:
        record = record_of(head)
        if record is None or not record.positional:
            return f"construct({self.constant(head)}, {tuple_of(args)})"
        return f"{self.maker(head)}({', '.join([f'export({arg})' if self.makes_terms else arg for arg in args])})"

    def is_reusable(self, head: Hashable) -> bool:
        record = record_of(head)
        return bool(
            record and record.frozen and record.fields == tuple(getattr(head, "__dataclass_fields__", ()))
        )

    def scalar(self, value: str) -> str:
        return f"scalar({value})"

    def result(self, value: str) -> str:
        return f"unbox({value})"

    def children(self, subject: str) -> str:
        return f"children_of({subject})"

    def rebuild(self, subject: str, children: str, old: str) -> str:
        return f"rebuild({subject}, {children}, {old})"
