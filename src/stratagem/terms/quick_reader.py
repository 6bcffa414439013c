"""The quick way to read terms. It has no messages and knows no binders: it stops at a term that needs either.

`reader` then reads that term carefully, and is the definition of what a text means.
"""

from __future__ import annotations

from collections.abc import Collection, Generator
from functools import lru_cache
from typing import Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.terms import aterm_lexemes, lexemes
from stratagem.terms.comments import without_comments
from stratagem.terms.operators import INFIX, PREFIX, PREFIX_LEVEL, needs_parentheses
from stratagem.terms.quick_tokens import Tokeniser, Unusual, literals_of_run
from stratagem.terms.sharing import lock
from stratagem.terms.term import (
    EMPTY_LIST,
    Symbol,
    Term,
    annotate,
    apply,
    bare,
    is_list,
    literal,
    make,
    make_list,
    make_under_lock,
    sweep_if_due,
    symbol,
)

# An operator that awaits its right operand: its level, its symbol, its left operand, and the one that waited before.
_Waiting = tuple[int, Symbol, Term | None, Any]

_SHORT_INTEGER = 100
# A minus sign that becomes part of its operand, if that turns out to be a number.
_SIGN = Symbol("-", 1)
_PREFIXES = {name: symbol(name, 1) for name in PREFIX}
# Each has its level, the least level of a waiting operator that goes first, and its symbol.
_INFIXES = {
    name: (level, level + needs_parentheses(name, level, on_left=True), symbol(name, 2))
    for name, level in INFIX.items()
}


class _Call(dict[int, Symbol]):
    """A name and its `(`: the symbol for each number of arguments."""

    __slots__ = ("may_be_operator", "name")

    def __init__(self, name: str | None, *, may_be_operator: bool = False) -> None:
        self.name, self.may_be_operator = name, may_be_operator

    def __missing__(self, arity: int) -> Symbol:
        if self.name == "$" or (
            arity == 1 and self.may_be_operator
        ):  # it may be an application, or a negation
            raise Unusual
        found = self[arity] = symbol(self.name, arity)
        return found


@lru_cache(maxsize=16)
def _tokeniser(is_aterm: bool, odd_pattern: str) -> Tokeniser:
    string, number, name = lexemes.STRING, lexemes.NUMBER, lexemes.QUOTED_NAME
    if is_aterm:
        token, quoted, quotes = rf"{aterm_lexemes.NAME}(?: *\(|)|-?{number}|{string}\(?", string, '"'
    else:
        token = rf"{lexemes.NAME}(?: *\(|)|{number}|{string}|{name}\(?|\|\||&&"
        quoted, quotes = f"{string}|{name}", '"`'
    if odd_pattern:  # a number may then be a name, so there are no runs of literals
        return Tokeniser(rf"(?:{odd_pattern})\(?|{token}", quoted, quotes, with_runs=False)
    return Tokeniser(token, quoted, quotes)


def _blank_lines(comment: str) -> str:
    if "\n" not in comment:
        return " " * len(comment)
    return "\n".join([" " * len(line) for line in comment.split("\n")])


def _operated(waiting: _Waiting, right: Term) -> Term:
    _, head, left, _ = waiting
    if left is not None:
        if head.name == "$":
            return apply(left, right)
        args = left, right
        return head.table.get(args) or head.add(args)
    if head is not _SIGN:
        return head.make((right,))
    if type(right._value) in (int, float):
        return annotate(literal(-right._value), right._annotations)
    return _PREFIXES["-"].make((right,))


def _unsigned(waiting: _Waiting | None) -> _Waiting | None:
    """The operators, once a `(` or a prefix has come next: the last is then no sign of a number, as in `-(1)`."""
    return (PREFIX_LEVEL, _PREFIXES["-"], None, waiting[3]) if waiting and waiting[1] is _SIGN else waiting


class QuickReader:
    def __init__(
        self, source: Source, odd_names: Collection[str], odd_pattern: str, *, is_aterm: bool, by_line: bool
    ) -> None:
        """`odd_names` are the program's symbols that need no backticks here, such as `0`. The pattern finds them."""
        self.odd_names, self.tokeniser = odd_names, _tokeniser(is_aterm, odd_pattern)
        self.source, self.is_aterm, self.by_line = source, is_aterm, by_line
        self.anywhere = Location(source, 0)  # the place of errors that are never shown
        self.text = (source.text if is_aterm else without_comments(source.text, _blank_lines)[0]) + "\n"
        # What each token that can begin a term stands for: a leaf, a call, or else itself.
        self.meanings: dict[str, Any] = {
            mark: mark for mark in ("\n[])}<" if is_aterm else "\n[])}(-~") if mark not in odd_names
        }
        if is_aterm:
            self.meanings["("] = _Call(None)

    def meaning(self, token: str) -> Term | _Call:
        first, last = token[0], token[-1]
        if token in self.odd_names:
            if token in PREFIX:  # it may be the operator
                raise Unusual
            return make(token)
        if last == "(":
            name = self.unquoted(token[:-1]) if first in '"`' else token[:-1].rstrip()
            return _Call(name, may_be_operator=token[:-1] in PREFIX)
        if token.isdigit() and token.isascii():
            return literal(int(token) if len(token) < _SHORT_INTEGER else lexemes.read_integer(token))
        if first in "0123456789" or (first == "-" and len(token) > 1):
            return literal(lexemes.read_number(token, self.anywhere))
        if first in '"`' and len(token) > 1:
            return literal(self.unquoted(token)) if first == '"' else make(self.unquoted(token))
        may_bind = token == "fn" or first == "λ"
        if may_bind or not (first.isalpha() or first == "_"):
            raise Unusual
        return make(token)

    def unquoted(self, token: str) -> str:
        if "\\" not in token:
            return token[1:-1]
        if self.is_aterm:
            return aterm_lexemes.unquote(token, self.anywhere)
        return lexemes.unquote(token, self.anywhere)

    def goes_on(self, term: Term, line_start: int) -> bool:
        """Whether an ATerm that seems complete may go on in the lines from here."""
        text = self.text
        while text[line_start : line_start + 1].isspace():
            line_start += 1
        return text.startswith("{" if term._args else ("{", "("), line_start)

    def terms(self, start: int) -> Generator[tuple[Location, Term], None, int | None]:
        """Yield the terms from this offset on. Return the offset of the first that is unusual, if one is.

        The outer loop takes tokens where an operand is due, and the inner one those that follow an operand.
        """
        source, text, meanings, is_aterm = self.source, self.text, self.meanings, self.is_aterm
        tokens, infixes = self.tokeniser.tokens(text, start), {} if is_aterm else _INFIXES
        # The innermost open bracket, the terms finished inside it, and its operators. `outer` has those of the others.
        bracket: Any = None
        items: list[Term] = []
        waiting: _Waiting | None = None
        outer: list[tuple[Any, list[Term], _Waiting | None]] = []
        term: Any
        line_start, last_line = start, len(text)
        try:
            for token in tokens:
                term = meanings.get(token)
                if term is None:
                    if token.startswith("))"):
                        if waiting or len(outer) < len(token):
                            raise Unusual
                        term = _closed_in_a_row(outer, _closed_early(bracket, items, ")"), len(token) - 1)
                        bracket, items, waiting = outer.pop()
                    else:
                        term = meanings[token] = self.meaning(token)
                if type(term) is _Call:
                    outer.append((bracket, items, waiting))
                    bracket, items, waiting = term, [], None
                    continue
                if type(term) is str:
                    if token == "\n":
                        line_start = text.index("\n", line_start) + 1
                        if not (outer or waiting):
                            start = line_start
                        continue
                    if token in "[(<":
                        outer.append((bracket, items, waiting and _unsigned(waiting)))
                        bracket, items, waiting = token, [], None
                        continue
                    if token in PREFIX:
                        head = _SIGN if token == "-" else _PREFIXES[token]
                        waiting = PREFIX_LEVEL, head, None, _unsigned(waiting)
                        continue
                    if waiting:
                        raise Unusual
                    term = _closed_early(bracket, items, token)
                    bracket, items, waiting = outer.pop()
                for token in tokens:
                    if waiting or token not in ",)":
                        if token in infixes:
                            level, floor, head = infixes[token]
                            while waiting and waiting[0] >= floor:
                                term, waiting = _operated(waiting, term), waiting[3]
                            waiting = level, head, term, waiting
                            break
                        if token == "{":
                            outer.append((bracket, items, waiting))
                            bracket, items, waiting = term, [], None
                            break
                        if token == "\n":
                            line_start = text.index("\n", line_start) + 1
                            if outer or not (self.by_line or line_start == last_line):
                                continue
                        while waiting:
                            term, waiting = _operated(waiting, term), waiting[3]
                    if token == "," and outer:
                        items.append(term)
                        break
                    if token == ")" and type(bracket) is _Call:
                        args = (*items, term) if items else (term,)
                        head = bracket[len(args)]
                        term = head.table.get(args) or head.add(args)
                    elif token == "\n":
                        if is_aterm and self.goes_on(term, line_start):
                            raise Unusual
                        while text[start].isspace():
                            start += 1
                        yield tuple.__new__(Location, (source, start)), term
                        start = line_start
                        break
                    elif token == "}" and isinstance(bracket, Term):
                        term = annotate(bracket, (*bracket._annotations, *items, term))
                    elif token == "|" and bracket == "[" and not is_aterm:
                        items.append(term)
                        bracket, items = items, []
                        break
                    elif token[0] == "," and outer:
                        items += term, *literals_of_run(token)
                        break
                    elif token.startswith("))"):
                        outer.append((bracket, items, waiting))
                        term = _closed_in_a_row(outer, term, len(token))
                    else:
                        items.append(term)
                        term = _closed(bracket, items, token)
                    bracket, items, waiting = outer.pop()
        except (Unusual, SourceError):
            return self.token_from(start)
        return self.token_from(start) if outer or waiting else None

    def token_from(self, offset: int) -> int:
        """Where the next token begins. The start of its line would not do, since that may be inside a comment."""
        while offset < len(self.source.text) and self.text[offset].isspace():
            offset += 1
        return offset


def _closed(bracket: Any, items: list[Term], closer: str) -> Term:
    """The term of a bracket that is no call. For a `{` it is the term before, and for a `|` the elements before."""
    if closer == "]" and bracket == "[":
        return make_list(items)
    if closer == ")" and bracket == "(":
        return items[0] if len(items) == 1 else make(None, items)
    if closer == "}" and isinstance(bracket, Term):
        return annotate(bracket, [*bracket._annotations, *items])
    if closer == ">" and bracket == "<" and len(items) == 1:
        return make(aterm_lexemes.PLACEHOLDER, items)
    if closer == "]" and type(bracket) is list and len(items) == 1 and is_list(items[0]):
        return make_list(bracket, bare(items[0]))
    raise Unusual


def _closed_in_a_row(open_: list[tuple[Any, list[Term], _Waiting | None]], term: Term, count: int) -> Term:
    """The term after so many `)`, which close the last of these brackets. A deep term ends in this way."""
    if count >= len(open_):
        raise Unusual
    with lock:
        for _ in range(count):
            bracket, items, waiting = open_.pop()
            while waiting:
                term, waiting = _operated(waiting, term), waiting[3]
            if type(bracket) is _Call:
                term = make_under_lock(bracket[len(items) + 1], (*items, term) if items else (term,))
            else:
                term = _closed(bracket, [*items, term], ")")
    sweep_if_due()
    return term


def _closed_early(bracket: Any, items: list[Term], closer: str) -> Term:
    """The term of a bracket that closes where an operand is due: an empty one, or the tuple `(a,)`."""
    if not items:
        if closer == ")" and type(bracket) is _Call:
            return bracket[0].make(())
        return EMPTY_LIST if closer == "]" and bracket == "[" else _closed(bracket, items, closer)
    if closer == ")" and bracket == "(" and len(items) == 1:
        return make(None, items)
    raise Unusual
