"""The standard library. Its files are only indexed at start; a definition is parsed when first called."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache

from stratagem.base.files import read_source
from stratagem.base.source import Location
from stratagem.core.strategies import Definition, Key
from stratagem.syntax.builder import Builder
from stratagem.syntax.equations import definition_of
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import Parser, Phrase

DYNAMIC_RULES = "stratego/dynamic-rules"
# The constructors that Stratego's library declares.
CONSTRUCTORS = [
    *[(name, 0) for name in ("Nil", "None", "stdin", "stdout", "stderr")],
    *[(name, 1) for name in ("Some", "Hashtable", "IndexedSet", "Counter")],
    *[(name, 2) for name in ("Cons", "Conc", "Anno")],
]
# In the library, an equation and nothing else begins with a name in the first column.
_EQUATION = re.compile(r"^([\w'-]+)(?:\(([^|)]*)\|?([^)]*)\))? *[:=]", re.MULTILINE)


@cache
def folder() -> str:
    """The library is inside an installed package, and at the top of a checkout."""
    package = os.path.dirname(os.path.dirname(__file__))
    installed = os.path.join(package, "strategies")
    return (
        installed
        if os.path.isdir(installed)
        else os.path.join(os.path.dirname(os.path.dirname(package)), "strategies")
    )


def in_library(location: Location | None) -> bool:
    return location is not None and location.source.name.startswith(folder() + os.sep)


def _count(parameters: str | None) -> int:
    return len((parameters or "").replace(",", " ").split())


@cache
def modules_of(index: str) -> list[str]:
    """What `prelude.strat`, `stratego.strat` or `stratego-dialect.strat` imports."""
    text = read_source(os.path.join(folder(), index + ".strat")).text
    return text[text.index("\nimports") :].split()[1:]


@cache
def _places(module: str) -> Mapping[Key, list[Location]]:
    source = read_source(os.path.join(folder(), module + ".strat"))
    places: defaultdict[Key, list[Location]] = defaultdict(list)
    for found in _EQUATION.finditer(source.text):
        places[Key(found[1], _count(found[2]), _count(found[3]))].append(Location(source, found.start()))
    return places


def _indexed(modules: Iterable[str], below: Mapping[Key, Definition]) -> dict[Key, Definition]:
    """A later module's definition hides an earlier one's, for all these modules. Those below call their own."""
    places = {key: locations for module in modules for key, locations in _places(module).items()}
    definitions = dict(below)
    builder = Builder(Namespace(definitions))
    builder.namespace.used = set(CONSTRUCTORS)

    def parsed_later(locations: list[Location]) -> Callable[[], list[Phrase]]:
        parsed: list[Phrase] = []

        def phrases() -> list[Phrase]:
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
    """With what dynamic rules are compiled to."""
    return _indexed([DYNAMIC_RULES], prelude())


def _stratego_modules() -> list[str]:
    return [name for name in modules_of("stratego") if name != DYNAMIC_RULES]


@cache
def stratego() -> dict[Key, Definition]:
    """With what only Stratego programs want."""
    return _indexed(_stratego_modules(), dynamic_rules())


@cache
def stratego_dialect() -> dict[Key, Definition]:
    """The same names with the same parameters, as a module in Stratego's dialect means them."""
    return _indexed([*_stratego_modules(), *modules_of("stratego-dialect")], dynamic_rules())
