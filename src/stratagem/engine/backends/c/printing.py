"""A large result, left as a table so that it can be printed without a Python object for each node."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from ctypes import c_char_p, c_int32, c_int64, c_void_p
from typing import Any

from stratagem.engine.backends.c.symbols import Symbols
from stratagem.engine.backends.c.tables import term_of
from stratagem.terms import operators, printer
from stratagem.terms.lexemes import show_name, show_scalar
from stratagem.terms.term import CONS, NIL, Term

_BUFFER = 1 << 18
_WORD = 8
_FRAME_WORDS = 3


class _Text(ctypes.Structure):
    _fields_ = (("text", c_char_p), ("length", c_int64))


class _Spelling(ctypes.Structure):
    _fields_ = (("texts", _Text * 3), ("level", c_int64), ("left_mask", c_int64), ("right_mask", c_int64))


class _Printer(ctypes.Structure):
    _fields_ = (
        *[(name, c_void_p) for name in ("rows", "spellings", "opaque", "integer", "frames")],
        ("depth", c_int64),
    )


def _spelling(*texts: str, level: int = operators.ATOM_LEVEL, masks: tuple[int, ...] = (0, 0)) -> _Spelling:
    encoded = [text.encode("utf-8", "backslashreplace") for text in (*texts, "", "", "")[:3]]
    return _Spelling((_Text * 3)(*[_Text(text + bytes(_WORD), len(text)) for text in encoded]), level, *masks)


def _spelling_of(head: Any) -> _Spelling:
    """As `printer.native_layout` has it."""
    if head is None:
        return _spelling()
    if type(head) is tuple:
        text = show_scalar(head[1])
        if head[0] is str:
            return _spelling(text)
        return _spelling(text, level=operators.number_level(is_negative=text.startswith("-")))
    if head is CONS or head is NIL:
        return _spelling("[", ", ", "]")
    if head.name is None:
        return _spelling("(", ", ", ",)" if head.arity == 1 else ")")
    if (level := operators.level(head.name, head.arity)) == operators.ATOM_LEVEL:
        return (
            _spelling(show_name(head.name) + "(", ", ", ")")
            if head.arity
            else _spelling(show_name(head.name))
        )
    if head.arity == 1:
        return _spelling(head.name, level=level, masks=(_mask(head, 0), 0))
    return _spelling("", f" {head.name} ", level=level, masks=(_mask(head, 0), _mask(head, 1)))


def _mask(operator: Any, index: int) -> int:
    """One bit for each level, which is set if the operand at this index needs parentheses at that level."""
    return sum(
        1 << level
        for level in range(operators.NUMBER_LEVEL + 1)
        if operators.operand_needs_parentheses(operator.name, operator.arity, index, level)
    )


class NativeResult:
    def __init__(self, library: ctypes.CDLL, table: bytes, symbols: Symbols) -> None:
        self._library, self._table, self._symbols = library, table, symbols
        self._rows = len(table) // (4 * ctypes.sizeof(c_int32))

    def term(self) -> Term:
        return term_of(self._table, self._symbols)

    def size(self) -> int:
        """Its nodes, with sharing written out, up to just past the limit of printing."""
        return int(
            self._library.stratagem_unfolded_size(self._table, self._rows, printer.PRINTED_NODES_LIMIT + 1)
        )

    def text(self) -> Iterator[memoryview]:
        """In UTF-8. Each piece is overwritten by the next."""
        if self.size() > printer.PRINTED_NODES_LIMIT:
            raise printer.too_large_to_print()
        signs = [_spelling(level=operators.number_level(is_negative=sign)) for sign in (False, True)]
        groups = [
            [_spelling_of(head) for head in heads] for heads in (self._symbols.heads, self._symbols.literals)
        ]
        tables = [(_Spelling * len(group))(*group) for group in (*groups, signs)]
        frames = (c_int32 * (_FRAME_WORDS * (self._rows + 1)))(self._rows - 1, 0, self._rows - 1)
        rows = ctypes.cast(c_char_p(self._table), c_void_p)
        state = _Printer(rows, *[ctypes.addressof(table) for table in tables], ctypes.addressof(frames), 1)
        longest = max(text.length for group in groups for spelling in group for text in spelling.texts)
        buffer = ctypes.create_string_buffer(_BUFFER + 2 * longest + 8 * _WORD)
        while state.depth:
            yield memoryview(buffer).cast("B")[
                : self._library.stratagem_print(ctypes.byref(state), buffer, _BUFFER)
            ]
