"""The Python expressions that look into values and make them, when all values are shared terms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from stratagem.engine.python.writer import tuple_of
from stratagem.terms.interface import box, construct
from stratagem.terms.term import Symbol


class SharedTerms:
    """Every value is a `Term`, literals too, so equality is identity."""

    boxes_literals = True

    def __init__(self, constant: Callable[[object], str]) -> None:
        self.constant = constant

    def key(self, head: Hashable) -> object:
        """What `switch_on` gives for a term with this head."""
        if isinstance(head, Symbol):
            return head
        term = box(construct(head, ()))
        self.constant(term)  # a literal's head is shared only while the literal lives
        return term._head

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        return f"{subject}._head"

    def is_key(self, switched: str, head: Hashable, heads: Sequence[Hashable]) -> str:
        return f"{switched} is {self.constant(self.key(head))}"

    def part(self, subject: str, head: Hashable, index: int) -> str:
        return f"{subject}._args[{index}]"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        """Statements that put the parts in these variables, where `_` wants none."""
        return [f"{', '.join(names)}{',' * (len(names) == 1)} = {subject}._args"]

    def equal(self, left: str, right: str) -> str:
        return f"{left} is {right}"

    def make(self, head: Hashable, args: Sequence[str]) -> str:
        assert isinstance(head, Symbol)
        return f"{self.constant(head.table.get)}(key := {tuple_of(args)}) or {self.constant(head.add)}(key)"

    def scalar(self, value: str) -> str:
        return f"{value}._value"

    def result(self, value: str) -> str:
        """An operation's result as a value."""
        return f"box({value})"

    def children(self, subject: str) -> str:
        return f"elements({subject}) if {subject}._head is CONS else {subject}._args"

    def rebuild(self, subject: str, children: str) -> str:
        return f"rebuild_term({subject}, {children})"
