"""`strat terminates`, `strat confluent` and `strat complete`."""

from __future__ import annotations

import re
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isnan
from typing import Any

import click

from stratagem import analysis
from stratagem.analysis import clock, selection
from stratagem.analysis.answers import Answer, IsConfluent, Question, Terminates, ask
from stratagem.analysis.completed import Completion, script_of
from stratagem.base.stack import deeply
from stratagem.cli import options
from stratagem.core.strategies import Expression
from stratagem.program import Program, load
from stratagem.syntax.modules import Script
from stratagem.terms.reader import read_term

_SECONDS_TO_FINISH = 0.6  # for starting Python, and for printing
_LEAST_SECONDS_TO_LOAD = 0.5
_LEAST_SECONDS_FOR_EQUAL = 0.3
_LONGEST_ALARM = 1e8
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
        options.include,
        click.option(
            "-s", "expression", metavar="RULESET", help="The rules.  [default: `Rules`, or else every rule]"
        ),
        click.argument("file"),
    ):
        function = decorate(function)
    return click.command()(function)


class _Alarm(BaseException):
    """It is no `Exception`, so that no handler on the way takes it for an error of its own."""


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """Raise `_Alarm` in the block after so long, where the system has alarms and nobody else is using them."""
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and hasattr(signal, "setitimer")) or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return

    def ring(*_: object) -> None:
        raise _Alarm

    before = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_ALARM))
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _loaded(
    file: str, expression: str | None, include: tuple[str, ...], timeout: float
) -> tuple[Program, selection.Selection] | None:
    """None if loading takes all the time. It never looks at the clock, so it is stopped from outside."""
    try:
        with _alarm(max(timeout, _LEAST_SECONDS_TO_LOAD)):
            program = load(file, include=include)
            node = None if expression is None else options.chosen_strategy(program, expression)
            return program, selected(program._script, node)
    except _Alarm:
        return None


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
    "--equal", nargs=2, metavar="TERM TERM", help="Also decide whether the equations make these equal."
)
def complete(precedence: str | None, equal: tuple[str, str] | None, **given: Any) -> None:
    """Read the rules as equations, and print a convergent system for them as a script."""
    deadline = _deadline(given["timeout"])
    if (loaded := _loaded(**given)) is None:
        print(script_of(_NOT_LOADED), *["\n// Equal: MAYBE"] * bool(equal), sep="\n")
        return
    _, rules = loaded
    terms = [read_term(options.typed("--equal", text)) for text in equal or ()]
    names = None if precedence is None else precedence_in(precedence)
    result = deeply(Completion, rules, names, deadline - clock.now())
    print(result)
    if terms:
        verdict, reason = result._equal(
            terms[0], terms[1], max(deadline - clock.now(), _LEAST_SECONDS_FOR_EQUAL)
        )
        print(f"\n// Equal: {verdict}", *[f"//     {line}" for line in reason.splitlines()], sep="\n")
