"""Terms as the tables of 64-bit words that `runtime/transfer.c` reads and writes.

A table is a run of rows, which are numbered in order. A row begins with a code:

    the row of a symbol, or -CONS, -NIL or -ANNOTATED      then the rows of the arguments
    -INTEGER or -REAL                                      then its bits
    -STRING or -LONG_INTEGER                               then the length of its text, which is next in the blob
    SYMBOL                                                 then its arity, and the length of its name or -1
    KNOWN                                                  then the row that it had on its way in
    ROOT, which has no number                              then the row of a term that is meant, or -1 for none
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import islice
from math import isfinite
from struct import pack, unpack
from typing import Any

from stratagem.core.operations import FAIL
from stratagem.engine.backends.c import symbols
from stratagem.engine.backends.c.symbols import INTEGER, LONG_INTEGER, REAL, STRING, OutOfScope, why_not_head
from stratagem.terms.lexemes import read_integer, show_integer
from stratagem.terms.term import (
    CONS,
    EMPTY_LIST,
    NIL,
    Annotated,
    Symbol,
    Term,
    annotate,
    elements,
    literal,
    make_list,
    symbol,
)

ROOT, SYMBOL, KNOWN = (-symbols.BUILT_IN_SYMBOLS - offset for offset in range(3))
_CONS, _NIL, _ANNOTATED = -symbols.CONS_NUMBER, -symbols.NIL_NUMBER, -symbols.ANNOTATED

Table = tuple["array[int]", bytes]


class Exporter:
    """A subterm that an earlier table had is not sent again. After an exception it is of no more use."""

    def __init__(self) -> None:
        self.rows: list[Any] = []  # the term or the symbol of each
        self.row_of: dict[Any, int] = {CONS: _CONS, NIL: _NIL}
        self._words: list[int] = []
        self._blob: list[bytes] = []

    def _text(self, text: str) -> int:
        self._blob.append(encoded := text.encode("utf-8", "surrogatepass"))
        return len(encoded)

    def symbol(self, head: Any) -> int:
        if cause := why_not_head(head):
            raise OutOfScope(cause)
        self._words += SYMBOL, head.arity, -1 if head.name is None else self._text(head.name)
        self.rows.append(head)
        return self.row_of.setdefault(head, len(self.rows) - 1)

    def _literal(self, value: Any) -> tuple[int, int]:
        if type(value) is int:
            return (
                (-INTEGER, value)
                if -(2**63) <= value < 2**63
                else (-LONG_INTEGER, self._text(show_integer(value)))
            )
        if type(value) is str:
            return -STRING, self._text(value)
        if type(value) is not float or not isfinite(value):
            raise OutOfScope(symbols.HAS_OBJECT)
        return -REAL, unpack("q", pack("d", value))[0]

    def _add(self, root: Term) -> None:
        row_of, rows, words, pending = self.row_of, self.rows, self._words, [root]
        find = row_of.get
        while pending:
            term = pending[-1]
            if term in row_of:
                pending.pop()
                continue
            parts = (term._bare, make_list(term._annotations)) if type(term) is Annotated else term._args
            if None in (args := [*map(find, parts)]):
                pending += parts
                continue
            if type(term) is Annotated:
                words.append(_ANNOTATED)
            elif type(head := term._head) is tuple:
                words += self._literal(head[1])
            else:
                code = find(head)
                words.append(self.symbol(head) if code is None else code)
            words += args  # type: ignore[arg-type]
            row_of[pending.pop()] = len(rows)
            rows.append(term)

    def table(self, roots: Iterable[Any]) -> Table:
        """Any of the roots may be `FAIL`."""
        for root in roots:
            if root is not FAIL:
                self._add(root)
            self._words += ROOT, -1 if root is FAIL else self.row_of[root]
        table = array("q", self._words), b"".join(self._blob)
        self._words, self._blob = [], []
        return table


def roots_of(words: bytes, blob: bytes, known: Sequence[Any]) -> list[Any]:
    """The terms that a table means. `known` are the rows of the exporter that the machine was fed by."""
    rows: list[Any] = []
    roots: list[Any] = []
    numbers, add, offset = iter(memoryview(words).cast("q")), rows.append, 0
    take = numbers.__next__
    for code in numbers:
        if code >= 0 or code == _CONS:
            head: Symbol = CONS if code < 0 else rows[code]
            if head.arity == 2:
                args: tuple[Term, ...] = rows[take()], rows[take()]
            else:
                args = tuple([rows[row] for row in islice(numbers, head.arity)])
            add(head.table.get(args) or head.add(args))
        elif code == -INTEGER:
            add(literal(take()))
        elif code == KNOWN:
            add(known[take()])
        elif code == ROOT:
            roots.append(FAIL if (row := take()) < 0 else rows[row])
        elif code == _NIL:
            add(EMPTY_LIST)
        elif code == -REAL:
            add(literal(unpack("d", pack("q", take()))[0]))
        elif code == _ANNOTATED:
            add(annotate(rows[take()], elements(rows[take()])))
        else:
            arity, length = take() if code == SYMBOL else 0, take()
            text = blob[offset : (offset := offset + max(length, 0))].decode("utf-8", "surrogatepass")
            if code == SYMBOL:
                add(symbol(None if length < 0 else text, arity))
            else:
                add(literal(text if code == -STRING else read_integer(text)))
    return roots
