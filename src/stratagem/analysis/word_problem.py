"""Whether some equations make two terms equal, decided with the rules that completion has made of them."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any

from stratagem.analysis import caveats, checker, clock, wording
from stratagem.analysis.answers import Answer, Verdict
from stratagem.analysis.checker.claims import require
from stratagem.analysis.checker.replay import Rewriter, parts_of
from stratagem.base.errors import LimitExceeded, did_you_mean
from stratagem.combinators import innermost
from stratagem.core.rule_sets import rules_of
from stratagem.core.strategies import Rule
from stratagem.strategy import Strategy
from stratagem.terms import interface
from stratagem.terms.adapter import adapters
from stratagem.terms.display import describe
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.lexemes import show_name, show_scalar
from stratagem.terms.term import APPLY, BINDER, Symbol, Term, is_extensible

_REDUCTS_COMPARED = 50
_LARGEST_TERMS_COMPARED = 200


class WordProblem:
    """Decides equality with rules that follow from the equations.

    If `is_complete`, the rules are also convergent and prove the equations.
    """

    def __init__(self, rules: Strategy, is_complete: bool, equations: Sequence[Rule], by_need: bool) -> None:
        self._rules, self._is_complete = rules, is_complete
        self._equations, self._by_need = equations, by_need
        self._normalise = innermost(rules)

    def decide(self, left: Any, right: Any, timeout: float) -> Answer:
        try:
            with clock.limit(timeout):
                verdict, lines = self._decided(left, right)
                if verdict != "YES":
                    lines += self._unknown_names(left, right)
        except clock.OutOfTime:
            verdict, lines = "MAYBE", ["No answer was found within the time limit."]
        except LimitExceeded as limit:
            verdict, lines = "MAYBE", [f"No normal form was found: {str(limit).splitlines()[0]}."]
        except checker.Rejected as claim:
            verdict, lines = "MAYBE", [wording.fault_line(claim)]
        return Answer(verdict, "\n".join(lines))

    def _decided(self, left: Any, right: Any) -> tuple[Verdict, list[str]]:
        ends = self._normal_form(left), self._normal_form(right)
        lines = [
            f"{describe(term)} rewrites to {describe(end)}"
            for term, end in zip((left, right), ends, strict=True)
        ]
        if interface.equal(*ends):
            return "YES", lines
        # The equations are tried as they stand too. That may do what an incomplete system cannot.
        meeting = self._common_reduct(left, right)
        if not self._is_complete:
            if meeting:
                return "YES", [f"By the equations as written, both rewrite to {describe(meeting[0])}"]
            return "MAYBE", [*lines, "These are not written alike, but the rules are not complete."]
        if obstacle := self._obstacle(left, right):
            return "MAYBE", [*lines, f"These differ, but the completion does not cover {obstacle}."]
        require(not meeting, "the equations do not join the terms")
        rewriter = Rewriter(rules_of(self._rules._node) or ())
        for part in parts_of(*ends):
            require(not rewriter.at_root(part), "the interpreter finds both results to be normal forms")
        return "NO", lines

    def _unknown_names(self, left: Any, right: Any) -> list[str]:
        """A note on the names and literals in the two terms that the equations do not mention.

        Such a name may stand for any term, but it may also be a typing slip that alone keeps the terms apart.
        """
        known = caveats.symbols_in(self._equations)
        heads = dict.fromkeys(interface.head(interface.unbox(part)) for part in parts_of(left, right))
        unknown, guesses = [], []
        mentioned = set(caveats.heads_in(self._equations))
        for head in heads:
            if type(head) is tuple and head not in mentioned:
                unknown.append(f"the literal {show_scalar(head[1])}")
            if not isinstance(head, Symbol) or head.name is None or head in known:
                continue
            if head.name in known.values():
                unknown.append(f"{show_name(head.name)} with {wording.arguments(head.arity)}")
            else:
                unknown.append(show_name(head.name))
                guesses.append(did_you_mean(head.name, known.values()))
        if not unknown or not self._equations:
            return []
        guess = next((f" ({guess})" for guess in guesses if guess), "")
        return [f"Note: the equations do not mention {caveats.listed(unknown)}{guess}."]

    def _normal_form(self, term: Any) -> Any:
        seconds = clock.remaining()
        return self._normalise(term, timeout=None if seconds == inf else max(round(seconds, 2), 0.01))

    def _common_reduct(self, left: Any, right: Any) -> list[Any]:
        """A list of one term that both terms soon rewrite to. It is empty if none is found, or they are large."""
        parts = [left, right]
        for part in parts:
            parts += interface.children(part)
            if len(parts) > _LARGEST_TERMS_COMPARED:
                return []
        rewriter, fingerprint = Rewriter(self._equations), Fingerprints()
        ours = {fingerprint(term) for term in rewriter.reducts(left, _REDUCTS_COMPARED)}
        return [term for term in rewriter.reducts(right, _REDUCTS_COMPARED) if fingerprint(term) in ours][:1]

    def _obstacle(self, left: Any, right: Any) -> str | None:
        """What the terms hold that makes them more than first-order terms over free constructors."""
        heads = set(caveats.heads_in(self._equations))
        arities = {head.name: head.arity for head in heads if is_extensible(head)}
        for part in map(interface.unbox, parts_of(left, right)):
            head = interface.head(part)
            if interface.annotations_of(part):
                return "annotations"
            if head is BINDER or head is APPLY:
                return "binders and `$`"
            if self._by_need and is_extensible(head) and head.arity > arities.get(head.name, head.arity):
                return f"`{head.name}` with more arguments than in the equations, to which they apply by need"
            if type(part) is int and head not in heads and (name := describe(part)) in arities:
                return f"the number {name}, which is not the equations' constructor `{name}`"
            is_object = not isinstance(part, Term | list | tuple) and interface.children(part)
            if is_object and not adapters[type(part)].is_free():
                return f"`{type(part).__name__}`, whose constructor may do more than store its fields"
        return None
