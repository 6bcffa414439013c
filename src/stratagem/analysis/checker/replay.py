"""Running evidence on the reference interpreter, with the user's own rules and values.

A derivation that holds only of the translated rules fails here, so a slip in translation cannot become a NO.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from stratagem.analysis.checker.claims import Rejected, require
from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Derivation, Step
from stratagem.analysis.systems import System
from stratagem.analysis.terms import Term, at, match, variables
from stratagem.base.errors import SourceError
from stratagem.core import strategies as core
from stratagem.core.patterns import Apply, Var, constructor
from stratagem.core.signatures import NO_SIGNATURE, Signature
from stratagem.engine.driver.runner import forms_of
from stratagem.engine.reference.interpreter import Interpreter
from stratagem.engine.runtime.budget import Budget
from stratagem.terms import interface
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.term import CONS, Atom, symbol

# The value of each variable, or of each constant that the checker has put in a variable's place.
Values = Mapping[Any, Any]
_SUBJECT = Var("#subject")


def fresh_constant() -> Any:
    """A new constant that equals no other term, is in no rule, and fits any sort."""
    return Atom("constant").make(())


class Rewriter:
    """Single steps by some of the language's rules, at each place that a traversal visits."""

    def __init__(self, rules: Iterable[core.Expression], signature: Signature = NO_SIGNATURE) -> None:
        self.rules = list(rules)
        self._interpreter = Interpreter(Budget(), forms_of(signature, "reference"))
        self._fingerprint = Fingerprints()
        self._successors: dict[Any, list[Any]] = {}

    def at_root(self, value: Any) -> list[Any]:
        found, head = [], interface.head(value)
        for rule in self.rules:
            # Most rules are for another constructor, and the interpreter is slow to find that out.
            if isinstance(rule, core.Rule) and isinstance(rule.lhs, Apply) and rule.lhs.head != head:
                continue
            tick()
            if results := self._interpreter.results(rule, value):
                found.append(results[0])
        return found

    def successors(self, value: Any) -> list[Any]:
        key = self._fingerprint(value)
        if key not in self._successors:
            tick()
            found, children = self.at_root(value), list(interface.children(value))
            for index, child in enumerate(children):
                for result in self.successors(child):
                    tick()
                    found.append(
                        interface.rebuild(value, [*children[:index], result, *children[index + 1 :]])
                    )
            self._successors[key] = list({self._fingerprint(result): result for result in found}.values())
        return self._successors[key]

    def reducts(self, value: Any, limit: int) -> list[Any]:
        """The value and the terms that it rewrites to, nearest first. The search stops at more than `limit` terms."""
        found, seen = [value], {self._fingerprint(value)}
        for current in found:
            for result in self.successors(current):
                if (key := self._fingerprint(result)) not in seen:
                    seen.add(key)
                    found.append(result)
                if len(found) > limit:
                    return found
        return found


def value_of(system: System, term: Term, values: Values) -> Any:
    if type(term) is int or type(term[0]) is not int:
        return values[term]
    tick()
    head, parts = system.heads[term[0]], [value_of(system, arg, values) for arg in term[1:]]
    require(head is not CONS or interface.is_list(parts[1]), "the tail of each list is a list")
    return interface.construct(head, parts)


def replay(system: System, derivation: Derivation, values: Values) -> Any:
    """Give the user's program the start as its input, take each step with the user's rule, and return the end."""
    value = value_of(system, derivation.start, values)
    try:
        forms_of(system.signature, "reference").admit(value)
    except SourceError:
        raise Rejected("the first term is well sorted") from None
    for step in derivation.steps:
        results = _results(system, step, value, values)
        value = value_of(system, step.result, values)
        require(
            any(interface.equal(result, value) for result in results),
            f"the interpreter takes the step by {step.rule.label}",
        )
    return value


def _results(system: System, step: Step, value: Any, values: Values) -> list[Any]:
    rule, source = step.rule, system.sources[step.rule]
    matched = set(variables(rule.lhs))
    unmatched = [variable for variable in dict.fromkeys(variables(rule.rhs)) if variable not in matched]
    if not unmatched:
        return Rewriter([source], system.signature).successors(value)
    # In a competition's file, a variable on the right alone stands for any term. The step says which.
    chosen = match(rule.rhs, at(step.result, step.position)) or {}
    names = [rule.names[variable] for variable in unmatched]
    given = [value_of(system, chosen[variable], values) for variable in unmatched]
    return _with_variables_given(source, names, given, value, system.signature)


def _with_variables_given(
    source: core.Rule, names: Sequence[str], given: Sequence[Any], value: Any, signature: Signature
) -> list[Any]:
    """The results of a rule anywhere in the value, with some of its variables bound beforehand."""
    opened = source.replace(variables=tuple([name for name in source.variables if name not in names]))
    anywhere = core.fixpoint("anywhere", core.Either((opened, core.Traverse("any", core.Call("anywhere")))))
    unpack = core.Match(constructor(None, (_SUBJECT, *map(Var, names))))
    strategy = core.Scope((_SUBJECT.name, *names), core.sequence(unpack, core.Build(_SUBJECT), anywhere))
    packed = interface.construct(symbol(None, 1 + len(names)), [value, *given])
    found = []
    results = Interpreter(Budget(), forms_of(signature, "reference")).results(strategy, packed)
    while results:
        tick()
        found.append(results[0])
        resume = results[2]
        results = resume() if resume else None
    return found


def parts_of(*values: Any) -> list[Any]:
    """Every distinct subterm that a traversal of the values would visit."""
    fingerprint = Fingerprints()
    pending, found = list(values), {}
    while pending:
        tick()
        if (key := fingerprint(part := pending.pop())) not in found:
            found[key] = part
            pending += interface.children(part)
    return list(found.values())
