"""What stands for a part of a term while a rule's function runs: metavariables, calls and class patterns."""

from __future__ import annotations

import dis
import operator
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from types import FrameType
from typing import Any, NoReturn

from stratagem.terms.adapter import Adapter, adapters

# These packages inspect whatever they are given. That does no harm, so a placeholder does not refuse them.
_PROBING_PACKAGES = ("stratagem", "sympy", "abc", "typing", "pydantic")


class Inspected(Exception):
    """A rule's function asked a placeholder something that only a real term could answer."""

    def __init__(self, placeholder: Placeholder, how: str) -> None:
        self.name, self.how = placeholder._name, how
        self.asker: Any = None  # the object whose constructor asked, if one did
        self.helper: str | None = None  # the function of another package that the rule's function had called


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _caller_package(depth: int) -> str:
    return _package_of(sys._getframe(depth + 1))


def _is_probe() -> bool:
    package = _caller_package(2)
    # sqlglot's constructors only look for children to link. Its other functions would parse or wrap a placeholder.
    is_linking = package == "sqlglot" and sys._getframe(2).f_code.co_name in ("__init__", "_set_parent")
    return is_linking or package in _PROBING_PACKAGES


def _caller_is_at(*instructions: str) -> bool:
    frame = sys._getframe(2)
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] in instructions


class Trial:
    """One run of a rule's function: how long its segments are, and what SymPy is given for each placeholder.

    `symbol` makes that from a name. With `is_firing`, the rule is being applied and the arguments are real terms.
    """

    def __init__(
        self,
        length: Callable[[str], int] = lambda _: 1,
        symbol: Callable[[str], Any] | None = None,
        *,
        is_firing: bool = False,
    ) -> None:
        self.length, self.is_firing = length, is_firing
        self._symbol = symbol or (lambda name: sys.modules["sympy"].Dummy(name))
        self.symbols: dict[
            Any, Placeholder
        ] = {}  # with SymPy's undefined functions, for a variable that is called
        self._stand_ins: dict[tuple[int, str], Any] = {}
        self.has_segments = self.has_a_rest = False
        self.call_arguments: list[Any] = []  # of every `sg.call`
        self.obstacle: Exception | None = None  # why the right side cannot be built from its pattern
        self.unpacked: set[str] = set()  # the names of the segments
        self.is_inexact = False  # the function did something that a pattern would do a little differently
        self.was_inspected = False  # by the function itself, and not by a constructor
        self.optional: dict[str, None] = {}

    def anew(self) -> Trial:
        return Trial(self.length, self._symbol)

    def stand_in(self, placeholder: Placeholder, *, is_called: bool = False) -> Any:
        key = id(placeholder), "called" if is_called else "alone"
        if key not in self._stand_ins or placeholder._name == "_":
            name = placeholder._name
            made = (
                sys.modules["sympy"].Function(f"{name}#{len(self.symbols)}")
                if is_called
                else self._symbol(name)
            )
            self._stand_ins[key], self.symbols[made] = made, placeholder
        return self._stand_ins[key]


# Outside any rule, `sg.pattern` may be put in a SymPy expression that rules use later.
OUTSIDE = Trial()
trial: ContextVar[Trial] = ContextVar("trial", default=OUTSIDE)


class Placeholder:
    """Stands for a term while a rule's function runs.

    Any attempt to inspect it raises `Inspected`. The attempt is also recorded, in case the function catches that.
    """

    __slots__ = ("_arithmetic", "_name", "_questions", "_used_by_sympy")

    def __init__(self, name: str) -> None:
        self._name = name
        self._questions: list[Inspected] = []
        self._arithmetic = self._used_by_sympy = False

    def _refuse(self, how: str) -> NoReturn:
        self._questions.append(question := Inspected(self, how))
        frame: Any = sys._getframe(1)
        calls = []
        while frame and frame.f_globals.get("__name__") != "stratagem.rules.trials":
            if frame.f_code.co_name == "__init__":
                question.asker = frame.f_locals.get("self")
            calls.append((_package_of(frame), frame.f_code.co_qualname))
            frame = frame.f_back
        outside = [call for call in calls[::-1] if call[0] != "stratagem"]
        question.helper = next((name for package, name in outside if package != outside[0][0]), None)
        raise question

    def __getattr__(self, name: str) -> Any:
        if name == "keys" and isinstance(self, _Unpackable) and _caller_is_at("DICT_UPDATE", "DICT_MERGE"):
            trial.get().has_segments = trial.get().has_a_rest = True
            total = max(1, trial.get().length(self._name))
            return lambda: [RestKey(self, number, total) for number in range(total)]
        # `Integral` and its like ask whether an argument is a symbol before they convert it.
        if _caller_package(1) == "sympy" and not name.startswith("__"):
            return getattr(self._sympy_(), name)
        if _is_probe() or name.startswith("__"):
            raise AttributeError(name)
        return self._refuse(f"reads its attribute `{name}`")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        if not _is_probe():
            self._refuse("tests its type")
        return type(self)

    def _sympy_(self) -> Any:
        self._used_by_sympy = True
        return trial.get().stand_in(self)

    def __copy__(self) -> Placeholder:
        trial.get().is_inexact = True
        return self

    def __deepcopy__(self, _: object) -> Placeholder:
        return self.__copy__()

    def __hash__(self) -> int:
        return id(self) if _is_probe() else self._refuse("hashes it")

    def __eq__(self, other: object) -> bool:
        return self is other if _is_probe() else self._refuse("compares it")

    def __repr__(self) -> str:
        return self._name if _is_probe() else self._refuse("turns it into text")


def _refusing(how: str) -> Callable[..., NoReturn]:
    return lambda self, *_, **__: self._refuse(how)


def _symbolic(compute: Callable[..., Any], *, reflected: bool) -> Callable[..., Any]:
    """An operator method that makes a SymPy expression of its operands.

    Whether the rule was meant to be about SymPy is checked once both its sides are known.
    """

    def method(self: Placeholder, *others: Any) -> Any:
        if "sympy" not in sys.modules:
            self._refuse("computes with it")
        operands = [self, *others]
        for index, operand in enumerate(operands):
            if issubclass(type(operand), Placeholder):
                operand._arithmetic, operands[index] = True, trial.get().stand_in(operand)
        try:
            return compute(*(operands[::-1] if reflected else operands))
        except TypeError:
            self._refuse("computes with it")

    return method


for _how, _names in {
    "tests its truth": "bool",
    "compares it": "lt le gt ge",
    "looks inside it": "iter len getitem contains",
    "calls it": "call",
    "turns it into text": "str format",
    "computes with it": "int float index round complex floordiv rfloordiv mod rmod lshift rshift",
}.items():
    for _name in _names.split():
        setattr(Placeholder, f"__{_name}__", _refusing(_how))
for _name in ("add", "sub", "mul", "truediv", "pow", "and", "or", "xor", "neg", "invert", "abs"):
    setattr(Placeholder, f"__{_name}__", _symbolic(getattr(operator, f"__{_name}__"), reflected=False))
    setattr(Placeholder, f"__r{_name}__", _symbolic(getattr(operator, f"__{_name}__"), reflected=True))

_UNPACKING = ("LIST_EXTEND", "CALL_FUNCTION_EX")


class _Unpackable(Placeholder):
    """A placeholder that may be unpacked with `*xs`, which makes it a segment, or with `**rest`."""

    __slots__ = ()

    def _pieces(self) -> list[Run]:
        trial.get().has_segments = True
        trial.get().unpacked.add(self._name)
        return [Run(self, index) for index in range(trial.get().length(self._name))]

    def __iter__(self) -> Iterator[Any]:
        if _caller_is_at(*_UNPACKING):
            return iter(self._pieces())
        if _caller_package(1) == "sympy":  # it asks whether a symbol is a list of them
            raise TypeError("a metavariable is not iterable")
        return self._refuse("looks inside it")

    def __len__(self) -> int:
        return len(self._pieces()) if _caller_is_at(*_UNPACKING) else self._refuse("looks inside it")

    def __getitem__(self, given: Any) -> Any:
        return self if type(given) is RestKey else self._refuse("looks inside it")


class RestKey(str):
    """One of the keys that `**rest` gives in a trial. Its value is the placeholder itself."""

    __slots__ = ("number", "placeholder", "total")
    placeholder: Placeholder
    number: int
    total: int

    def __new__(cls, placeholder: Placeholder, number: int, total: int) -> RestKey:
        key = super().__new__(cls, f"**{placeholder._name}#{number}")
        key.placeholder, key.number, key.total = placeholder, number, total
        return key

    __hash__, __eq__ = object.__hash__, object.__eq__


class Run(Placeholder):
    """One of the elements that `*xs` gives in a trial."""

    __slots__ = ("_index", "_inner")

    def __init__(self, inner: Placeholder, index: int) -> None:
        super().__init__(f"{inner._name}#{index}")
        self._inner, self._index, self._questions = inner, index, inner._questions

    def _refuse(self, how: str) -> NoReturn:
        self._inner._refuse(how)


class Metavariable(_Unpackable):
    __slots__ = ()

    def __getitem__(self, given: Any) -> Any:
        """`v[x]` is a higher-order variable. A number or a string would be looking inside it."""
        arguments = given if type(given) is tuple else (given,)
        if any(type(argument) in (int, str, slice, RestKey) for argument in arguments):
            return super().__getitem__(given)
        return Substituted(self, arguments)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """`f(x)` is any SymPy function on `x`."""
        if "sympy" in sys.modules and not keywords:
            with_sympy = (Placeholder, sys.modules["sympy"].Basic, int, float)
            if all(issubclass(type(argument), with_sympy) for argument in arguments):
                return trial.get().stand_in(self, is_called=True)(*arguments)
        return self._refuse("calls it")


class Substituted(Placeholder):
    __slots__ = ("_arguments",)

    def __init__(self, variable: Placeholder, arguments: tuple[Any, ...]) -> None:
        super().__init__(variable._name)
        self._arguments, self._questions = arguments, variable._questions


class _SubstitutedAdapter(Adapter):
    """Makes the arguments of `v[x]` its children, so that a binder around it can find its variable there."""

    def children(self, value: Substituted) -> Sequence[Any]:
        return value._arguments

    def rebuild(self, value: Substituted, children: Sequence[Any]) -> Any:
        return Substituted(value, tuple(children))


adapters[Substituted] = _SubstitutedAdapter()


class Form(_Unpackable):
    """What one of `sg.call`, `sg.pattern` and their like was given. `_form` is its name."""

    __slots__ = ("_arguments", "_form", "_keywords", "_subject")

    def __init__(
        self, form: str, subject: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]
    ) -> None:
        super().__init__(f"sg.{form}({subject.__name__ if issubclass(type(subject), type) else '...'})")
        self._form, self._subject, self._arguments, self._keywords = form, subject, arguments, keywords
