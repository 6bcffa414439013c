"""Which arguments a rule's function gives to constructors. An object does not show if a default was written out."""

from __future__ import annotations

import dis
import sys
from collections.abc import Callable
from inspect import CO_VARKEYWORDS
from types import CodeType, FrameType
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.rules.watching import traced


class _Call(NamedTuple):
    in_order: int
    keywords: tuple[str, ...]


_UNPACKED = _Call(sys.maxsize, ())  # with `*` or `**`, it may give anything


def _calls_in(code: CodeType) -> dict[int, _Call]:
    """Each call, by the offset of its instruction."""
    found, keywords, constant = {}, (), ()
    for step in dis.get_instructions(code):
        number = step.arg or 0
        if step.opname == "KW_NAMES":
            keywords = code.co_consts[number]
        elif step.opname == "LOAD_CONST":
            constant = step.argval
        elif step.opname == "CALL_FUNCTION_EX":
            found[step.offset] = _UNPACKED
        elif step.opname in ("CALL", "CALL_KW"):
            names = constant if step.opname == "CALL_KW" else keywords
            found[step.offset], keywords = _Call(number - len(names), names), ()
    return found


class ConstructorCalls:
    """Watches one run of a function."""

    def __init__(self) -> None:
        self._made: dict[int, tuple[Any, CodeType, _Call]] = {}
        self._calls: dict[CodeType, dict[int, _Call]] = {}  # of the user's functions that have run
        self._into_python: set[tuple[CodeType, int]] = set()

    def call(self, function: Callable[[], Any]) -> Any:
        return traced(function, self._entered)

    def _entered(self, frame: Any, _event: str, _argument: object) -> Any:
        code, caller = frame.f_code, frame.f_back
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        is_standard = package in sys.stdlib_module_names and package != "__main__"
        is_followed = not (is_standard or package == "stratagem" or code.co_name == "__init__")
        if is_followed and (not self._calls or caller.f_code in self._calls) and code not in self._calls:
            self._calls[code] = _calls_in(code)
        offsets = [offset for offset in self._calls.get(caller.f_code, ()) if offset <= caller.f_lasti]
        if not offsets or (code.co_name.startswith("__") and code.co_name != "__init__"):
            return None
        # A factory or a hook may have been called by a constructor in C.
        given = [held for name, held in frame.f_locals.items() if name not in code.co_freevars]
        hooks = [getattr(getattr(type(held), "__post_init__", None), "__code__", None) for held in given[:1]]
        if given and code not in hooks and not is_standard:
            self._into_python.add((caller.f_code, offsets[-1]))
        call = self._calls[caller.f_code][offsets[-1]]

        def note(frame: FrameType, event: str, result: object) -> Any:
            if event == "return":
                made = frame.f_locals.get(code.co_varnames[0]) if result is None else result
                self._made[id(made)] = made, code, call
            return note

        # `_cls` is the first parameter of a named tuple's constructor.
        return (
            note
            if code.co_argcount and (code.co_name == "__init__" or code.co_varnames[0] == "_cls")
            else None
        )

    def keywords(self, made: Any) -> tuple[str, ...]:
        return self._made[id(made)][2].keywords if id(made) in self._made else ()

    def surely_gave(self, made: Any, name: str) -> bool:
        if id(made) not in self._made:
            return False
        _, code, call = self._made[id(made)]
        return call is not _UNPACKED and name in (
            *code.co_varnames[1 : code.co_argcount][: call.in_order],
            *call.keywords,
        )

    def surely_left_out(self, made: Any, name: str, index: int) -> bool:
        """A constructor in C cannot be watched, so there any call that has not entered Python may be the one."""
        if id(made) in self._made:
            _, code, call = self._made[id(made)]
            is_taken = name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            is_taken |= bool(code.co_flags & CO_VARKEYWORDS) and not call.in_order
            return is_taken and call is not _UNPACKED and not self.surely_gave(made, name)
        return not any(
            call.in_order > index or name in call.keywords
            for code, calls in self._calls.items()
            for offset, call in calls.items()
            if (code, offset) not in self._into_python
        )
