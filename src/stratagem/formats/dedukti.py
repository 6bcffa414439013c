"""Dedukti's `.dk` files, as rules and terms to evaluate. Types are read and not checked."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.files import read_source
from stratagem.base.source import Location, Source
from stratagem.core.patterns import Apply, BoundName, Instance, Lambda, Pattern, Var, Wildcard, constructor
from stratagem.core.strategies import Build, ByNeed, Call, Choice, Expression, Match, Scope, chain, sequence
from stratagem.formats.dedukti_tokens import (
    MODIFIERS,
    comments,
    is_name,
    module_and_name,
    module_name,
    tokens_of,
)
from stratagem.formats.rewrite_system import RewriteSystem
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.binders import bind
from stratagem.terms.term import APPLY, Term, index_of, make

_ABOUT_TYPES = ("#NAME", "#CHECK", "#CHECKNOT", "#ASSERT", "#ASSERTNOT", "#INFER", "#PRINT", "#GDT")


def load_dk(source: Source, folder: str, search_path: Sequence[str], namespace: Namespace) -> Script:
    theory = _Theory(namespace, [folder, *search_path])
    module = os.path.splitext(os.path.basename(source.name))[0]
    _Reader(theory, source, module, evaluates=True).read()
    return Script(namespace, own_terms=theory.finish())


class _Theory:
    """What a file and those that it requires add up to."""

    def __init__(self, namespace: Namespace, folders: Sequence[str]) -> None:
        self.system, self.folders = RewriteSystem(namespace), folders
        self.modules: dict[str, dict[str, str]] = {}
        self.taken = {"Type", "Pi", "$"}  # these have a meaning in our terms
        self.evaluations: list[tuple[Location, Term, bool, int]] = []

    def declare(self, module: str, name: str) -> str:
        """Declare a name, and return its spelling in our terms: plain, or `module.name` if that is taken."""
        spelled = self.modules[module][name] = f"{module}.{name}" if name in self.taken else name
        self.taken.add(spelled)
        self.system.namespace.own_names.add(spelled)
        return spelled

    def find(self, module: str, place: Location) -> Source:
        for folder in self.folders:
            if os.path.isfile(path := os.path.join(folder, module + ".dk")):
                return read_source(path, comments)
        hint = "put it beside this file, or name its folder with -I"
        raise SourceError(f"cannot find `{module}.dk`", place, hint)

    def require(self, module: str, place: Location) -> dict[str, str]:
        if module not in self.modules:
            _Reader(self, self.find(module, place), module, evaluates=False).read()
        return self.modules[module]

    def finish(self) -> list[tuple[Location, Term]]:
        """Define `main`, and return the terms to evaluate.

        A term that is evaluated only to head normal form, or before some of the rules are given, is wrapped in a tag
        that tells `main` so.
        """
        rules, branches, terms = self.system.rules, dict[str, Expression](), []
        for place, term, deep, count in self.evaluations:
            if not deep or count < len(rules):
                tag = f"#EVAL[{'SNF' if deep else 'WHNF'}] with {count} rules"
                evaluate = ByNeed(chain(Choice, rules[:count]), deep)
                branches[tag] = Scope(
                    ("t",), sequence(Match(constructor(tag, (Var("t"),))), Build(Var("t")), evaluate)
                )
                term = make(tag, [term])
            terms.append((place, term))
        self.system.strategy = chain(Choice, [*branches.values(), ByNeed(Call(self.system.rule_set), True)])
        return terms


class _Reader:
    def __init__(self, theory: _Theory, source: Source, module: str, *, evaluates: bool) -> None:
        self.theory, self.source, self.evaluates = theory, source, evaluates
        self.module = module
        self.names = theory.modules[self.module] = dict[str, str]()
        self.tokens = tokens_of(source, theory.find) + [("", len(source.text))] * 3
        self.index = 0
        self.bound: list[str] = []
        self.variables: list[str] = []
        self.matching = False

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.index + ahead][0]

    def here(self) -> Location:
        return Location(self.source, self.tokens[self.index][1])

    def take(self, text: str) -> bool:
        if found := self.peek() == text:
            self.index += 1
        return found

    def unexpected(self, wanted: str) -> SourceError:
        return SourceError(
            f"expected {wanted}, but " + (f"found `{self.peek()}`" if self.peek() else "the file ends"),
            self.here(),
        )

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise self.unexpected(f"`{text}`")

    def at_name(self, ahead: int = 0) -> bool:
        return is_name(self.peek(ahead))

    def name(self) -> str:
        if not self.at_name():
            raise self.unexpected("a name")
        self.index += 1
        return self.peek(-1)

    def read(self) -> None:
        while word := self.peek():
            place = self.here()
            if word == "#REQUIRE" or (word == "require" and self.peek(2) == "."):
                self.index += 1
                self.theory.require(self.required_module(), place)
            elif self.take("#EVAL"):
                self.evaluation(place)
            elif word in _ABOUT_TYPES or word.startswith("#PRAGMA") or self.at_assertion():
                while self.peek() not in (".", ""):
                    self.index += 1
            elif word.startswith("#"):
                raise SourceError(
                    f"the command `{word}` is not supported", place, did_you_mean(word, ["#EVAL"])
                )
            elif word in ("[", "{"):
                while self.peek() in ("[", "{"):
                    self.rule()
            else:
                self.declaration()
            self.expect(".")

    def required_module(self) -> str:
        if not self.peek().startswith('"'):
            return module_name(self.name())
        self.index += 1
        return module_name(self.peek(-1))

    def at_assertion(self) -> bool:
        """Whether an `assert` command starts here. Earlier versions of Dedukti let a file declare that name."""
        if self.peek() != "assert" or self.peek(1) == ":":
            return False
        return not (self.peek(1) == "(" and self.peek(3) == ":" and self.is_parameter(1))

    def evaluation(self, place: Location) -> None:
        deep = True
        if self.take("["):
            deep = not self.take("WHNF")
            if (deep and not self.take("SNF")) or not self.take("]"):
                raise SourceError("only `#EVAL`, `#EVAL[SNF]` and `#EVAL[WHNF]` are supported", self.here())
        term = _ground(self.term(), ())
        if self.evaluates:
            self.theory.evaluations.append((place, term, deep, len(self.theory.system.rules)))

    def declaration(self) -> None:
        opaque = False
        while self.peek() in MODIFIERS and self.at_name(1):
            opaque |= self.name() == "thm"
        if self.peek() in ("defac", "defacu"):
            raise SourceError(f"`{self.peek()}`, for AC symbols, is not supported", self.here())
        place, name = self.here(), self.name()
        if name in self.names:
            raise SourceError(f"`{name}` is declared twice", place)
        while self.take("("):
            parameter = self.name()
            self.expect(":")
            self.term()
            self.expect(")")
            self.bound.append(parameter)
        if self.peek() != ":=":
            self.expect(":")
            self.term()
        body = self.term() if self.take(":=") else None
        while self.bound:
            parameter = self.bound.pop()
            if body is not None:
                body = Lambda(parameter, body)
        head = constructor(self.theory.declare(self.module, name)).at(place)
        if body is not None and not opaque:
            self.theory.system.add(head, body)

    def rule(self) -> None:
        if self.take("{"):
            self.name()
            self.expect("}")
        self.expect("[")
        while not self.take("]"):
            if self.variables:
                self.expect(",")
            name = self.name()
            if self.take(":"):
                self.term()
            self.variables.append(name)
        place, self.matching = self.here(), True
        lhs, self.matching = self.term().at(place), False
        if not isinstance(lhs, Apply) or lhs.head is APPLY:
            raise SourceError("a left side must begin with a declared symbol", place)
        self.expect("-->")
        self.theory.system.add(lhs, self.term())
        self.variables = []

    def under(self, name: str) -> Lambda:
        self.bound.append(name)
        body = self.term()
        return Lambda(self.bound.pop(), body)

    def term(self) -> Pattern:
        if self.at_name() and self.peek(1) == "=>":
            name = self.name()
            self.expect("=>")
            return self.under(name)
        grouped = self.peek() == "(" and self.at_name(1) and self.peek(2) == ":" and self.is_parameter()
        if grouped or (self.at_name() and self.peek(1) == ":"):
            self.take("(")
            name = self.name()
            self.expect(":")
            domain = self.term() if grouped else self.application()
            if grouped and self.take(":="):
                return self.local_definition(name)
            if grouped:
                self.expect(")")
            if self.take("=>"):
                return self.under(name)
            self.expect("->")
            return constructor("Pi", (domain, self.under(name)))
        left = self.application()
        return constructor("Pi", (left, self.under("_"))) if self.take("->") else left

    def local_definition(self, name: str) -> Pattern:
        """The rest of `(x : A := value) => body`, which applies the function to the value."""
        value = self.application()
        self.expect(")")
        self.expect("=>")
        return constructor("$", (self.under(name), value))

    def is_parameter(self, start: int = 0) -> bool:
        """Whether `(x : ...)` is a parameter with its type, rather than a whole binder in parentheses."""
        depth, has_arrow = 0, False
        for ahead in range(start, len(self.tokens) - self.index - 1):
            token = self.peek(ahead)
            if token == "(":
                depth += 1
            elif token == ")":
                depth -= 1
            elif depth == 1 and token in ("->", "=>"):
                has_arrow = True
            if depth == 0:
                return not has_arrow
        return False

    def application(self) -> Pattern:
        function, args = self.atom(), []
        while self.peek() == "(" or (self.peek() == "{" and self.matching) or self.at_name():
            args.append(self.atom())
        if self.matching and args and isinstance(function, Var):
            return Instance(function, tuple(args))
        for arg in args:
            function = constructor("$", (function, arg))
        return function

    def anything(self, place: Location) -> Pattern:
        """The pattern for Dedukti's `_`.

        Under a binder it is a fresh variable, since unlike our wildcard it may hold only the bound variables that it
        is applied to.
        """
        return Var(f"_#{place.offset}").at(place) if self.bound else Wildcard()

    def atom(self) -> Pattern:
        place = self.here()
        if self.take("("):
            inner = self.term()
            self.expect(")")
            return inner
        if self.matching and self.take("{"):  # a term that typing would force to be there
            self.term()
            self.expect("}")
            self.theory.system.namespace.unchecked_brackets.append(place.brief())
            return self.anything(place)
        if not self.at_name():
            raise self.unexpected("a term")
        name = self.name()
        if name == "_" and self.matching:
            return self.anything(place)
        if name in self.bound or name in self.variables:
            return BoundName(name) if name in self.bound else Var(name).at(place)
        module, own = module_and_name(name)
        known = self.theory.require(module, place) if module else self.names
        if own not in known and name != "Type":
            raise SourceError(f"`{name}` is not declared", place, did_you_mean(own, known))
        return constructor(known.get(own, name)).at(place)


def _ground(pattern: Any, bound: tuple[str, ...]) -> Term:
    if isinstance(pattern, Lambda):
        return bind(pattern.name, _ground(pattern.body, (pattern.name, *bound)), insist=True)
    if isinstance(pattern, BoundName):
        return index_of(bound.index(pattern.name))
    return make(pattern.head.name, [_ground(arg, bound) for arg in pattern.args])
