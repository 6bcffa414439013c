"""`strat terminates`, `strat confluent` and `strat complete`."""

from __future__ import annotations

import re
from collections.abc import Callable
from math import isnan
from typing import Any

import click

from stratagem import analysis
from stratagem.analysis import clock, selection
from stratagem.analysis.answers import Answer, IsConfluent, Question, Terminates, ask
from stratagem.analysis.completed import Completion, script_of
from stratagem.base.errors import LimitExceeded, SourceError
from stratagem.base.stack import deeply
from stratagem.cli import options
from stratagem.core.strategies import Expression
from stratagem.engine.runtime.budget import Budget
from stratagem.program import Program, load
from stratagem.syntax.script import Script
from stratagem.terms.pickling import distinct_subterms
from stratagem.terms.term import Term

_SECONDS_TO_FINISH = 0.6  # for starting Python, and for printing
_LEAST_SECONDS_TO_LOAD = 0.5
_LEAST_SECONDS_FOR_EQUAL = 0.3
_NOT_LOADED = Answer(
    "MAYBE", "Rules covered: none.\nLeft out: the whole program.\nIt was not loaded within the time limit."
)


def selected(script: Script, node: Expression | None) -> selection.Selection:
    """The rules of the rule set that the user has chosen, if any, and otherwise the default."""
    if node is None:
        return deeply(selection.default, script)
    return deeply(selection.chosen, node, script.namespace.signature, script)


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
            "-s",
            "expression",
            multiple=True,
            callback=options.last_strategy,
            metavar="RULESET",
            help="The rules.  [default: `Rules`, or else every rule]",
        ),
        click.argument("file"),
    ):
        function = decorate(function)
    return click.command()(function)


def _loaded(
    file: str, expression: str | None, include: tuple[str, ...], timeout: float
) -> tuple[Program, selection.Selection] | None:
    """The program and the rules that the question is about, or None if loading takes all the time."""

    def load_rules() -> tuple[Program, selection.Selection]:
        program = load(file, include=include)
        node = None if expression is None else options.chosen_strategy(program, expression)
        return program, selected(program._script, node)

    try:
        return Budget(timeout=max(timeout, _LEAST_SECONDS_TO_LOAD)).in_time(load_rules)
    except LimitExceeded:
        return None


def _refuse_overlays(term: Term, script: Script) -> None:
    """Refuse a term that uses an overlay. The equations hold only what it expands to, and never its name."""
    for part in distinct_subterms(term):
        if overlay := script.namespace.overlays.get((part.constructor or "", len(part._args))):
            message = f"`{part.constructor}` is an overlay, which only a script can use"
            raise SourceError(message, "--equal", f"write out what it stands for: `{overlay.text}`")


def _deadline(timeout: float) -> float:
    """When the search must end, for the whole command to be done in time."""
    if isnan(timeout):
        raise click.BadParameter("nan is no number of seconds.", param_hint="'--timeout'")
    return clock.now() + timeout - min(_SECONDS_TO_FINISH, timeout / 4)


def _answer(question: Question, **given: Any) -> None:
    deadline = _deadline(given["timeout"])
    if (loaded := _loaded(**given)) is None:
        print(_NOT_LOADED)
        return
    _, rules = loaded
    print(deeply(ask, question, rules, deadline - clock.now()))


@_question
def terminates(**given: Any) -> None:
    """Say whether the rules terminate: YES, NO or MAYBE, and why."""
    _answer(Terminates(), **given)


@_question
def confluent(**given: Any) -> None:
    """Say whether the rules are confluent: YES, NO or MAYBE, and why."""
    _answer(IsConfluent(), **given)


@_question
@click.option(
    "--precedence", metavar="'F > G > ...'", help="Use the lexicographic path order with this precedence."
)
@click.option(
    "--equal",
    nargs=2,
    multiple=True,
    metavar="TERM TERM",
    help="Also decide whether the equations make these equal. May be repeated.",
)
def complete(precedence: str | None, equal: tuple[tuple[str, str], ...], **given: Any) -> None:
    """Read the rules as equations, and print a convergent system for them as a script."""
    deadline = _deadline(given["timeout"])
    if (loaded := _loaded(**given)) is None:
        print(script_of(_NOT_LOADED))
        for _ in equal:
            print("\n// Equal: MAYBE")
        return
    program, rules = loaded
    read = program._script.namespace.read_term
    pairs = [[read(options.typed("--equal", text)) for text in pair] for pair in equal]
    for term in [term for pair in pairs for term in pair]:
        _refuse_overlays(term, program._script)
    names = None if precedence is None else precedence_in(precedence)
    result = deeply(Completion, rules, names, deadline - clock.now())
    print(result)
    for left, right in pairs:
        verdict, reason = result._equal(left, right, max(deadline - clock.now(), _LEAST_SECONDS_FOR_EQUAL))
        print(f"\n// Equal: {verdict}", *[f"//     {line}" for line in reason.splitlines()], sep="\n")
