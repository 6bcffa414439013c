"""Identifiers for locals, procedures and constants, in any of the texts that are made of the IR."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable

from stratagem.engine.ir.nodes import Local, Name
from stratagem.terms.term import CONS, NIL, Symbol

_LONGEST_STEM = 30


def stem(hint: str, otherwise: str) -> str:
    """As much of a user's name as is safe in source: ASCII letters, digits and single underscores."""
    words = re.findall("[A-Za-z0-9]+", hint)
    safe = "_".join(words)[:_LONGEST_STEM].rstrip("_")
    return safe if safe[:1].isalpha() else otherwise


def head_hint(head: Hashable) -> str:
    if head is CONS or head is NIL:
        return "cons" if head is CONS else "nil"
    if isinstance(head, Symbol):
        return "tuple" if head.name is None else head.name
    return getattr(head, "__name__", "literal")


def hint_for(external: object) -> str:
    """The name of a rule, a constructor or a variable. Anything else goes by its kind."""
    name = external if isinstance(external, str) else getattr(external, "name", None)
    return name if isinstance(name, str) else type(external).__name__.lower()


class Identifiers:
    """Code that is run has numbers only. Code that is shown is the same but for its `readable` identifiers.

    Each ends in a number, so none is a keyword or a name of the run-time support. A procedure is
    `stem_1`, a constant `stem_k1`, and a local `stem1` with no underscore, so these cannot clash either.
    """

    def __init__(self, *, readable: bool) -> None:
        self.readable = readable
        self._locals: dict[Local, str] = {}
        self._uses: Counter[str] = Counter()

    def procedure(self, name: Name) -> str:
        return f"{stem(name.hint, 'f') if self.readable else 'f'}_{name.number}"

    def constant(self, hint: str, number: int) -> str:
        return f"{stem(hint, 'constant')}_k{number}" if self.readable else f"k{number}"

    def local(self, local: Local) -> str:
        if local not in self._locals:
            base = re.sub("[_0-9]", "", stem(local.hint, "v")) if self.readable else "v"
            self._uses[base] += 1
            self._locals[local] = f"{base}{self._uses[base]}"
        return self._locals[local]

    def mark(self) -> int:
        return len(self._locals)

    def release(self, mark: int) -> None:
        """Free the identifiers given since the mark for other locals. A call costs Python time for each one."""
        while len(self._locals) > mark:
            self._uses[self._locals.popitem()[1].rstrip("0123456789")] -= 1
