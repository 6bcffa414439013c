"""Asking a question about some rules: search for evidence, have it checked, and word the answer."""

from __future__ import annotations

from typing import Literal, NamedTuple, Protocol

from stratagem.analysis import checker, clock, wording
from stratagem.analysis.confluence import ConfluenceSearch
from stratagem.analysis.proofs import Fork, Loop
from stratagem.analysis.selection import Selection
from stratagem.analysis.systems import System, Unsupported
from stratagem.analysis.termination import TerminationSearch
from stratagem.analysis.terms import LARGEST_TERM

Verdict = Literal["YES", "NO", "MAYBE"]
_OPEN_CASES_SHOWN = 10
_SECONDS_FOR_FINDINGS = 0.4
_ANY_ORDER = "This is about rewriting in any order. "
_PLAIN_TERMS = "It is about terms without annotations, binders or `$`."


class Answer(NamedTuple):
    """A verdict and the reason for it. It is true only if the verdict is YES."""

    verdict: Verdict
    reason: str

    def __bool__(self) -> bool:
        return self.verdict == "YES"

    def __str__(self) -> str:
        return f"{self.verdict}\n{self.reason}"


class Proved(NamedTuple):
    """What the checker has confirmed of a system."""

    verdict: Verdict
    claim: str  # what the rules do, such as "terminate"
    evidence: list[str]
    meaning: str  # what the verdict means for someone who runs the rules
    survives_more_steps: bool = False  # whether the verdict stands if the program has further rules


class Question(Protocol):
    def decide(self, system: System) -> Proved | None:
        """Search for evidence and have it checked. Return None if the search finds none."""

    def findings(self) -> list[str]:
        """What the search has learnt, if it has ended or been stopped without an answer."""


def ask(question: Question, selection: Selection, timeout: float) -> Answer:
    try:
        verdict, lines = _outcome(question, selection, timeout)
    except Unsupported as cause:
        verdict, lines = "MAYBE", [f"The analysis covers plain first-order rules, but {cause}."]
    except checker.Rejected as claim:
        verdict, lines = "MAYBE", [wording.fault_line(claim)]
    return Answer(verdict, wording.paragraphs([*selection.lines(), *lines]))


def _outcome(question: Question, selection: Selection, timeout: float) -> tuple[Verdict, list[str]]:
    lines = []
    try:
        with clock.limit(timeout):
            system = System(selection.rules, selection.signature)
            if proved := question.decide(system):
                return _for_the_program(proved, system, selection)
    except clock.TooLarge:
        lines = [f"No answer was found before a term grew to more than {LARGEST_TERM:,} nodes."]
    except clock.OutOfTime:
        lines = ["No answer was found within the time limit."]
    with clock.attempt(_SECONDS_FOR_FINDINGS):
        lines += question.findings()
    return "MAYBE", lines


def _for_the_program(proved: Proved, system: System, selection: Selection) -> tuple[Verdict, list[str]]:
    """The verdict stands, unless it could be changed by steps in which the program and the system differ."""
    if proved.verdict == "NO" and selection.unchecked_brackets:
        opening = f"Read in that way, the rules {proved.claim}, but the brackets may rule out these steps."
        return "MAYBE", [opening, *proved.evidence]
    if proved.survives_more_steps:
        return proved.verdict, [*proved.evidence, proved.meaning]
    doubts = []
    limits = [_PLAIN_TERMS] if proved.verdict == "YES" else []
    if selection.missing:
        doubts.append(
            f"That leaves out {'; '.join(selection.missing)}, which may change the answer. "
            "To ask about some rules alone, choose them by names that stand for nothing else."
        )
    if partial := wording.partial_application(system):
        if selection.by_need:
            doubts.append(f"But the program runs them by need, and that is not analysed where {partial}.")
        else:
            limits.append(f"It says nothing of `lazy` and `whnf`, where {partial}.")
    if doubts:
        opening = f"Taken alone as first-order rules, those that are covered {proved.claim}."
        return "MAYBE", [" ".join([opening, *doubts]), "For the rules alone:", *proved.evidence]
    return proved.verdict, [*proved.evidence, " ".join([proved.meaning, *limits])]


class Terminates:
    _search: TerminationSearch | None = None

    def decide(self, system: System) -> Proved | None:
        self._search = TerminationSearch(system)
        proof = self._search.run()
        if proof is None:
            return None
        if isinstance(proof, Loop):
            checker.check_loop(system, proof)
            meaning = (
                _ANY_ORDER
                + "A strategy such as `innermost`, where the first rule wins, may never take these steps."
            )
            return Proved("NO", "loop", wording.loop_lines(system, proof), meaning, survives_more_steps=True)
        checker.check_termination(system, proof)
        meaning = "This holds for any order of rewriting, so also for strategies where the first rule wins."
        if system.guarded:
            meaning += " Guards were left out, since they only remove steps; each is assumed to finish."
        return Proved("YES", "terminate", wording.termination_lines(system, proof), meaning)

    def findings(self) -> list[str]:
        search = self._search
        if search and search.doubted:
            return [
                "If guards, sorts and the shape of lists are ignored, there is a loop, which they may rule out:",
                *wording.derivation_lines(search.system, search.doubted.derivation),
            ]
        if search and search.open:
            cycle = search.open[0]
            lines = [
                "Nothing was found that gets smaller around this cycle of calls, and no loop either:",
                *wording.listing(search.system, cycle[:_OPEN_CASES_SHOWN]),
            ]
            if len(cycle) > _OPEN_CASES_SHOWN:
                lines.append("    ...")
            return lines
        return []


class IsConfluent:
    _search: ConfluenceSearch | None = None

    def decide(self, system: System) -> Proved | None:
        self._search = ConfluenceSearch(system)
        proof = self._search.run()
        if proof is None:
            return None
        if isinstance(proof, Fork):
            checker.check_fork(system, proof)
            meaning = (
                _ANY_ORDER
                + "A first-rule-wins strategy has one result, which depends on how it orders rules and places."
            )
            return Proved("NO", "are not confluent", wording.fork_lines(system, proof), meaning)
        checker.check_confluence(system, proof)
        meaning = (
            "This holds for any order of rewriting: "
            "every strategy that reaches a normal form reaches the same one."
        )
        return Proved("YES", "are confluent", wording.confluence_lines(system, proof), meaning)

    def findings(self) -> list[str]:
        search = self._search
        if search is None or search.unjoined is None:
            return []
        if not search.unjoined:
            return [
                "Every critical pair can be joined, but termination was not shown, and no other criterion applies."
            ]
        return [
            "This critical pair was neither joined nor shown to be unjoinable:",
            *wording.indented(wording.overlap_lines(search.system, search.unjoined[0])),
        ]
