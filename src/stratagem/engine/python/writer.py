"""Writing one Python function: its lines, its temporaries, and what it has already computed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager


class Function:
    def __init__(self, name: str, parameters: Sequence[str]) -> None:
        self.name, self.parameters = name, list(parameters)
        self.depth = 0
        self.loops = False  # whether a tail call has become a `continue`
        self._lines: list[tuple[int, str]] = []
        self._temporaries = 0
        self._computed: list[dict[Hashable, str]] = [{}]

    def line(self, text: str) -> None:
        self._lines.append((self.depth, text))

    def has_left(self) -> bool:
        """Whether the next line could never run."""
        depth, text = self._lines[-1] if self._lines else (-1, "")
        return depth == self.depth and text.partition(" ")[0] in ("return", "continue", "break")

    @contextmanager
    def block(self, header: str | None) -> Iterator[None]:
        """What is named or computed in a block is forgotten at its end. Without a header there is no block."""
        if header is None:
            yield
            return
        self.line(header + ":")
        temporaries, length = self._temporaries, len(self._lines)
        self.depth += 1
        self._computed.append({})
        yield
        if len(self._lines) == length:
            self.line("pass")
        self._computed.pop()
        self.depth -= 1
        self._temporaries = temporaries

    def when(self, conditions: Sequence[str]) -> AbstractContextManager[None]:
        return self.block("if " + " and ".join(conditions) if conditions else None)

    def temporary(self, prefix: str = "v") -> str:
        self._temporaries += 1
        return f"{prefix}{self._temporaries}"

    def assign(self, expression: str, prefix: str = "v") -> str:
        name = self.temporary(prefix)
        self.line(f"{name} = {expression}")
        return name

    def recall(self, key: Hashable) -> str | None:
        return next((scope[key] for scope in reversed(self._computed) if key in scope), None)

    def remember(self, key: Hashable, name: str) -> str:
        self._computed[-1][key] = name
        return name

    def once(self, expression: str) -> str:
        """A name for a pure expression's value, computed only if this path has not yet computed it."""
        return self.recall(expression) or self.remember(expression, self.assign(expression))

    def restart(self, arguments: Sequence[str]) -> None:
        """A tail call of this function."""
        changed = [(old, new) for old, new in zip(self.parameters, arguments, strict=False) if old != new]
        if changed:
            self.line(f"{', '.join(old for old, _ in changed)} = {', '.join(new for _, new in changed)}")
        self.line("continue")
        self.loops = True

    def source(self) -> str:
        lines = [f"def {self.name}({', '.join(self.parameters)}):", *["    while True:"] * self.loops]
        return "\n".join(lines + ["    " * (1 + self.loops + depth) + text for depth, text in self._lines])


def tuple_of(items: Sequence[str]) -> str:
    return f"({', '.join(items)}{',' * (len(items) == 1)})"
