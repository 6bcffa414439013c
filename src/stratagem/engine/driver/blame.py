"""Making an exception from a user's function readable.

A run recurses as deep as its term, so the traceback would have thousands of our own frames. They are cut, after they
have been read for where in the term the run was.
"""

from __future__ import annotations

from collections.abc import Iterator
from types import FrameType, TracebackType
from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.core.operations import FAIL
from stratagem.primitives.callbacks import CULPRIT
from stratagem.terms.display import describe
from stratagem.terms.interface import children, unbox

_GENERATED = "<stratagem>"
_INDEXES_SHOWN = 12
_LEVELS_SEARCHED, _NODES_SEARCHED = 4, 200  # a rule may hand a strategy a subterm that is no child


def _subject(frame: FrameType) -> Any:
    """The term that a frame of the run is working on, or `FAIL` if it is no such frame."""
    code = frame.f_code
    if code.co_filename == _GENERATED and code.co_name.startswith(("f_", "visit_")) and code.co_argcount:
        return frame.f_locals.get("entered", frame.f_locals[code.co_varnames[0]])
    return frame.f_locals["term"] if code.co_qualname == "Interpreter.run" else FAIL


def _way_down(parent: Any, wanted: Any) -> tuple[int, ...] | None:
    level: list[tuple[tuple[int, ...], Any]] = [((), parent)]
    for _ in range(_LEVELS_SEARCHED):
        level = [((*way, index), child) for way, node in level for index, child in enumerate(children(node))]
        for way, node in level:
            if node is wanted or (type(node) in (int, str) and type(node) is type(wanted) and node == wanted):
                return way
        del level[_NODES_SEARCHED:]
    return None


def _place(frames: Iterator[FrameType], root: Any) -> tuple[list[int], Any]:
    """The position of the last subject, and that subject. One that is not below the last has taken its place."""
    position: list[int] = []
    current, made_since = unbox(root), list[Any]()
    for frame in frames:
        if (subject := unbox(_subject(frame))) is FAIL:
            continue
        if subject is not current:
            ways = (_way_down(parent, subject) for parent in (current, *made_since[::-1]))
            position += next((way for way in ways if way is not None), ())
            current, made_since = subject, []
        if frame.f_code.co_filename == _GENERATED:
            made_since += [
                unbox(held) for held in frame.f_locals.values() if held is not FAIL and not callable(held)
            ]
    return position, current


def _shown(position: list[int]) -> str:
    if len(position) <= _INDEXES_SHOWN:
        return f"position {tuple(position)}" if position else "the root"
    start, end = [", ".join(map(str, part)) for part in (position[:6], position[-6:])]
    return f"position ({start}, ..., {end}), {len(position)} levels down"


def shortened(error: Exception, root: Any) -> Exception:
    """The exception with only the frames after the run's own, and with a note that says where it was raised."""
    entries: list[TracebackType] = []
    entry = error.__traceback__
    while entry is not None:
        entries.append(entry)
        entry = entry.tb_next
    # A run that a user's function has started has cut its own frames, and they are no part of ours.
    last = max([n for n, each in enumerate(entries) if _subject(each.tb_frame) is not FAIL], default=None)
    if last is None:
        return error
    culprit = vars(error).pop(CULPRIT, None)
    if culprit or not isinstance(error, StratagemError):
        position, subject = _place((each.tb_frame for each in entries[: last + 1]), root)
        error.add_note(
            f"in {culprit or 'a constructor or a comparison'}, at {_shown(position)}: {describe(subject, 160)}"
        )
    after = entries[last + 1 :]
    users = [each for each in after if not _is_ours(each.tb_frame)]
    return error.with_traceback(users[0] if users else None if culprit or not after else after[-1])


def _is_ours(frame: FrameType) -> bool:
    return frame.f_code.co_filename == _GENERATED or frame.f_globals.get("__name__", "").startswith(
        "stratagem."
    )
