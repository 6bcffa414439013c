"""The Python expressions that look into shared terms and make them. Subclasses have other kinds of value."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.source import tuple_of
from stratagem.engine.ir.identifiers import head_hint
from stratagem.engine.runtime.canonical import Forms
from stratagem.terms.interface import box, construct
from stratagem.terms.term import Symbol


class SharedTerms:
    """Every value is a `Term`, literals too, so equality is identity."""

    # The primitives that are written as an expression and not as a call, by name.
    inline: ClassVar[dict[str, str]] = {
        "box": "literal({})",
        "adopt": "box({})",
        "rest": "{}",
        "child": "{0}[1][{0}[2]]",
    }

    def __init__(self, module: Module, forms: Forms) -> None:
        self.module, self.forms = module, forms

    def head(self, head: Hashable) -> str:
        return self.module.constant(self.key(head), head_hint(head))

    def ground(self, head: Hashable, args: list[Any]) -> Any:
        return box(construct(head, args))

    def key(self, head: Hashable) -> object:
        """What `switch_on` gives for a value with this head."""
        if isinstance(head, Symbol):
            return head
        term = self.ground(head, [])
        self.module.constant(term, "literal")  # a literal's head is shared only while the literal lives
        return term._head

    def before_switch(self, subject: str, heads: Sequence[Hashable]) -> list[str]:
        return []

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        return f"{subject}._head"

    def is_key(self, switched: str, head: Hashable) -> str:
        return f"{switched} is {self.head(head)}"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        """Statements that put the parts in these variables, where `_` wants none."""
        return [f"{tuple_of(names)} = {subject}._args"]

    def equal(self, left: str, right: str) -> str:
        return f"{left} is {right}"

    def is_irregular(self, term: str) -> str:
        tests = [f"{term}._annotations", f"{term}._head is APPLY"]
        if self.forms.special:
            tests.append(f"type({term}._head) is Symbol and {term}._head.name in forms.special")
        return f"({' or '.join(tests)})"

    def make(self, head: Hashable, args: Sequence[str], original: str | None) -> str:
        assert isinstance(head, Symbol)
        find = self.module.constant(head.table.get, "find " + head_hint(head))
        add = self.module.constant(head.add, "add " + head_hint(head))
        return f"{find}(key := {tuple_of(args)}) or {add}(key)"

    def making(
        self, target: str, head: Hashable, args: Sequence[str], original: str | None, *, may_be_new: bool
    ) -> list[str] | None:
        """Statements that put the value in a variable, if they are quicker than the expression of `make`."""
        return None

    def scalar(self, value: str) -> str:
        return f"{value}._value"

    def children(self, subject: str) -> str:
        return f"enter_term(forms, {subject}) if {subject}._head in OPENED else {subject}._args"

    def rebuild(self, subject: str, new: str, old: str) -> str:
        return f"rebuild_term(forms, {subject}, {new}, {old})"
