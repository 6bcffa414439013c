"""What an answer must add where the rules, as they were read, may not be what their author meant."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from stratagem.core.patterns import Apply, Var, Wildcard
from stratagem.core.strategies import Rule
from stratagem.terms.lexemes import show_name
from stratagem.terms.term import Symbol

_NAMES_LISTED = 6
# Names that look like variables. `Z` and `z` are left out, since they usually mean zero.
_LIKE_A_VARIABLE = r"[xyuvwnmXYNM]s?[0-9']*"
_HOW_TO_WRITE_A_VARIABLE = {
    ".trs": " A variable must be listed in `(VAR ...)`.",
    ".strat": " A variable begins with a lower-case letter.",
}


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(distinct[:_NAMES_LISTED])
    return shown + ", ..." if len(distinct) > _NAMES_LISTED else shown


def heads_in(rules: Iterable[Rule]) -> list[Any]:
    """The head of each constructor and literal that the rules mention, in order."""
    return [node.head for rule in rules for node in rule.walk() if isinstance(node, Apply)]


def symbols_in(rules: Iterable[Rule]) -> dict[Symbol, str]:
    """The named constructors of the rules, in order, each with its name."""
    return {head: head.name for head in heads_in(rules) if isinstance(head, Symbol) and head.name is not None}


def about_variables(rules: Sequence[Rule], unused: Sequence[str]) -> list[str]:
    """Notes on names that may have been meant as variables.

    A variable that is taken for a constant changes the answer, and nothing else would show the mistake.
    """
    lines = []
    constants = [show_name(name) for head, name in symbols_in(rules).items() if not head.arity]
    file = rules[0].location.source.name.lower() if rules and rules[0].location else ""
    advice = "".join(text for ending, text in _HOW_TO_WRITE_A_VARIABLE.items() if file.endswith(ending))
    if rules and not any(isinstance(node, Var | Wildcard) for rule in rules for node in rule.walk()):
        named = f" Their constants are: {listed(constants)}." if constants else ""
        lines.append(f"Note: these rules have no variables.{named}{advice}")
    elif advice and (suspects := _named_like_variables(rules, in_a_script=file.endswith(".strat"))):
        lines.append(
            f"Note: these are constants, though they are named like variables: {listed(suspects)}.{advice}"
        )
    if unused:
        lines.append(
            f"Note: no rule uses these declared variables: {listed(unused)}. "
            "There are no infix operators in a TRS file, where `x+y` is one name and `+(x, y)` a call."
        )
    return lines


def _named_like_variables(rules: Sequence[Rule], *, in_a_script: bool) -> list[str]:
    """The constants whose names look like those of variables.

    A script may well have a constant `X`, so there a name counts only if it is on both sides of a rule, as a variable
    would be.
    """
    return [
        name
        for rule in rules
        for head, name in symbols_in([rule]).items()
        if not head.arity
        and re.fullmatch(_LIKE_A_VARIABLE, name)
        and (not in_a_script or all(Apply(head) in side.walk() for side in (rule.lhs, rule.rhs)))
    ]


def about_brackets(places: Sequence[str]) -> list[str]:
    if not places:
        return []
    return [f"Note: a bracket pattern `{{t}}` is read as `_`, which matches more ({listed(places)})."]
