"""The lines of one Python function."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager


class Source:
    def __init__(self, name: str, parameters: Sequence[str]) -> None:
        self.lines = [f"def {name}({', '.join(parameters)}):"]
        self.indent = "    "

    def line(self, text: str) -> None:
        self.lines.append(self.indent + text)

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        self.line(header + ":")
        outer, length = self.indent, len(self.lines)
        self.indent += "    "
        yield
        if len(self.lines) == length:
            self.line("pass")
        self.indent = outer

    def selection(self, selector: str, low: int, high: int, write: Callable[[int], None]) -> None:
        """A binary search for the case, from `low` to `high`, whose number the selector holds."""
        keyword = "if"
        while low < high:
            middle = (low + high + 1) // 2
            with self.block(f"{keyword} {selector} < {middle}"):
                self.selection(selector, low, middle - 1, write)
            low, keyword = middle, "elif"
        if keyword == "if":
            write(low)
            return
        with self.block("else"):
            write(low)

    def text(self) -> str:
        return "\n".join(self.lines)


def tuple_of(items: Sequence[str]) -> str:
    return f"({items[0]},)" if len(items) == 1 else f"({', '.join(items)})"


def one_or_tuple(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else tuple_of(items)
