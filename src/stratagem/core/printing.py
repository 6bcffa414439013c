"""Patterns, strategies and definitions as source that reads back the same.

What comes from a script is shown as it was written there. The rest is spelled out as `.strat`.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from stratagem.core.keeping import KeptName
from stratagem.core.node import Generated
from stratagem.core.patterns import (
    Applied,
    Apply,
    As,
    BoundName,
    Computed,
    Instance,
    Lambda,
    ListOf,
    Pattern,
    Segment,
    Var,
    Wildcard,
    WithAnnotations,
)
from stratagem.core.spelling import Level
from stratagem.core.strategies import (
    BestFirst,
    Build,
    ByNeed,
    Call,
    Choice,
    Compare,
    Condition,
    Congruence,
    Connective,
    Each,
    Either,
    Equation,
    Expression,
    Fail,
    Guarded,
    Id,
    Let,
    Match,
    Named,
    Path,
    Reachable,
    Results,
    Rule,
    Scope,
    Seq,
    Traverse,
    When,
    Where,
    With,
    fixpoint,
)
from stratagem.core.variables import free_variables, is_variable_name
from stratagem.terms import operators
from stratagem.terms.adapter import Shape, View
from stratagem.terms.interface import class_of
from stratagem.terms.lexemes import is_plain_name, quote, show_name, show_scalar
from stratagem.terms.term import BINDER, CONS, NIL, Index, Symbol, symbol

_FIX, _CHOICE, _SEQUENCE, _PRIMARY = Level
# After `<s>`, such a word would end the application instead of beginning its argument.
_ENDING = (
    r"(when|where|with|then|else|end|in|case|otherwise|depends|rules|strategies|signature|overlays"
    r"|imports|external|expect)(?![\w'])"
)
_CONNECTIVES = {"or": 0, "and": 1, "not": 2}


def _grouped(text: str, needed: bool) -> str:
    return f"({text})" if needed else text


def _patterns(patterns: Iterable[Pattern]) -> str:
    return ", ".join([show_pattern(pattern) for pattern in patterns])


def _number(pattern: Pattern) -> str | None:
    """The text of the number that a pattern is, annotations aside. None if it is not a number."""
    match pattern:
        case WithAnnotations(inner):
            return _number(inner)
        case Apply((kind, value, *_)) if kind is int or kind is float:
            return show_scalar(value)
    return None


def _pattern_level(pattern: Pattern) -> int:
    if (number := _number(pattern)) is not None:
        return operators.number_level(is_negative=number.startswith("-"))
    if pattern.spelling:
        return operators.ATOM_LEVEL if pattern.spelling.level == _PRIMARY else operators.BINDER_LEVEL
    if isinstance(pattern, Lambda):
        return operators.BINDER_LEVEL
    if isinstance(pattern, Apply) and isinstance(pattern.head, Symbol):
        return operators.level(pattern.head.name, pattern.head.arity)
    return operators.ATOM_LEVEL


def _atom(pattern: Pattern) -> str:
    needed = operators.atom_needs_parentheses(_pattern_level(pattern), is_number=_number(pattern) is not None)
    return _grouped(show_pattern(pattern), needed)


def _operand(operator: str, operands: Sequence[Pattern], index: int) -> str:
    needed = operators.operand_needs_parentheses(
        operator, len(operands), index, _pattern_level(operands[index])
    )
    return _grouped(show_pattern(operands[index]), needed)


def show_head(head: Hashable, arguments: list[str]) -> str:
    """A constructor in prefix form on arguments that are already text."""
    if isinstance(head, tuple):
        return show_scalar(head[1])
    if isinstance(head, View):
        return head.show(arguments)
    if isinstance(head, Shape) and issubclass(head.kind, dict):
        keys: Any = head.detail
        arguments = [f"({show_scalar(key[1])}, {value})" for key, value in zip(keys, arguments, strict=True)]
    if not isinstance(head, Symbol):
        head = symbol(class_of(head).__name__, len(arguments))
    if head is BINDER or type(head) is Index:
        return f"#{head.index}" if type(head) is Index else f"fn. {arguments[0]}"  # names are gone by now
    if head is CONS or head is NIL:
        return f"[{' | '.join(arguments)}]"
    if head.name is None:
        return f"({arguments[0]},)" if len(arguments) == 1 else f"({', '.join(arguments)})"
    if arguments or (is_plain_name(head.name) and is_variable_name(head.name)):
        return f"{show_name(head.name)}({', '.join(arguments)})"
    return show_name(head.name)


def show_pattern(pattern: Pattern) -> str:
    if pattern.spelling:
        return pattern.spelling.text()
    match pattern:
        case As(KeptName(), inner):
            return show_pattern(inner)
        case Computed(operation, args) if operation.is_unwritten:
            return show_pattern(args[0])
        case Var(name):
            return name
        case BoundName(name):
            return show_name(name)
        case Lambda(name, body):
            return f"fn {show_name(name)}. {show_pattern(body)}"
        case Instance(variable, args):
            return f"{variable.name}[{_patterns(args)}]"
        case Wildcard():
            return "_"
        case Segment(inner):
            return _grouped(_atom(inner), isinstance(inner, Applied)).removesuffix("*") + "*"
        case As(name, inner):
            return f"{name}@{_atom(inner)}"
        case ListOf(items, tail):
            return f"[{_patterns(items)}{'' if tail is None else ' | ' + show_pattern(tail)}]"
        case WithAnnotations(inner, notes):
            reaches_right = isinstance(inner, As | Applied | WithAnnotations)
            return f"{_grouped(_atom(inner), reaches_right)}{{{_patterns(notes)}}}"
        case Applied(strategy, argument):
            text = _atom(argument)
            return f"<{_within(strategy, _FIX)}> {_grouped(text, bool(re.match(_ENDING, text)))}"
        case Computed(operation, args):
            return f"<{operation.name}> {_atom(args[0]) if len(args) == 1 else f'({_patterns(args)})'}"
        case Apply(Symbol(name=str(name)), (_, _) as args) if name in operators.INFIX:
            return f"{_operand(name, args, 0)} {name} {_operand(name, args, 1)}"
        case Apply(Symbol(name=str(name)), (_,) as args) if name in operators.PREFIX:
            return name + _operand(name, args, 0)
        case Apply(head, args):
            return show_head(head, [show_pattern(arg) for arg in args])
    raise TypeError(pattern)


def show_condition(condition: Condition, level: int = 0) -> str:
    if isinstance(condition, Compare):
        return f"{show_pattern(condition.left)} {condition.operator} {show_pattern(condition.right)}"
    assert isinstance(condition, Connective)
    own = _CONNECTIVES[condition.operator]
    if condition.operator == "not":
        return "not " + show_condition(condition.operands[0], own)
    operands = [show_condition(operand, own + 1) for operand in condition.operands]
    return _grouped(f" {condition.operator} ".join(operands), own < level)


def show_clause(clause: Expression) -> str:
    if clause.spelling:
        return clause.spelling.text()
    if isinstance(clause, When):
        return "when " + show_condition(clause.condition)
    assert isinstance(clause, Where | With)
    return ("where " if isinstance(clause, Where) else "with ") + show_strategy(clause.body)


def is_part_of_left_side(clause: Expression, rule: Rule) -> bool:
    """Whether the clause only finishes the match of a pattern such as `f#(xs)`, which is shown as it was written."""
    return clause.generated is Generated.LEFT_SIDE_CHECK and rule.lhs.spelling is not None


def show_rewrite(rule: Rule) -> str:
    clauses = [" " + show_clause(clause) for clause in rule.clauses if not is_part_of_left_side(clause, rule)]
    return f"{show_pattern(rule.lhs)} -> {show_pattern(rule.rhs)}{''.join(clauses)}"


def _signature(name: str, strategies: Iterable[str], terms: Iterable[str]) -> str:
    first, second = ", ".join(strategies), ", ".join(terms)
    inside = f"{first} | {second}".lstrip() if second else first
    return f"{name}({inside})" if inside else name


def show_equation(equation: Equation, *, top_level: bool = True) -> str:
    name = _signature(equation.name, equation.strategy_parameters, equation.term_parameters)
    body = equation.body
    if isinstance(body, Rule) and body.name is not None:
        return f"{name}: {show_rewrite(body)}"
    return f"{name} = {show_strategy(unscoped(body) if top_level else body)}"


def unscoped(strategy: Expression) -> Expression:
    """The strategy without its outermost scope, if that is only the one that every definition or expression gets."""
    return strategy.body if isinstance(strategy, Scope) and not strategy.spelling else strategy


def _is_fix(strategy: Let) -> bool:
    return strategy == fixpoint(strategy.equations[0].name, strategy.equations[0].body)


def _level(strategy: Expression) -> int:
    if strategy.spelling:
        return strategy.spelling.level
    match strategy:
        case Let() if _is_fix(strategy):
            return _FIX
        case Guarded(Where()):
            return _PRIMARY
        case Choice() | Either() | Guarded():
            return _CHOICE
    return _SEQUENCE if isinstance(strategy, Seq) else _PRIMARY


def _within(strategy: Expression, level: int) -> str:
    return _grouped(show_strategy(strategy), _level(strategy) < level)


def show_strategy(strategy: Expression) -> str:
    if strategy.spelling:
        return strategy.spelling.text()
    match strategy:
        case Id():
            return "id"
        case Fail():
            return "fail"
        case Seq(parts):
            return "; ".join([_within(part, _PRIMARY) for part in parts])
        case Choice(parts) | Either(parts):
            shown = [_within(part, _SEQUENCE) for part in parts[:-1]] + [_within(parts[-1], _CHOICE)]
            return (" <+ " if isinstance(strategy, Choice) else " <+> ").join(shown)
        case Guarded(Where(body), Fail(), Id()):
            return f"not({show_strategy(body)})"
        case Guarded(Where(condition), then, otherwise):
            branches = f"then {show_strategy(then)} else {show_strategy(otherwise)}"
            return f"if {show_strategy(condition)} {branches} end"
        case Guarded(condition, then, otherwise):
            return f"{_within(condition, _SEQUENCE)} < {_within(then, _SEQUENCE)} + {_within(otherwise, _CHOICE)}"
        case Match(pattern):
            return "?" + _atom(pattern)
        case Build(Computed(operation) as call) if operation.python:
            return show_pattern(call)
        case Build(Computed(operation, args)):
            return f"prim({', '.join([quote(operation.name), *map(show_pattern, args)])})"
        case Build(pattern):
            return "!" + _atom(pattern)
        case Scope(variables, body):
            return f"{{{', '.join(variables)}: {show_strategy(body)}}}"
        case BestFirst(first, second) | Path(first, second):
            name = "path" if isinstance(strategy, Path) else "best-first"
            return f"{name}({show_strategy(first)}, {show_strategy(second)})"
        case Where(body) | With(body) | Each(body) | Reachable(body) | Results(body):
            return f"{type(strategy).__name__.lower()}({show_strategy(body)})"
        case ByNeed(rules, deep):
            return f"{'lazy' if deep else 'whnf'}({show_strategy(rules)})"
        case Traverse(kind, body):
            return f"{kind}({show_strategy(body)})"
        case Congruence(head, parts):
            shown = [show_strategy(part) for part in parts]
            if isinstance(head, Symbol) and head.name is not None:
                return f"{show_name(head.name)}({', '.join(shown)})"
            return show_head(head, shown)
        case Rule(_, lhs, _, _, variables):
            if variables == free_variables(lhs):
                return f"\\ {show_rewrite(strategy)} \\"
            text = f"({show_rewrite(strategy)})"
            return f"{{{', '.join(variables)}: {text}}}" if variables else text
        case Let((equation,)) if _is_fix(strategy):
            return f"fix {equation.name}. {show_strategy(equation.body)}"
        case Let(equations, body):
            local = "  ".join([show_equation(equation, top_level=False) for equation in equations])
            return f"let {local} in {show_strategy(body)} end"
        case Named(_, key):
            return key.name
        case Call(_, strategies, terms):
            return _signature(
                strategy.key.name, [show_strategy(s) for s in strategies], [show_pattern(t) for t in terms]
            )
    raise TypeError(strategy)
