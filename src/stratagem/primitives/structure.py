"""Taking any term apart and putting it together: constructors, children and annotations."""

from __future__ import annotations

from typing import Any

from stratagem.core.operations import FAIL, Effect, unrepeatable
from stratagem.primitives.registry import primitive
from stratagem.primitives.strings import plain, unescape
from stratagem.terms import interface
from stratagem.terms.binders import close, fresh, hint_of, own_atom
from stratagem.terms.interface import box, children, class_of, construct, head, is_list, list_of, opened
from stratagem.terms.lexemes import quote
from stratagem.terms.term import BINDER, EMPTY_LIST, Atom, Symbol, Term, bare, make, symbol

_BINDING = symbol("fn", 1)


def _spells_a_string(name: str) -> bool:
    return len(name) > 1 and name[0] == name[-1] == '"'


def _stands_for_itself(constructor: Any) -> bool:
    """Whether no string can name this constructor.

    A bound variable has no name, the empty name means a tuple, and a constant's name in double quotes means a string.
    """
    if type(constructor) is not Symbol:
        return type(constructor) is Atom
    name = constructor.name
    return name == "" or (name is not None and not constructor.arity and _spells_a_string(name))


@primitive("get-constructor", c="term_constructor")
def constructor_of(value: Any) -> Any:
    """As in Stratego: a name, "" for a tuple, [] for a list, a number itself, a string quoted.

    A bound variable gives itself. A binder gives `fn(x)`, where `x` is the variable of its one child.
    """
    found = head(value)
    if found is BINDER:
        return _BINDING.make((own_atom(value),))
    if _stands_for_itself(found):
        return found.make(()) if type(found) is Atom else make(found.name)
    if isinstance(found, Symbol):
        return EMPTY_LIST if is_list(value) else found.name or ""
    if type(found) is not tuple:
        return class_of(found).__name__
    return quote(plain(value)) if type(plain(value)) is str else plain(value)


@primitive("get-arguments", c="child_list")
def arguments_of(value: Any) -> Any:
    return list_of(children(value))


def _variable_of(constructor: Any) -> Term | None:
    """The `x` of a binder's constructor `fn(x)`."""
    if head(constructor) is _BINDING and type(head(constructor._args[0])) is Atom:
        return bare(constructor._args[0])
    return None


# A memoised result would give two openings of one binder the same variable.
@primitive("explode", effect=Effect.OPAQUE, watched=True, c="term_explode")
def explode(value: Any, partner: Any) -> Any:
    """The pair of the constructor and the children.

    A binder is opened with a fresh variable, so that nothing which is put in its body is captured. But
    where one pattern has just opened another binder as `partner`, both get the same variable.
    """
    if head(value) is not BINDER:
        return make(None, (box(constructor_of(value)), arguments_of(value)))
    unrepeatable.count += 1
    variable = _variable_of(partner) or fresh(hint_of(value))
    return make(None, (_BINDING.make((variable,)), list_of(opened(value, variable))))


@primitive("mkterm", free_form=True, c="term_make")
def make_term(name: Any, arguments: Any) -> Any:
    if not is_list(arguments):
        return FAIL
    if is_list(name):
        return arguments
    found, args = head(name), children(arguments)
    if (variable := _variable_of(name)) is not None:
        return close(variable, box(args[0])) if len(args) == 1 else FAIL
    if type(found) is Atom:
        return FAIL if args else bare(name)
    if _stands_for_itself(found) and not found.arity:
        return construct(symbol(found.name, len(args)), args)
    name = plain(name)
    if type(name) is not str:
        return name if type(name) in (int, float) and not args else FAIL
    if _spells_a_string(name) and not args:
        return unescape(name[1:-1])
    return construct(symbol(name or None, len(args)), args)


@primitive("mkterm-like", free_form=True, c="term_make_like")
def make_term_like(original: Any, name: Any, arguments: Any) -> Any:
    """As `mkterm`, but a Python object that keeps its constructor and arity is rebuilt from `original`.

    The name alone is not enough to make such an object.
    """
    is_an_object = not isinstance(original, Term) and not is_list(original)
    if is_an_object and is_list(arguments) and interface.equal(name, constructor_of(original)):
        new = children(arguments)
        if len(new) == len(children(original)):
            return interface.rebuild(original, new)
    return make_term(name, arguments)


@primitive("is-tuple", c="term_is_tuple")
def is_tuple(value: Any) -> Any:
    return value if head(value) is symbol(None, len(children(value))) else FAIL


@primitive("unpacked")
def unpacked(value: Any) -> Any:
    """What Python's `*value` gives, as a list. A string is a leaf, and has no elements."""
    if is_list(value):
        return value
    if isinstance(value, Term):
        return FAIL if is_tuple(value) is FAIL else list_of(children(value))
    return list_of(list(value)) if hasattr(value, "__iter__") and not isinstance(value, str | bytes) else FAIL


@primitive("get-annos", c="notes_of")
def annotations_of(value: Any) -> Any:
    return list_of(interface.annotations_of(value))


@primitive("set-annos", c="term_annotate")
def with_annotations(value: Any, notes: Any) -> Any:
    return interface.with_annotations(value, children(notes)) if is_list(notes) else FAIL
