"""Rules from any format as `.strat` source."""

from __future__ import annotations

import re
from itertools import compress

from stratagem.base.source import Source
from stratagem.core.printing import show_equation
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Equation, Rule
from stratagem.core.variables import free_variables, rename
from stratagem.syntax.namespace import Namespace
from stratagem.terms.lexemes import show_name


def respelled(rule: Rule) -> Rule:
    """The rule, with variables that our syntax reads as variables."""
    opened, names = rule.replace(variables=()), dict[str, str]()
    for name in free_variables(opened):
        spelling = re.sub(r"[^a-z0-9_']", "'", name.lower())
        spelling = spelling if spelling[0].isalpha() else "x" + spelling
        while spelling in names.values():
            spelling += "'"
        names[name] = spelling
    return rename(opened, names).replace(variables=tuple(names.values()))


def equation_source(equation: Equation) -> str:
    return show_equation(
        equation.replace(body=respelled(equation.body)) if isinstance(equation.body, Rule) else equation
    )


def script_source(namespace: Namespace) -> str:
    definitions = namespace.definitions.values()
    return _axioms_source(namespace.signature) + "".join(
        equation_source(equation) + "\n" for definition in definitions for equation in definition.equations
    )


class ConvertedSource(Source):
    """A program of another format as `.strat` source. Input for it still spells names as that program does."""

    def __init__(self, path: str, namespace: Namespace) -> None:
        super().__init__(f"<{path} as .strat>", script_source(namespace))
        self.own_names = namespace.own_names
        self.unused_variables = namespace.unused_variables
        self.unchecked_brackets = namespace.unchecked_brackets


def _axioms_source(signature: Signature) -> str:
    lines = [
        f"    {show_name(name)} : Term * Term -> Term [{', '.join(compress(('assoc', 'comm'), declared.axioms))}]\n"
        for (name, _), declared in signature.constructors.items()
        if declared.axioms
    ]
    return f"signature\n  constructors\n{''.join(lines)}rules\n" if lines else ""
