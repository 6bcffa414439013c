"""Terms as text, in our syntax or as ATerms. Nothing here recurses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.terms import aterm_lexemes, operators
from stratagem.terms.binders import printable
from stratagem.terms.lexemes import show_name, show_scalar
from stratagem.terms.term import (
    BINDER,
    CONS,
    Annotated,
    Atom,
    Binder,
    Foreign,
    Index,
    Literal,
    Symbol,
    Term,
    bare,
    elements,
    is_list,
)
from stratagem.terms.writing import Shape, write_out

PRINTED_NODES_LIMIT = 500_000_000
_NAMES_REMEMBERED = 1 << 12
# The current program's associative operators. It reads `a + b + c` as one sum, so such a sum is written that way.
associative: ContextVar[frozenset[str]] = ContextVar("associative", default=frozenset())

# What one node is written as: text, and subterms still to write.
Layout = Callable[[Term], list[Any]]
_Spelling = TypeVar("_Spelling")

_OPERATORS = operators.INFIX.keys() | operators.PREFIX
_native_calls: dict[str | None, str] = {}
_aterm_calls: dict[str | None, str] = {}


def bracketed(opening: str, items: Sequence[Term], closing: str, comma: str = ", ") -> list[Any]:
    if not items:
        return [opening, closing]
    pieces: list[Any] = [comma] * (2 * len(items) + 1)  # the items go in every second place
    pieces[1::2] = items
    pieces[0], pieces[-1] = opening, closing
    return pieces


def _is_number(term: Term) -> bool:
    return type(term._value) in (int, float)


def _level(term: Term) -> int:
    if type(term) is Term:
        if (name := term._head.name) not in _OPERATORS:
            return operators.ATOM_LEVEL
        if len(term._args) == 2 and name in operators.INFIX:
            return operators.INFIX[name]
    if (value := term._value) is not None and _is_number(term):
        return operators.number_level(is_negative=value < 0 or (not value and repr(value)[0] == "-"))
    if term._annotations or type(term._head) is not Symbol:
        return operators.BINDER_LEVEL if type(term) is Binder else operators.ATOM_LEVEL
    name, arity = term._head.name, term._head.arity
    return operators.level(name, 2 if arity > 2 and name in associative.get() else arity)


def _grouped(term: Term, needed: bool) -> list[Any]:
    return ["(", term, ")"] if needed else [term]


def native_layout(term: Term) -> list[Any]:
    head, args = term._head, term._args
    if term._annotations:
        plain = bare(term)
        needed = operators.atom_needs_parentheses(_level(plain), is_number=_is_number(plain))
        return _grouped(plain, needed) + bracketed("{", term._annotations, "}")
    if head is BINDER:
        variable, body = printable(term)
        return [f"fn {show_name(variable)}. ", body]
    if type(head) is Atom or type(head) is Index:
        return [f"#{head.index}" if isinstance(head, Index) else show_name(head.label)]
    if type(head) is not Symbol:
        return [repr(term._object) if type(term) is Foreign else show_scalar(term._value)]
    name = head.name
    if name is None:
        if is_list(term):
            return bracketed("[", elements(term), "]")
        return bracketed("(", args, ",)" if len(args) == 1 else ")")
    if _level(term) == operators.ATOM_LEVEL:
        return bracketed(show_name(name) + "(", args, ")") if args else [show_name(name)]
    arity = len(args)
    pieces: list[Any] = [name] if arity == 1 else []
    for index, arg in enumerate(args):
        if index:
            pieces.append(f" {name} ")
        pieces += _grouped(arg, operators.operand_needs_parentheses(name, arity, index, _level(arg)))
    return pieces


def aterm_layout(term: Term) -> list[Any]:
    if term._annotations:
        return [bare(term), *bracketed("{", term._annotations, "}", ",")]
    head, value = term._head, term._value
    if head is BINDER:
        raise SourceError(f"ATerm text cannot hold the binder {abbreviate(term)}")
    if type(value) is str:
        return [aterm_lexemes.quote(value)]
    if type(value) is float:
        return [aterm_lexemes.show_real(value)]
    if type(head) is Atom:
        return [aterm_lexemes.show_name(head.label) + "()"]
    if type(head) is not Symbol:
        return native_layout(term)
    if is_list(term):
        return bracketed("[", elements(term), "]", ",")
    if head.name == aterm_lexemes.PLACEHOLDER and head.arity == 1:
        return bracketed("<", term._args, ">")
    spelled = "" if head.name is None else aterm_lexemes.show_name(head.name)
    return bracketed(spelled + "(", term._args, ")", ",")


def shape_by(layout: Layout, term: Term) -> Shape:
    return "", layout(term), "", ""


def remember(spellings: dict[Any, _Spelling], name: str, spelling: _Spelling) -> _Spelling:
    """Keep how a name is spelled, for later terms. Data can have any number of names, so not all are kept."""
    if len(spellings) > _NAMES_REMEMBERED:
        spellings.clear()
    spellings[name] = spelling
    return spelling


@cache
def _around_operands(name: str, left_level: int, right_level: int) -> tuple[str, str, str]:
    """What stands before, between and after the operands of an infix operator."""
    left = ("(", ")") if operators.needs_parentheses(name, left_level, on_left=True) else ("", "")
    right = ("(", ")") if operators.needs_parentheses(name, right_level, on_left=False) else ("", "")
    return left[0], f"{left[1]} {name} {right[0]}", right[1]


def _native_shape(term: Term) -> Shape:
    """The usual cases of `native_layout`, done more quickly."""
    if type(term) is Literal:
        return show_scalar(term._value)
    head, args = term._head, term._args
    if type(term) is not Term or type(head) is not Symbol:
        return shape_by(native_layout, term)
    if head is CONS:
        return "[", elements(term), ", ", "]"
    name = head.name
    if name in operators.INFIX and len(args) == 2:
        opening, between, closing = _around_operands(name, _level(args[0]), _level(args[1]))
        return opening, args, between, closing
    if name in operators.PREFIX and len(args) == 1:
        is_grouped = operators.operand_needs_parentheses(name, 1, 0, _level(args[0]))
        return (name + "(", args, "", ")") if is_grouped else (name, args, "", "")
    if name is None or name in _OPERATORS:
        return shape_by(native_layout, term)
    opening = _native_calls.get(name) or remember(_native_calls, name, show_name(name) + "(")
    return (opening, args, ", ", ")") if args else opening[:-1]


def _aterm_shape(term: Term) -> Shape:
    """The usual cases of `aterm_layout`, done more quickly."""
    if type(term) is Literal and type(term._value) is not float:
        return aterm_lexemes.quote(term._value) if type(term._value) is str else show_scalar(term._value)
    if type(term) is Annotated:
        notes = term._annotations
        return ("", (term._bare, notes[0]), "{", "}") if len(notes) == 1 else shape_by(aterm_layout, term)
    head = term._head
    if head is CONS:
        return "[", elements(term), ",", "]"
    if type(head) is not Symbol or (name := head.name) is None or name == aterm_lexemes.PLACEHOLDER:
        return shape_by(aterm_layout, term)
    opening = _aterm_calls.get(name) or remember(_aterm_calls, name, aterm_lexemes.show_name(name) + "(")
    return (opening, term._args, ",", ")") if term._args else opening + ")"


def show(term: Term, layout: Layout = native_layout) -> str:
    """The whole text. A shared subterm is laid out once, and its text copied."""
    if layout is native_layout:
        return write_out(term, _native_shape, refuse_if_astronomical, _native_calls, ", ")
    if layout is aterm_layout:
        return write_out(term, _aterm_shape, refuse_if_astronomical, _aterm_calls, ",")
    return write_out(term, partial(shape_by, layout), refuse_if_astronomical)


def refuse_if_astronomical(term: Term) -> None:
    """Raise `LimitExceeded` if the term has too many nodes to print, once its sharing is written out."""
    from stratagem.terms.pickling import distinct_subterms  # imported late, since few terms are so large

    sizes: dict[Term, int] = {}
    for node in distinct_subterms(term):
        sizes[node] = 1 + sum([sizes[part] for part in node._args + node._annotations])
        if sizes[node] > PRINTED_NODES_LIMIT:
            raise too_large_to_print()


def too_large_to_print() -> LimitExceeded:
    return LimitExceeded(
        f"the term is too large to print: written out, it has over {PRINTED_NODES_LIMIT:,} nodes"
    )


def _pieces(term: Term) -> Iterator[str]:
    pending: list[Any] = [term]
    while pending:
        item = pending.pop()
        if type(item) is str:
            yield item
        else:
            pending += native_layout(item)[::-1]


def abbreviate(term: Term, width: int = 200) -> str:
    """The beginning of the text, for messages. It is quick however large the term is."""
    text = ""
    for piece in _pieces(term):
        text += piece
        if len(text) > width:
            return text[:width] + "..."
    return text
