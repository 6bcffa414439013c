"""The standard library. Its files are only indexed at start; a definition is parsed when first called."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from stratagem.base.source import Location
from stratagem.core.node import Generated
from stratagem.core.strategies import Build, Definition, Equation, Guarded, Key, Scope, Seq, Where
from stratagem.syntax.library_index import DYNAMIC_RULES, places_in, stratego_modules
from stratagem.syntax.library_index import folder as folder
from stratagem.syntax.library_index import in_library as in_library
from stratagem.syntax.library_index import modules_of as modules_of
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parameters import Written
from stratagem.syntax.phrases import Phrase

# The constructors that Stratego's library declares.
CONSTRUCTORS = [
    *[(name, 0) for name in ("Nil", "None", "stdin", "stdout", "stderr")],
    *[(name, 1) for name in ("Some", "Hashtable", "IndexedSet", "Counter")],
    *[(name, 2) for name in ("Cons", "Conc", "Anno")],
]


def _indexed(modules: Iterable[str], below: Mapping[Key, Definition]) -> dict[Key, Definition]:
    """The definitions of these modules, in front of those `below`. None is parsed until it is called.

    A later module's definition hides an earlier one's, for calls from any of these modules. The definitions below
    keep calling their own.
    """
    from stratagem.syntax.builder import Builder
    from stratagem.syntax.equations import definition_of

    places = {key: locations for module in modules for key, locations in places_in(module).items()}
    definitions = dict(below)
    builder = Builder(Namespace(definitions))
    builder.namespace.used = set(CONSTRUCTORS)

    def parsed_later(locations: list[Location]) -> Callable[[], list[Phrase]]:
        parsed: list[Phrase] = []

        def phrases() -> list[Phrase]:
            from stratagem.syntax.parser import Parser

            parsed[:] = parsed or [Parser(source).at("equation", offset) for source, offset in locations]
            return parsed

        return phrases

    for key, locations in places.items():
        definitions[key] = definition_of(builder, key, parsed_later(locations), in_library=True)
    return definitions


@cache
def prelude() -> dict[Key, Definition]:
    return _indexed(modules_of("prelude"), {})


@cache
def dynamic_rules() -> dict[Key, Definition]:
    """The prelude, and the definitions that dynamic rules are compiled to."""
    definitions = _indexed([DYNAMIC_RULES], prelude())
    guarded = definitions[Key("dr-guarded", 3)]
    assert isinstance(guarded, Written)
    definitions[guarded.key] = Written(
        guarded.key, lambda: _mark_result_keeping(guarded.equations), guarded.formals, in_library=True
    )
    return definitions


def _mark_result_keeping(guarded: Sequence[Equation]) -> Sequence[Equation]:
    """Mark the `where(s; ?result)` and the `!result` of `dr-guarded`, so that a trace shows the steps of `s`."""
    match guarded[0].body:
        case Scope(_, Guarded(Where() as holding, Seq((_, Build() as restoring)))):
            holding.generated_as(Generated.RESULT_KEEPING)
            restoring.generated_as(Generated.RESULT_KEEPING)
            return guarded
    raise AssertionError("`dr-guarded` no longer holds and restores its result where this expects it")


@cache
def stratego() -> dict[Key, Definition]:
    """The whole library, including the definitions that only Stratego programs want."""
    return _indexed(stratego_modules(), dynamic_rules())


@cache
def stratego_dialect() -> dict[Key, Definition]:
    """The same names with the same parameters, as a module in Stratego's dialect means them."""
    return _indexed([*stratego_modules(), *modules_of("stratego-dialect")], dynamic_rules())
