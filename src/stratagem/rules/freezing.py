"""A function that is run again later, with the variables that it read when it was given.

Rules are often made in a loop. A pattern holds the loop's value of that time, and so must a deferred right side.
"""

from __future__ import annotations

import dis
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import CellType, CodeType, FunctionType
from typing import Any

_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """An inner function is left out. As in a guard, it reads its variables when it runs."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if type(constant) is CodeType and constant.co_name in _COMPREHENSIONS:
            yield from _steps(constant)


def _only_read(code: CodeType, kind: str) -> set[str]:
    steps = [step for step in _steps(code) if step.opname.endswith(kind)]
    written = {step.argval for step in steps if not step.opname.startswith("LOAD")}
    return {step.argval for step in steps} - written


def _changed(function: Any, names: dict[str, Any], cells: tuple[CellType, ...] | None) -> Any:
    made = FunctionType(function.__code__, names, function.__name__, function.__defaults__, cells)
    made.__kwdefaults__ = function.__kwdefaults__
    return made


def _with_own_cells(function: FunctionType) -> Any:
    read, cells = _only_read(function.__code__, "_DEREF"), list(function.__closure__ or ())
    for index, name in enumerate(function.__code__.co_freevars):
        with suppress(ValueError):  # the variable has no value yet
            cells[index] = CellType(cells[index].cell_contents) if name in read else cells[index]
    return _changed(function, function.__globals__, tuple(cells))


def frozen(function: Any) -> Callable[..., Any]:
    if type(function) is partial:
        return partial(frozen(function.func), *function.args, **function.keywords)
    if type(function) is not FunctionType:
        return function  # type: ignore[no-any-return]
    own, names = _with_own_cells(function), function.__globals__
    then = {name: names[name] for name in _only_read(function.__code__, "_GLOBAL") if name in names}
    return partial(_call, own, then)


def _call(function: Any, then: dict[str, Any], /, *arguments: Any, **keywords: Any) -> Any:
    now = function.__globals__
    if any(now.get(name) is not held for name, held in then.items()):
        function = _changed(function, now | then, function.__closure__)
    return function(*arguments, **keywords)
