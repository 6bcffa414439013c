"""Whether a user's function surely changes nothing, as far as its bytecode shows."""

from __future__ import annotations

import builtins
import dis
from collections.abc import Iterator
from enum import Enum
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodDescriptorType, ModuleType
from typing import Any

from stratagem.primitives.callbacks import WithKeywords
from stratagem.terms.adapter import adapters

_PURE: frozenset[Any] = frozenset(
    (abs, all, any, bool, callable, chr, complex, dict, divmod, enumerate, float, frozenset)
)
_PURE |= {
    hasattr,
    zip,
    int,
    isinstance,
    len,
    list,
    max,
    min,
    ord,
    pow,
    range,
    reversed,
    round,
    set,
    sorted,
    str,
    sum,
    tuple,
    type,
}
_SCALARS = (str, int, float)
_PURE_MODULES = ("_operator", "math", "cmath")
# The methods of strings and numbers, and those of dicts that only read.
_READING = frozenset((*dir(str), *dir(int), *dir(float), "get", "items", "keys", "values"))
_CHANGING = ("STORE_GLOBAL", "STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "DELETE_", "IMPORT_")
_MISSING = object()


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        yield from _instructions(constant) if type(constant) is CodeType else ()


def changes_nothing(function: Any, seen: frozenset[Any] = frozenset()) -> bool:
    if isinstance(function, WithKeywords | partial):
        return changes_nothing(function.func if isinstance(function, partial) else function.function, seen)
    if isinstance(function, BuiltinFunctionType | type) and function in _PURE:
        return True
    if isinstance(function, MethodDescriptorType):
        return function.__objclass__ in _SCALARS
    if isinstance(function, BuiltinFunctionType) and type(function.__self__) in _SCALARS:
        return True
    if isinstance(function, BuiltinFunctionType):
        changes_its_argument = function.__name__.startswith(("set", "del", "call", "iadd", "iconcat", "ior"))
        return function.__module__ in _PURE_MODULES and not changes_its_argument
    if isinstance(function, type):
        adapter = adapters.described(function)
        is_plain = adapter.is_free() and all(changes_nothing(each, seen) for each in adapter.factories())
        return is_plain or issubclass(function, Enum | Exception)
    return type(function) is FunctionType and (function in seen or _reads_only(function, seen | {function}))


def _reads_only(function: FunctionType, seen: frozenset[Any]) -> bool:
    code = function.__code__
    try:
        cells = dict(
            zip(code.co_freevars, [cell.cell_contents for cell in function.__closure__ or ()], strict=True)
        )
    except ValueError:  # a variable has no value yet
        return False
    loaded: list[Any] = [
        *cells.values(),
        *(function.__defaults__ or ()),
        *(function.__kwdefaults__ or {}).values(),
    ]
    module: Any = None
    steps = list(_instructions(code))
    for index, step in enumerate(steps):
        is_method = step.opname == "LOAD_METHOD" or (step.opname == "LOAD_ATTR" and "NULL" in step.argrepr)
        if step.opname.startswith(_CHANGING) or (step.opname == "STORE_DEREF" and step.argval in cells):
            return False
        if step.opname == "BINARY_OP" and step.argrepr in ("+=", "|="):  # these may change a list or a set
            return False
        value: Any = None
        if step.opname == "LOAD_GLOBAL":
            value = function.__globals__.get(step.argval, getattr(builtins, step.argval, _MISSING))
        elif step.opname in ("LOAD_METHOD", "LOAD_ATTR") and isinstance(module, ModuleType):
            value = getattr(module, step.argval, _MISSING)
        elif is_method and step.argval not in _READING:
            return False
        module = cells.get(step.argval) if step.opname == "LOAD_DEREF" else value
        only_tested = isinstance(value, type) and any(
            earlier.argval == "isinstance" for earlier in steps[:index][-6:]
        )
        loaded += [] if only_tested else [value]
    return all(
        value is not _MISSING
        and not isinstance(value, Iterator)
        and (not callable(value) or changes_nothing(value, seen))
        for value in loaded
    )
