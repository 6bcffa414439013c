"""Loading a script and its imports into one namespace."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.files import read_source
from stratagem.base.source import Location, Source
from stratagem.core.node import Node
from stratagem.core.patterns import Pattern
from stratagem.core.sorts import check_program
from stratagem.core.strategies import ByNeed, Definition, Equation, Expression, Key, scoped
from stratagem.core.variables import free_variables
from stratagem.matching.by_need import rules_for_need
from stratagem.syntax import library
from stratagem.syntax.builder import BUILT_IN, Builder, key_of
from stratagem.syntax.checks import check
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import Parser, Phrase
from stratagem.syntax.signatures import declare
from stratagem.syntax.term_builder import constructors_in
from stratagem.terms.term import Term


class Expectation(NamedTuple):
    """An `expect` line. Without a result, it expects failure."""

    location: Location
    strategy: Expression
    subject: Pattern
    result: Pattern | None


class Script(NamedTuple):
    """A loaded program, in whatever format it was written."""

    namespace: Namespace
    expectations: Sequence[Expectation] = ()
    own_terms: Sequence[tuple[Location, Term]] | None = None  # what it evaluates when given no input
    items: Sequence[Phrase] = ()


def load_script(source: Source, folder: str, search_path: Sequence[str], namespace: Namespace) -> Script:
    """`folder` is where its imports are looked for first. The namespace holds what Python supplies."""
    return link(Importer(search_path, source).items(source, folder), namespace)


def link(items: Sequence[Phrase], namespace: Namespace) -> Script:
    """Build and check the items of all the modules together."""
    builder = Builder(namespace)
    equations: defaultdict[Key, list[Phrase]] = defaultdict(list)
    for item in items:
        namespace.used |= constructors_in(item)
        if item.kind == "signature":
            declare(item, namespace.signature)
        elif item.kind == "equation":
            if key_of(item) in BUILT_IN:
                message = f"`{key_of(item).name}` is part of the language, and cannot be defined"
                raise SourceError(message, item.location, "choose another name")
            if key_of(item) in namespace.definitions:
                message = f"`{key_of(item).name}` is defined here and also passed in as an external"
                raise SourceError(message, item.location, "rename one of them")
            equations[key_of(item)].append(item)
    for key, phrases in equations.items():
        namespace.definitions[key] = Definition(key, partial(_build_equations, builder, phrases))
    for phrase in [rule for item in items for section in item.all("invariants") for rule in section.parts]:
        _check(rule := builder.invariant(phrase), namespace)
        namespace.signature.invariants.setdefault(rule.name or "", []).append(rule)
    for key in equations:
        for equation in namespace.definitions[key].equations:
            _check(equation, namespace)
    return Script(namespace, expectations_in(items, namespace), items=items)


def _check(node: Node, namespace: Namespace) -> None:
    check(node)
    for part in node.walk():
        if isinstance(part, ByNeed):
            rules_for_need(part, namespace.signature)
    if namespace.signature.enforced:
        check_program(namespace.signature, node)


def item_text(item: Phrase) -> str:
    """With the comment above it."""
    starts_line = not item.location.source.text[: item.location.offset].rpartition("\n")[2].strip()
    return item.location.comment_above() * starts_line + item.text


def source_of(items: Sequence[Phrase]) -> str:
    """One script that needs no other: what was imported is in it."""
    endings = {"signature": "\nrules\n", "equation": "\n"}
    return "".join(item_text(item) + endings[item.kind] for item in items if item.kind in endings)


def expectations_in(items: Sequence[Phrase], namespace: Namespace) -> list[Expectation]:
    return [_expectation(Builder(namespace), item) for item in items if item.kind == "expectation"]


def load_expression(source: Source, namespace: Namespace) -> Expression:
    """A strategy expression in a program's scope."""
    phrase = Parser(source).whole("strategy")
    extended = namespace.copy()
    extended.used |= constructors_in(phrase)
    return _closed(Builder(extended).strategy(phrase), namespace)


def _closed(strategy: Expression, namespace: Namespace) -> Expression:
    _check(strategy, namespace)
    return scoped(free_variables(strategy), strategy)


def _build_equations(builder: Builder, phrases: list[Phrase]) -> list[Equation]:
    return [builder.top_level(phrase) for phrase in phrases]


def _expectation(builder: Builder, phrase: Phrase) -> Expectation:
    subject, *result = [builder.data(term) for term in phrase.all("term")]
    for term in (subject, *result):
        _check(term, builder.namespace)
    strategy = _closed(builder.strategy(phrase.parts[0]), builder.namespace)
    return Expectation(phrase.location, strategy, subject, result[0] if result else None)


class Importer:
    """Reads each module once. Its items take the place of the first `imports` that names it."""

    def __init__(self, search_path: Sequence[str], root: Source) -> None:
        self.search_path = search_path
        self.seen = {os.path.realpath(root.name)}

    def items(self, source: Source, folder: str) -> list[Phrase]:
        found = []
        for item in Parser(source).items():
            if item.kind == "imports":
                for name in item.parts:
                    found += self._imported(name, folder)
            else:
                found.append(item)
        return found

    def _imported(self, name: Phrase, folder: str) -> list[Phrase]:
        folders = [folder, *self.search_path, library.folder()]
        paths = [os.path.join(place, name.text + ".strat") for place in folders]
        path = next((path for path in paths if os.path.isfile(path)), None)
        if path is None:
            hint = did_you_mean(name.text, _modules_near(name.text, folders))
            hint = hint or f"put `{name.text}.strat` beside this file, or name its folder with -I"
            raise SourceError(f"cannot find the module `{name.text}`", name.location, hint)
        always_in_scope = path == paths[-1] and name.text in ("prelude", *library.prelude_modules())
        if always_in_scope or os.path.realpath(path) in self.seen:
            return []
        self.seen.add(os.path.realpath(path))
        return [
            item
            for item in self.items(read_source(path), os.path.dirname(path))
            if item.kind != "expectation"
        ]


def _modules_near(name: str, folders: list[str]) -> list[str]:
    from glob import glob

    pattern = os.path.join(os.path.dirname(name), "*.strat")
    return [
        path.removesuffix(".strat") for folder in folders for path in glob(pattern, root_dir=folder or ".")
    ]
