"""Taking any term apart and putting it together: constructors, children and annotations."""

from __future__ import annotations

from typing import Any

from stratagem.core.operations import FAIL
from stratagem.primitives.registry import primitive
from stratagem.primitives.strings import plain, unescape
from stratagem.terms import interface
from stratagem.terms.interface import children, class_of, construct, head, is_list, list_of
from stratagem.terms.lexemes import quote
from stratagem.terms.term import EMPTY_LIST, Symbol, symbol


@primitive("get-constructor")
def constructor_of(value: Any) -> Any:
    """As in Stratego: a name, "" for a tuple, [] for a list, a number itself, a string quoted."""
    found = head(value)
    if isinstance(found, Symbol):
        return EMPTY_LIST if is_list(value) else found.name or ""
    if type(found) is not tuple:
        return class_of(found).__name__
    return quote(plain(value)) if type(plain(value)) is str else plain(value)


@primitive("get-arguments")
def arguments_of(value: Any) -> Any:
    return list_of(children(value))


@primitive("mkterm", free_form=True)
def make_term(name: Any, arguments: Any) -> Any:
    if not is_list(arguments):
        return FAIL
    if is_list(name):
        return arguments
    name, args = plain(name), children(arguments)
    if type(name) is not str:
        return name if type(name) in (int, float) and not args else FAIL
    if len(name) > 1 and name[0] == name[-1] == '"' and not args:
        return unescape(name[1:-1])
    return construct(symbol(name or None, len(args)), args)


@primitive("is-tuple")
def is_tuple(value: Any) -> Any:
    return value if head(value) is symbol(None, len(children(value))) else FAIL


@primitive("get-annos")
def annotations_of(value: Any) -> Any:
    return list_of(interface.annotations_of(value))


@primitive("set-annos")
def with_annotations(value: Any, notes: Any) -> Any:
    return interface.with_annotations(value, children(notes)) if is_list(notes) else FAIL
