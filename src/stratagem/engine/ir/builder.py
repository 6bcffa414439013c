"""Adding statements to a procedure, one block at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from stratagem.engine.ir.nodes import (
    Block,
    Check,
    If,
    Let,
    Local,
    Operand,
    Operands,
    Statement,
    falls_through,
)

LEVELS_FOR_A_LOOP = 4  # Python allows far fewer nested loops than levels of indentation


class Builder:
    """`depth` estimates how deeply the current block will be indented, since Python sets a limit to that."""

    def __init__(self) -> None:
        self.block: Block = []
        self.depth = 0

    def add(self, statement: Statement) -> None:
        self.block.append(statement)

    def let(self, target: Local, value: Operand) -> Local:
        self.block.append(Let((target,), (value,)))
        return target

    def has_left(self) -> bool:
        """Whether a statement that was added now could never run."""
        return not falls_through(self.block)

    @contextmanager
    def inside(self, block: Block, levels: int = 1) -> Iterator[None]:
        outer, self.block = self.block, block
        self.depth += levels
        yield
        self.depth -= levels
        self.block = outer

    def branch(self, check: Check, *args: Operand) -> If:
        """Add a test, and give it back so that its two blocks can be filled."""
        self.block.append(test := If(check, args, [], []))
        return test

    @contextmanager
    def when(self, tests: Sequence[tuple[Check, Operands]]) -> Iterator[None]:
        """What is added in this context runs only if all the tests hold."""
        outer, levels = self.block, 1 if tests else 0
        for check, args in tests:
            self.block = self.branch(check, *args).then
        self.depth += levels
        yield
        self.depth -= levels
        self.block = outer
