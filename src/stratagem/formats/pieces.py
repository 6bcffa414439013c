"""A stream of many terms as pieces, each of which can be read on its own, so that it need not be held whole."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection, Iterator
from io import BufferedIOBase
from time import monotonic

from stratagem.base.decoding import BYTE_ORDER_MARKS
from stratagem.base.errors import SourceError
from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.formats import boundaries
from stratagem.formats.term_files import JSON_LINES, has_name_of_json_lines, read_inputs
from stratagem.terms.term import Term

PIECE_SIZE = 1 << 20
# So long may a term that has arrived wait for others. A long text waits longer, since each search costs its length.
_SECONDS_TO_WAIT = 0.05
_BYTES_FOR_A_SECOND_MORE = 10_000_000
# In these codecs the meaning of a byte depends on earlier lines.
_HAS_STATE = r"iso2022|hz|utf-7|utf-8-sig|utf-16\Z|utf-32\Z|.*escape"
_CLOSING_LINE = rb"\n[ \t]*+[\]}]"
_JSON_SCALAR = rb'".*"|-?[0-9][0-9.eE+-]*|true|false|null'


class Piece(NamedTuple):
    """Whole lines of an input, that hold whole terms. If the input has a byte-order mark, `data` begins with it.

    `format` is that of the input, except that it is `jsonl` where JSON has been cut as JSON Lines.
    `encoding` is the one that the user named, if any. Lines count from 1.
    """

    name: str
    data: bytes
    format: str
    encoding: str | None
    first_line: int


def read_piece(
    piece: Piece, own_names: Collection[str] = ()
) -> Iterator[tuple[Location, Term | SourceError]]:
    """Each term and where it starts. A malformed one is its error, and reading goes on.

    An error that is raised instead ends the input: its later pieces must not be read.
    """
    return iter(
        read_inputs(piece.name, piece.data, piece.format, piece.encoding, own_names, piece.first_line)
    )


def cut_into_pieces(
    stream: BufferedIOBase,
    name: str,
    format_: str,
    encoding: str | None = None,
    own_names: Collection[str] = (),
    size: int = PIECE_SIZE,
) -> Iterator[Piece]:
    """The stream in pieces of about this size, or shorter ones if it is slow. There is always at least one."""
    if not boundaries.may_cut(format_, own_names):
        yield Piece(name, stream.read(), format_, encoding, 1)
        return
    cutter, rest, wanted = _Cutter(name, format_, encoding), b"", size
    while True:
        data, has_ended = _extended(rest, stream, wanted)
        if has_ended:
            if data or cutter.line == 1:
                yield cutter.piece(data)
            return
        cut = cutter.boundary(data)
        # After a search in vain the text must double, so that all the searches cost no more than two.
        rest, wanted = data[cut:], max(size, 2 * (len(data) - cut))
        if cut:
            yield cutter.piece(data[:cut])


def _extended(data: bytes, stream: BufferedIOBase, wanted: int) -> tuple[bytes, bool]:
    """The data with more from the stream, until it has this length or has waited enough, and whether that is all."""
    blocks, length, deadline = [data], len(data), None
    while block := stream.read1(min(wanted - length, PIECE_SIZE)):
        blocks.append(block)
        length += len(block)
        deadline = deadline or monotonic() + _SECONDS_TO_WAIT + len(data) / _BYTES_FOR_A_SECOND_MORE
        if length >= wanted or not _has_more_by(stream, deadline):
            break
    return b"".join(blocks), not block


def _has_more_by(stream: BufferedIOBase, deadline: float) -> bool:
    if stream.seekable():
        return True
    from select import select  # imported late, since only a pipe needs it

    try:
        seconds = deadline - monotonic()
        return seconds > 0 and bool(select([stream], [], [], seconds)[0])
    except (OSError, ValueError):  # Windows cannot ask this of a pipe
        return False


class _Cutter:
    """What one stream's pieces have in common, and how far they have come."""

    def __init__(self, name: str, format_: str, encoding: str | None) -> None:
        self.name, self.format, self.encoding = name, format_, encoding
        self.line = 1
        self.mark, self.codec = b"", codecs.lookup(encoding or "utf-8").name
        self.line_ends = 0  # in the data before the last boundary

    def piece(self, data: bytes) -> Piece:
        line, self.line = self.line, self.line + self.line_ends
        if line > 1 and self.mark:
            data = self.mark + data
        elif line > 1 and self.seems_marked(data):
            data, line = "\n".encode(self.codec) + data, line - 1
        return Piece(self.name, data, self.format, self.encoding, line)

    def seems_marked(self, data: bytes) -> bool:
        """Whether a piece begins with what would pass for a byte-order mark at the start of a file."""
        return (
            data.startswith(tuple(BYTE_ORDER_MARKS)) or data[:4].decode(self.codec, "ignore")[:1] == "\ufeff"
        )

    def boundary(self, data: bytes) -> int:
        """Where to cut the data, or 0."""
        skipped = 0
        if self.line == 1 and (mark := next(filter(data.startswith, BYTE_ORDER_MARKS), None)):
            self.mark, self.codec, skipped = mark, BYTE_ORDER_MARKS[mark], len(mark)
        if self.codec == "utf-8":
            cut = self.boundary_of_text(data[skipped:])
            return cut and skipped + cut
        if re.match(_HAS_STATE, self.codec):
            return 0
        text = codecs.getincrementaldecoder(self.codec)("replace").decode(
            data[skipped:]
        )  # less half a character
        cut = self.boundary_of_text(text.encode("ascii", "replace"))  # one byte for each character
        before = text[:cut].encode(self.codec, "replace")
        return skipped + len(before) if cut and data.startswith(before, skipped) else 0

    def boundary_of_text(self, text: bytes) -> int:
        if b"\r" in text:  # one at the very end may be half of a line end
            text = text.removesuffix(b"\r").replace(b"\r\n", b" \n").replace(b"\r", b"\n")
        cut = boundaries.last_boundary(text, "json" if self.format == JSON_LINES else self.format)
        if cut and self.format == "json" and not self.may_cut_json(text[:cut]):
            return 0
        self.line_ends = text.count(b"\n", 0, cut)
        return cut

    def may_cut_json(self, text: bytes) -> bool:
        """What a fault in JSON loses depends on whether it is JSON Lines, which a short piece could not tell."""
        text = text.strip()
        last_line = text[text.rfind(b"\n") + 1 :]
        if has_name_of_json_lines(self.name) or (self.line == 1 and _seem_records(text)):
            self.format = JSON_LINES
            return True
        ends_value = last_line.endswith((b"]", b"}")) or re.fullmatch(_JSON_SCALAR, last_line.strip())
        return bool(ends_value) and boundaries.is_balanced(text, "json")


def _seem_records(text: bytes) -> bool:
    """Whether the first line begins no longer value, and at least half of the lines are arrays or objects."""
    first_line = text[: text.find(b"\n") + 1 or None]
    if re.search(_CLOSING_LINE, text) or not boundaries.is_balanced(first_line, "json"):
        return False
    records = text.startswith((b"[", b"{")) + text.count(b"\n{") + text.count(b"\n[")
    return records > 0 and 2 * records > text.count(b"\n") - text.count(b"\n\n") - text.count(b"\n \n")
