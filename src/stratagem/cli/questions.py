"""`strat terminates`, `strat confluent` and `strat complete`."""

from __future__ import annotations

import re
from collections.abc import Callable
from time import monotonic
from typing import Any

import click

from stratagem import analysis
from stratagem.base.errors import SourceError
from stratagem.cli import options
from stratagem.core.rule_sets import rules_of
from stratagem.core.strategies import Call, Choice, Expression, Key, chain
from stratagem.program import load
from stratagem.strategy import Strategy, under
from stratagem.syntax.namespace import Namespace

_SECONDS_TO_FINISH = 0.6  # for starting Python, and for printing


def own_rules(namespace: Namespace) -> Expression:
    """`Rules` if that is a rule set, and otherwise every rule without parameters."""
    named = namespace.definitions.get(Key("Rules"))
    if named is not None and rules_of(Call(named)) is not None:
        return Call(named)
    definitions = [definition for key, definition in namespace.definitions.items() if key == Key(key.name)]
    rules = dict.fromkeys(rule for definition in definitions for rule in rules_of(Call(definition)) or ())
    if not rules:
        raise SourceError("there are no rules to analyse", hint="write some as `Name: left -> right`")
    return chain(Choice, rules)


def precedence_in(text: str) -> list[str]:
    return [name.strip("`") for name in re.findall(r"`[^`]*`|[^\s>]+", text)]


def _question(function: Callable[..., None]) -> click.Command:
    for decorate in (
        click.option(
            "--timeout",
            type=click.FloatRange(0, min_open=True),
            default=analysis.DEFAULT_SECONDS,
            show_default=True,
            metavar="S",
            help="Answer MAYBE after S seconds.",
        ),
        options.encoding,
        options.include,
        click.option(
            "-s", "expression", metavar="RULESET", help="The rules.  [default: `Rules`, or else every rule]"
        ),
        click.argument("file"),
    ):
        function = decorate(function)
    return click.command()(function)


def _rules_and_time(
    file: str, expression: str | None, include: tuple[str, ...], timeout: float
) -> tuple[Strategy, float, Namespace]:
    """The time that loading takes counts too."""
    started, program = monotonic(), load(file, include=include)
    namespace = program._script.namespace
    node = own_rules(namespace) if expression is None else options.chosen_strategy(program, expression)
    rules: Strategy = Strategy(under(namespace.signature, node))
    return (
        rules,
        max(timeout - (monotonic() - started) - min(_SECONDS_TO_FINISH, timeout / 4), 1e-9),
        namespace,
    )


@_question
def terminates(**given: Any) -> None:
    """Say whether the rules terminate: YES, NO or MAYBE, and why."""
    rules, seconds, _ = _rules_and_time(**given)
    print(analysis.terminates(rules, timeout=seconds))


@_question
def confluent(**given: Any) -> None:
    """Say whether the rules are confluent: YES, NO or MAYBE, and why."""
    rules, seconds, _ = _rules_and_time(**given)
    print(analysis.confluent(rules, timeout=seconds))


@_question
@click.option(
    "--precedence", metavar="'F > G > ...'", help="Use the lexicographic path order with this precedence."
)
@click.option(
    "--equal", nargs=2, metavar="TERM TERM", help="Also decide whether the equations make these equal."
)
def complete(precedence: str | None, equal: tuple[str, str] | None, **given: Any) -> None:
    """Read the rules as equations, and print a convergent system for them as a script."""
    rules, seconds, namespace = _rules_and_time(**given)
    terms = [namespace.read_term(options.typed("--equal", text)) for text in equal or ()]
    result = analysis.complete(
        rules, precedence=None if precedence is None else precedence_in(precedence), timeout=seconds
    )
    print(result)
    if terms:
        verdict, reason = result.equal(*terms)
        print(f"\n// Equal: {verdict}", *[f"//     {line}" for line in reason.splitlines()], sep="\n")
