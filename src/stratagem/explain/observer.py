"""The reference interpreter, watched: it notes each change, where it was made, and what a failure is due to."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.node import Generated
from stratagem.core.printing import show_strategy
from stratagem.core.strategies import (
    Build,
    ByNeed,
    Call,
    Congruence,
    Definition,
    Equation,
    Expression,
    Fail,
    Guarded,
    Id,
    Let,
    Path,
    Reachable,
    Results,
    Rule,
    Scope,
    Seq,
    Traverse,
    When,
    Where,
    With,
)
from stratagem.engine.reference import streams
from stratagem.engine.reference.environments import Bindings, Environment
from stratagem.engine.reference.interpreter import Interpreter
from stratagem.engine.reference.streams import Step, Stream, Visit
from stratagem.engine.runtime.budget import Budget
from stratagem.engine.runtime.canonical import Forms
from stratagem.syntax.library import in_library
from stratagem.terms import interface
from stratagem.terms.term import CONS

# The library's other definitions take the term apart to do their work, so each is shown as one step.
_TRANSPARENT_FILES = ("control.strat", "traversals.strat", "normalisation.strat")
_TRANSPARENT_NAMES = (
    "map",
    "list",
    "fetch",
    "io-wrap",
    "dr-scopes",
    "dr-guarded",
    "dr-fork-and-intersect-union",
    "dr-fix-and-intersect-union",
)


class Place(NamedTuple):
    """Where the interpreter is. `level` counts the clauses and builds that it is inside."""

    path: Any = None  # (parent's path, index, the atom if the parent is a binder), or None at the root
    level: int = 0
    group: int | None = None

    def _steps(self) -> list[Any]:
        steps, path = [], self.path
        while path is not None:
            steps.append(path)
            path = path[0]
        return steps[::-1]

    def position(self) -> tuple[int, ...]:
        return tuple([index for _, index, _ in self._steps()])

    def atoms(self) -> list[Any]:
        return [atom for _, _, atom in self._steps() if atom is not None]


class Event:
    """One change. `previous` leads back through those of the same branch.

    `began_after` was the latest when this one began, so those in between happened inside it.
    """

    def __init__(
        self,
        name: str,
        location: Location | None,
        place: Place,
        change: tuple[Any, Any],
        previous: Event | None,
        began_after: Event | None,
    ) -> None:
        self.name, self.location, self.place = name, location, place
        self.old, self.new = change
        self.previous, self.began_after = previous, began_after


class Blame(NamedTuple):
    """The strategy that a failure is put down to, with all that is needed to run it again."""

    strategy: Expression
    env: Environment
    bindings: Bindings
    term: Any
    place: Place


def name_of(strategy: Expression, env: Environment) -> str:
    """What to call a strategy in a trace or a note. A parameter is called after the argument that it was given."""
    if isinstance(strategy, Call) and not strategy.strategies and not strategy.terms:
        equation = env.callee(strategy).equations[0]
        return equation.name or name_of(equation.body, env.callee(strategy).environment)
    return strategy.name if isinstance(strategy, Rule) and strategy.name else show_strategy(strategy)


def _is_one_step(strategy: Expression, env: Environment) -> bool:
    """Whether a trace shows the strategy as a single step, and not as the steps inside it."""
    if not isinstance(strategy, Call):
        return isinstance(strategy, Rule | Build | ByNeed | Path | Results) or (
            isinstance(strategy, Congruence) and strategy.head is CONS
        )
    equation = env.callee(strategy).equations[0]
    if equation.generated:  # the body of a Python function, and that of `bagof-R` and its like, is a scope
        return bool(equation.name) and isinstance(equation.body, Scope)
    place = equation.location
    if not (place and in_library(place)):
        return False
    file = os.path.basename(place.source.name)
    return file not in _TRANSPARENT_FILES and equation.name not in _TRANSPARENT_NAMES


class Observer(Interpreter):
    """An interpreter that records the changes of the branch that it is in.

    Streams are consumed depth first, so it keeps one current branch, and puts an earlier one back on
    backtracking.
    """

    def __init__(self, budget: Budget, forms: Forms, *, recording: bool = True) -> None:
        super().__init__(budget, forms)
        self.recording = recording
        self.place = Place()
        self.latest: Event | None = None
        self.events: list[Event] = []
        self.blame: Blame | None = None
        self.terms_searched = 0  # by `reachable`
        self._groups = 0

    def visitor(
        self, strategy_at: Callable[[int], Expression], env: Environment, children: Any = None
    ) -> Visit:
        parent = self.place

        def visit(index: int, child: Any, bindings: Bindings) -> Stream:
            self.place = Place(
                (parent.path, index, getattr(children, "atom", None)), parent.level, parent.group
            )
            return self.run(strategy_at(index), env, child, bindings)

        return visit

    def rebuilder(self, term: Any, children: Any = None) -> Step:
        plain, place = Interpreter.rebuilder(self, term, children), self.place
        if not (self.recording and self.forms.special):
            return plain

        def rebuild(new: Sequence[Any], bindings: Bindings) -> Stream:
            results = plain(new, bindings)
            raw = interface.rebuild(term, new, children)
            before, self.place = self.latest, place
            if results is not None and not interface.equal(results[0], raw):
                self.record("canonical form", None, (raw, results[0]), before)
            return self._watched(results, place, place, before, None)

        return rebuild

    def build_all(self, patterns: Any, env: Environment, bindings: Bindings) -> Stream:
        outer, before = self.place, self.latest
        inner = outer if outer.level or not patterns else Place(None, 1)  # a call's term arguments
        self.place = inner
        return self._watched(Interpreter.build_all(self, patterns, env, bindings), outer, inner, before, None)

    def run(self, strategy: Expression, env: Environment, term: Any, bindings: Bindings) -> Stream:
        if strategy.generated is Generated.RESULT_KEEPING:  # the steps inside it are the user's own
            return Interpreter.run(self, strategy, env, term, bindings)
        outer = inner = self.place
        before, one_step = self.latest, _is_one_step(strategy, env)
        if one_step or isinstance(strategy, Where | With | When):
            inner = Place(None, outer.level + 1)
        elif _is_parallel_step(strategy) and outer.group is None:
            self._groups += 1
            inner = outer._replace(group=self._groups)
        self.place = inner
        results = Interpreter.run(self, strategy, env, term, bindings)
        if results is None and (
            self.blame is None or one_step or not self._passes_blame(strategy, env, term)
        ):
            self.blame = Blame(strategy, env, bindings, term, outer)
        recorded = one_step and self.recording and not (outer.level and self._is_plumbing(strategy))
        return self._watched(results, outer, inner, before, (strategy, env, term) if recorded else None)

    def each_way(self, rule: Rule, env: Environment, term: Any, bindings: Bindings) -> Stream:
        outer, before, self.place = self.place, self.latest, Place(None, self.place.level + 1)
        inner, results = self.place, Interpreter.each_way(self, rule, env, term, bindings)
        return self._watched(results, outer, inner, before, (rule, env, term) if self.recording else None)

    def reachable(self, node: Reachable, env: Environment, term: Any, bindings: Bindings) -> Stream:
        """The search is not depth first, so each term in its queue takes along the branch that led to it."""
        place = self.place

        def step(term: Any, branch: Event | None) -> Stream:
            self.place, self.latest = place, branch
            self.terms_searched += 1
            results = self.run(node.body, env, term, bindings)
            return streams.bind(results, lambda result, _: streams.single(result, self.latest))

        def arrive(term: Any, branch: Event | None) -> Stream:
            self.latest = branch
            return streams.single(term, bindings)

        # A cost is only asked for, so nobody watches how it is computed.
        search = Interpreter(self.budget, self.forms).search(node, env, bindings)
        return streams.bind(search(step, term, self.latest), arrive)

    def _is_plumbing(self, strategy: Expression) -> bool:
        return not isinstance(strategy, Rule) or in_library(strategy.location)

    def _watched(
        self, results: Stream, outer: Place, inner: Place, before: Event | None, step: Any
    ) -> Stream:
        """Pass a stream on, restoring the place and the branch as each result leaves and as the stream resumes.

        If `step` is a strategy with its environment and its term, each result is recorded as a step of it.
        """
        self.place = outer
        if results is None:
            self.latest = before
            return None
        result, bindings, rest = results
        unrecorded = self.latest
        if step is not None:
            strategy, env, term = step
            if isinstance(strategy, Rule) or not interface.same(term, result):
                self.record(name_of(strategy, env), strategy.location, (term, result), before)
        if rest is None and self.latest is before:
            return results

        def resume() -> Stream:
            self.place, self.latest = inner, unrecorded if step is not None else self.latest
            return self._watched(rest and rest(), outer, inner, before, step)

        return result, bindings, resume

    def record(
        self, name: str, location: Location | None, change: tuple[Any, Any], began_after: Event | None
    ) -> None:
        self.latest = Event(name, location, self.place, change, self.latest, began_after)
        self.events.append(self.latest)

    def _passes_blame(self, strategy: Expression, env: Environment, term: Any) -> bool:
        """Whether the blame stays with the part that has failed, which the user wrote and would rather hear of."""
        assert self.blame is not None
        if strategy.spelling and not self.blame.strategy.spelling:  # that part is only what sugar has become
            return False
        match strategy:
            case Seq(parts) if any(isinstance(part, Reachable) for part in parts):
                return False  # the last dead end of a search says nothing about why it found no goal
            case Guarded(Where(), Fail(), Id()):
                return False
            case Congruence(head):
                return bool(interface.head(term) == head)
            case Call():
                equations, blamed = env.callee(strategy).equations, self.blame.strategy
                is_rule_set = len(equations) > 1 or isinstance(equations[0].body, Rule)
                given = self.blame.env.callee(blamed).equations[0] if isinstance(blamed, Call) else None
                is_parameter = given is not None and isinstance(blamed.fields[0], str) and _is_users(given)
                return not is_rule_set and (is_parameter or not in_library(blamed.location))
        return isinstance(strategy, Seq | Scope | Let | Guarded | Where) or (
            isinstance(strategy, Traverse) and strategy.kind == "all"
        )


def _is_parallel_step(strategy: Expression) -> bool:
    target = strategy.target if isinstance(strategy, Call) else None
    return isinstance(target, Definition) and target.in_library and target.key.name.endswith("most-step")


def _is_users(argument: Equation) -> bool:
    """Whether a strategy argument is worth naming: a top-level definition, or an expression that the user wrote."""
    location = argument.location or argument.body.location
    return not in_library(location) or (
        bool(argument.name) and argument.location is not None and argument.location.column == 1
    )
