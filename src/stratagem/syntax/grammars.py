"""The two grammars, as parsimonious expressions.

`parsimonious.Grammar` makes the same of the same text, as a test shows, but takes a quarter of our start-up time.
"""

from __future__ import annotations

import os
import re
from ast import literal_eval
from functools import cache
from typing import Any

_TOKEN = re.compile(r"""~?r?"(?:[^"\\]|\\.)*"|~?r?'(?:[^'\\]|\\.)*'|\w+|\S""")
_REPEATS: dict[str, dict[str, int]] = {"?": {"max": 1}, "*": {}, "+": {"min": 1}}


def text_of(is_stratego: bool) -> str:
    text = ""
    files = ["grammar.peg", "stratego.peg"] if is_stratego else ["grammar.peg"]
    for name in files:
        with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as file:
            text += re.sub(r"(?m)^#.*\n", "", file.read())
    return text


@cache
def grammar(is_stratego: bool) -> dict[str, Any]:
    """The rules of a dialect by name.

    A later rule replaces an earlier one, which is how Stratego's dialect differs.
    """
    from parsimonious import expressions as peg

    compounds: list[Any] = []

    def compound(kind: Any, *members: Any, **options: Any) -> Any:
        compounds.append(kind(*members, **options))
        return compounds[-1]

    def choice(tokens: list[str]) -> Any:
        alternatives: list[list[Any]] = [[]]
        while tokens and tokens[-1] != ")":
            if tokens[-1] == "/":
                alternatives.append([])
                tokens.pop()
            alternatives[-1].append(item(tokens))
        parts = [items[0] if len(items) == 1 else compound(peg.Sequence, *items) for items in alternatives]
        return parts[0] if len(parts) == 1 else compound(peg.OneOf, *parts)

    def item(tokens: list[str]) -> Any:
        found: Any = tokens.pop()
        if found in "!&":
            return compound(peg.Lookahead, item(tokens), negative=found == "!")
        if found == "(":
            found, _ = choice(tokens), tokens.pop()
        elif found[-1] in "\"'":
            found = (
                peg.Regex(literal_eval(found[1:])) if found[0] == "~" else peg.Literal(literal_eval(found))
            )
        return (
            compound(peg.Quantifier, found, **_REPEATS[tokens.pop()])
            if tokens and tokens[-1] in _REPEATS
            else found
        )

    bodies = dict(re.findall(r"(?m)^(\w+) = (.*(?:\n +.*)*)", text_of(is_stratego)))
    rules = {name: choice(_TOKEN.findall(body)[::-1]) for name, body in bodies.items()}
    for name, rule in rules.items():
        rule.name = name
    for expression in compounds:
        expression.members = tuple(
            [rules[part] if type(part) is str else part for part in expression.members]
        )
    return rules
