"""The formats of the Rewrite Engines Competition, of 2017 and of 2019.

One reader serves both, since they differ only in tokens that cannot be confused. Arities are
checked; sorts are read and not checked.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from stratagem.base.decoding import finder
from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.files import read_source
from stratagem.base.source import Location, Source
from stratagem.core.patterns import Apply, Pattern, Var
from stratagem.formats.rewrite_system import RewriteSystem
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.term import Symbol, Term

_COMMENT = r'%.*|\#(?!include\s*").*'
_INCLUDE = r'\#include\s*"[^"\n]*"'
comments = finder(_COMMENT, _INCLUDE)
_TOKEN = re.compile(
    rf"""(?:\s+|{_COMMENT})*+
    ({_INCLUDE}|REC-SPEC|END-SPEC|and-if|[\w'"]+|-><-|->/<-|->|<>|\Z|.)""",
    re.VERBOSE,
)
# Terms to evaluate can fill megabytes, with the same small calls over and over. Such a call is one token there.
_NAME = r"""[\w'"]++"""
_FLAT_CALL = re.compile(rf"\s*+({_NAME}\s*+\(\s*+{_NAME}(?:\s*+[,;]\s*+{_NAME})*+\s*+\)|[(),;])")
_SECTIONS = frozenset(("SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL", "META", "END-SPEC", ""))
_COMPARISONS = {"-><-": "==", "=": "==", "->/<-": "!=", "<>": "!="}


def load_rec(source: Source, folder: str, search_path: Sequence[str], namespace: Namespace) -> Script:
    specification = _Specification(search_path, namespace)
    _Reader(specification, source, folder).read()
    return Script(namespace, own_terms=specification.terms)


class _Specification:
    """What all the files of one problem add up to."""

    def __init__(self, search_path: Sequence[str], namespace: Namespace) -> None:
        self.search_path = search_path
        self.system = RewriteSystem(namespace)
        self.symbols: dict[tuple[str, int], Symbol] = {}
        self.variables: set[str] = set()
        self.terms: list[tuple[Location, Term]] = []
        self.imported: set[str] = set()

    def find(self, name: str, folder: str, place: Location) -> str:
        for candidate in (folder, os.path.join(folder, os.pardir, "REC-LIB"), *self.search_path):
            if os.path.isfile(path := os.path.normpath(os.path.join(candidate, name))):
                return path
        hint = "put it beside this file or in ../REC-LIB, or name its folder with -I"
        raise SourceError(f"cannot find `{name}`", place, hint)


class _Reader:
    def __init__(self, specification: _Specification, source: Source, folder: str) -> None:
        self.specification, self.folder = specification, folder
        self.source = source  # the file of the current token, which `#include` changes
        self.evaluating = False
        self.flat_calls: dict[str, Term] = {}
        self.tokens = self._tokens(source, folder, (os.path.realpath(source.name),))
        self.advance()

    def _tokens(self, source: Source, folder: str, including: tuple[str, ...]) -> Iterator[re.Match[str]]:
        source.compose_accents()
        self.source = source
        offset, text = 0, " "
        while text:
            flat_call = _FLAT_CALL.match(source.text, offset) if self.evaluating else None
            token = flat_call or _TOKEN.match(source.text, offset)
            assert token
            offset, text = token.end(), token[1]
            if text[:1] == "#":
                place = Location(source, token.start(1))
                path = self.specification.find(text.split('"')[1], folder, place)
                if os.path.realpath(path) in including:
                    raise SourceError(f"`{path}` includes itself", place, "remove this line")
                yield from self._tokens(
                    read_source(path, comments), os.path.dirname(path), (*including, os.path.realpath(path))
                )
                self.source = source
            elif text or len(including) == 1:
                yield token

    def advance(self) -> None:
        self.token = next(self.tokens)
        self.text = "->" if self.token[1] == "→" else self.token[1]

    def here(self) -> Location:
        return Location(self.source, self.token.start(1))

    def unexpected(self, wanted: str) -> SourceError:
        found = f"found `{self.text}`" if self.text else "the file ends"
        return SourceError(f"expected {wanted}, but {found}", self.here())

    def expect(self, text: str) -> None:
        if self.text != text:
            raise self.unexpected(f"`{text}`")
        self.advance()

    def at_name(self) -> bool:
        return self.text not in _SECTIONS and (self.text[0].isalnum() or self.text[0] == "_")

    def name(self, wanted: str = "a name") -> str:
        text = self.text
        if not self.at_name():
            raise self.unexpected(wanted)
        self.advance()
        return text

    def names(self) -> list[str]:
        found = []
        while self.at_name():
            found.append(self.name())
        return found

    def read(self, *, imported: bool = False) -> None:
        self.expect("REC-SPEC")
        self.name()
        if self.text == ":":
            self.advance()
            while self.at_name():
                self.import_specification()
        entries: dict[str, Callable[[], object]] = {
            "SORTS": self.name,
            "CONS": self.declaration,
            "OPNS": self.declaration,
            "VARS": self.variables,
            "RULES": self.rule,
            "EVAL": (lambda: self.term(Symbol.make)) if imported else self.evaluation,
        }
        while self.text != "END-SPEC":
            if self.text == "META":
                message = "a META block is an awk program, and Stratagem does not run it"
                raise SourceError(message, self.here(), "replace the block with the terms that it prints")
            if self.text not in entries:
                raise self.unexpected("a section or `END-SPEC`")
            read_entry, self.evaluating = entries[self.text], self.text == "EVAL"
            self.advance()
            while self.text not in _SECTIONS:
                read_entry()
        self.advance()
        if self.text:
            raise self.unexpected("the end of the file")

    def import_specification(self) -> None:
        place = self.here()
        path = self.specification.find(self.name().lower() + ".rec", self.folder, place)
        if os.path.realpath(path) not in self.specification.imported:
            self.specification.imported.add(os.path.realpath(path))
            _Reader(self.specification, read_source(path, comments), os.path.dirname(path)).read(
                imported=True
            )

    def declaration(self) -> None:
        name = self.name()
        self.expect(":")
        arity = len(self.names())
        self.expect("->")
        self.name("a sort")
        self.specification.symbols[name, arity] = self.specification.system.declare(name, arity)
        if not arity:
            self.specification.variables.discard(name)

    def variables(self) -> None:
        self.specification.variables.update([self.name(), *self.names()])
        self.expect(":")
        self.name("a sort")

    def rule(self) -> None:
        system = self.specification.system
        lhs = self.pattern()
        self.expect("->")
        rhs = self.pattern()
        clauses: list[Any] = []
        while self.text == ("and-if" if clauses else "if"):
            self.advance()
            left, comparison = self.pattern(), self.text
            if comparison not in _COMPARISONS:
                raise self.unexpected("a comparison: `-><-`, `->/<-`, `=` or `<>`")
            self.advance()
            clauses.append(system.compare_normal_forms(_COMPARISONS[comparison], left, self.pattern()))
        system.add(lhs, rhs, clauses)

    def pattern(self) -> Pattern:
        pattern: Pattern = self.term(Apply, self.specification.variables)
        return pattern

    def evaluation(self) -> None:
        self.specification.terms.append((self.here(), self.term(Symbol.make)))

    def term(self, build: Callable[[Symbol, tuple[Any, ...]], Any], variables: set[str] | None = None) -> Any:
        """Read a pattern if `variables` is given, and otherwise a term. It does not recurse, as terms can be deep."""
        symbols = self.specification.symbols
        open_calls: list[tuple[str, re.Match[str], list[Any]]] = []
        while True:
            start = self.token
            flat = None
            if len(self.text) > 1 and self.text[-1] == ")":
                flat = self.flat_calls.get(self.text) or self.flat_call()
            name = self.text if flat else self.name("a term")
            if flat:
                self.advance()
            elif self.text == "(":
                open_calls.append((name, start, []))
                self.advance()
                continue
            args: list[Any] = []
            while True:
                done: Any
                if flat and not args:
                    done = flat
                elif variables and not args and name in variables:
                    done = Var(name)
                else:
                    done = build(
                        symbols.get((name, len(args))) or self.refuse(name, len(args), start), tuple(args)
                    )
                if variables is not None:
                    done.at(Location(self.source, start.start(1)))
                if not open_calls:
                    return done
                open_calls[-1][2].append(done)
                if self.text == "," or self.text == ";":
                    self.advance()
                    break
                if self.text != ")":
                    raise self.unexpected("`,` or `)`")
                self.advance()
                name, start, args = open_calls.pop()

    def flat_call(self) -> Term:
        symbols = self.specification.symbols
        function, *names = re.compile(f"({_NAME})").finditer(self.source.text, *self.token.span(1))
        args = [(symbols.get((name[1], 0)) or self.refuse(name[1], 0, name)).make(()) for name in names]
        head = symbols.get((function[1], len(args))) or self.refuse(function[1], len(args), function)
        term = self.flat_calls[self.text] = head.make(tuple(args))
        return term

    def refuse(self, name: str, arity: int, start: re.Match[str]) -> Symbol:
        place = Location(self.source, start.start(1))
        known = self.specification.symbols
        if arities := [str(count) for other, count in known if other == name]:
            raise SourceError(
                f"`{name}` is declared with {' or '.join(arities)} arguments, not {arity}", place
            )
        if name in self.specification.variables:
            raise SourceError(f"the variable `{name}` cannot stand here", place)
        hint = did_you_mean(name, [other for other, _ in known]) or "declare it under CONS, OPNS or VARS"
        raise SourceError(f"`{name}` is not declared", place, hint)
