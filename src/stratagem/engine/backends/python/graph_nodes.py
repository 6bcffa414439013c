"""The Python expressions for the nodes of rewriting by need. To switch on a node is to evaluate it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

from stratagem.engine.backends.python.representation import SharedTerms
from stratagem.engine.backends.python.source import tuple_of
from stratagem.engine.runtime.suspensions import TUPLE
from stratagem.terms.term import BINDER, Symbol


class GraphNodes(SharedTerms):
    inline: ClassVar[dict[str, str]] = {
        "arguments": "{}",
        "suspend": "[None, {1}, {0}]",
        "value": "[{}, {}, None]",
        "stuck": "[{}, {}, None]",
        "apply-node": "{}({})",
    }

    def ground(self, head: Hashable, args: list[Any]) -> Any:
        return [head, (), None]

    def key(self, head: Hashable) -> object:
        return head

    def before_switch(self, subject: str, heads: Sequence[Hashable]) -> list[str]:
        return (
            [] if TUPLE in heads else [f"if {subject}[0] is None: {subject}[:] = {subject}[2]({subject}[1])"]
        )

    def switch_on(self, subject: str, heads: Sequence[Hashable]) -> str:
        return f"{subject}[0]"

    def is_key(self, switched: str, head: Hashable) -> str:
        if head is TUPLE:
            return "True"
        return f"{switched} {'is' if isinstance(head, type | Symbol) else '=='} {self.head(head)}"

    def unpack(self, subject: str, head: Hashable, names: Sequence[str]) -> list[str]:
        if head is BINDER:
            return [f"{names[0]} = {subject}[1]({names[1]} := fresh_node({subject}[2]))"]
        return [f"{tuple_of(names)} = {subject}" if head is TUPLE else f"{tuple_of(names)} = {subject}[1]"]

    def equal(self, left: str, right: str) -> str:
        return f"convertible({left}, {right})"
