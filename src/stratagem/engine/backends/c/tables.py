"""Terms as the tables of rows that `runtime/transfer.c` reads and writes."""

from __future__ import annotations

from array import array
from typing import Any

from stratagem.engine.backends.c.symbols import (
    INTEGER,
    OPAQUE,
    REST,
    SLOTS,
    OutOfScope,
    Symbols,
    is_small_integer,
)
from stratagem.terms.term import Term, literal

_HALF = 1 << 32
_PADDING = [(-1,) * (SLOTS - used) for used in range(SLOTS + 1)]


def _halves(value: int) -> tuple[int, int]:
    return (value + _HALF // 2) % _HALF - _HALF // 2, value >> 32


class Exporter:
    """A subterm that an earlier input had is not sent again."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.row_of: dict[Term, int] = {}
        self.count = 0

    def new_rows(self, root: Term) -> array[int]:
        row_of, number, count = self.row_of, self.symbols.number, self.count
        rows: list[int] = []
        pending = [root]
        while pending:
            term = pending[-1]
            if term in row_of:
                pending.pop()
                continue
            args = [row_of.get(arg, -1) for arg in term._args]
            if -1 in args:
                pending += term._args
                continue
            if term._annotations:
                raise OutOfScope("the term has annotations")
            head = term._head
            if type(head) is tuple:
                rows += (
                    (INTEGER, *_halves(head[1]), -1)
                    if is_small_integer(head)
                    else (OPAQUE, number(head), 0, -1)
                )
            else:
                while len(args) > SLOTS:
                    start = len(args) - 2 - len(args) % 2
                    rows += (REST, *args[start:], *_PADDING[len(args) - start])
                    args[start:] = [count]
                    count += 1
                rows += (number(head), *args, *_PADDING[len(args)])
            row_of[term] = count
            count += 1
        self.count = count
        return array("i", rows)


def term_of(table: bytes, symbols: Symbols) -> Term:
    """The term that the last row of the table stands for."""
    terms: list[Any] = []  # a REST row gives a link: its arguments, of which the last may be another
    heads, numbers = symbols.heads, iter(memoryview(table).cast("i"))
    for symbol, a, b, c in zip(numbers, numbers, numbers, numbers, strict=True):
        if symbol == INTEGER:
            terms.append(literal(b * _HALF + a % _HALF))
        elif symbol == OPAQUE:
            terms.append(literal(symbols.literals[a][1]))
        else:
            args: tuple[Any, ...]
            if c >= 0:
                args = terms[a], terms[b], terms[c]
            elif b >= 0:
                args = terms[a], terms[b]
            else:
                args = (terms[a],) if a >= 0 else ()
            terms.append(args if symbol == REST else heads[symbol].make(args if c < 0 else _unlinked(args)))
    root: Term = terms[-1]
    return root


def _unlinked(args: tuple[Any, ...]) -> tuple[Term, ...]:
    flat = list(args)
    while type(flat[-1]) is tuple:
        flat += flat.pop()
    return tuple(flat)
