"""The walk that turns a term into text, in any format. It does not recurse."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from stratagem.terms.term import Term

# What one node is written as: its whole text, or an opening, some parts, what stands between them, and a closing.
# A part is a subterm or text, and there is at least one.
Shape = str | tuple[str, Sequence[Any], str, str]

_WORTH_COUNTING = 1 << 16
_NO_CALLS: Mapping[str | None, str] = {}


def write_out(
    term: Term,
    shape_of: Callable[[Term], Shape],
    check_size: Callable[[Term], None],
    calls: Mapping[str | None, str] = _NO_CALLS,
    comma: str = "",
) -> str:
    """The whole text. A shared subterm is laid out once, and its text copied.

    `check_size` is called if a long text is copied. `calls` has the opening, such as `f(`, of names that are written
    before their arguments with `comma` between, which spares a call of `shape_of`.
    """
    written: list[str] = []
    # The text of each subterm, or where it is in `written`.
    known: dict[Term, Any] = {}
    outer: list[tuple[Iterator[Any], str, str, Term, int]] = []
    parts: Iterator[Any] = iter((term,))
    between = closing = ""
    text: Any
    size_checked = False
    while True:
        for part in parts:
            if type(part) is str:
                text = part
            elif (text := known.get(part)) is None:
                if type(part) is Term and part._args and (opening := calls.get(part._head.name)):
                    outer.append((parts, between, closing, part, len(written)))
                    parts, between, closing = iter(part._args), comma, ")"
                    written.append(opening)
                    break
                shape = shape_of(part)
                if not isinstance(shape, str):
                    outer.append((parts, between, closing, part, len(written)))
                    opening, inside, between, closing = shape
                    parts = iter(inside)
                    written.append(opening)
                    break
                text = shape
                known[part] = text if len(text) <= _WORTH_COUNTING else (len(written), len(written) + 1)
            elif type(text) is tuple:
                text = known[part] = "".join(written[text[0] : text[1]])
                if len(text) > _WORTH_COUNTING and not size_checked:
                    check_size(term)
                    size_checked = True
            written.append(text)
            written.append(between)
        else:
            if not outer:
                return "".join(written)
            written[-1] = closing
            parts, between, closing, part, start = outer.pop()
            known[part] = start, len(written)
            written.append(between)
