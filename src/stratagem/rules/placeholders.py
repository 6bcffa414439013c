"""What stands for a part of a term while a rule's function runs: metavariables, calls and class patterns."""

from __future__ import annotations

import dis
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from inspect import signature
from typing import Any, NoReturn

from stratagem.terms import binders
from stratagem.terms import term as terms
from stratagem.terms.adapter import Adapter, adapters
from stratagem.terms.interface import box, import_
from stratagem.terms.term import Term

# These packages inspect whatever they are given. That does no harm, so a placeholder does not refuse them.
_PROBING_PACKAGES = ("stratagem", "sympy", "abc", "typing", "pydantic")


class Inspected(Exception):
    """A rule's function asked a placeholder something that only a real term could answer."""

    def __init__(self, placeholder: Placeholder, how: str) -> None:
        self.name, self.how = placeholder._name, how


def _is_probe() -> bool:
    return str(sys._getframe(2).f_globals.get("__name__")).partition(".")[0] in _PROBING_PACKAGES


class Placeholder:
    """Stands for a term while a rule's function runs.

    Any attempt to inspect it raises `Inspected`. The attempt is also recorded, in case the function catches that.
    """

    __slots__ = ("_arithmetic", "_name", "_questions", "_symbol", "_used_by_sympy")

    def __init__(self, name: str) -> None:
        self._name = name
        self._questions: list[Inspected] = []
        self._symbol: Any = None
        self._arithmetic = self._used_by_sympy = False

    def _refuse(self, how: str) -> NoReturn:
        self._questions.append(Inspected(self, how))
        raise self._questions[-1]

    def __getattr__(self, name: str) -> Any:
        if _is_probe() or name.startswith("__"):
            raise AttributeError(name)
        self._refuse(f"reads its attribute `{name}`")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        if not _is_probe():
            self._refuse("tests its type")
        return type(self)

    def _sympy_(self) -> Any:
        self._used_by_sympy = True
        return self._as_symbol()

    def _as_symbol(self) -> Any:
        if self._symbol is None:
            self._symbol = sys.modules["sympy"].Dummy(self._name)
            SYMBOLS[self._symbol] = self
        return self._symbol

    def __hash__(self) -> int:
        return id(self) if _is_probe() else self._refuse("hashes it")

    def __eq__(self, other: object) -> bool:
        return self is other if _is_probe() else self._refuse("compares it")

    def __repr__(self) -> str:
        return self._name if _is_probe() else self._refuse("turns it into text")


# The SymPy symbols that stand for placeholders, until the rule that made them has been built.
SYMBOLS: dict[Any, Placeholder] = {}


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
                operand._arithmetic, operands[index] = True, operand._as_symbol()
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


def _is_unpacking() -> bool:
    """Whether the caller is at a `*xs`, rather than in a loop or in `len`."""
    frame = sys._getframe(2)
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] in ("LIST_EXTEND", "CALL_FUNCTION_EX")


class _Unpackable(Placeholder):
    """A placeholder that may be unpacked with `*xs`, which makes it a segment."""

    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        return iter([Run(self)]) if _is_unpacking() else self._refuse("looks inside it")

    def __len__(self) -> int:
        return 1 if _is_unpacking() else self._refuse("looks inside it")


class Run(Placeholder):
    __slots__ = ("_inner",)

    def __init__(self, inner: Placeholder) -> None:
        super().__init__(inner._name)
        self._inner, self._questions = inner, inner._questions


class Metavariable(_Unpackable):
    __slots__ = ()

    def __getitem__(self, given: Any) -> Any:
        """`v[x]` is a higher-order variable. A number or a string would be looking inside it."""
        arguments = given if type(given) is tuple else (given,)
        if any(type(argument) in (int, str, slice) for argument in arguments):
            self._refuse("looks inside it")
        return Substituted(self, arguments)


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


class Deferred(_Unpackable):
    __slots__ = ("_arguments", "_function")

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        super().__init__("sg.call(...)")
        self._function, self._arguments = function, arguments


class ClassPattern(Placeholder):
    __slots__ = ("_arguments", "_fields", "_kind")

    def __init__(self, kind: type, arguments: tuple[Any, ...], fields: dict[str, Any]) -> None:
        super().__init__(f"sg.pattern({kind.__name__})")
        self._kind, self._arguments, self._fields = kind, arguments, fields


class Quotation(Placeholder):
    __slots__ = ("_given", "_text")

    def __init__(self, text: str, given: dict[str, Any]) -> None:
        super().__init__("sg.py(...)")
        self._text, self._given = text, given


def py(text: str, /, **variables: Any) -> Any:
    """In a rule: Python's own syntax. `$x` is the metavariable `x`, or what is given for `x`; `$xs*` is a run."""
    return Quotation(text, variables)


def call(function: Callable[..., Any], /, *arguments: Any) -> Any:
    """On a rule's right side: the result of a function or a strategy, computed when the rule applies.

    If the function raises `Failed`, the rule fails.
    """
    if not callable(function):
        raise TypeError(f"expected a function or a strategy, not {function!r}")
    return Deferred(function, arguments)


def pattern(kind: type, /, *arguments: Any, **fields: Any) -> Any:
    """An object of this class, without running its constructor. A field that is left out matches anything."""
    if not isinstance(kind, type):
        raise TypeError(f"expected a class, not {kind!r}")
    return ClassPattern(kind, arguments, fields)


def fn(body: Callable[[Any], Any]) -> Term:
    """A binder, from a function of its variable: `sg.fn(lambda x: Pair(x, x))`. It serves in rules too."""
    atom = binders.fresh(next(iter(signature(body).parameters)))
    return binders.bind(atom._head.label, binders.close(atom, box(import_(body(atom))))._args[0], insist=True)


def apply(function: Any, /, *arguments: Any) -> Term:
    """The term `function $ a $ b`, which applies a function to the arguments one by one."""
    return reduce(terms.apply, [box(import_(argument)) for argument in arguments], box(import_(function)))
