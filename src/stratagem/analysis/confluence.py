"""The search for a criterion that makes the rules confluent, or for a fork that shows they are not."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from stratagem.analysis import clock
from stratagem.analysis.derivations import Derivation, Step
from stratagem.analysis.overlaps import is_left_linear, overlaps
from stratagem.analysis.proofs import (
    REDUCTS_LISTED,
    Closing,
    Confluence,
    Criterion,
    Fork,
    Overlap,
    Termination,
)
from stratagem.analysis.rewriting import Rules, clash
from stratagem.analysis.systems import System, Unsupported
from stratagem.analysis.termination import TerminationSearch
from stratagem.analysis.terms import Term, bounded, is_linear, numbering, replace, substitute, subterms, unify

_REDUCTS = 150
_ENDS_COMPARED = 25
_WIDER_FORKS = 5000

_Valley = tuple[Derivation, Derivation]


class ConfluenceSearch:
    def __init__(self, system: System) -> None:
        system.require_exact()
        if improper := [rule for rule in system.rules if not rule.is_proper()]:
            raise Unsupported(
                f"{improper[0].label} has a variable as its left side, or one on its right side alone"
            )
        self.system, self.rules = system, Rules(system.rules)
        self.overlaps: list[Overlap] = []
        self.unjoined: list[Overlap] | None = None
        self._reducts: dict[Term, dict[Term, Derivation]] = {}
        self._outlines: dict[Term, list[Term]] = {}

    def run(self) -> Confluence | Fork | None:
        self.overlaps = list(overlaps(self.rules))
        if is_left_linear(self.rules):
            criteria = [
                (Criterion.ORTHOGONAL, self._trivially),
                (Criterion.DEVELOPMENT_CLOSED, self._by_development),
            ]
            if all(is_linear(rule.rhs) for rule in self.rules.all):
                criteria.insert(1, (Criterion.STRONGLY_CLOSED, self._strongly))
            for criterion, close in criteria:
                with clock.attempt(clock.remaining() / 6):
                    if (closings := self._closings(close)) is not None:
                        return Confluence(criterion, closings)
        self.unjoined = [overlap for overlap in self.overlaps if not self._joined(overlap)]
        with clock.attempt(clock.remaining() / 4):
            for overlap in self.unjoined:
                if fork := self._separated(_fork_of(overlap)):
                    return fork
        with clock.attempt(clock.remaining() * 2 / 3):
            if isinstance(termination := TerminationSearch(self.system).run(), Termination):
                return self._decided(termination)
        for wider in islice(self._wider_forks(), _WIDER_FORKS):
            if fork := self._separated(wider):
                return fork
        return None

    def _closings(self, close: Callable[[Overlap], Sequence[_Valley]]) -> list[Closing] | None:
        closings = []
        for overlap in self.overlaps:
            closings.append(Closing(overlap, close(overlap)))
            if not closings[-1].valleys:
                return None
        return closings

    def reducts(self, term: Term) -> dict[Term, Derivation]:
        if term not in self._reducts:
            self._reducts[term] = self.rules.reducts(term, _REDUCTS)[0]
        return self._reducts[term]

    def _trivially(self, overlap: Overlap) -> list[_Valley]:
        left, right = overlap.inner.result, overlap.outer.result
        return [(Derivation(left), Derivation(right))] if left == right else []

    def _valleys(self, overlap: Overlap) -> list[_Valley]:
        lefts, rights = self.reducts(overlap.inner.result), self.reducts(overlap.outer.result)
        return [(derivation, rights[term]) for term, derivation in lefts.items() if term in rights]

    def _joined(self, overlap: Overlap) -> list[_Valley]:
        return self._trivially(overlap) or self._valleys(overlap)

    def _strongly(self, overlap: Overlap) -> list[_Valley]:
        valleys = self._joined(overlap)
        short_left = [valley for valley in valleys if len(valley[0].steps) <= 1]
        short_right = [valley for valley in valleys if len(valley[1].steps) <= 1]
        if both := [valley for valley in short_left if len(valley[1].steps) <= 1]:
            return both[:1]
        return [short_left[0], short_right[0]] if short_left and short_right else []

    def _by_development(self, overlap: Overlap) -> list[_Valley]:
        left, right = overlap.inner.result, overlap.outer.result
        goals = {right: Derivation(right)} if overlap.inner.position else self.reducts(right)
        for term in self.rules.developments(left):
            if term in goals:
                return [(Derivation(left), goals[term])]
        return []

    def _decided(self, termination: Termination) -> Confluence | Fork | None:
        closings = []
        for overlap in self.overlaps:
            left, right = (
                self.rules.normalise(overlap.inner.result),
                self.rules.normalise(overlap.outer.result),
            )
            if left.end == right.end:
                closings.append(Closing(overlap, [(left, right)]))
            elif self.system.is_possible(overlap.peak, instances_too=False):
                fork = _fork_of(overlap)
                return Fork(fork.left.then(*left.steps), fork.right.then(*right.steps))
        return (
            Confluence(Criterion.KNUTH_BENDIX, closings, termination)
            if len(closings) == len(self.overlaps)
            else None
        )

    def _separated(self, fork: Fork) -> Fork | None:
        """The fork, continued to two ends that cannot be joined, or None if no such ends are found."""
        if not self.system.is_possible(fork.left.start, instances_too=False):
            return None
        lefts, rights = self._continuations(fork.left.end), self._continuations(fork.right.end)
        for left in lefts:
            for right in rights:
                clock.tick()
                if left.end != right.end and self._are_apart(left.end, right.end):
                    return Fork(fork.left.then(*left.steps), fork.right.then(*right.steps))
        return None

    def _continuations(self, term: Term) -> list[Derivation]:
        """A few derivations from the term. Those to normal forms go first, since they separate ends best."""
        ways = sorted(self.reducts(term).values(), key=lambda way: any(self.rules.steps(way.end)))
        return ways[:_ENDS_COMPARED]

    def _are_apart(self, left: Term, right: Term) -> bool:
        if right in self.reducts(left) or left in self.reducts(right):
            return False
        for term in (left, right):
            if term not in self._outlines:
                self._outlines[term] = _outlines(self.rules, term)
        return all(clash(ours, theirs) for ours in self._outlines[left] for theirs in self._outlines[right])

    def _wider_forks(self) -> Iterator[Fork]:
        """Forks that start before a critical peak, or from an instance of one.

        Rules that do not terminate may fail to be confluent even though every critical pair can be joined.
        """
        queue = [_fork_of(overlap) for overlap in self.overlaps]
        queue += [Fork(Derivation(r.lhs), Derivation(r.lhs, (Step(r, (), r.rhs),))) for r in self.rules.all]
        seen = set()
        for fork in queue:
            yield fork
            for wider in self._narrowed(fork):
                if (key := (wider.left.end, wider.right.end)) not in seen:
                    seen.add(key)
                    queue.append(wider)

    def _narrowed(self, fork: Fork) -> Iterator[Fork]:
        start = fork.left.start
        for rule in self.rules.all:
            clock.tick()
            lhs, rhs = rule.apart
            for side, other in (fork, fork[::-1]):
                for position, part in subterms(side.end):
                    if (unifier := unify(part, lhs)) is not None:
                        longer = side.then(Step(rule, position, replace(side.end, position, rhs)))
                        yield _instance(Fork(longer, other), unifier)
            for position, part in subterms(start):
                if (unifier := unify(part, rhs)) is not None:
                    earlier = Derivation(
                        replace(start, position, lhs), (Step(rule, position, replace(start, position, rhs)),)
                    )
                    yield _instance(
                        Fork(earlier.then(*fork.left.steps), earlier.then(*fork.right.steps)), unifier
                    )


def _outlines(rules: Rules, term: Term) -> list[Term]:
    """Caps that between them cover every reduct of the term: the reducts themselves, if they are few."""
    reducts, complete = rules.reducts(term, REDUCTS_LISTED)
    if not complete:
        return [rules.cap(term, rigid=True)]
    return [Rules(()).cap(reduct, rigid=True) for reduct in reducts]


def _fork_of(overlap: Overlap) -> Fork:
    return Fork(Derivation(overlap.peak, (overlap.outer,)), Derivation(overlap.peak, (overlap.inner,)))


def _instance(fork: Fork, unifier: dict[int, Term]) -> Fork:
    renaming = numbering(substitute(fork.left.start, unifier))

    def put(term: Term) -> Term:
        return substitute(bounded(substitute(term, unifier)), renaming)

    left, right = (
        Derivation(put(side.start), tuple([step._replace(result=put(step.result)) for step in side.steps]))
        for side in fork
    )
    return Fork(left, right)
