"""Which rule sets can be run by need."""

from __future__ import annotations

from stratagem.base.errors import SourceError
from stratagem.core.keeping import as_written
from stratagem.core.patterns import Apply, Lambda, Segment, WithAnnotations
from stratagem.core.printing import show_strategy
from stratagem.core.rule_sets import rules_of
from stratagem.core.signatures import Signature
from stratagem.core.strategies import ByNeed, Rule
from stratagem.core.variables import free_variables
from stratagem.matching.searching import split
from stratagem.terms.term import APPLY


def rules_for_need(node: ByNeed, signature: Signature) -> list[Rule]:
    """The rules, but for `beta`, which is built in. Anything that cannot be run by need is refused."""
    name, rules = "`lazy`" if node.deep else "`whnf`", rules_of(node.rules)
    if rules is None or free_variables(node.rules):
        message = f"{name} needs a rule set with no parameters, and `{show_strategy(node.rules)}` is none"
        raise SourceError(message, node.location, "give a rule's name, or a choice between rule sets")
    if signature.special_names():
        message = f"{name} cannot keep canonical forms, which need evaluated children"
        raise SourceError(message, node.location, "use `innermost` or `outermost` with this signature")
    rules = [as_written(rule) for rule in rules if not (rule.name == "beta" and _is_redex(rule))]
    for rule in rules:
        problem = None
        if not isinstance(rule.lhs, Apply) or rule.lhs.head is APPLY:
            problem = "its left side does not begin with a constructor"
        elif split(rule.lhs, signature).search is not None:
            problem = "its left side can match in several ways"
        elif any(
            isinstance(part, Segment | WithAnnotations)
            for side in (rule.lhs, rule.rhs)
            for part in side.walk()
        ):
            problem = "it has segments or annotations"
        if problem:
            raise SourceError(f"{name} cannot use this rule: {problem}", rule.location or node.location)
    return rules


def _is_redex(rule: Rule) -> bool:
    return isinstance(rule.lhs, Apply) and rule.lhs.head is APPLY and isinstance(rule.lhs.args[0], Lambda)
