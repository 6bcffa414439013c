"""Warnings about rules that follow the habits of another language, and so match or compute something else."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from stratagem.base.errors import did_you_mean
from stratagem.core.node import Node
from stratagem.core.patterns import Apply, Computed, Pattern, Segment, Var
from stratagem.core.printing import show_pattern
from stratagem.core.quoting import quote
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Call, Compare, Congruence, Key, Match, Rule, sequence
from stratagem.core.variables import free_variables
from stratagem.explain.findings import Finding
from stratagem.matching.roles import occurrences
from stratagem.matching.searching import extends
from stratagem.syntax.checks import JSON_WORDS
from stratagem.syntax.namespace import Namespace
from stratagem.syntax.slips import HYPHENATED
from stratagem.terms.term import symbol

_COMPUTED_BY: dict[object, str] = {symbol("+", 2): "add", symbol("-", 2): "subt", symbol("*", 2): "mul"}


def misread_rules(rules: Sequence[Rule], namespace: Namespace) -> Iterator[Finding]:
    matched = {part.head for rule in rules for part in rule.lhs.walk() if isinstance(part, Apply)}
    for rule in rules:
        if rule.location and rule.location.source.is_stratego:
            yield from _undeclared_constants(rule)
        elif rule.location:
            yield from _removed_by_canonical_forms(rule, namespace.signature)
            yield from _tested_segments(rule, namespace.signature)
            yield from _variables_as_heads(rule, matched)
            yield from _uncomputed(rule, matched, namespace)


def _undeclared_constants(rule: Rule) -> Iterator[Finding]:
    counts = occurrences([rule])
    for part in rule.lhs.walk():
        if isinstance(part, Var) and re.fullmatch(r"[A-Z][a-z]+", part.name) and counts[part.name] == 1:
            message = f"`{part.name}` is a variable, which matches anything"
            yield Finding(part.location, message, f"write `{part.name}()` for the constant, or declare it")


def _removed_by_canonical_forms(rule: Rule, signature: Signature) -> Iterator[Finding]:
    for part in [part for part in rule.lhs.walk() if isinstance(part, Apply) and part.args]:
        declared = signature.find(getattr(part.head, "name", None), len(part.args))
        if declared is None:
            continue
        named = [arg for arg in part.args if isinstance(arg, Var)]
        has_unit = declared.unit is not None and quote(declared.unit) in part.args
        if has_unit or (declared.idempotent and len(set(named)) < len(named)):
            cause = "its unit" if has_unit else "a repeated child"
            message = f"this never matches, because a canonical `{declared.name}` has already lost {cause}"
            yield Finding(part.location, message, "write the rule for the term that is left")


def associative_congruences(nodes: Sequence[Node], signature: Signature) -> Iterator[Finding]:
    for node in nodes:
        if isinstance(node, Congruence) and getattr(node.head, "name", None) in signature.associative_names():
            message = (
                f"this congruence needs exactly {len(node.parts)} children, and an `assoc` term may have more"
            )
            yield Finding(node.location, message, "test the constructor with `?`, and then use `all(s)`")


def misspelt_names(rule: Rule, namespace: Namespace) -> Iterator[Finding]:
    if rule.location is None or rule.location.source.is_stratego:
        return
    parts = list(rule.lhs.walk())
    for part in parts[1:]:
        if isinstance(part, Var) and part.name in JSON_WORDS and part.name not in free_variables(rule.rhs):
            message = f"`{part.name}` is a variable, which matches anything"
            yield Finding(part.location, message, f"write `{part.name.title()}` for the constant")
        elif isinstance(part, Apply) and part in rule.rhs.walk():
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
    """Warn of terms that look like computations, and that no rule of the program will take apart."""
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


def hyphenated_names(nodes: Sequence[Node]) -> Iterator[Finding]:
    for node in [node for node in nodes if isinstance(node, Apply) and node.head is symbol("-", 2)]:
        text = node.spelling.text() if node.spelling else ""
        if re.fullmatch(rf"{HYPHENATED}(\(.*\))?", text):
            message = f"`{text}` is a subtraction, since a plain name has no `-`"
            yield Finding(
                node.location, message, "put such a name in backticks, or spaces around the operator"
            )


def unknown_scopes(nodes: Sequence[Node], namespace: Namespace) -> Iterator[Finding]:
    """Warn of a scope for a dynamic rule that does not exist. If the name is misspelt, the real rule escapes it."""
    known = [key.name for key in namespace.dynamic_rules.defined()] if namespace.dynamic_rules else []
    # An expression that comes after the program may define rules of its own.
    definitions = [
        node for node in nodes if isinstance(node, Computed) and node.operation.name == "dr-define"
    ]
    known += [node.args[0].head[1] for node in definitions if isinstance(node.args[0], Apply)]
    for node in nodes:
        if isinstance(node, Call) and node.spelling and node.spelling.text().startswith("{|"):
            for name in [part.head[1] for part in node.terms[0].walk() if isinstance(part, Apply)]:
                if name not in known:
                    hint = did_you_mean(name, known) or f"define it with `rules({name} : left -> right)`"
                    yield Finding(node.location, f"there is no dynamic rule `{name}`", hint)


def _tested_segments(rule: Rule, signature: Signature) -> Iterator[Finding]:
    """Warn of a clause that tests a segment under an `assoc` head.

    The rule also applies to a part of such a term, so the segment can leave out whatever the test objects to.
    """
    if not extends(rule.lhs, signature):
        return
    tested = occurrences(rule.clauses)
    for part in rule.lhs.subnodes():
        if isinstance(part, Segment) and isinstance(part.inner, Var) and tested[part.inner.name]:
            message = (
                f"`{part.inner.name}*` can leave children out, until what is left passes the rule's clauses"
            )
            yield Finding(
                part.location, message, "name the left side, as in `t@M(xs*)`, to match only the whole"
            )
