"""Warnings about text that parses, but probably not as its writer reads it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stratagem.core.patterns import Apply, Pattern, Var
from stratagem.core.printing import show_pattern
from stratagem.core.strategies import Call, Compare, Equation, Key, Match, Named, Rule, sequence
from stratagem.core.variables import free_variables
from stratagem.explain.findings import Finding
from stratagem.syntax.checks import JSON_WORDS, missing_bar_hint
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.parser import HEADING_HINT, Phrase
from stratagem.syntax.sections import Declarations
from stratagem.syntax.slips import JOINING_HINT
from stratagem.terms.term import symbol

_COMPUTED_BY: dict[object, str] = {symbol("+", 2): "add", symbol("-", 2): "subt", symbol("*", 2): "mul"}


def misread_declarations(items: Sequence[Phrase]) -> Iterator[Finding]:
    for declaration in Declarations(items).unconnected():
        message = "this declares a constructor, but no rule uses it and no other declaration has its sorts"
        hint = f"if it is a rule, {HEADING_HINT}; if not, list its sorts after `sorts`"
        yield Finding(declaration.location, message, hint)
    for signature, following in pairwise(items):
        lacks_constructors = signature.kind == "signature" and all(
            part.kind == "sorts" for part in signature.parts
        )
        if lacks_constructors and following.kind == "equation" and following.parts[-1].kind == "rewrite":
            message = "this is a rule, and declares no constructor"
            yield Finding(
                following.location, message, "write the heading `constructors` or `rules` before it"
            )


def misread_phrases(items: Sequence[Phrase]) -> Iterator[Finding]:
    for phrase in [part for item in items if not item.is_stratego for part in item.walk()]:
        if phrase.kind == "comparison":
            for operator in [part for side in phrase.all("term") for part in side.all("infix")]:
                if operator.text in ("&&", "||"):
                    message = f"`{operator.text}` makes a term here, and joins no conditions"
                    yield Finding(operator.location, message, f"{JOINING_HINT}; put a term in parentheses")
        elif phrase.kind == "term" and re.fullmatch(r"[a-z]{2,}(-[a-z]{2,})+(\(.*\))?", phrase.text):
            message = f"`{phrase.text}` is a subtraction, since a plain name has no `-`"
            yield Finding(
                phrase.location, message, "put such a name in backticks, or spaces around the operator"
            )


def parameters_used_as_terms(equations: Sequence[Equation]) -> Iterator[Finding]:
    for equation in equations:
        nodes = list(equation.body.walk())
        called = {node.target for node in nodes if isinstance(node, Call | Named)}
        for name in equation.strategy_parameters:
            uses = [node for node in nodes if isinstance(node, Var) and node.name == name]
            if uses and name not in called:
                message = f"the variable `{name}` has nothing to do with the parameter `{name}`"
                yield Finding(uses[0].location, message, missing_bar_hint(equation, name))


def misread_rules(rules: Sequence[Rule], namespace: Namespace) -> Iterator[Finding]:
    """Habits from other languages, which make a rule that never applies or never computes."""
    matched = {part.head for rule in rules for part in rule.lhs.walk() if isinstance(part, Apply)}
    for rule in rules:
        if rule.location and not rule.location.source.is_stratego:
            yield from _misspelt_names(rule, namespace)
            yield from _variables_as_heads(rule, matched)
            yield from _uncomputed(rule, matched, namespace)


def _misspelt_names(rule: Rule, namespace: Namespace) -> Iterator[Finding]:
    parts = list(rule.lhs.walk())
    has_variables = any(isinstance(part, Var) for part in parts)
    for part in parts[1:]:
        if isinstance(part, Var) and part.name in JSON_WORDS and part.name not in free_variables(rule.rhs):
            message = f"`{part.name}` is a variable, which matches anything"
            yield Finding(part.location, message, f"write `{part.name.title()}` for the constant")
        elif isinstance(part, Apply) and not has_variables and part in rule.rhs.walk():
            name = getattr(part.head, "name", None) or ""
            if not part.args and re.fullmatch(r"[XYN]s?[0-9]*", name) and not namespace.is_constant(name):
                hint = f"write `{name.lower()}` for a variable, or declare the constant"
                yield Finding(part.location, f"`{name}` is a constant, since it starts with a capital", hint)


def _variables_as_heads(rule: Rule, matched: set[object]) -> Iterator[Finding]:
    variables = free_variables(sequence(Match(rule.lhs), *rule.clauses))
    for part in [part for part in rule.rhs.walk() if isinstance(part, Apply)]:
        name = getattr(part.head, "name", None)
        if name in variables and part.args and part.head not in matched:
            message = f"this `{name}` is a constructor, and has nothing to do with the variable `{name}`"
            hint = (
                f"write `{name}#([x])` to build by name, `{name}[x]` to substitute, or `{name} $ x` to apply"
            )
            yield Finding(part.location, message, hint)


def _uncomputed(rule: Rule, matched: set[object], namespace: Namespace) -> Iterator[Finding]:
    """Terms that look like computations, and that no rule of the program will take apart."""
    comparisons = [part for clause in rule.clauses for part in clause.walk() if isinstance(part, Compare)]
    for part in [part for comparison in comparisons for part in comparison.walk() if isinstance(part, Apply)]:
        name = getattr(part.head, "name", None)
        if (
            name
            and name[0].islower()
            and part.args
            and part.head not in matched
            and namespace.lookup(Key(name))
        ):
            message = f"`{show_pattern(part)}` is a term, and does not call the strategy `{name}`"
            yield Finding(part.location, message, f"apply it with `<{name}> t`")
    ordered = {
        name for each in comparisons if each.operator not in ("==", "!=") for name in free_variables(each)
    }
    for part in [part for part in rule.rhs.walk() if isinstance(part, Apply)]:
        if part.head in _COMPUTED_BY and part.head not in matched:
            are_numbers = [
                arg.name in ordered if isinstance(arg, Var) else _is_number(arg) for arg in part.args
            ]
            if all(are_numbers) and free_variables(part):
                message = (
                    f"`{show_pattern(part)}` is built as a term: operators only compute in a `when` clause"
                )
                operands = ", ".join(map(show_pattern, part.args))
                yield Finding(part.location, message, f"write `<{_COMPUTED_BY[part.head]}>({operands})`")


def _is_number(pattern: Pattern) -> bool:
    return isinstance(pattern, Apply) and type(pattern.head) is tuple and pattern.head[0] in (int, float)
