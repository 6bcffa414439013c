"""What Python and a native machine tell each other. It matches `runtime/machine.h`."""

from __future__ import annotations

import ctypes
from ctypes import c_char_p, c_int, c_int64, c_uint32, c_void_p

NO_LIMIT = 2**62
FORMATS = {"term": 1, "aterm": 2, "json": 3}

# A task is paused with `RUNNING` or `ASKING`, and has ended with any other status.
DONE, RUNNING, ASKING, FAILED, TOO_MANY_STEPS, TOO_MANY_TURNS, TOO_DEEP, NO_MEMORY = range(8)
TOO_LARGE_TO_PRINT, NEEDS_PYTHON, NEEDS_ANNOTATIONS, UNREADABLE, UNPRINTABLE = range(8, 13)


def _numbers(*names: str) -> list[tuple[str, type]]:
    return [(name, c_int64) for name in names]


def _buffer(name: str) -> list[tuple[str, type]]:
    return [(name, c_void_p), *_numbers(f"{name}_length", f"{name}_room")]


class Exchange(ctypes.Structure):
    _fields_ = (
        # The next table to take in.
        ("input", c_void_p),
        *_numbers("input_words"),
        ("input_text", c_char_p),
        # Which procedure to apply; how many results to gather before a pause, to pass over, and to give in all;
        # whether to leave out repeats; and whether the steps are wanted.
        *_numbers("entrance", "wanted", "skip", "most", "distinct", "is_counting"),
        # `steps_each` is the limit for each term of a text.
        *_numbers("steps_left", "steps_each", "most_idle_turns", "stack_bytes"),
        # The printer, or null for tables. An indent of -1 is none.
        ("print", c_void_p),
        *_numbers("source_format", "target_format", "indent", "most_nodes"),
        # The text to read, how far it has been read, and where its latest term begins.
        ("text", c_char_p),
        *_numbers("text_length", "offset", "term_offset"),
        # The results since the last pause: a table, and text of which the first `whole` bytes are ready.
        *_buffer("words"),
        *_buffer("blob"),
        *_buffer("printed"),
        # The question, or why Python is needed.
        ("message", c_char_p),
        # The results of the latest term, and the terms of the text that are done. Effort is roughly in nodes
        # visited, and `effort_before` is what the earlier terms took. `size` is that of a term that is kept.
        *_numbers("whole", "results", "terms", "effort", "effort_before", "size", "collections", "symbols"),
        # How often each rule was applied: to the latest term, and to the earlier ones of a text.
        ("fired", c_void_p),
        ("fired_earlier", c_void_p),
    )


def declare_functions(library: ctypes.CDLL) -> None:
    for name, (result, *arguments) in {
        "open": (c_void_p, c_void_p, c_int, c_uint32, c_uint32),
        "close": (None, c_void_p),
        "forget": (None, c_void_p, c_int),
        "start": (c_int, c_void_p, c_void_p, c_int),
        "resume": (c_int, c_void_p),
        "cancel": (None, c_void_p),
    }.items():
        function = getattr(library, f"stratagem_{name}")
        function.restype, function.argtypes = result, arguments
