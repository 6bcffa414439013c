"""ARI, the format of the termination and confluence competitions: plain, conditional and equational systems."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from stratagem.base.decoding import blanked, finder
from stratagem.base.errors import SourceError
from stratagem.base.source import Location, Source
from stratagem.core.patterns import Apply, Pattern, Var
from stratagem.core.strategies import Expression
from stratagem.formats.rewrite_system import THEORIES, RewriteSystem
from stratagem.syntax.checks import NESTING_LIMIT, too_deep
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.term import Symbol

_QUOTED_NAME = r"\|[^|]*\|"
_TOKEN = re.compile(rf"\s*+([()]|{_QUOTED_NAME}|[^\s()|]+|\||\Z)")
# `meta-info` is a comment too. Only there does a `"` begin a string, which may hold anything.
_PLAIN_INFO = r'"(?:[^"\\]|\\[\s\S])*+"|;.*|[^()"]'
_META_INFO = rf"\(\s*meta-info\s(?:{_PLAIN_INFO}|\((?:{_PLAIN_INFO})*+\))*+\)"
comments = finder(f";.*|{_META_INFO}", _QUOTED_NAME)
_FORMATS = ("TRS", "ETRS", "CTRS oriented", "CTRS join")


class _Form(NamedTuple):
    """An s-expression: a word, or with `items`, a list."""

    place: Location
    word: str = ""
    items: list[_Form] | None = None

    @property
    def name(self) -> str:
        if self.items is not None:
            raise SourceError("expected a name, but found a list", self.place)
        return self.word[1:-1] if self.word[0] == "|" else self.word


def _forms(source: Source) -> list[_Form]:
    open_lists: list[tuple[Location, list[_Form]]] = [(Location(source, 0), [])]
    for token in _TOKEN.finditer(blanked(source.text, comments)):
        word, place = token[1], Location(source, token.start(1))
        if word == "(":
            open_lists.append((place, []))
            if len(open_lists) > NESTING_LIMIT:
                raise too_deep(place)
        elif word == ")":
            if len(open_lists) == 1:
                raise SourceError("this `)` closes nothing", place, "remove it")
            start, items = open_lists.pop()
            open_lists[-1][1].append(_Form(start, items=items))
        elif word in ("|", "||"):
            raise SourceError("this name is empty, or never closed", place, "write it as `|name|`")
        elif word:
            open_lists[-1][1].append(_Form(place, word))
    if len(open_lists) > 1:
        raise SourceError("this `(` is never closed", open_lists[1][0], "add the `)`")
    return open_lists[0][1]


def load_ari(source: Source, folder: str, search_path: Sequence[str], namespace: Namespace) -> Script:
    source.compose_accents()
    reader = _Reader(RewriteSystem(namespace))
    for form in _forms(source):
        reader.entry(form)
    if not reader.format:
        raise SourceError("the file has no `(format ...)`", source.name, "begin it with `(format TRS)`")
    for form in reader.rules:
        reader.rule(form)
    return Script(namespace)


class _Reader:
    def __init__(self, system: RewriteSystem) -> None:
        self.system, self.format = system, ""
        self.symbols: dict[str, Symbol] = {}
        self.rules: list[_Form] = []

    def entry(self, form: _Form) -> None:
        if not form.items:
            raise SourceError("expected `(format ...)`, `(fun ...)` or `(rule ...)`", form.place)
        kind, rest = form.items[0].name, form.items[1:]
        if kind == "format" and not self.format:
            self.format = " ".join(item.name for item in rest)
            if self.format not in _FORMATS:
                hint = "these are read: " + ", ".join(_FORMATS)
                raise SourceError(f"the format `{self.format}` is not supported", form.place, hint)
        elif kind == "fun":
            self.declaration(form.place, rest)
        elif kind == "rule":
            self.rules.append(form)
        elif kind != "meta-info":
            raise SourceError(f"`({kind} ...)` is not supported here", form.place)

    def declaration(self, place: Location, parts: list[_Form]) -> None:
        if len(parts) < 2 or not re.fullmatch("[0-9]{1,4}", parts[1].word):
            raise SourceError("expected `(fun NAME ARITY)`", place)
        name, arity, axioms = parts[0].name, int(parts[1].word), None
        if name in self.symbols:
            raise SourceError(f"`{name}` is declared twice", place, "remove one")
        if attributes := parts[2:]:
            if len(attributes) != 2 or attributes[0].word != ":theory":
                raise SourceError(
                    f"the attribute `{attributes[0].name}` is not supported", attributes[0].place
                )
            axioms = THEORIES.get(attributes[1].name)
            if axioms is None or arity != 2:
                message = f"the theory `{attributes[1].name}` is not supported on {arity} arguments"
                raise SourceError(message, attributes[1].place, "A, C and AC are, on two")
        self.symbols[name] = self.system.declare(name, arity, axioms)

    def rule(self, form: _Form) -> None:
        parts = (form.items or [])[1:]
        if len(parts) < 2:
            raise SourceError("expected `(rule LEFT RIGHT)`", form.place)
        clauses = [self.condition(part) for part in parts[2:]]
        self.system.add(self.pattern(parts[0]), self.pattern(parts[1]), clauses, may_be_equation=True)

    def condition(self, form: _Form) -> Expression:
        if form.word.startswith(":"):
            raise SourceError(f"the attribute `{form.word}` is not supported", form.place)
        if not self.format.startswith("CTRS"):
            raise SourceError("a rule has two sides", form.place, "conditions need `(format CTRS oriented)`")
        if form.items is None or len(form.items) != 3 or form.items[0].word != "=":
            raise SourceError("expected a condition `(= LEFT RIGHT)`", form.place)
        left, right = self.pattern(form.items[1]), self.pattern(form.items[2])
        if self.format == "CTRS join":
            return self.system.compare_normal_forms("==", left, right)
        return self.system.match_normal_form(left, right)

    def pattern(self, form: _Form) -> Pattern:
        if form.items == []:
            raise SourceError("expected a term, but found `()`", form.place)
        first, *args = form.items or [form]
        head = self.symbols.get(first.name)
        if head is None and not args:
            return Var(first.name).at(form.place)
        if head is None:
            hint = f"declare it with `(fun {first.word} {len(args)})`"
            raise SourceError(f"`{first.name}` is not declared", first.place, hint)
        if head.arity != len(args):
            message = f"`{first.name}` is declared with {head.arity} arguments, not {len(args)}"
            raise SourceError(message, first.place)
        return Apply(head, tuple([self.pattern(arg) for arg in args])).at(form.place)
