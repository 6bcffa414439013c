"""The result of completion: a rule set, a script, and a decision procedure for the word problem."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any

from stratagem.analysis import caveats, checker, clock, wording
from stratagem.analysis.answers import Answer, Proved, ask
from stratagem.analysis.completion import CompletionSearch, usable_part
from stratagem.analysis.derivations import Rule
from stratagem.analysis.proofs import Lemma
from stratagem.analysis.selection import Selection
from stratagem.analysis.systems import System
from stratagem.analysis.terms import size
from stratagem.analysis.word_problem import WordProblem
from stratagem.base.errors import SourceError, did_you_mean
from stratagem.base.stack import deeply
from stratagem.core import strategies as core
from stratagem.core.printing import show_rewrite
from stratagem.core.variables import free_variables
from stratagem.strategy import Strategy
from stratagem.terms import operators
from stratagem.terms.lexemes import is_plain_name, show_name

_PARTIAL_RULES_KEPT = 50


class Completion:
    """The outcome of completing some equations. `str` gives it as a `.strat` script.

    If the verdict is MAYBE, the rules still follow from the equations, but may not prove all that those do.
    """

    # These defaults serve objects that were pickled before the two attributes existed.
    _word_problem: WordProblem | None = None
    _coverage: Sequence[str] = ()

    def __init__(self, equations: Selection, precedence: Sequence[Any] | None, timeout: float) -> None:
        question = _Completes(precedence)
        self.verdict, self.reason = ask(question, equations, timeout)
        self._rules, self._coverage = question.rules, equations.lines()
        bodies: list[core.Expression] = [rule for rule, _ in self._rules] or [core.Fail()]
        definition = core.Definition(
            core.Key("Rules"), lambda: [core.Equation("Rules", (), (), body) for body in bodies]
        )
        self.rules: Strategy = Strategy(core.Call(definition))
        self._word_problem = WordProblem(self.rules, bool(self), question.equations, equations.by_need)

    def equal(self, left: Any, right: Any) -> Answer:
        """Whether the equations make two terms equal: the word problem."""
        verdict, reason = self._equal(left, right, inf)
        return Answer(verdict, f"{reason}\n{wording.paragraphs(self._coverage)}".rstrip())

    def _equal(self, left: Any, right: Any, timeout: float) -> Answer:
        problem = self._word_problem or WordProblem(self.rules, bool(self), (), by_need=False)
        return deeply(problem.decide, left, right, timeout)

    def __bool__(self) -> bool:
        return self.verdict == "YES"

    def __str__(self) -> str:
        return deeply(script_of, Answer(self.verdict, self.reason), self._rules)


def script_of(answer: Answer, rules: Sequence[tuple[core.Rule, list[str]]] = ()) -> str:
    """The answer as a comment, above the rules. Each of those comes with the equations that it follows from."""
    comment = [*str(answer).splitlines(), *_how_to_type([rule for rule, _ in rules])]
    lines = [f"// {line}" for line in comment] + [""]
    lines += [f"Rules: {show_rewrite(rule)}    // from {', '.join(used)}" for rule, used in rules]
    if not rules:
        lines.append("Rules = fail")
    return "\n".join([*lines, "", "main = innermost(Rules)"])


def _how_to_type(rules: Sequence[core.Rule]) -> list[str]:
    """Advice on the names that need backticks in input for the script, though not in input for a TRS file."""
    quoted = [
        show_name(name)
        for head, name in caveats.symbols_in(rules).items()
        if not is_plain_name(name) and operators.level(name, head.arity) == operators.ATOM_LEVEL
    ]
    if not quoted:
        return []
    lines = [f"In input for this script, type these names with their backticks: {caveats.listed(quoted)}."]
    if numeral := next((name for name in quoted if name.strip("`").isdecimal()), None):
        lines.append(f"A bare {numeral.strip('`')} is a number, which {numeral} in a rule does not match.")
    return [*lines, "In a shell, put such a term in single quotes."]


class _Completes:
    def __init__(self, precedence: Sequence[Any] | None) -> None:
        self._precedence = precedence
        self._search: CompletionSearch | None = None
        self.equations: list[core.Rule] = []  # the user's rules, once they are known to be plain
        self.rules: list[tuple[core.Rule, list[str]]] = []

    def decide(self, system: System) -> Proved | None:
        given = self._precedence
        _refuse_ascending(system, given or ())
        symbols = None if given is None else [symbol for name in given for symbol in _named(system, name)]
        self._search = CompletionSearch(system, symbols)
        self.equations = list(system.sources.values())
        proof = self._search.run()
        if proof is None:
            return None
        checker.check_convergence(system, proof)
        self.rules = _as_written(system, proof.rules, proof.lemmas)
        name, *parameters = proof.order.describe(system)
        evidence = [
            f"Each rule follows from the equations, and makes a term smaller in {name}:",
            *wording.indented(parameters),
            "Every critical pair can be joined, and so can the two sides of every equation.",
        ]
        meaning = (
            "So, in any order of rewriting, two terms are equal by the equations exactly when they have the "
            "same normal form."
        )
        if system.signature.enforced:
            meaning += " Sorts were ignored: a variable of an equation stands for a term of any sort."
        return Proved("YES", "have the completion below", evidence, meaning)

    def findings(self) -> list[str]:
        if self._search is None or self._search.best is None:
            return []
        system, best = self._search.system, self._search.best
        smallest = set(sorted(best.rules, key=lambda rule: size(rule.lhs))[:_PARTIAL_RULES_KEPT])
        rules, lemmas = usable_part(system, best, [rule for rule in best.rules if rule in smallest])
        checker.check_consequences(system, rules, lemmas)
        self.rules = _as_written(system, rules, lemmas)
        lines = ["The rules below follow from the equations, but are not complete. They come from"]
        lines += wording.indented(best.order.describe(system))
        for left, right in list(best.unorientable)[:3]:
            lines += ["That order cannot orient", f"    {system.show(left)} = {system.show(right)}"]
        for rule in [rule for rule in best.rules if rule in smallest and rule not in rules][:3]:
            lines += ["That order needs a step on the tail of a list, or a tail that may be no list, for"]
            lines += wording.indented([system.show_rule(rule)])
        return lines


def _as_written(
    system: System, rules: Sequence[Rule], lemmas: Sequence[Lemma]
) -> list[tuple[core.Rule, list[str]]]:
    """The rules in the language, each with the labels of the equations that it follows from."""
    numbers = {axiom: {number} for number, axiom in enumerate(system.rules)}
    for rule, to_lhs, to_rhs in lemmas:
        clock.tick()
        numbers[rule] = {number for step in to_lhs.steps + to_rhs.steps for number in numbers[step.rule]}
    found = []
    for rule in rules:
        node = core.Rule("Rules", system.pattern(rule.lhs), system.pattern(rule.rhs))
        labels = [system.rules[number].label for number in sorted(numbers[rule])]
        found.append((node.replace(variables=free_variables(node)), labels))
    return found


def _refuse_ascending(system: System, precedence: Sequence[Any]) -> None:
    """Refuse a precedence that is written with `<`, unless the `<` is part of the name of a symbol."""
    known = {system.name(symbol) for symbol in range(len(system.heads))}
    words = [name for name in precedence if isinstance(name, str)]
    if any("<" in word and word not in known for word in words):
        names = " ".join(words).replace("<", " ").split()
        is_chain = "".join(words).count("<") == len(names) - 1
        example = " > ".join(reversed(names)) if is_chain else "F > G > ..."
        raise SourceError("a precedence goes from the highest down, with `>`", hint=f"write `{example}`")


def _named(system: System, wanted: Any) -> list[int]:
    """The symbols that have this name, or the name of this class."""
    name = wanted.__name__ if isinstance(wanted, type) else str(wanted)
    names = [system.name(symbol) for symbol in range(len(system.heads))]
    if name not in names:
        hint = did_you_mean(name, names) or "they use " + ", ".join(dict.fromkeys(names))
        raise SourceError(f"the precedence names `{name}`, which the rules do not use", hint=hint)
    return [symbol for symbol, known in enumerate(names) if known == name]
