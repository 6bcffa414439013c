"""Text as terms, in our syntax or as ATerms. Nothing here recurses, so depth is no problem.

Each term goes to `quick_reader` first. The careful reader here takes those that it leaves, and words every message.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.terms import aterm_lexemes, lexemes
from stratagem.terms.binders import bind
from stratagem.terms.operators import BINDING, INFIX, PREFIX, Numeral, Operator, resolve
from stratagem.terms.term import Term, annotate, apply, bare, index_of, is_list, literal, make, make_list

if TYPE_CHECKING:
    from stratagem.terms.quick_reader import QuickReader

_CLOSER = {"(": ")", "[": "]", "{": "}", "<": ">"}
_OPENERS_OF_TERMS = ("(", "[", "<")


class Notation:
    """The tokens of one syntax for terms."""

    def __init__(self, space: str, name: str, number: str, marks: str, binder: str = "(?!)") -> None:
        self._pattern = (
            rf"(?P<space>{space})(?:(?P<binder>{binder})|(?P<name>{name})|(?P<number>{number})|(?P<string>{lexemes.STRING})"
            rf"|(?P<mark>{marks})|(?P<end>\Z)|(?P<stray>.))"
        )

    @cached_property
    def token(self) -> re.Pattern[str]:
        return re.compile(self._pattern)


def _native(space: str) -> Notation:
    return Notation(
        space=space,
        name=f"{lexemes.NAME}|{lexemes.QUOTED_NAME}",
        number=lexemes.NUMBER,
        marks=r"\|\||&&|/(?!\*)|[-+*%^~$()\[\]{},|]",
        binder=rf"(?:fn(?![\w'])|λ)\s*(?:{lexemes.NAME}|{lexemes.QUOTED_NAME})\s*\.",
    )


NATIVE = _native(rf"(?:\s+|{lexemes.COMMENT})*+")
_WITHOUT_COMMENTS = _native(r"\s*+")  # for a program that has a symbol such as `//`
ATERM = Notation(space=r"\s*+", name=aterm_lexemes.NAME, number="-?" + lexemes.NUMBER, marks=r"[()\[\]{}<>,]")


def read_term(source: Source, notation: Notation = NATIVE, own_names: Collection[str] = ()) -> Term:
    """The one term that the source holds, over any number of lines.

    `own_names` are the symbols of a program such as a TRS file. They need no backticks, so `0` is no number there.
    """
    reader = _Reader(source, notation, own_names, by_line=False)
    if quick := reader.quick_reader():
        for _, term in quick.terms(0):
            return term
    reader.restart(0)
    return reader.term()


def read_terms(
    source: Source, notation: Notation = NATIVE, own_names: Collection[str] = ()
) -> Iterator[tuple[Location, Term | SourceError]]:
    """Each term of an input file and where it starts. A malformed one is its error, and reading goes on."""
    reader = _Reader(source, notation, own_names, by_line=True)
    quick, offset = reader.quick_reader(), 0
    while (unusual := (yield from quick.terms(offset)) if quick else offset) is not None:
        reader.restart(unusual)
        if reader.kind == "end":
            return
        start = reader.here()
        try:
            yield start, reader.term()
        except SourceError as error:
            yield start, error
            reader.skip_malformed(start.offset)
        offset = reader.here().offset


class _Group:
    """An open bracket: the terms finished inside it, and the operands and operators of the next."""

    __slots__ = ("binders", "finished", "has_tail", "mark", "may_be_operator", "name", "offset", "run")

    def __init__(self, mark: str, offset: int, name: str | None = None) -> None:
        self.mark, self.offset, self.name = mark, offset, name
        self.finished: list[Term] = []
        self.run: list[Any] = []
        self.has_tail = False
        self.may_be_operator = (
            False  # if a program has a symbol `-`, then `-(a, b)` calls it, but `-(a)` negates
        )
        self.binders = 0  # how many of the binders in scope began in `run`

    def finish_term(self, scope: list[str], operate: Callable[[str, tuple[Term, ...]], Term]) -> None:
        run, self.run = self.run, []
        del scope[len(scope) - self.binders :]
        self.binders = 0
        self.finished.append(run[0] if isinstance(run[0], Term) and len(run) == 1 else resolve(run, operate))


def _odd(names: Collection[str]) -> list[str]:
    """The names that our tokens would read as something else."""
    return [name for name in names if not lexemes.is_plain_name(name) and re.fullmatch(r"[^\s(),]+", name)]


def _pattern_of_odd(odd: Collection[str]) -> re.Pattern[str] | None:
    """A pattern for these names. It tries the longest first."""
    if not odd:
        return None
    # A `-` before a term is still our operator, and `0` is no part of `01` or of `0.5`.
    spellings = [
        re.escape(name) + (r"(?=\s*[(),]|\s*\Z|\n)" if name in PREFIX else r"(?![\w'.])")
        for name in sorted(odd, key=len, reverse=True)
    ]
    return re.compile("|".join(spellings))


def _numeral(value: int | float, annotations: list[Term]) -> Numeral[Term]:
    return Numeral(annotate(literal(value), annotations), lambda: annotate(literal(-value), annotations))


class _Reader:
    def __init__(
        self, source: Source, notation: Notation, own_names: Collection[str], *, by_line: bool
    ) -> None:
        source.compose_accents(lexemes.VERBATIM)
        if notation is NATIVE and any(name.startswith(("//", "/*")) for name in own_names):
            notation = _WITHOUT_COMMENTS
        self.source, self.notation, self.by_line = source, notation, by_line
        self.odd = _odd(own_names)
        self.odd_names = _pattern_of_odd(self.odd)
        self.dollar = lexemes.PLAIN_DOLLAR if lexemes.PLAIN_DOLLAR in own_names else "$"

    def quick_reader(self) -> QuickReader | None:
        """A quick reader of the same text, unless the program's own names would mislead it."""
        from stratagem.terms.quick_reader import QuickReader

        is_aterm, odd = self.notation is ATERM, self.odd
        if self.notation is _WITHOUT_COMMENTS:
            return None
        if lexemes.upset_scanning(odd, is_aterm=is_aterm) or "|" in "".join(odd):
            return None
        pattern = self.odd_names.pattern if self.odd_names else ""
        return QuickReader(self.source, odd, pattern, is_aterm=is_aterm, by_line=self.by_line)

    def restart(self, offset: int) -> None:
        self.tokens = self.notation.token.finditer(self.source.text, offset)
        self.advance()

    def advance(self) -> None:
        self.token = next(self.tokens)
        self.kind = self.token.lastgroup or "end"
        self.text = self.token[self.kind]

    def here(self) -> Location:
        return Location(self.source, self.token.end("space"))

    def starts_line(self) -> bool:
        return "\n" in self.token["space"]

    def is_cut_off(self, groups: list[_Group]) -> bool:
        """Whether a line end stands between a complete term and the next token."""
        return len(groups) == 1 and self.by_line and self.starts_line()

    def term(self) -> Term:
        groups = [_Group("", 0)]
        self.scope: list[str] = []
        while True:
            self.operand(groups)
            while not self.wants_operand(groups):
                if len(groups) == 1:
                    if self.kind != "end" and not self.is_cut_off(groups):
                        raise self.unexpected(groups, "an operator or the end of the term")
                    groups[0].finish_term(self.scope, self.operate)
                    return groups[0].finished[0]
                groups[-1].finish_term(self.scope, self.operate)
                self.close(groups)

    def operand(self, groups: list[_Group]) -> None:
        """Read prefix operators and opening brackets, up to the end of a leaf."""
        while True:
            kind, text, token, group = self.kind, self.text, self.token, groups[-1]
            odd = self.odd_names and self.odd_names.match(self.source.text, token.end("space"))
            if odd or kind == "name" or kind == "string":
                if odd:
                    kind, value = "name", odd[0]
                    self.restart(odd.end())
                else:
                    value = self.unquoted(text) if text[0] in '"`' else text
                    self.advance()
                is_name = kind == "name" or self.notation is ATERM
                # ATerm text writes a constant as `G()`, so a name's `(` may stand on the next line.
                # A string may be a whole term, so a line end after one cuts it off.
                goes_on = kind == "name" and self.notation is ATERM and not odd
                if not (is_name and self.text == "(" and (goes_on or not self.is_cut_off(groups))):
                    group.run.append(self.named(value, []) if kind == "name" else literal(value))
                    return
                groups.append(_Group("(", self.token.end("space"), value))
                groups[-1].may_be_operator = bool(odd) and value in PREFIX
            elif kind == "binder":
                name = text[1 if text[0] == "λ" else 2 : -1].strip()
                self.scope.append(lexemes.unquote(name, self.here()) if name[0] == "`" else name)
                group.run.append(Operator(BINDING + self.scope[-1], 1))
                group.binders += 1
            elif kind == "number":
                group.run.append(_numeral(lexemes.read_number(text, self.here()), []))
                self.advance()
                return
            elif kind == "mark" and text in PREFIX:
                group.run.append(Operator(text, 1))
            elif text in _OPENERS_OF_TERMS and kind == "mark":
                groups.append(_Group(text, token.end("space")))
            elif self.may_close(group):
                self.close(groups, after_comma=bool(group.finished))
                return
            else:
                raise self.unexpected(groups, "a term")
            self.advance()

    def operate(self, name: str, operands: tuple[Term, ...]) -> Term:
        if name.startswith(BINDING):
            return bind(name.removeprefix(BINDING), operands[0], insist=True)
        return make(self.dollar if name == "$" else name, operands)

    def unquoted(self, token: str) -> str:
        if self.notation is ATERM:
            return aterm_lexemes.unquote(token, self.here())
        return lexemes.unquote(token, self.here())

    def named(self, name: str | None, args: list[Term]) -> Term:
        """A constructor on these arguments, or if a binder has bound the name, its variable applied to them."""
        if name not in self.scope:
            return make(self.dollar if name == "$" and len(args) == 2 else name, args)
        return reduce(apply, args, index_of(self.scope[::-1].index(name or "")))

    def may_close(self, group: _Group) -> bool:
        """Whether the token closes an empty bracket, or the tuple `(a,)`."""
        single = group.mark == "(" and group.name is None and len(group.finished) == 1
        return self.text == _CLOSER.get(group.mark) and not group.run and (single or not group.finished)

    def wants_operand(self, groups: list[_Group]) -> bool:
        """After an operand, take an operator, a separator or a `{`, if one is next."""
        text, group = self.text, groups[-1]
        goes_on = text == "{" and self.notation is ATERM  # pretty-printers may put annotations on a new line
        if self.kind != "mark" or (self.is_cut_off(groups) and not goes_on):
            return False
        if len(groups) > 1 and not group.has_tail and (text == "," or (text, group.mark) == ("|", "[")):
            group.finish_term(self.scope, self.operate)
            group.has_tail = text == "|"
        elif text in INFIX:
            group.run.append(Operator(text, 2))
        elif text == "{":
            groups.append(_Group(text, self.token.end("space")))
        else:
            return False
        self.advance()
        return True

    def close(self, groups: list[_Group], *, after_comma: bool = False) -> None:
        group = groups[-1]
        if self.text != _CLOSER[group.mark]:
            raise self.unexpected(groups, ("" if group.has_tail else "`,` or ") + f"`{_CLOSER[group.mark]}`")
        items, run = group.finished, groups[-2].run
        if group.mark == "{":
            last = run.pop()
            if isinstance(last, Numeral):
                run.append(_numeral(last.positive._value, [*last.positive._annotations, *items]))
            else:
                run.append(annotate(last, [*last._annotations, *items]))
        elif group.has_tail:
            if not is_list(items[-1]):
                raise SourceError("what follows `|` must be a list", self.here(), "use `,` between elements")
            run.append(make_list(items[:-1], bare(items[-1])))
        elif group.mark == "[":
            run.append(make_list(items))
        elif group.mark == "<":
            if len(items) != 1:
                raise SourceError("a placeholder holds one term", Location(self.source, group.offset))
            run.append(make(aterm_lexemes.PLACEHOLDER, items))
        elif group.may_be_operator and group.name and len(items) == 1:
            run += [Operator(group.name, 1), items[0]]
        elif group.name is None and len(items) == 1 and not after_comma and self.notation is not ATERM:
            run.append(items[0])
        else:
            run.append(self.named(group.name, items) if items else make(group.name))
        groups.pop()
        self.advance()

    def unexpected(self, groups: list[_Group], wanted: str) -> SourceError:
        if self.notation is ATERM and self.source.text.startswith(("/*", "//"), self.here().offset):
            return SourceError("ATerm text has no comments", self.here(), "remove it, or give `--from term`")
        if stray := lexemes.describe_stray(self.source.text, self.here().offset):
            return SourceError(stray[0], self.here(), stray[1])
        next_term_begins = self.by_line and self.starts_line() and self.kind != "mark"
        if len(groups) > 1 and (self.kind == "end" or next_term_begins):
            mark, place = groups[-1].mark, Location(self.source, groups[-1].offset)
            return SourceError(f"this `{mark}` is never closed", place, f"add the `{_CLOSER[mark]}`")
        if self.kind == "end":
            place = Location(self.source, self.token.start())
            return SourceError(f"expected {wanted}, but the text ends", place)
        quotes = 'double quotes, as in `"+"(a,b)`' if self.notation is ATERM else "backticks"
        hint = f"a name with other characters goes in {quotes}" if self.kind == "stray" else None
        return SourceError(f"expected {wanted}, but found `{self.text[:40]}`", self.here(), hint)

    def skip_malformed(self, start: int) -> None:
        """Go to the first line, past the fault, that cannot continue the term that began at `start`."""
        fault = self.here().offset
        self.restart(start)
        depth = 0
        while self.kind != "end":
            is_mark = self.kind in ("mark", "binder")
            closes = is_mark and self.text in _CLOSER.values()
            if closes:
                depth -= 1
            elif is_mark and self.text in _CLOSER:
                depth += 1
            complete = closes or not is_mark
            self.advance()
            begins_term = self.kind != "mark" or self.text in _OPENERS_OF_TERMS
            is_outside = depth <= 0 and (complete or self.here().offset > fault)
            ends_here = is_outside or (complete and begins_term)
            if self.starts_line() and self.here().offset >= fault and ends_here:
                return
