"""Running a rule's function on placeholders, to find its sides."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from stratagem.contexts import Context
from stratagem.core.patterns import Pattern
from stratagem.rules import placeholders
from stratagem.rules.constructor_calls import ConstructorCalls
from stratagem.rules.hidden import BadSide
from stratagem.rules.placeholders import Inspected, Metavariable, Trial
from stratagem.rules.sides import Side
from stratagem.rules.watching import Watcher
from stratagem.syntax.kept_fields import leaves_out_a_field
from stratagem.terms.outlook import WIDE, looking

Sides = Callable[..., tuple[Any, Any]]


class Parameters:
    """A parameter with a default is a constant, unless that is a context. The others are the metavariables."""

    def __init__(self, function: Sides) -> None:
        declared = list(inspect.signature(function).parameters.values())
        if starred := [p for p in declared if p.kind is p.VAR_KEYWORD]:
            raise BadSide(
                f"`{starred[0]}` cannot be a metavariable", "name each one, and write `**rest` in a dict"
            )
        self.contexts = {p.name: p.default for p in declared if isinstance(p.default, Context)}
        self.constants = {
            p.name: p.default for p in declared if p.default is not p.empty and p.name not in self.contexts
        }
        self.variables = [p.name for p in declared if p.default is p.empty]
        self._kinds = {p.name: p.kind for p in declared}

    @property
    def starred(self) -> str | None:
        return next(
            (name for name, kind in self._kinds.items() if kind is inspect.Parameter.VAR_POSITIONAL), None
        )

    def bound(self, function: Sides, values: Mapping[str, Any]) -> Callable[[], Any]:
        in_order, by_name = [], {}
        for name, kind in self._kinds.items():
            if kind is inspect.Parameter.VAR_POSITIONAL:
                in_order += [*values[name]]
            elif kind is not inspect.Parameter.KEYWORD_ONLY:
                in_order.append(values[name] if name in values else self.constants[name])
            elif name in values:
                by_name[name] = values[name]
        return partial(function, *in_order, **by_name)


class Outcome:
    """What the function returns in one trial. Each side becomes a pattern when it is asked for."""

    def __init__(
        self,
        subject: Subject,
        trial: Trial,
        given: Callable[[Mapping[str, Any]], Mapping[str, Any]] | None,
        watcher: Watcher | ConstructorCalls | None,
    ) -> None:
        names = [*subject.parameters.variables, *subject.parameters.contexts]
        self.trial, self.variables = trial, {name: Metavariable(name) for name in names}
        again = partial(subject.records_built, trial, given)
        self.left_side = Side(trial, subject.culprit, matched=True, again=partial(again, matched=True))
        self.right_side = Side(
            trial,
            subject.culprit,
            matched=False,
            again=partial(again, matched=False),
            is_outer=subject.is_outer,
        )
        token = placeholders.trial.set(trial)
        try:
            values = {**self.variables, **(given(self.variables) if given else {})}
            run = subject.parameters.bound(subject.function, values)
            pair = watcher.call(run) if watcher else run()
        except (Inspected, NameError):
            raise
        except Exception:
            self._raise_any_question()
            raise
        finally:
            placeholders.trial.reset(token)
        self._raise_any_question()
        if type(pair) is not tuple or len(pair) != 2:
            raise BadSide("the function must return two sides", "end it with `return left, right`")
        self.left, self.right = pair

    def _raise_any_question(self) -> None:
        for variable in self.variables.values():
            if variable._questions:
                raise variable._questions[0]

    def quoted(self, side: Side, value: Any) -> Pattern:
        token = placeholders.trial.set(self.trial)
        try:
            with looking(WIDE):
                return side.pattern(value)
        finally:
            placeholders.trial.reset(token)

    @cached_property
    def lhs(self) -> Pattern:
        return self.quoted(self.left_side, self.left)

    @cached_property
    def rhs(self) -> Pattern:
        self.right_side.may_keep = leaves_out_a_field(self.lhs)
        return self.quoted(self.right_side, self.right)

    def side(self, *, matched: bool) -> Pattern:
        return self.lhs if matched else self.rhs


class Subject:
    """A rule's function, with what is needed to try it."""

    def __init__(self, function: Sides, culprit: str) -> None:
        self.function, self.culprit, self.parameters = function, culprit, Parameters(function)

    def run(self, trial: Trial, given: Any = None, watcher: Watcher | None = None) -> Outcome:
        """`given` makes, from the placeholders by name, other values for some of them."""
        return Outcome(self, trial, given, watcher)

    def is_outer(self, argument: Any) -> bool:
        """Whether an argument of an `sg.call` was made outside the function, so that another run has it too."""
        return any(argument is other for other in self._arguments_of_another_run)

    @cached_property
    def _arguments_of_another_run(self) -> list[Any]:
        trial = Trial()
        with suppress(Exception):  # the first run has shown whatever is wrong
            self.run(trial)
        return trial.call_arguments

    def records_built(self, trial: Trial, given: Any, *, matched: bool) -> tuple[list[Any], ConstructorCalls]:
        """The objects of one side, from a run of their own that is like this trial."""
        calls, trial = ConstructorCalls(), trial.anew()
        side = Side(trial, self.culprit, matched=matched, is_outer=self.is_outer)
        with suppress(Exception):  # the first run has shown whatever is wrong
            outcome = Outcome(self, trial, given, calls)
            outcome.quoted(side, outcome.left if matched else outcome.right)
        return side.records, calls

    def probe(self, trial: Trial, given: Any = None, watcher: Watcher | None = None) -> Outcome | None:
        """A further trial. The function need not accept what it is given there."""
        try:
            outcome = self.run(trial, given, watcher)
            return outcome if outcome.lhs is not None else None
        except Inspected as question:
            trial.was_inspected = question.asker is None
            return None
        except Exception:
            return None
