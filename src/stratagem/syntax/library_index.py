"""Where the standard library's files are, and which definitions each holds. Nothing is parsed here."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from stratagem.base.files import read_source
from stratagem.base.source import Location
from stratagem.core.strategies import Key

DYNAMIC_RULES = "stratego/dynamic-rules"
# In the library, an equation and nothing else begins with a name in the first column. No file begins with one.
_EQUATION = re.compile(r"\n([\w'-]+)(?:\(([^|)]*)\|?([^)]*)\))? *[:=]")


@cache
def folder() -> str:
    """The library's folder. It is inside an installed package, and at the top of a checkout."""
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
def places_in(module: str) -> Mapping[Key, list[Location]]:
    """Where the equations of each definition begin in one module."""
    source = read_source(os.path.join(folder(), module + ".strat"))
    places: defaultdict[Key, list[Location]] = defaultdict(list)
    for found in _EQUATION.finditer(source.text):
        places[Key(found[1], _count(found[2]), _count(found[3]))].append(Location(source, found.start(1)))
    return places


def stratego_modules() -> list[str]:
    return [name for name in modules_of("stratego") if name != DYNAMIC_RULES]


def names_for_stratego() -> set[str]:
    """Every name that the library gives a program with `imports stratego`."""
    modules = [*modules_of("prelude"), DYNAMIC_RULES, *stratego_modules()]
    return {key.name for module in modules for key in places_in(module)}
