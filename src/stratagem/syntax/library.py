"""The standard library. Its files are only indexed at start; a definition is parsed when first called."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache

from stratagem.base.files import read_source
from stratagem.base.source import Location
from stratagem.core.strategies import Definition, Equation, Key
from stratagem.syntax.builder import Builder
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import Parser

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


def _count(parameters: str | None) -> int:
    return len((parameters or "").replace(",", " ").split())


@cache
def prelude_modules() -> list[str]:
    text = read_source(os.path.join(folder(), "prelude.strat")).text
    return text[text.index("\nimports") :].split()[1:]


@cache
def prelude() -> dict[Key, Definition]:
    places: defaultdict[Key, list[Location]] = defaultdict(list)
    for module in prelude_modules():
        source = read_source(os.path.join(folder(), module + ".strat"))
        for found in _EQUATION.finditer(source.text):
            places[Key(found[1], _count(found[2]), _count(found[3]))].append(Location(source, found.start()))
    definitions: dict[Key, Definition] = {}
    builder = Builder(Namespace(definitions))

    def parse_later(locations: list[Location]) -> Callable[[], list[Equation]]:
        return lambda: [
            builder.top_level(Parser(source).at("equation", offset)) for source, offset in locations
        ]

    definitions.update(
        {key: Definition(key, parse_later(found), in_library=True) for key, found in places.items()}
    )
    return definitions
