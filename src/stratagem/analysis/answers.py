"""The questions, from rules to checked answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Literal, NamedTuple

from stratagem.analysis import checker, clock, wording
from stratagem.analysis.confluence import ConfluenceSearch
from stratagem.analysis.proofs import Confluence, Fork, Loop, Termination
from stratagem.analysis.systems import System, Unsupported
from stratagem.analysis.termination import TerminationSearch
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Rule

Verdict = Literal["YES", "NO", "MAYBE"]
Lines = tuple[Verdict, list[str]]
_OPEN_CASES_SHOWN = 10
_ANY_ORDER = "This is about rewriting in any order. "


class Answer(NamedTuple):
    """A verdict and the reason for it. It is true only if the verdict is YES."""

    verdict: Verdict
    reason: str

    def __bool__(self) -> bool:
        return self.verdict == "YES"

    def __str__(self) -> str:
        return f"{self.verdict}\n{self.reason}"


def ask(
    question: Callable[[System, list[str]], Lines],
    rules: Sequence[Rule],
    signature: Signature,
    timeout: float,
) -> Answer:
    """The question adds to its list what it knows, for the case that time runs out."""
    findings: list[str] = []
    verdict: Verdict = "MAYBE"
    try:
        with clock.limit(timeout):
            verdict, lines = question(System(rules, signature), findings)
    except Unsupported as cause:
        lines = [f"The analysis covers plain first-order rules, but {cause}."]
    except clock.OutOfTime:
        lines = ["No answer was found within the time limit.", *findings]
    except checker.Rejected as claim:
        lines = [
            f"The checker could not confirm that {claim}, so a proof was thrown away. This is a fault in Stratagem."
        ]
    wrapped = [
        line if line[:1] == " " else fill(line, 100, break_long_words=False, break_on_hyphens=False)
        for line in lines
    ]
    return Answer(verdict, "\n".join(wrapped))


def termination(system: System, findings: list[str]) -> Lines:
    search = TerminationSearch(system)
    try:
        proof = search.run()
    finally:
        if search.doubted:
            findings += [
                "If guards, sorts and the shape of lists are ignored, there is a loop, which they may rule out:"
            ]
            findings += wording.derivation_lines(system, search.doubted.derivation)
        elif search.open:
            findings += [
                "Nothing was found that gets smaller around this cycle of calls, and no loop either:"
            ]
            findings += wording.listing(system, search.open[0][:_OPEN_CASES_SHOWN])
            findings += ["    ..."] * (len(search.open[0]) > _OPEN_CASES_SHOWN)
    if isinstance(proof, Loop):
        checker.check_loop(system, proof)
        scope = (
            _ANY_ORDER
            + "A strategy such as `innermost`, where the first rule wins, may never take these steps."
        )
        return "NO", [*wording.loop_lines(system, proof), scope]
    if isinstance(proof, Termination):
        checker.check_termination(system, proof)
        scope = "This holds for any order of rewriting, so also for strategies where the first rule wins."
        if system.guarded:
            scope += " Guards were left out, since they only remove steps; each is assumed to finish."
        return "YES", [*wording.termination_lines(system, proof), scope]
    return "MAYBE", findings


def confluence(system: System, findings: list[str]) -> Lines:
    search = ConfluenceSearch(system)
    try:
        proof = search.run()
    finally:
        if search.unjoined:
            findings += ["This critical pair was neither joined nor shown to be unjoinable:"]
            findings += wording.indented(wording.overlap_lines(system, search.unjoined[0]))
        elif search.unjoined is not None:
            findings += [
                "Every critical pair can be joined, but termination was not shown, and no other criterion applies."
            ]
    if isinstance(proof, Fork):
        checker.check_fork(system, proof)
        scope = (
            _ANY_ORDER
            + "A first-rule-wins strategy has one result, which depends on how it orders rules and places."
        )
        return "NO", [*wording.fork_lines(system, proof), scope]
    if isinstance(proof, Confluence):
        checker.check_confluence(system, proof)
        scope = "This holds for any order of rewriting: every strategy that reaches a normal form reaches the same one."
        return "YES", [*wording.confluence_lines(system, proof), scope]
    return "MAYBE", findings
