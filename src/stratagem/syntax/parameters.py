"""The parameters of definitions as they are written, and which of them take arguments themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from stratagem.core.strategies import Definition, Equation, Key
from stratagem.syntax.checks import call_text
from stratagem.syntax.phrases import Phrase

Arity = tuple[int, int]
PLAIN: Arity = (0, 0)


def parameters_of(equation: Phrase) -> tuple[list[Phrase], list[Phrase]]:
    strategies: list[Phrase] = []
    terms: list[Phrase] = []
    into = strategies
    for group in equation.listed("parameters"):
        into = terms if group.kind == "bar" else into
        into += [part for part in group.parts if part.kind != "type"]
    return strategies, terms


def key_of(equation: Phrase) -> Key:
    strategies, terms = parameters_of(equation)
    return Key(equation.parts[0].text, len(strategies), len(terms))


def by_key(equations: Iterable[Phrase]) -> dict[Key, list[Phrase]]:
    groups: dict[Key, list[Phrase]] = {}
    for equation in equations:
        groups.setdefault(key_of(equation), []).append(equation)
    return groups


def usage(key: Key) -> str:
    return call_text(key.name, ["s"] * key.strategies, ["t"] * key.terms)


def bare_name(strategy: Phrase) -> Phrase | None:
    """The call, if the strategy is one name and nothing else."""
    while len(strategy.parts) == 1 and strategy.kind in ("strategy", "sequence", "matched", "primary"):
        strategy = strategy.parts[0]
    return strategy if strategy.kind == "call" and strategy.end == strategy.parts[0].end else None


class Formals:
    """The arities of a definition's strategy parameters, which are not declared.

    A parameter's arity is that of its calls. If it is only passed on, it has the arity of the parameter that gets
    it.
    """

    def __init__(
        self, phrases: Callable[[], Sequence[Phrase]], find: Callable[[Key], Formals | None]
    ) -> None:
        self._phrases, self._find = phrases, find
        self._called: list[list[Arity]] = []
        self._passed: list[list[tuple[Formals, int]]] = []

    @cached_property
    def arities(self) -> list[Arity]:
        self._read()
        return [self._arity(index) for index in range(len(self._called))]

    def _arity(self, index: int) -> Arity:
        places, seen = [(self, index)], {(self, index)}
        for formals, position in places:
            formals._read()
            if called := formals._called[position]:
                return PLAIN if PLAIN in called else called[0]
            places += [place for place in formals._passed[position] if place not in seen]
            seen.update(formals._passed[position])
        return PLAIN

    def _read(self) -> None:
        """Find, once, how each parameter is called and where it is passed on."""
        if self._passed:
            return
        count = key_of(self._phrases()[0]).strategies
        called: list[list[Arity]] = [[] for _ in range(count)]
        passed: list[list[tuple[Formals, int]]] = [[] for _ in range(count)]

        def visit(phrase: Phrase, names: dict[str, int], find: Callable[[Key], Formals | None]) -> None:
            parts = phrase.parts
            if phrase.kind == "let":
                local = local_formals(phrase, find)
                find = lambda key, outer=find: local.get(key) or outer(key)  # type: ignore[misc]  # noqa: E731
                names = {
                    name: index for name, index in names.items() if name not in [key.name for key in local]
                }
            elif phrase.kind in ("equation", "fix", "rec"):
                hiding = [
                    part.text
                    for part in (parameters_of(phrase)[0] if phrase.kind == "equation" else parts[:1])
                ]
                names = {name: index for name, index in names.items() if name not in hiding}
            elif phrase.kind == "call":
                arguments, parts = phrase.listed("strategies"), phrase.all("terms")
                key = Key(phrase.parts[0].text, len(arguments), len(phrase.listed("terms")))
                if key.name in names:
                    called[names[key.name]].append((key.strategies, key.terms))
                for position, argument in enumerate(arguments):
                    if (bare := bare_name(argument)) and bare.text in names and (callee := find(key)):
                        passed[names[bare.text]].append((callee, position))
                    else:
                        parts.append(argument)
            for part in parts if names else ():
                visit(part, names, find)

        for equation in self._phrases():
            own = {name.text: index for index, name in enumerate(parameters_of(equation)[0])}
            visit(equation.parts[-1], own, self._find)
        self._called, self._passed = called, passed


def local_formals(let: Phrase, outer: Callable[[Key], Formals | None]) -> dict[Key, Formals]:
    local: dict[Key, Formals] = {}
    for key, phrases in by_key(let.all("equation")).items():
        local[key] = Formals(phrases.copy, lambda key: local.get(key) or outer(key))
    return local


class Written(Definition):
    """A definition that comes from source text, so that the arities of its parameters can be worked out."""

    def __init__(
        self, key: Key, make: Callable[[], Sequence[Equation]], formals: Formals, *, in_library: bool = False
    ) -> None:
        super().__init__(key, make, in_library=in_library)
        self.formals = formals
