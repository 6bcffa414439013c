"""The two grammars, as quick expressions for parsing and as parsimonious's for wording errors.

`parsimonious.Grammar` makes the same of the same text, as a test shows, but takes longer than a short run.
"""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any

from stratagem.syntax import quick_expressions as quick

SPACE = ("_", "__")
_TOKEN = re.compile(r"""~?r?"(?:[^"\\]|\\.)*"|~?r?'(?:[^'\\]|\\.)*'|\w+|\S""")
_REPEATS: dict[str, dict[str, int]] = {"?": {"max": 1}, "*": {}, "+": {"min": 1}}
_PLAIN_ASCII = frozenset(["\t", "\n", "\r", *map(chr, range(32, 127))])
# Letters, punctuation and mathematical signs. `re` and `regex` disagree on others, such as whether an accent is `\w`.
_CATEGORIES_READ_ALIKE = ("Lu", "Ll", "Lt", "Lm", "Lo", "Pd", "Ps", "Pe", "Pi", "Pf", "Po", "Sm")


def regex_module_for(text: str) -> str:
    """The grammar's patterns mean what they do to `regex`. It is slow to start, so `re` serves where they agree."""
    others = set(text) - _PLAIN_ASCII
    return "re" if all(unicodedata.category(other) in _CATEGORIES_READ_ALIKE for other in others) else "regex"


def _unquoted(token: str) -> str:
    """The text of a raw string, or of a plain one whose only escape is a doubled backslash."""
    return token[2:-1] if token[0] == "r" else token[1:-1].replace("\\\\", "\\")


def text_of(is_stratego: bool) -> str:
    text = ""
    files = ["grammar.peg", "stratego.peg"] if is_stratego else ["grammar.peg"]
    for name in files:
        with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as file:
            text += re.sub(r"(?m)^#.*\n", "", file.read())
    return text


@cache
def quick_grammar(is_stratego: bool, regex_module: str) -> dict[str, quick.Expression]:
    def named(name: str, body: quick.Expression) -> quick.Expression:
        return quick.Space(body) if name in SPACE else quick.Rule(name, body)

    return _rules(is_stratego, quick, partial(quick.Regex, import_module(regex_module).compile), named)


@cache
def grammar(is_stratego: bool) -> dict[str, Any]:
    from parsimonious import expressions

    def named(name: str, body: Any) -> Any:
        body.name = name
        return body

    return _rules(is_stratego, expressions, expressions.Regex, named)


def _rules(
    is_stratego: bool, peg: ModuleType, regex: Callable[[str], Any], named: Callable[[str, Any], Any]
) -> dict[str, Any]:
    """The rules of a dialect by name, made of the classes of expression in `peg`.

    A later rule replaces an earlier one, which is how Stratego's dialect differs.
    """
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
            found = regex(_unquoted(found[1:])) if found[0] == "~" else peg.Literal(_unquoted(found))
        return (
            compound(peg.Quantifier, found, **_REPEATS[tokens.pop()])
            if tokens and tokens[-1] in _REPEATS
            else found
        )

    bodies = dict(re.findall(r"(?m)^(\w+) = (.*(?:\n +.*)*)", text_of(is_stratego)))
    rules = {name: named(name, choice(_TOKEN.findall(body)[::-1])) for name, body in bodies.items()}
    for expression in compounds:
        expression.members = tuple(
            [rules[part] if type(part) is str else part for part in expression.members]
        )
    return rules
