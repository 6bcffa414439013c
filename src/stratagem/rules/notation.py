"""What a rule's function can write in its sides, beyond plain objects."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from inspect import signature
from typing import Any

from stratagem.rules.placeholders import OUTSIDE, Form, Metavariable, trial
from stratagem.terms import binders
from stratagem.terms import term as terms
from stratagem.terms.adapters.views import Replacing
from stratagem.terms.interface import box, import_
from stratagem.terms.term import Term


def py(text: str, /, **variables: Any) -> Any:
    """In a rule: Python's own syntax. `$x` is the metavariable `x`, or what is given for `x`; `$xs*` is a run."""
    return Form("py", text, (), variables)


def call(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """On a rule's right side: the result of a function or a strategy, computed when the rule applies.

    If the function raises `Failed`, the rule fails.
    """
    if not callable(function):
        raise TypeError(f"expected a function or a strategy, not {function!r}")
    if trial.get().is_firing:
        return function(*arguments, **keywords)
    if trial.get() is not OUTSIDE:
        trial.get().call_arguments += [*arguments, *keywords.values()]
    return Form("call", function, arguments, keywords)


def _of_a_class(form: str, kind: type, arguments: tuple[Any, ...], fields: dict[str, Any]) -> Any:
    if not isinstance(kind, type):
        raise TypeError(f"expected a class, not {kind!r}")
    return Form(form, kind, arguments, fields)


def pattern(kind: type, /, *arguments: Any, **fields: Any) -> Any:
    """An object of this class, without running its constructor.

    A field that is left out matches anything, and keeps its value if the right side leaves it out too.
    """
    return _of_a_class("pattern", kind, arguments, fields)


def instance(kind: type, /, *arguments: Any, **fields: Any) -> Any:
    """An object of this class or of any subclass. On the right side, it is of the class that was matched."""
    return _of_a_class("instance", kind, arguments, fields)


def _require_metavariable(value: Any, form: str) -> None:
    if type(value) is not Metavariable:
        raise TypeError(f"`sg.{form}` takes one of the rule's metavariables, not {value!r}")


def named(variable: Any, left_side: Any, /) -> Any:
    """On a rule's left side: a term that matches the pattern, and that the metavariable stands for as a whole."""
    if trial.get().is_firing:
        return variable
    _require_metavariable(variable, "named")
    return Form("named", variable, (left_side,), {})


def replace(original: Any, /, **fields: Any) -> Any:
    """On a rule's right side: a copy of an object or a dict, with other values in these fields."""
    if trial.get().is_firing:
        return Replacing(list(fields)).make([original, *fields.values()])
    return Form("replace", original, (), fields)


def optional(variable: Any, /) -> Any:
    """In a SymPy sum, product or exponent on a rule's left side: a metavariable that is 0 or 1 where it is absent."""
    if not trial.get().is_firing:
        _require_metavariable(variable, "optional")
        trial.get().optional[variable._name] = None
    return variable


def fn(body: Callable[[Any], Any]) -> Term:
    """A binder, from a function of its variable: `sg.fn(lambda x: Pair(x, x))`. It serves in rules too."""
    atom = binders.fresh(next(iter(signature(body).parameters)))
    return binders.bind(atom._head.label, binders.close(atom, box(import_(body(atom))))._args[0], insist=True)


def apply(function: Any, /, *arguments: Any) -> Term:
    """The term `function $ a $ b`, which applies a function to the arguments one by one."""
    return reduce(terms.apply, [box(import_(argument)) for argument in arguments], box(import_(function)))
