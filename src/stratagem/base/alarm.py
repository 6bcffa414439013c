"""Stopping our own code at a deadline, whichever loop it is in.

The engines read the clock as they apply rules. But one search for a match, one invariant or one
huge text can take as long as a whole run, and a check in every loop would be slow and easy to
forget. So a watcher thread raises an exception in the thread that is overdue, much as Ctrl-C does.
It waits until that thread is in our own code, so a user's function that is slow runs to its end.
"""

from __future__ import annotations

import _thread
import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic, sleep
from typing import Any, TypeVar

_Result = TypeVar("_Result")

# The engines get this long to stop by themselves, which leaves their step counts exact.
_SECONDS_OF_GRACE = 0.1
_SECONDS_BETWEEN_LOOKS = 0.02
_IDLE_LOOKS_BEFORE_LEAVING = 10
_SECONDS_BEFORE_RINGING_AGAIN = 0.25

_HERE = os.path.dirname(__file__)
_OUR_CODE = (os.path.dirname(_HERE) + os.sep, "<stratagem>")
# Code in these files is never interrupted: it sets up what must be taken down again, or writes whole pieces.
_NOT_INTERRUPTED = tuple([os.path.join(_HERE, name) for name in ("alarm.py", "stack.py", "output.py")])
# Loading spends most of its time in these libraries. They hold no state, so their frames count as their caller's.
_CALLED_IN_OUR_LOOPS = (f"{os.sep}parsimonious{os.sep}", "posixpath", "ntpath", "genericpath")

_raise_in_thread = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_ulong, ctypes.py_object)(
    ("PyThreadState_SetAsyncExc", ctypes.pythonapi)
)


class Overdue(BaseException):
    """The deadline has passed. It is not an `Exception`, so that no `except Exception` on its way out catches it."""


class _Alarm:
    """One thread's deadline. `due` is when the watcher next acts, and `is_set` is cleared when the call ends."""

    def __init__(self, deadline: float, remind: Callable[[], None]) -> None:
        self.remind = remind
        self.thread, self.due, self.is_set = _thread.get_ident(), deadline + _SECONDS_OF_GRACE, True


class _Watcher:
    """Looks at every alarm, from a thread of its own.

    That thread runs only while there are alarms, so that a process is left as it was found.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = _thread.allocate_lock()
        self.alarms: set[_Alarm] = set()
        self.excused: list[int] = []  # threads, once for each `excused` that they are in
        self.is_running = False

    def add(self, alarm: _Alarm) -> None:
        with self.lock:
            self.alarms.add(alarm)
            if not self.is_running:
                try:
                    _thread.start_new_thread(self.watch, ())
                except RuntimeError:  # no memory is left for a thread, so the engines' own checks must do
                    return
                self.is_running = True

    def watch(self) -> None:
        idle_looks = 0
        while True:
            sleep(_SECONDS_BETWEEN_LOOKS)
            with self.lock:
                self.alarms = {alarm for alarm in self.alarms if alarm.is_set}
                idle_looks = 0 if self.alarms else idle_looks + 1
                if idle_looks > _IDLE_LOOKS_BEFORE_LEAVING:
                    self.is_running = False
                    return
                for alarm in self.alarms:
                    self.look_at(alarm)

    def look_at(self, alarm: _Alarm) -> None:
        if alarm.thread in self.excused:
            alarm.due = max(alarm.due, monotonic() + _SECONDS_OF_GRACE)
        elif monotonic() > alarm.due:
            alarm.remind()
            if _may_be_interrupted(alarm.thread):
                _raise_in_thread(alarm.thread, Overdue)
                alarm.due = monotonic() + _SECONDS_BEFORE_RINGING_AGAIN


def _may_be_interrupted(thread: int) -> bool:
    # Early releases of Python 3.11 deadlock if the collector runs while the frames are listed.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        frame = sys._current_frames().get(thread)
    finally:
        if was_collecting:
            gc.enable()
    while frame and any(library in frame.f_code.co_filename for library in _CALLED_IN_OUR_LOOPS):
        frame = frame.f_back
    file = frame.f_code.co_filename if frame else ""
    return file.startswith(_OUR_CODE) and file not in _NOT_INTERRUPTED


_watcher = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_watcher.reset)


def until(
    deadline: float, remind: Callable[[], None], function: Callable[..., _Result], *arguments: Any
) -> _Result:
    """Call a function. It raises `Overdue` if it is still running soon after this reading of `monotonic`.

    From then on the watcher also calls `remind`, for a run that is nearly always in users' functions.
    """
    alarm = _Alarm(deadline, remind)
    try:
        _watcher.add(alarm)
        return function(*arguments)
    finally:
        alarm.is_set = False
        # If the watcher is about to ring, this waits for it, so that the exception is raised here and not later.
        # Taking the exception back instead would hang Python 3.11 under a debugger or a profiler.
        with _watcher.lock:
            pass


@contextmanager
def excused() -> Iterator[None]:
    """Keep the alarm from stopping this thread while it compiles.

    If compiling were stopped, each later run would begin it again and be stopped too.
    """
    threads = _watcher.excused
    threads.append(_thread.get_ident())
    try:
        yield
    finally:
        threads.remove(_thread.get_ident())
