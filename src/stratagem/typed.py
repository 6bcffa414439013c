"""What the modules that `strat generate` writes need at run time.

Their classes have no instances of their own. Calling one gives a plain, shared `Term`; `isinstance`
and `match` look at its constructor; and field names are looked up by constructor too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from stratagem.base.stack import deeply
from stratagem.core.signatures import LITERAL_SORTS, Constructor
from stratagem.core.signatures import Sort as DeclaredSort
from stratagem.core.sorts import check_node
from stratagem.engine.driver.runner import forms_of
from stratagem.program import Program
from stratagem.terms import term as terms
from stratagem.terms.interface import box, import_

__all__ = ["Sort", "make"]

# For each field name, the constructors that have it, and at which slot.
_fields: dict[str, dict[tuple[str | None, int | None], tuple[int, Constructor]]] = {}


class _ByConstructor(type):
    def __instancecheck__(cls: Any, value: object) -> bool:
        if not isinstance(value, terms.Term) or cls._program is None:
            return False
        declared = cls._program._script.namespace.signature.find(value.constructor, len(value._args))
        if declared is None:
            return False
        if cls._declared:  # the class of a constructor, not of a sort
            return declared is cls._declared
        return bool(declared.sort.name == cls._sort)


class Sort(terms.Term, metaclass=_ByConstructor):
    """The base of every generated class."""

    _program: Any = None
    _declared: Any = None
    _sort: str | None = None

    if TYPE_CHECKING:  # so that a checker goes by each class's `__new__`

        def __init__(self, *_: Any, **__: Any) -> None: ...

    def __init_subclass__(
        cls, program: Program, sort: str | None = None, constructor: tuple[str, int] | None = None
    ) -> None:
        cls._program, cls._sort = program, sort
        cls._declared = None
        if constructor:
            cls._declared = program._script.namespace.signature.constructors[constructor]
            for index, name in enumerate(vars(cls).get("__match_args__", ())):
                _add_field(name, index, cls._declared)


def _add_field(name: str, index: int, declared: Constructor) -> None:
    if name not in _fields:
        _fields[name], inherited = {}, getattr(terms.Term, name, None)
        setattr(terms.Term, name, property(lambda term: _read_field(term, name, inherited)))
    key = declared.name, None if declared.stretches else len(declared.slots)
    if key in _fields[name] and _fields[name][key][0] != index:
        raise ImportError(
            f"another generated module has the field `{name}` of `{declared.name}` in another place"
        )
    _fields[name][key] = index, declared


def _read_field(term: terms.Term, name: str, inherited: Any) -> Any:
    found = _fields[name].get((term.constructor, len(term._args))) or _fields[name].get(
        (term.constructor, None)
    )
    if found is None:
        if inherited is None:
            raise AttributeError(f"`{term.constructor or term}` has no field `{name}`")
        return inherited.fget(term)
    index, declared = found
    sort = declared.slots[index].sort
    if declared.stretches and (index == len(declared.slots) - 1 or not declared.variadic):
        return tuple([_as_python(child, sort) for child in term._args[index:]])
    return _as_python(term._args[index], sort)


def _as_python(term: terms.Term, sort: DeclaredSort) -> Any:
    if sort.name == "List" and terms.is_list(term):
        return tuple([_as_python(item, sort.element) for item in term.children])
    return term._value if sort in LITERAL_SORTS.values() and term._value is not None else term


def _as_term(value: Any, sort: DeclaredSort) -> terms.Term:
    if sort.name == "List" and not isinstance(value, terms.Term | str):
        return terms.make_list([_as_term(item, sort.element) for item in value])
    term = box(import_(float(value) if sort.name == "Real" and type(value) is int else value))
    if not term._pure:
        raise TypeError(f"expected a term of the sort {sort}, not {value!r}")
    return term


def make(kind: type[Sort], *values: Any) -> Any:
    """The canonical term of a generated constructor. Sorts are checked, for callers without a type checker."""
    declared, signature = kind._declared, kind._program._script.namespace.signature
    args = [_as_term(value, sort) for value, sort in zip(values, declared.sorts(len(values)), strict=True)]
    check_node(signature, terms.make(declared.name, args))
    return deeply(forms_of(signature, "auto").make, declared.name, args)
