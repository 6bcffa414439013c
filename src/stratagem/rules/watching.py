"""What a rule's function does with its parameters, as far as a placeholder cannot notice it."""

from __future__ import annotations

import builtins
import dis
import gc
import itertools
import sys
from collections.abc import Callable, Collection
from types import CodeType, FrameType
from typing import Any

from stratagem.rules.hidden import is_symbolic, variable_in
from stratagem.rules.placeholders import Placeholder, Run, Trial
from stratagem.terms.adapter import adapters
from stratagem.terms.adapters.records import Record

_PASSING_ON = ("LOAD_FAST", "LOAD_DEREF", "BUILD_TUPLE", "COPY", "NOP")


def identity_tested(code: CodeType, parameters: Collection[str]) -> str | None:
    """The name of a parameter that the code tests with `is`, `type(...)` or the like, or matches as a sequence.

    A placeholder cannot notice these tests, so they are looked for in the bytecode.
    """
    steps = [step for step in dis.get_instructions(code) if step.opname not in ("PUSH_NULL", "PRECALL")]
    for index, (before, step, after, later) in enumerate(
        zip([steps[0], *steps], steps, steps[1:], [*steps[2:], steps[-1]], strict=False)
    ):
        name = step.argval[-1] if isinstance(step.argval, tuple) and step.argval else step.argval
        if ("LOAD_FAST" in step.opname or step.opname == "LOAD_DEREF") and name in parameters:
            typed = before.opname == "LOAD_GLOBAL" and before.argval == "type" and after.opname == "CALL"
            compared = after.opname == "IS_OP" or (
                after.opname.startswith("LOAD") and later.opname == "IS_OP"
            )
            typed |= before.opname == "LOAD_GLOBAL" and before.argval in ("hasattr", "callable")
            uses = (each.opname for each in steps[index:] if not each.opname.startswith(_PASSING_ON))
            typed |= next(uses, None) in ("MATCH_SEQUENCE", "MATCH_MAPPING")
            if typed or compared or after.opname.endswith("NONE"):
                return str(name)
    return None


def _package(names: dict[str, Any]) -> str:
    return str(names.get("__name__")).partition(".")[0]


_OPERATORS = "add sub mul matmul truediv pow neg pos abs and or xor invert lt le gt ge rshift lshift mod"
# Inside these, SymPy only builds an expression. So does what they call, as far as a pattern is concerned.
_BUILDING = {"__new__", "__init__", "_new", "sympify", "_sympify", "__hash__"}
_BUILDING |= {f"__{side}{name}__" for name in _OPERATORS.split() for side in ("", "r")}
_WRAPPING_MODULES = ("sympy.core.decorators", "sympy.core.cache")
_BUILDING_FUNCTIONS = {"sqrt", "cbrt", "root", "sympify", "_sympify"}

_ASKING = ("isinstance", "type", "__class__", "hasattr", "getattr", "callable")
_LOOKING_STEPS = ("SUBSCR", "SLICE", "CONTAINS_OP", "COMPARE_OP", "FOR_ITER", "UNPACK", "MATCH_")
_LOOKING_NAMES = {*dir(dict), *dir(list), *dir(builtins), *dir(itertools), "deque"}
_LOOKING_NAMES -= {"dict", "list", "tuple", "int", "str", "float"}


def _has_a_step(code: CodeType, *kinds: str) -> bool:
    return any(kind in step.opname for step in dis.get_instructions(code) for kind in kinds)


def _may_look_inside(code: CodeType) -> bool:
    """Whether the code may do more with a list or a dict than to put it in a term."""
    passes_keywords = _has_a_step(code, "DICT_MERGE") and "dict" not in code.co_names
    names = _LOOKING_NAMES.intersection(code.co_names)
    return bool(passes_keywords or names) or _has_a_step(code, *_LOOKING_STEPS)


def traced(function: Callable[[], Any], entered: Callable[[FrameType, str, object], Any]) -> Any:
    """The cycle collector waits, since what it calls would pass for calls of the function."""
    before, was_collecting = sys.gettrace(), gc.isenabled()
    gc.disable()
    sys.settrace(entered)
    try:
        return function()
    finally:
        sys.settrace(before)
        if was_collecting:
            gc.enable()


class Watcher:
    """Watches the calls of one trial for signs that the function computes with its metavariables.

    One sign is a helper that tests a placeholder with `is` or `type`. The other is a function, a method or a property
    of SymPy's that is given a metavariable, unless a constructor or an operator has called that. All of SymPy's
    algorithms begin so, be it `expand`, `subs` or `integrate`, and so does looking an expression up in a dict.

    A sign may be a false alarm, so it only defers the right side. A `doubt` refuses one that cannot be deferred.
    """

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.has_seen_computing = self.may_look_inside = self.branches = False
        self.asks_for_a_class = False  # as `is_Add` and `is S.Zero` do, which run no code
        self.doubt: str | None = None
        self.sizes: set[int] = set()  # the numbers that the function names, and the lengths of its constants
        self.symbols: dict[Any, None] = {}  # the user's own that the function has given to SymPy
        self.matrices: set[str] = set()  # the metavariables of a `MatMul` that has no other matrix
        self._top: FrameType | None = None

    def call(self, function: Callable[[], Any]) -> Any:
        self._top = sys._getframe()
        return traced(function, self._entered)

    def _entered(self, frame: FrameType, _event: str, _argument: object) -> Any:
        """Python calls what this returns at each line of the frame, and at its end."""
        package, code = _package(frame.f_globals), frame.f_code
        if package == "sympy":
            assert frame.f_back is not None
            if _package(frame.f_back.f_globals) != "sympy":
                self._note_symbols(list(frame.f_locals.values()))
                self._note_matrices(frame)
                if code.co_name == "__hash__" and not self._is_only_building(frame.f_back):
                    self.has_seen_computing |= self._holds_a_variable(frame.f_locals.get("self"))
                if self._is_an_algorithm(frame):
                    self.has_seen_computing = True
                    return self._in_an_algorithm
            if code.co_qualname == "Dummy.__new__" and not self._is_only_building(frame.f_back):
                self.has_seen_computing = True  # each application needs one of its own
            if not self.has_seen_computing and code.co_varnames[:1] == ("self",) and self._computes(frame):
                self.has_seen_computing = True
        elif package == "stratagem" and code.co_qualname == "Strategy.__call__":
            self.has_seen_computing |= variable_in(frame.f_locals["term"], self.trial) is not None
        elif package not in ("stratagem", "sqlglot", "abc", "typing") and not code.co_name.startswith("__"):
            given = [name for name, value in frame.f_locals.items() if issubclass(type(value), Placeholder)]
            self.has_seen_computing |= bool(given and identity_tested(code, given))
            if not self._is_only_building(frame):
                self._note_code(frame)
                if self._is_given_a_tree(frame):
                    return self._in_a_library
                return self._in_a_test if identity_tested(code, code.co_varnames) else None
        return None

    def _is_only_building(self, frame: Any) -> bool:
        """Whether a constructor or a placeholder has led to this call."""
        while frame is not self._top:
            if frame.f_code.co_name in _BUILDING or _is_ours(frame):
                return True
            frame = frame.f_back
        return False

    def _note_code(self, frame: FrameType) -> None:
        code = frame.f_code
        self.may_look_inside |= _may_look_inside(code)
        self.asks_for_a_class |= any(name.startswith("is_") or name in _ASKING for name in code.co_names)
        self.asks_for_a_class |= _has_a_step(code, "IS_OP", "MATCH_")
        seen: list[Any] = [
            *code.co_consts,
            *frame.f_locals.values(),
            *map(frame.f_globals.get, code.co_names),
        ]
        self.sizes.update(abs(n) for n in seen if type(n) is int)
        self.sizes.update(len(held) for held in seen if type(held) in (list, tuple))
        # A length or a comparison may matter only for a run of one size, which no trial is sure to have.
        measures = "len" in code.co_names or _has_a_step(code, "COMPARE_OP", "CONTAINS_OP")
        self.has_seen_computing |= self.trial.has_segments and measures
        self.branches |= _has_a_step(code, "_IF_TRUE", "_IF_FALSE", "UNARY_NOT")

    def _is_given_a_tree(self, frame: Any) -> bool:
        """Whether this is a call into another package, with an object that has a metavariable in it."""
        if frame.f_back is self._top or _package(frame.f_back.f_globals) == _package(frame.f_globals):
            return False
        trees = [
            held for held in frame.f_locals.values() if isinstance(adapters.described(type(held)), Record)
        ]
        return variable_in(trees, self.trial) is not None

    def _in_a_library(self, frame: FrameType, event: str, result: object) -> Any:
        """One that turns a tree into plain data, as `model_dump` does, would have gone on into a real term."""
        self.has_seen_computing |= event == "return" and type(result) in (dict, list, tuple)
        self._in_a_test(frame, event, result)
        return self._in_a_library

    def _in_a_test(self, frame: FrameType, _event: str, _argument: object) -> Any:
        elements = [name for name, value in frame.f_locals.items() if type(value) is Run]
        if elements and identity_tested(frame.f_code, elements):
            self.doubt = "it tests the elements of a run with `is` or `type`"
        return self._in_a_test

    def _is_an_algorithm(self, frame: FrameType) -> bool:
        code = frame.f_code
        is_a_function = code.co_varnames[:1] != ("self",) and not code.co_name.startswith("__")
        is_wrapping = frame.f_globals["__name__"] in _WRAPPING_MODULES
        if not is_a_function or is_wrapping or code.co_name in _BUILDING_FUNCTIONS:
            return False
        return not self._is_only_building(frame) and self._holds_a_variable(list(frame.f_locals.values()))

    def _in_an_algorithm(self, frame: FrameType, event: str, result: object) -> Any:
        """One that gives back a lone symbol has found nothing to do, which a real term would change."""
        if event == "return" and (
            issubclass(type(result), Placeholder) or getattr(result, "is_Dummy", False)
        ):
            self.doubt = f"SymPy's `{frame.f_code.co_name}` has taken a metavariable for a lone symbol"
        return self._in_an_algorithm

    def _holds_a_variable(self, value: Any) -> bool:
        kind, sympy = type(value), sys.modules["sympy"]
        if kind in (tuple, list, dict):
            return any(map(self._holds_a_variable, value.values() if kind is dict else value))
        if issubclass(kind, sympy.Basic | sympy.MatrixBase):
            return bool(value.has(*self.trial.symbols))
        return issubclass(kind, Placeholder)

    def _note_symbols(self, values: list[Any]) -> None:
        for value in values:
            if type(value) in (tuple, list):
                values += value
            elif isinstance(value, sys.modules["sympy"].Basic) and hasattr(value, "_args"):
                own = [symbol for symbol in value.free_symbols if symbol not in self.trial.symbols]
                self.symbols.update(dict.fromkeys(sorted(own, key=str)))

    def _note_matrices(self, frame: FrameType) -> None:
        """SymPy makes an ordinary product of a `MatMul` whose factors are all scalars, as the stand-ins are."""
        if frame.f_code.co_qualname != "MatMul.__new__":
            return
        factors = frame.f_locals["args"]
        if any(is_symbolic(factor) and factor.is_Matrix for factor in factors):
            return
        held = [each for each in factors if issubclass(type(each), Placeholder)]
        held += [
            placeholder
            for symbol, placeholder in self.trial.symbols.items()
            if any(is_symbolic(factor) and factor.has(symbol) for factor in factors)
        ]
        self.matrices.update(placeholder._name.partition("#")[0] for placeholder in held)

    def _computes(self, frame: FrameType) -> bool:
        if frame.f_globals["__name__"] in _WRAPPING_MODULES:
            return False
        outer: Any = frame
        while outer is not self._top:
            is_lookup = outer.f_code.co_name == "__eq__" and _is_library(outer.f_back)
            if is_lookup or (outer.f_code.co_name in _BUILDING and _is_library(outer)) or _is_ours(outer):
                return False
            outer = outer.f_back
        subject, sympy = frame.f_locals.get("self"), sys.modules["sympy"]
        return isinstance(subject, sympy.Basic | sympy.MatrixBase) and bool(subject.has(*self.trial.symbols))


def _is_ours(frame: FrameType) -> bool:
    """Whether a placeholder is doing its arithmetic, or making its stand-in."""
    return frame.f_globals.get("__name__") == Placeholder.__module__


def _is_library(frame: FrameType) -> bool:
    return _package(frame.f_globals) == "sympy" or frame.f_code.co_name == "__new__"
