"""Warnings: what is legal but surely not meant."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from stratagem.core import strategies as core
from stratagem.core.node import Node
from stratagem.core.patterns import Apply, Pattern, Var, Wildcard
from stratagem.core.printing import show_strategy
from stratagem.core.rule_sets import is_plain, rules_of
from stratagem.core.variables import free_variables
from stratagem.engine.runtime.budget import label_of
from stratagem.explain.findings import Finding
from stratagem.explain.habits import (
    associative_congruences,
    hyphenated_names,
    misread_rules,
    misspelt_names,
    unknown_scopes,
)
from stratagem.explain.lost_results import lost_results, reached_by_each
from stratagem.explain.misreadings import misread_declarations, misread_phrases, parameters_used_as_terms
from stratagem.explain.stuck_variables import stuck_variables
from stratagem.matching.plain import subsumes
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.script import Script
from stratagem.terms.term import Symbol

_LOOPS = {core.Key(name, 1) for name in ("repeat", "repeat1", "innermost", "outermost", "reduce")}
_SHORTEST_TELLING_NAME = 3
_CALLS_FOLLOWED = 8
_SHADOWING_HINT = (
    "put the more special rule first, or use `each` for the results of both; a lower-case name is a variable"
)


def never_fails(strategy: core.Expression, known: Mapping[object, bool]) -> bool:
    """True only if the strategy succeeds on every term.

    `known` has the verdicts on parameters and local names. It also has the calls that are being looked into,
    which are assumed to succeed, so that recursion ends.
    """
    match strategy:
        case core.Id() | core.With() | core.Reachable() | core.Results():
            return True
        case core.Build(pattern):
            return is_plain(pattern)
        case core.Rule(_, Var() | Wildcard() as lhs, rhs, (), own):
            return is_plain(rhs) and set(free_variables(lhs)) <= set(own)
        case core.Seq(parts):
            return all(never_fails(part, known) for part in parts)
        case core.Choice(parts) | core.Either(parts):
            return any(never_fails(part, known) for part in parts)
        case core.Guarded(_, then, otherwise):
            return never_fails(then, known) and never_fails(otherwise, known)
        case core.Scope(_, body) | core.Where(body) | core.Traverse("all", body):
            return never_fails(body, known)
        case core.Let((equation,), core.Call() as call) if call.key == equation.key:
            return never_fails(equation.body, {**known, equation.key: True})
        case core.Call(str()):
            return known.get(strategy.key, False)
        case core.Call(core.Definition() as target, arguments, ()):
            given = tuple([never_fails(argument, known) for argument in arguments])
            outer = {key: verdict for key, verdict in known.items() if not isinstance(key, core.Key)}
            if (target, given) in known:
                return True
            if len(outer) >= _CALLS_FOLLOWED:
                return False
            for equation in target.equations:
                inside = {**outer, (target, given): True}
                inside.update(zip(map(core.Key, equation.strategy_parameters), given, strict=True))
                if never_fails(equation.body, inside):
                    return True
    return False


def _shadowed(rules: Sequence[core.Rule], exempt: set[object]) -> Iterator[Finding]:
    certain: dict[object, list[core.Rule]] = {}
    for rule in rules:
        head = rule.lhs.head if isinstance(rule.lhs, Apply) else None
        earlier = [*certain.get(head, ()), *(certain.get(None, ()) if head else ())]
        hiding = next(
            (other for other in earlier if other is not rule and subsumes(other.lhs, rule.lhs)), None
        )
        if hiding is not None and id(rule) not in exempt:
            message = f"this rule is never used: it is shadowed by {label_of(hiding)}, which matches all that it does"
            yield Finding(
                rule.location,
                message,
                _SHADOWING_HINT,
            )
        if not rule.clauses and is_plain(rule.rhs) and not free_variables(rule):
            certain.setdefault(head, []).append(rule)


def _unreachable(branches: Sequence[core.Expression]) -> Iterator[Finding]:
    for branch, following in pairwise(branches):
        if following.location is None:  # a warning would have nowhere to point
            return
        if never_fails(branch, {}) and not (rules_of(branch) and rules_of(following)):
            message = (
                f"this branch is unreachable, because `{show_strategy(branch)[:60]}` before it cannot fail"
            )
            yield Finding(following.location, message, "remove it, or put it first")
            return


def _constants(nodes: Sequence[Node]) -> dict[str, None]:
    heads = [node.head for node in nodes if isinstance(node, Apply | core.Congruence)]
    return dict.fromkeys(
        head.name for head in heads if isinstance(head, Symbol) and head.name and not head.arity
    )


def _confusable(equations: Sequence[core.Equation], data: Sequence[Pattern]) -> Iterator[Finding]:
    """Warn of a variable whose name is like that of a constant.

    A short name counts only if a rule has the very same constant: `x` beside `X`, or beside data, is usual.
    """
    in_rules = _constants([node for equation in equations for node in equation.walk()])
    anywhere = {
        name.lower(): name for name in [*_constants([n for term in data for n in term.walk()]), *in_rules]
    }
    for equation in equations:
        uses = [node for node in equation.walk() if isinstance(node, Var)]
        for name, first in {use.name: use for use in reversed(uses)}.items():
            # A variable that is used again is seldom a constant in disguise.
            lonely = len(name) >= _SHORTEST_TELLING_NAME and sum(use.name == name for use in uses) == 1
            like = anywhere.get(name.lower()) if len(name) >= _SHORTEST_TELLING_NAME else None
            if name in in_rules or (like is not None and (lonely or like == name or like in in_rules)):
                like = name if name in in_rules else str(like)
                message = f"`{name}` is a variable, which matches anything, but this program has a constant `{like}`"
                spelling = f"{like}()" if like[0].islower() else like
                yield Finding(
                    first.location, message, f"write `{spelling}` for the constant, or rename the variable"
                )


def _is_loop(call: core.Call) -> bool:
    return call.key in _LOOPS and isinstance(call.target, core.Definition) and call.target.in_library


def findings(script: Script) -> list[Finding]:
    definitions = list(script.namespace.definitions.values())
    equations = [equation for definition in definitions for equation in definition.equations]
    roots: list[Node] = [*equations, *[expectation.strategy for expectation in script.expectations]]
    nodes = [node for root in roots for node in root.walk()]
    # `each` reaches the rules and the branches that a left choice would not.
    exempt = reached_by_each(roots, script.namespace)
    found: list[Finding] = []
    for definition in definitions:
        bodies = [equation.body for equation in definition.equations if not equation.generated]
        found += _shadowed([body for body in bodies if isinstance(body, core.Rule)], exempt)
        found += _unreachable([body for body in bodies if id(body) not in exempt])
    for node in nodes:
        if isinstance(node, core.Choice) and id(node) not in exempt:
            found += _shadowed([rule for part in node.parts for rule in rules_of(part) or ()], exempt)
            found += _unreachable(node.parts)
        elif isinstance(node, core.Call) and _is_loop(node) and never_fails(body := node.strategies[0], {}):
            message = f"`{node.key.name}` never ends here, because `{show_strategy(body)}` cannot fail"
            found.append(Finding(node.location, message, "drop the `try`, or wrap it in `changed(...)`"))
    dynamic_rules = script.namespace.dynamic_rules
    found += silent_traps([*roots, *(dynamic_rules.equations() if dynamic_rules else ())], script.namespace)
    found += [*misread_declarations(script.items), *misread_phrases(script.items)]
    found += parameters_used_as_terms([node for node in nodes if isinstance(node, core.Equation)])
    found += misread_rules([node for node in nodes if isinstance(node, core.Rule)], script.namespace)
    places = {finding.location for finding in found}
    data = [expectation.subject for expectation in script.expectations]
    found += [finding for finding in _confusable(equations, data) if finding.location not in places]
    return _in_order(found)


def silent_traps(roots: Sequence[Node], namespace: Namespace) -> list[Finding]:
    """The warnings about a strategy that will run, and do too much or too little without a word."""
    nodes = [node for root in roots for node in root.walk()]
    found = [finding for root in roots for finding in stuck_variables(root)]
    found += [
        finding
        for node in nodes
        if isinstance(node, core.Rule)
        for finding in misspelt_names(node, namespace)
    ]
    found += associative_congruences(nodes, namespace.signature)
    found += [*hyphenated_names(nodes), *unknown_scopes(nodes, namespace)]
    return _in_order([*found, *lost_results(roots, namespace)])


def _in_order(found: Sequence[Finding]) -> list[Finding]:
    unique = {(finding.location, finding.hint): finding for finding in reversed(found)}.values()
    return sorted(
        unique,
        key=lambda finding: (
            (finding.location.source.name, finding.location.offset) if finding.location else ("", 0)
        ),
    )
