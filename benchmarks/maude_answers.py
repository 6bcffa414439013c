"""Reading the normal forms that Maude prints for a REC problem, as `strat run` would print them."""

import re
from collections.abc import Iterator
from typing import BinaryIO

# One answer can be 150 MB long. It is read in pieces, since our own peak memory counts towards each later child's.
PIECE = 1 << 20
# The competition's translations put an X before the names that Maude reserves, and write `-` for `_`.
_RESERVED = re.compile(rb"(?<![\w-])X(true|false|not|and|or|xor|implies)(?![\w-])")


def _with_rec_names(text: bytes) -> bytes:
    return (_RESERVED.sub(rb"\1", text) if b"X" in text else text).replace(b"-", b"_")


def maude_answers(output: BinaryIO) -> Iterator[bytes]:
    """The text after each `result Sort: `, in pieces that split no name."""
    begins_line, is_result, held = True, False, b""
    while piece := output.readline(PIECE):
        if begins_line and (is_result := piece.startswith(b"result ")):
            piece = piece.partition(b": ")[2]
        begins_line = piece.endswith(b"\n")
        if is_result:
            piece = held + piece
            cut = max(map(piece.rfind, b"(),\n")) + 1
            yield _with_rec_names(piece[:cut])
            held = piece[cut:]
    yield held
