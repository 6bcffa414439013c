"""Terms as text, in our syntax or as ATerms. Nothing here recurses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.terms import aterm_lexemes, operators
from stratagem.terms.binders import printable
from stratagem.terms.lexemes import show_name, show_scalar
from stratagem.terms.term import BINDER, Atom, Binder, Foreign, Index, Symbol, Term, bare, elements, is_list

PRINTED_NODES_LIMIT = 500_000_000
_WORTH_COUNTING = 1 << 16
# The current program's associative operators. It reads `a + b + c` as one sum, so such a sum is written that way.
associative: ContextVar[frozenset[str]] = ContextVar("associative", default=frozenset())

# What one node is written as: text, and subterms still to write.
Layout = Callable[[Term], list[Any]]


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
    if _is_number(term):
        negative = term._value < 0 or (not term._value and repr(term._value)[0] == "-")
        return operators.number_level(is_negative=negative)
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


def show(term: Term, layout: Layout = native_layout) -> str:
    """The whole text. A shared subterm is laid out once, and its text copied."""
    written: list[str] = []
    known: dict[Term, str | slice] = {}
    pending: list[Any] = [term]
    size_checked = False
    while pending:
        item = pending.pop()
        if type(item) is str:
            written.append(item)
        elif type(item) is tuple:  # a subterm has ended, and this says where its text began
            known[item[0]] = slice(item[1], len(written))
        elif (text := known.get(item)) is None:
            pending.append((item, len(written)))
            pending += layout(item)[::-1]
        else:
            if isinstance(text, slice):
                text = known[item] = "".join(written[text])
                if len(text) > _WORTH_COUNTING and not size_checked:
                    refuse_if_astronomical(term)
                    size_checked = True
            written.append(text)
    return "".join(written)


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
