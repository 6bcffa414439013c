"""From the phrases of terms to patterns."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from itertools import islice

from stratagem.base.errors import SourceError
from stratagem.base.source import Location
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
from stratagem.core.strategies import Build, Expression, Fail
from stratagem.core.variables import is_variable_name
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.views import SUBJECT, Exploded, Noted, Projection, primitive, with_subject
from stratagem.terms.lexemes import read_number, unquote
from stratagem.terms.operators import Numeral, Operator, resolve

OVERLAY_NODES_LIMIT = 100_000
# Between the braces of an object these are no variables, since whoever writes one there means what JSON does.
_JSON_WORDS = ("true", "false", "null")


class Use(Enum):
    MATCH = "a pattern that is matched"
    BUILD = "a term that is built"
    DATA = "data"


def label_of(phrase: Phrase) -> str:
    text = phrase.text
    return unquote(text, phrase.location) if text[0] in '`"' else text


def literal_of(phrase: Phrase) -> int | float | str:
    text = phrase.text
    if text[0] == "'":
        return ord(unquote(text, phrase.location))
    return unquote(text, phrase.location) if text[0] == '"' else read_number(text, phrase.location)


def constructors_in(phrase: Phrase) -> set[tuple[str, int]]:
    return {
        (label_of(part.parts[0]), len(part.listed("terms")))
        for part in phrase.walk()
        if part.kind == "compound" and not _is_bare_variable(part)
    }


def may_be_variable(name: Phrase) -> bool:
    return name.is_stratego or is_variable_name(name.text)


def _is_bare_variable(compound: Phrase) -> bool:
    return compound.end == compound.parts[0].end and may_be_variable(compound)


class TermBuilder:
    """Builds patterns for one use. A phrase of the kind `k` is built by the method `_k`."""

    def __init__(self, namespace: Namespace, use: Use, strategy: Callable[[Phrase], Expression]) -> None:
        self.namespace, self.use, self.strategy = namespace, use, strategy
        self.bound: list[str] = []
        self._in_an_object = False
        # The overlays that are being expanded, outermost first, with their arguments.
        self._overlays: list[tuple[Phrase, dict[str, Pattern]]] = []

    def pattern(self, phrase: Phrase) -> Pattern:
        built: Pattern = getattr(self, "_" + phrase.kind)(phrase)
        if built.spelling is None and not self._overlays:  # an overlay's text has other names than its use
            built.spelled(phrase.spelling())
        return built if built.location else built.at(phrase.location)

    def patterns(self, phrases: list[Phrase]) -> tuple[Pattern, ...]:
        return tuple([self.pattern(phrase) for phrase in phrases])

    def _run(self, phrases: list[Phrase]) -> tuple[Pattern, ...]:
        """Build elements or annotations. Among them, Stratego's list variable `xs*` stands for its own elements."""
        return tuple(
            [
                Segment(item).at(item.location) if isinstance(item, Var) and item.name[-1] == "*" else item
                for item in self.patterns(phrases)
            ]
        )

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
        pattern = self.pattern(phrase.parts[0])
        for arguments in self.patterns(phrase.listed("exploded")):
            is_matched = self.use is Use.MATCH
            pattern = Exploded(pattern, arguments) if is_matched else primitive("mkterm", pattern, arguments)
        pattern = self._annotated(pattern, phrase)
        if not phrase.first("star"):
            return pattern
        if self.use is Use.DATA or (self.use is Use.MATCH and not isinstance(pattern, Var | Wildcard)):
            raise SourceError(
                "only a variable can be a segment", phrase.location, "write it as `xs*` or `_*`"
            )
        return Segment(pattern)

    def _annotated(self, pattern: Pattern, atom: Phrase) -> Pattern:
        for notes in [self._run(braces.listed("terms")) for braces in atom.all("annotations")]:
            if self.use is Use.DATA and isinstance(pattern, WithAnnotations):
                pattern = WithAnnotations(pattern.pattern, (*pattern.annotations, *notes))
            elif not any(isinstance(note, Segment) for note in notes):
                pattern = WithAnnotations(pattern, notes)
            elif self.use is Use.MATCH:
                pattern = Noted(pattern, ListOf(notes))
            else:
                pattern = primitive("set-annos", pattern, ListOf(notes))
        return pattern if pattern.location else pattern.at(atom.location)

    def _application(self, phrase: Phrase) -> Pattern:
        """Build `<s> t`. Without the term, `<s>` is a wrap in a build and a projection in a match."""
        if self._overlays:
            raise SourceError("an overlay cannot apply a strategy", phrase.location)
        if self.use is Use.DATA:
            self._require(Use.BUILD, "`<s>`", phrase, "apply the strategy to the term, not inside it")
        if self.use is Use.MATCH and len(phrase.parts) == 2:
            if not phrase.is_stratego:
                self._require(
                    Use.BUILD,
                    "`<s> t`",
                    phrase,
                    "apply the strategy in a `where` clause or on the right side",
                )
            applied = TermBuilder(self.namespace, Use.BUILD, self.strategy).pattern(phrase)
            return Projection(with_subject(Build(applied)))
        outer, self.bound = self.bound, []  # a strategy has patterns of its own
        try:
            strategy = self.strategy(phrase.parts[0])
        finally:
            self.bound = outer
        if self.use is Use.MATCH:
            return Projection(strategy)
        return Applied(strategy, self.pattern(phrase.parts[1]) if phrase.parts[1:] else Var(SUBJECT))

    _wrap = _application

    def _python(self, phrase: Phrase) -> Pattern:
        from stratagem.syntax.python_quotations import quotation

        start = phrase.location._replace(offset=phrase.location.offset + len("py`"))

        def variable(name: str) -> Pattern:
            place = start._replace(offset=start.offset + phrase.text.index("$" + name) - len("py`"))
            if self.use is Use.DATA or (name == "_" and self.use is Use.BUILD) or not is_variable_name(name):
                hint = "a variable starts with a lower-case letter, and gets its value on the left side"
                raise SourceError(f"`${name}` cannot stand in {self.use.value}", place, hint)
            return self._variable(name, place)

        text = phrase.text[len("py`") : -1].replace("\\`", "`")
        return quotation(text, start, variable, matched=self.use is Use.MATCH, tag=start.offset)

    def _variable(self, name: str, place: Location) -> Pattern:
        if name == "_":
            return Wildcard()
        if self._overlays and name not in self._overlays[-1][1]:
            raise SourceError(f"`{name}` is no parameter of this overlay", place)
        return self._overlays[-1][1][name] if self._overlays else Var(name).at(place)

    def _default(self, phrase: Phrase) -> Pattern:
        return Wildcard() if self.use is Use.MATCH else self.pattern(phrase.parts[0])

    def _alias(self, phrase: Phrase) -> Pattern:
        self._require(Use.MATCH, "`x@p`", phrase, "write the variable alone")
        name = phrase.parts[0].text
        if not may_be_variable(phrase.parts[0]) or name == "_":
            raise SourceError(
                "only a variable can stand before `@`", phrase.location, "start it in lower case"
            )
        return As(name, self.pattern(phrase.parts[1]))

    def _compound(self, phrase: Phrase) -> Pattern:
        name, is_bare = label_of(phrase.parts[0]), phrase.end == phrase.parts[0].end
        args = self.patterns(phrase.listed("terms"))
        if name in self.bound and (is_bare or args):
            applied: Pattern = BoundName(name)
            for arg in args:
                applied = constructor("$", (applied, arg))
            return applied
        if is_bare and self._overlays and name in self._overlays[-1][1]:
            return self._overlays[-1][1][name]
        if is_bare and self._in_an_object and phrase.parts[0].text in _JSON_WORDS:
            is_none = name == "null" and "dict" in self.namespace.classes
            return self.constructed("None" if is_none else name.capitalize(), args, phrase)
        if self.use is Use.DATA or not _is_bare_variable(phrase) or self.namespace.is_constant(name):
            return self.constructed(name, args, phrase)
        if name == "_":
            self._require(Use.MATCH, "`_`", phrase, "name the subterm on the left side, and use that name")
        return self._variable(name, phrase.location)

    def constructed(self, name: str, args: tuple[Pattern, ...], phrase: Phrase) -> Pattern:
        if overlay := self.namespace.overlays.get((name, len(args))):
            return self._expanded(overlay, args, phrase)
        if name in self.namespace.classes:
            if chain := self.namespace.classes.chain(name, args, self.namespace.signature):
                return chain
            return self.namespace.classes.pattern(name, args, phrase.location, matched=self.use is Use.MATCH)
        if phrase.is_stratego and (name, len(args)) in (("Nil", 0), ("Cons", 2)):
            return self._cells(args[:1], args[1]) if args else ListOf(())
        return constructor(name, args)

    def _expanded(self, overlay: Phrase, args: tuple[Pattern, ...], use: Phrase) -> Pattern:
        name = overlay.parts[0].text
        if any(overlay is outer for outer, _ in self._overlays):
            raise SourceError(f"the overlay `{name}` is defined by means of itself", use.location)
        self._overlays.append(
            (overlay, dict(zip([part.text for part in overlay.listed("names")], args, strict=True)))
        )
        outer, self.bound = self.bound, []
        try:
            pattern = self.pattern(overlay.parts[-1])
        finally:
            self._overlays.pop()
            self.bound = outer
        if next(islice(pattern.walk(), OVERLAY_NODES_LIMIT, None), None):
            raise SourceError(
                f"the overlay `{name}` expands to over {OVERLAY_NODES_LIMIT:,} nodes", use.location
            )
        return pattern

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
        return Instance(Var(name).at(phrase.location), self.patterns(phrase.listed("terms")))

    def _literal(self, phrase: Phrase) -> Pattern:
        return constant(literal_of(phrase))

    def _list(self, phrase: Phrase) -> Pattern:
        items, rest = self._run(phrase.listed("terms")), phrase.first("term")
        if rest is None:
            ends_in_variable = phrase.is_stratego and len(items) > 1 and isinstance(items[-1], Segment)
            return ListOf(items[:-1], items[-1].fields[0]) if ends_in_variable else ListOf(items)
        tail = self.pattern(rest)
        if (isinstance(tail, Apply | Lambda) and not phrase.is_stratego) or not items:
            message = "what follows `|` must be a list" if items else "an element must come before `|`"
            hint = "use `,` between elements, or `<s> t` to compute the rest"
            raise SourceError(message, rest.location, hint)
        return self._cells(items, tail)

    def _cells(self, items: tuple[Pattern, ...], tail: Pattern) -> Pattern:
        """Build `[items | tail]`. If the tail is not a list, a build fails and a pattern matches nothing."""
        if isinstance(tail, Apply):
            tail = Projection(Fail()) if self.use is Use.MATCH else primitive("is-list", tail)
        return list_pattern(items, tail)

    def _object(self, phrase: Phrase) -> Pattern:
        from stratagem.syntax.objects import object_pattern  # late, since few scripts have one

        outer, self._in_an_object = self._in_an_object, True
        entries = [
            (
                label_of(entry.parts[0]) if entry.parts[1:] else None,
                self.pattern(entry.parts[-1]),
                entry.location,
            )
            for entry in phrase.all("entry")
        ]
        self._in_an_object = outer
        return object_pattern(
            entries, matched=self.use is Use.MATCH, as_dict="dict" in self.namespace.classes
        )

    def _tuple(self, phrase: Phrase) -> Pattern:
        items = self.patterns(phrase.listed("terms"))
        if (comma := phrase.first("comma")) and len(items) != 1:
            raise SourceError("expected a term after this `,`", comma.location)
        return items[0] if len(items) == 1 and not comma else constructor(None, items)
