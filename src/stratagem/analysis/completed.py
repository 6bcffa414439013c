"""The result of completion: a rule set, a script, and a decision procedure for the word problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.analysis import checker, wording
from stratagem.analysis.answers import Answer, Lines, ask
from stratagem.analysis.completion import CompletionSearch, usable_part
from stratagem.analysis.derivations import Rule
from stratagem.analysis.proofs import Lemma
from stratagem.analysis.systems import System
from stratagem.analysis.terms import size
from stratagem.base.errors import SourceError, did_you_mean
from stratagem.combinators import innermost
from stratagem.core import strategies as core
from stratagem.core.printing import show_rewrite
from stratagem.core.signatures import Signature
from stratagem.core.variables import free_variables
from stratagem.strategy import Strategy
from stratagem.terms.display import describe
from stratagem.terms.interface import equal

_PARTIAL_RULES_KEPT = 50


class Completion:
    """`str` gives a `.strat` script. With MAYBE, the rules still follow from the equations, but may prove too few."""

    def __init__(
        self,
        equations: Sequence[core.Rule],
        signature: Signature,
        precedence: Sequence[Any] | None,
        timeout: float,
    ) -> None:
        self._precedence = precedence
        self._rules: list[tuple[core.Rule, list[str]]] = []
        self.verdict, self.reason = ask(self._complete, equations, signature, timeout)
        bodies: list[core.Expression] = [rule for rule, _ in self._rules] or [core.Fail()]
        definition = core.Definition(
            core.Key("Rules"), lambda: [core.Equation("Rules", (), (), body) for body in bodies]
        )
        self.rules: Strategy = Strategy(core.Call(definition))
        self._normalise = innermost(self.rules)

    def _complete(self, system: System, findings: list[str]) -> Lines:
        given = self._precedence
        search = CompletionSearch(
            system, None if given is None else [n for name in given for n in _named(system, name)]
        )
        proof = None
        try:
            proof = search.run()
        finally:
            if proof is None and (best := search.best):
                findings += wording.indented(best.order.describe(system))
                findings.insert(
                    0, "The rules below follow from the equations, but are not complete. They come from"
                )
                for left, right in list(best.unorientable)[:3]:
                    findings += [
                        "That order cannot orient",
                        f"    {system.show(left)} = {system.show(right)}",
                    ]
                rules, lemmas = usable_part(system, best)
                smallest = sorted(rules, key=lambda rule: size(rule.lhs))[:_PARTIAL_RULES_KEPT]
                self._keep(system, [rule for rule in rules if rule in smallest], lemmas)
        if proof is None:
            return "MAYBE", findings
        checker.check_convergence(system, proof)
        self._keep(system, proof.rules, proof.lemmas)
        name, *parameters = proof.order.describe(system)
        return "YES", [
            f"Each rule follows from the equations, and makes a term smaller in {name}:",
            *wording.indented(parameters),
            "Every critical pair can be joined, and so can the two sides of every equation. So, in any order of "
            "rewriting, two terms are equal by the equations exactly when they have the same normal form.",
        ]

    def _keep(self, system: System, rules: Sequence[Rule], lemmas: Sequence[Lemma]) -> None:
        axioms = {rule: {rule} for rule in system.rules}
        for rule, to_lhs, to_rhs in lemmas:
            axioms[rule] = {axiom for step in to_lhs.steps + to_rhs.steps for axiom in axioms[step.rule]}
        for rule in rules:
            node = core.Rule("Rules", system.pattern(rule.lhs), system.pattern(rule.rhs))
            used = [axiom.label for axiom in system.rules if axiom in axioms[rule]]
            self._rules.append((node.replace(variables=free_variables(node)), used))

    def equal(self, left: Any, right: Any) -> Answer:
        """Whether the equations make two terms equal: the word problem."""
        ends = self._normalise(left), self._normalise(right)
        reason = "\n".join(
            f"{describe(term)} rewrites to {describe(end)}"
            for term, end in zip((left, right), ends, strict=True)
        )
        return Answer("YES" if equal(*ends) else "NO" if self else "MAYBE", reason)

    def __bool__(self) -> bool:
        return self.verdict == "YES"

    def __str__(self) -> str:
        lines = [f"// {line}" for line in (self.verdict, *self.reason.splitlines())] + [""]
        lines += [f"Rules: {show_rewrite(rule)}    // from {', '.join(used)}" for rule, used in self._rules]
        return "\n".join([*lines, *["Rules = fail"] * (not self._rules), "", "main = innermost(Rules)"])


def _named(system: System, wanted: Any) -> list[int]:
    """The symbols of a name or a class."""
    name = wanted.__name__ if isinstance(wanted, type) else str(wanted)
    names = [system.name(symbol) for symbol in range(len(system.heads))]
    if name not in names:
        hint = did_you_mean(name, names) or "they use " + ", ".join(dict.fromkeys(names))
        raise SourceError(f"the precedence names `{name}`, which the rules do not use", hint=hint)
    return [symbol for symbol, known in enumerate(names) if known == name]
