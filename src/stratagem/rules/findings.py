"""Finding what a rule's function means, and checking by further trials that the patterns say no more and no less."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Pattern
from stratagem.core.variables import free_variables
from stratagem.rules import segments
from stratagem.rules.comparing import outline, substituted
from stratagem.rules.hidden import BadSide, Hidden
from stratagem.rules.placeholders import Inspected, Trial
from stratagem.rules.trials import Outcome, Subject
from stratagem.rules.watching import Watcher

_CALL_HINT = "compute it with `sg.call(function, ...)`, which runs when the rule applies"
_GUARD_HINT = "write the left side as the term that it is to match, and test the rest with `when=`"


class Reading(NamedTuple):
    """One way for a rule to apply. A right side of None is made by running the function."""

    lhs: Pattern
    rhs: Pattern | None
    commuting: bool | None = None  # if not None, it is only for values that commute, or only for others


class _Probe(NamedTuple):
    outcome: Outcome
    expected: Callable[[Pattern], Pattern]  # from a side of the first trial to what this trial should give
    doubt: str


class Findings:
    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._new_trial: Callable[[], Outcome | None] = lambda: subject.probe(Trial())
        self.first = self._first_outcome()
        self.is_symbolic = bool(self.first.trial.symbols)
        self._watcher = Watcher(Trial(self.first.trial.length))
        subject.probe(self._watcher.trial, watcher=self._watcher)
        if self._watcher.matrices:
            from stratagem.rules.algebra import on_matrices

            on_them = partial(on_matrices, subject, self._watcher.matrices.__contains__)
            if found := on_them():
                self.first, self._new_trial = found, on_them

    def _first_outcome(self) -> Outcome:
        trial = Trial()
        try:
            outcome = self.subject.run(trial)
        except Exception:
            if not trial.symbols:
                raise
            from stratagem.rules import algebra

            # SymPy refuses to add a scalar to a matrix.
            self._new_trial = partial(algebra.on_matrices, self.subject, lambda _: True)
            if (on_matrices := self._new_trial()) is None or not algebra.has_a_matrix(on_matrices.lhs):
                raise
            return on_matrices
        if not trial.symbols:
            return outcome
        from stratagem.rules import algebra

        if matrices := algebra.scalars_taken_for_matrices(outcome.lhs):
            on_them = partial(algebra.on_matrices, self.subject, matrices.__contains__)
            if found := on_them():
                self._new_trial = on_them
                return found
        if not trial.has_segments:
            return outcome
        self._new_trial = lambda: self.subject.probe(Trial(algebra.two_pieces))
        return self._new_trial() or outcome

    def readings(self) -> list[Reading]:
        probes = list(self._probes())
        lhs = self.first.lhs
        if doubt := self._doubt(probes, matched=True):
            raise BadSide(f"the left side is not a pattern: {doubt}", _GUARD_HINT)
        rhs = self._right_side(probes)
        if not self.is_symbolic:
            return [Reading(lhs, rhs)]
        from stratagem.rules import algebra

        readings = self._by_order_of_factors(lhs, rhs)
        signed = algebra.with_written_signs(self.subject, readings[0].lhs)
        if signed is None:
            return readings
        # SymPy makes both sides of `sin(-x) -> -sin(x)` the same, and that rule would apply for ever.
        return [readings[0]._replace(lhs=signed), *[each for each in readings if each.lhs != each.rhs]]

    def draft(self) -> Pattern | None:
        """The right side of the first trial, even if it does not say all that the function does."""
        with suppress(BadSide):
            return self.first.rhs
        return None

    def _by_order_of_factors(self, lhs: Pattern, rhs: Pattern | None) -> list[Reading]:
        from stratagem.rules import algebra

        plain = Reading(algebra.as_written(self.subject, lhs), rhs)
        sides = [lhs] if rhs is None else [lhs, rhs]
        ordered = algebra.in_written_order(self.subject, sides)
        try:
            others = ordered and ([ordered.lhs] if rhs is None else [ordered.lhs, ordered.rhs])
        except (BadSide, Inspected):
            others = None
        if not others:
            return [plain._replace(commuting=True if any(map(algebra.has_a_product, sides)) else None)]
        in_order = Reading(others[0], others[1] if rhs else None)
        if list(map(algebra.in_any_order, sides)) != list(map(algebra.in_any_order, others)):
            if set(free_variables(plain.lhs)) < set(free_variables(in_order.lhs)):
                return [in_order]
            if rhs and algebra.in_any_order(rhs) != algebra.in_any_order(others[1]):
                # `transpose(x)` is `x` for a number, and of another class for a matrix than for an operator.
                left = in_order.lhs if plain.lhs is lhs else plain.lhs
                right = in_order.rhs if self.first.right_side.needs_a_pattern else None
                return [plain._replace(commuting=True), Reading(left, right, commuting=False)]
            if any(map(algebra.has_a_product, others)):
                return [plain._replace(commuting=True), in_order._replace(commuting=False)]
            return [plain]
        return [in_order if plain.lhs is lhs else in_order._replace(lhs=plain.lhs)]

    def _right_side(self, probes: list[_Probe]) -> Pattern | None:
        side = self.first.right_side
        try:
            rhs = self.first.rhs
            if self.first.trial.obstacle:
                raise self.first.trial.obstacle
        except Hidden:
            if side.needs_a_pattern:
                raise
            return None
        doubt = self._doubt(probes, matched=False) or self._watcher.doubt
        if side.needs_a_pattern:
            if doubt:
                raise BadSide(f"the right side computes around {side.needs_a_pattern}: {doubt}", _CALL_HINT)
            return rhs
        computes = self._watcher.has_seen_computing or (self.is_symbolic and self._watcher.asks_for_a_class)
        return None if doubt or computes or self.first.trial.is_inexact else rhs

    def _lengths(self) -> Iterator[Callable[[int], int]]:
        if not self.first.trial.has_segments:
            return
        yield from segments.LENGTHS
        if self.first.trial.has_a_rest and self._watcher.branches:  # in a trial, a `**` always has a key
            self._watcher.doubt = "it may test whether a `**` is empty"
        if not self._watcher.may_look_inside:
            return
        if self.first.trial.has_a_rest:  # no trial can have all the keys that it may ask for
            self._watcher.doubt = "it may look at the keys that a `**` stands for"
        elif max(self._watcher.sizes, default=0) >= segments.LONG_RUN:
            self._watcher.has_seen_computing = True
        elif not self.is_symbolic:
            yield from segments.exact_lengths(self._watcher.sizes, len(self.first.trial.unpacked))
            yield lambda _: segments.LONG_RUN

    def _probes(self) -> Iterator[_Probe]:
        for lengths in self._lengths():
            numbers: dict[str, int] = {}

            def length(
                name: str, numbers: dict[str, int] = numbers, lengths: Callable[[int], int] = lengths
            ) -> int:
                return lengths(numbers.setdefault(name, len(numbers)))

            if outcome := self.subject.probe(trial := Trial(length)):
                doubt = (
                    f"it depends on how many elements `*{next(iter(numbers), 'xs')}` has, or on their places"
                )
                yield _Probe(outcome, partial(segments.stretched, length=length), doubt)
            elif trial.was_inspected:
                self._watcher.doubt = f"it looks at the elements of `*{next(iter(numbers), 'xs')}`"
        if self.is_symbolic:
            from stratagem.rules.algebra import with_expressions

            for name, outcome, value in with_expressions(
                self.subject, self.first, list(self._watcher.symbols)
            ):
                doubt = f"SymPy has computed with `{name}` as if it were a lone symbol"
                yield _Probe(outcome, partial(substituted, name=name, value=value), doubt)

    def _doubt(self, probes: list[_Probe], *, matched: bool) -> str | None:
        """Why the pattern of a side is not what the function means, if it is not."""
        pattern = self.first.side(matched=matched)
        if name := segments.scattered(pattern, self.first.trial.length):
            return f"`*{name}` stands where only one term can"
        for outcome, expected, doubt in probes:
            if not self._agree(expected(pattern), outcome, matched):
                # A function that makes something new each time, such as a fresh name, cannot be checked so.
                again = self._new_trial()
                return doubt if again and self._agree(pattern, again, matched) else None
        return None

    def _agree(self, expected: Pattern, outcome: Outcome, matched: bool) -> bool:
        try:
            found = outcome.side(matched=matched)
        except (BadSide, Inspected):
            return False
        if outline(found) == outline(expected):
            return True
        if not self.is_symbolic:
            return False
        from stratagem.rules.algebra import have_one_value

        return have_one_value(found, expected)


def unwrapped(function: object) -> object:
    while isinstance(function, partial):
        function = function.func
    return function
