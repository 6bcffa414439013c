"""Why a rule does not apply, and what a strategy's failure is due to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from stratagem.base.errors import Aborted, StratagemError
from stratagem.base.stack import deeply
from stratagem.core.patterns import Applied, Apply, As, ListOf, Pattern, Var
from stratagem.core.printing import show_clause, show_pattern, show_rewrite
from stratagem.core.strategies import Call, Choice, Expression, Rule, Scope
from stratagem.engine.budget import Budget, label_of
from stratagem.engine.environments import TOP_LEVEL, Bindings, Environment
from stratagem.engine.reference import Interpreter
from stratagem.explain.marking import show_position
from stratagem.explain.observer import Observer, name_of
from stratagem.matching.plain import match
from stratagem.terms import interface
from stratagem.terms.display import describe

_SECONDS_FOR_A_SECOND_RUN = 2
_ALTERNATIVES_IN_A_NOTE = 4
_SUBTERMS_SEARCHED = 2000

Alternative = tuple[Rule, Environment, Bindings]


def _alternatives(
    strategy: Expression, env: Environment, bindings: Bindings, depth: int = 0
) -> Iterator[Alternative]:
    """The rules of a rule set, each ready to run. Whatever else it tries is passed over."""
    match strategy:
        case Rule():
            yield strategy, env.with_variables(strategy.variables), bindings
        case Choice(parts):
            for part in parts:
                yield from _alternatives(part, env, bindings, depth)
        case Scope(variables, body):
            yield from _alternatives(body, env.with_variables(variables), bindings, depth)
        case Call(_, strategies, terms) if depth < 20:
            equations, home = env.callee(strategy)
            if built := Interpreter(Budget()).build_all(terms, env, bindings):
                for equation in equations:
                    inner = home.with_arguments(equation, [env.close(part) for part in strategies])
                    inner = inner.with_variables(equation.term_parameters)
                    given = dict(
                        zip([inner.cells[name] for name in equation.term_parameters], built[0], strict=True)
                    )
                    yield from _alternatives(equation.body, inner, built[1] | given, depth + 1)


def _mismatch(pattern: Pattern, term: Any, position: tuple[int, ...], bound: dict[str, Any]) -> str | None:
    """The leftmost place where the pattern does not fit."""
    place = f"at {show_position(position)}"
    if isinstance(pattern, Var | As):
        if not interface.equal(bound.setdefault(pattern.name, term), term):
            expected = f"{describe(bound[pattern.name], 60)} (the value of {pattern.name})"
            return f"{place}, expected {expected}, found {describe(term, 60)}"
        return _mismatch(pattern.pattern, term, position, bound) if isinstance(pattern, As) else None
    below: Any = None
    if isinstance(pattern, Apply) and interface.head(term) == pattern.head:
        below = zip(pattern.args, interface.parts(term), strict=True)
    elif (
        isinstance(pattern, ListOf)
        and interface.is_list(term)
        and len(interface.children(term)) >= len(pattern.items)
    ):
        below = zip(pattern.items, interface.children(term), strict=False)
    for index, (part, child) in enumerate(below or ()):
        if fault := _mismatch(part, child, (*position, index), bound):
            return fault
    if (found := match(pattern, term, bound)) is not None:
        bound.update(found)
        return None
    return f"{place}, expected {show_pattern(pattern)}, found {describe(term, 60)}"


def _values(env: Environment, bindings: Bindings) -> dict[str, Any]:
    return {name: bindings[cell] for name, cell in env.cells.items() if cell in bindings}


def _verdict(alternative: Alternative, term: Any, budget: Budget) -> tuple[bool, str]:
    rule, env, bindings = alternative
    interpreter = Interpreter(budget)

    def given(bindings: Bindings) -> str:
        shown = [f"{name} = {describe(value, 60)}" for name, value in _values(env, bindings).items()]
        return ", with " + ", ".join(shown) if shown else ""

    if (results := interpreter.match(rule.lhs, env, term, bindings)) is None:
        return False, f"does not match: {_mismatch(rule.lhs, term, (), _values(env, bindings))}"
    with suppress(Aborted):
        if whole := Interpreter.rewrite(interpreter, rule, env, term, bindings):
            return True, f"applies, giving {describe(whole[0])}"
    for clause in rule.clauses:
        before = results[1]
        try:
            results = interpreter.run(clause, env, term, before)
        except Aborted:
            results = None
        if results is None:
            return False, f"matches, but `{show_clause(clause)}` fails{given(before)}"
    applications = [part for part in rule.rhs.walk() if isinstance(part, Applied)][::-1]
    culprit = next((part for part in applications if not interpreter.build(part, env, results[1])), rule.rhs)
    return False, f"matches, but `{show_pattern(culprit)}` on its right side fails{given(results[1])}"


def _report(alternatives: list[Alternative], term: Any, budget: Budget) -> tuple[bool, list[str]]:
    lines, applied = [], False
    for alternative in alternatives:
        applies, verdict = _verdict(alternative, term, budget)
        lines.append(f"{label_of(alternative[0])}: {show_rewrite(alternative[0])}")
        lines.append(f"    {verdict}" + "; but an earlier rule wins" * (applies and applied))
        applied |= applies
    return applied, lines


def _explain_rules(rules: Expression, term: Any) -> list[str] | None:
    alternatives, budget = list(_alternatives(rules, TOP_LEVEL, {})), Budget()
    applied, lines = _report(alternatives, term, budget)
    pending: list[tuple[tuple[int, ...], Any]] = [] if applied or not alternatives else [((), term)]
    for position, subterm in pending:
        if position and any(_verdict(alternative, subterm, budget)[0] for alternative in alternatives):
            hint = "a rule is tried only at the root, unless a traversal such as `oncetd` takes it further"
            return [
                *lines,
                f"It would apply at {show_position(position)}, to {describe(subterm, 60)}: {hint}.",
            ]
        if len(pending) < _SUBTERMS_SEARCHED:
            pending += [
                ((*position, index), child) for index, child in enumerate(interface.children(subterm))
            ]
    return lines or None


def explain_rules(rules: Expression, term: Any) -> list[str] | None:
    """For each alternative of a rule set, what happens on this term. None if there are no rules in it."""
    return deeply(_explain_rules, rules, interface.unbox(term))


def _explain_failure(strategy: Expression, term: Any) -> list[str]:
    budget = Budget(timeout=_SECONDS_FOR_A_SECOND_RUN)
    budget.quiet = True
    observer = Observer(budget, recording=False)
    try:
        if observer.results(strategy, term) is not None or (blame := observer.blame) is None:
            return []
        alternatives = list(_alternatives(blame.strategy, blame.env, blame.bindings))
        details = _report(alternatives[:_ALTERNATIVES_IN_A_NOTE], blame.term, budget)[1]
    except (StratagemError, RecursionError):
        return []
    if len(alternatives) > _ALTERNATIVES_IN_A_NOTE:
        details.append(
            f"and {len(alternatives) - _ALTERNATIVES_IN_A_NOTE} more, which `:why` in the REPL shows"
        )
    place = "" if blame.place.level else f", at {show_position(blame.place.position())}"
    summary = f"note: `{name_of(blame.strategy, blame.env)}` failed on {describe(blame.term)}{place}"
    return [summary, *[f"  {line}" for line in details]]


def explain_failure(strategy: Expression, term: Any) -> list[str]:
    """Run a failed strategy again, watching. If that takes long, there is no explanation."""
    return deeply(_explain_failure, strategy, term)
