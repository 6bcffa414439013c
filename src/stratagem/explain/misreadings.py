"""Warnings about text that parses, but probably not as its writer reads it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stratagem.core.patterns import Var
from stratagem.core.strategies import Call, Equation, Named
from stratagem.explain.findings import Finding
from stratagem.syntax.checks import missing_bar_hint
from stratagem.syntax.parser import HEADING_HINT
from stratagem.syntax.phrases import Phrase
from stratagem.syntax.sections import Declarations
from stratagem.syntax.slips import JOINING_HINT


def misread_declarations(items: Sequence[Phrase]) -> Iterator[Finding]:
    for declaration in Declarations(items).unconnected():
        message = "this declares a constructor, but no rule uses it and no other declaration has its sorts"
        hint = f"if it is a rule, {HEADING_HINT}; if not, list its sorts after `sorts`"
        yield Finding(declaration.location, message, hint)
    for signature, following in pairwise(items):
        lacks_constructors = signature.kind == "signature" and all(
            part.kind == "sorts" for part in signature.parts
        )
        if lacks_constructors and following.kind == "equation" and following.parts[-1].kind == "rewrite":
            message = "this is a rule, and declares no constructor"
            yield Finding(
                following.location, message, "write the heading `constructors` or `rules` before it"
            )


def misread_phrases(items: Sequence[Phrase]) -> Iterator[Finding]:
    for phrase in [part for item in items if not item.is_stratego for part in item.walk()]:
        if phrase.kind == "comparison":
            for operator in [part for side in phrase.all("term") for part in side.all("infix")]:
                if operator.text in ("&&", "||"):
                    message = f"`{operator.text}` makes a term here, and joins no conditions"
                    yield Finding(operator.location, message, f"{JOINING_HINT}; put a term in parentheses")
            text = phrase.location.source.text
            if division := re.compile(r"[ \t]*(//)[ \t]*[0-9]+[ \t]*$", re.MULTILINE).match(text, phrase.end):
                place = phrase.location._replace(offset=division.start(1))
                yield Finding(place, "`//` begins a comment, and does not divide", "write `<div>(a, b)`")


def parameters_used_as_terms(equations: Sequence[Equation]) -> Iterator[Finding]:
    for equation in equations:
        nodes = list(equation.body.walk())
        called = {node.target for node in nodes if isinstance(node, Call | Named)}
        for name in equation.strategy_parameters:
            uses = [node for node in nodes if isinstance(node, Var) and node.name == name]
            if uses and name not in called:
                message = f"the variable `{name}` has nothing to do with the parameter `{name}`"
                yield Finding(uses[0].location, message, missing_bar_hint(equation, name))
