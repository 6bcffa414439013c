"""From the phrases of terms to patterns."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum

from stratagem.base.errors import SourceError
from stratagem.core.patterns import (
    Applied,
    Apply,
    As,
    BoundName,
    Instance,
    Lambda,
    ListOf,
    Pattern,
    Segment,
    Var,
    Wildcard,
    WithAnnotations,
    constant,
    constructor,
    list_pattern,
)
from stratagem.core.strategies import Expression
from stratagem.core.variables import is_variable_name
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import Phrase
from stratagem.terms.lexemes import read_number, unquote
from stratagem.terms.operators import Numeral, Operator, resolve


class Use(Enum):
    MATCH = "a pattern that is matched"
    BUILD = "a term that is built"
    DATA = "data"


def label_of(phrase: Phrase) -> str:
    text = phrase.text
    return unquote(text, phrase.location) if text[0] == "`" else text


def literal_of(phrase: Phrase) -> int | float | str:
    text = phrase.text
    return unquote(text, phrase.location) if text[0] == '"' else read_number(text, phrase.location)


def listed(phrase: Phrase, kind: str) -> list[Phrase]:
    """The items of a comma-separated part of a phrase, which may be absent."""
    part = phrase.first(kind)
    return part.parts if part else []


def constructors_in(phrase: Phrase) -> set[tuple[str, int]]:
    return {
        (label_of(part.parts[0]), len(listed(part, "terms")))
        for part in phrase.walk()
        if part.kind == "compound" and not _is_bare_variable(part)
    }


def _is_bare_variable(compound: Phrase) -> bool:
    return compound.end == compound.parts[0].end and is_variable_name(compound.text)


class TermBuilder:
    def __init__(self, namespace: Namespace, use: Use, strategy: Callable[[Phrase], Expression]) -> None:
        self.namespace, self.use, self.strategy = namespace, use, strategy
        self.bound: list[str] = []

    def pattern(self, phrase: Phrase) -> Pattern:
        built: Pattern = getattr(self, "_" + phrase.kind)(phrase)
        return built if built.location else built.at(phrase.location)

    def patterns(self, phrases: list[Phrase]) -> tuple[Pattern, ...]:
        return tuple([self.pattern(phrase) for phrase in phrases])

    def _require(self, use: Use, what: str, phrase: Phrase, hint: str) -> None:
        if self.use is not use:
            raise SourceError(f"{what} cannot stand in {self.use.value}", phrase.location, hint)

    def _term(self, phrase: Phrase) -> Pattern:
        if len(phrase.parts) == 1:
            return self.pattern(phrase.parts[0])
        items: list[Pattern | Numeral[Pattern] | Operator] = [
            self._operand_or_operator(part) for part in phrase.parts
        ]
        return resolve(items, lambda name, args: constructor(name, args).at(args[0].location))

    def _operand_or_operator(self, phrase: Phrase) -> Pattern | Numeral[Pattern] | Operator:
        if phrase.kind != "atom":
            return Operator(phrase.text, 2 if phrase.kind == "infix" else 1)
        if phrase.parts[0].kind != "literal" or isinstance(value := literal_of(phrase.parts[0]), str):
            return self.pattern(phrase)
        return Numeral(self.pattern(phrase), lambda: self._annotated(constant(-value), phrase))

    def _atom(self, phrase: Phrase) -> Pattern:
        pattern = self._annotated(self.pattern(phrase.parts[0]), phrase)
        if not phrase.first("star"):
            return pattern
        if self.use is Use.DATA or (self.use is Use.MATCH and not isinstance(pattern, Var | Wildcard)):
            raise SourceError(
                "only a variable can be a segment", phrase.location, "write it as `xs*` or `_*`"
            )
        return Segment(pattern)

    def _annotated(self, pattern: Pattern, atom: Phrase) -> Pattern:
        for notes in atom.all("annotations"):
            pattern = WithAnnotations(pattern, self.patterns(listed(notes, "terms")))
        return pattern if pattern.location else pattern.at(atom.location)

    def _application(self, phrase: Phrase) -> Pattern:
        self._require(
            Use.BUILD, "`<s> t`", phrase, "apply the strategy in a `where` clause or on the right side"
        )
        outer, self.bound = self.bound, []  # a strategy has patterns of its own
        try:
            strategy = self.strategy(phrase.parts[0])
        finally:
            self.bound = outer
        return Applied(strategy, self.pattern(phrase.parts[1]))

    def _alias(self, phrase: Phrase) -> Pattern:
        self._require(Use.MATCH, "`x@p`", phrase, "write the variable alone")
        name = phrase.parts[0].text
        if not is_variable_name(name) or name == "_":
            raise SourceError(
                "only a variable can stand before `@`", phrase.location, "start it in lower case"
            )
        return As(name, self.pattern(phrase.parts[1]))

    def _compound(self, phrase: Phrase) -> Pattern:
        name = label_of(phrase.parts[0])
        if name in self.bound and (phrase.end == phrase.parts[0].end or listed(phrase, "terms")):
            applied: Pattern = BoundName(name)
            for arg in self.patterns(listed(phrase, "terms")):
                applied = constructor("$", (applied, arg))
            return applied
        if self.use is Use.DATA or not _is_bare_variable(phrase) or self.namespace.is_constant(name):
            args = self.patterns(listed(phrase, "terms"))
            if name in self.namespace.classes:
                return self.namespace.classes.pattern(
                    name, args, phrase.location, matched=self.use is Use.MATCH
                )
            return constructor(name, args)
        if name == "_":
            self._require(Use.MATCH, "`_`", phrase, "name the subterm on the left side, and use that name")
            return Wildcard()
        return Var(name)

    def _binder(self, phrase: Phrase) -> Pattern:
        self.bound.append(label_of(phrase.parts[0]))
        try:
            return Lambda(self.bound[-1], self.pattern(phrase.parts[1]))
        finally:
            self.bound.pop()

    def _instance(self, phrase: Phrase) -> Pattern:
        name = phrase.parts[0].text
        if self.use is Use.DATA or not is_variable_name(name) or name == "_" or name in self.bound:
            raise SourceError(f"`{name}` is no pattern variable, so it cannot take `[...]`", phrase.location)
        return Instance(Var(name).at(phrase.location), self.patterns(listed(phrase, "terms")))

    def _literal(self, phrase: Phrase) -> Pattern:
        return constant(literal_of(phrase))

    def _list(self, phrase: Phrase) -> Pattern:
        items, rest = self.patterns(listed(phrase, "terms")), phrase.first("term")
        if rest is None:
            return ListOf(items)
        tail = self.pattern(rest)
        if isinstance(tail, Apply | Lambda) or not items:
            message = "what follows `|` must be a list" if items else "an element must come before `|`"
            hint = "use `,` between elements, or `<s> t` to compute the rest"
            raise SourceError(message, rest.location, hint)
        return list_pattern(items, tail)

    def _tuple(self, phrase: Phrase) -> Pattern:
        items = self.patterns(listed(phrase, "terms"))
        if (comma := phrase.first("comma")) and len(items) != 1:
            raise SourceError("expected a term after this `,`", comma.location)
        return items[0] if len(items) == 1 and not comma else constructor(None, items)
