"""Why a rule does not apply, and what a strategy's failure is due to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from stratagem.base.errors import Aborted, StratagemError
from stratagem.base.stack import deeply
from stratagem.core.node import GeneratedName
from stratagem.core.patterns import Applied, Apply, As, Lambda, ListOf, Pattern, Var, Wildcard
from stratagem.core.printing import is_part_of_left_side, show_clause, show_pattern, show_rewrite
from stratagem.core.rule_sets import rules_of
from stratagem.core.signatures import Signature
from stratagem.core.strategies import BestFirst, Call, Choice, Expression, Path, Reachable, Rule, Scope, Seq
from stratagem.engine.driver.runner import Runner, admitted, forms_of
from stratagem.engine.reference.environments import TOP_LEVEL, Bindings, Environment
from stratagem.engine.reference.interpreter import Interpreter
from stratagem.engine.runtime.budget import Budget, label_of
from stratagem.explain.marking import show_position
from stratagem.explain.observer import Observer, name_of
from stratagem.matching import plain
from stratagem.matching.searching import AFTER, BEFORE, all_matches, is_searched, split
from stratagem.terms import interface
from stratagem.terms.display import describe
from stratagem.terms.term import APPLY, BINDER

_ONLY_THE_FIRST = "a rule set gives only its first result, unless `each` is around it"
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
            yield strategy, env.with_variables((*strategy.variables, BEFORE, AFTER)), bindings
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


def _paired_children(pattern: Pattern, term: Any) -> list[tuple[Pattern, Any]]:
    """Each child of the pattern with its subterm, or nothing if the pattern's outermost layer does not match."""
    if not isinstance(pattern, Apply | ListOf):
        return []
    children = pattern.args if isinstance(pattern, Apply) else pattern.items
    holes = tuple([Var(str(index)) for index in range(len(children))])
    layer = Apply(pattern.head, holes) if isinstance(pattern, Apply) else ListOf(holes, Wildcard())
    if (found := plain.match(layer, term, {})) is None:
        return []
    return [(child, found[hole.name]) for child, hole in zip(children, holes, strict=True)]


def _mismatch(
    pattern: Pattern, term: Any, position: tuple[int, ...], bound: dict[str, Any], signature: Signature
) -> str | None:
    """Describe the leftmost place where the pattern does not fit, adding to `bound` what matches before it.

    The matchers decide what fits. This only chooses which parts of the pattern to ask them about.
    """
    place = f"at {show_position(position)}"
    if isinstance(pattern, Var | As):
        if (found := plain.match(Var(pattern.name), term, bound)) is None:
            expected = f"{describe(bound[pattern.name], 60)} (the value of {pattern.name})"
            return f"{place}, expected {expected}, found {describe(term, 60)}"
        bound.update(found)
        if isinstance(pattern, Var):
            return None
        return _mismatch(pattern.pattern, term, position, bound, signature)
    is_application = isinstance(pattern, Apply) and pattern.head is APPLY
    # The user has written none of the nodes inside a quotation of Python, so they are not reported.
    is_quotation = pattern.spelling is not None and pattern.spelling.text().startswith("py`")
    if isinstance(pattern, Lambda) and interface.head(term) is BINDER:
        place += f", where only a variable written as `u[{pattern.name}]` may use the bound one"
    elif not is_application and is_searched(pattern, signature):
        place += ", in every arrangement"
    elif not is_quotation:
        for index, (part, child) in enumerate(_paired_children(pattern, term)):
            if fault := _mismatch(part, child, (*position, index), bound, signature):
                return fault
    if (found := next(all_matches(split(pattern, signature), term, bound), None)) is not None:
        bound.update(found)
        return None
    return f"{place}, expected {show_pattern(pattern)}, found {describe(term, 60)}"


def _values(env: Environment, bindings: Bindings) -> dict[str, Any]:
    """The values of the user's variables, without those that sugar or the matcher has brought in."""
    own = [name for name in env.cells if not isinstance(name, GeneratedName)]
    return {name: bindings[env.cells[name]] for name in own if env.cells[name] in bindings}


def _verdict(alternative: Alternative, term: Any, interpreter: Interpreter) -> tuple[bool, str]:
    """Whether one rule applies to the term, and a phrase that says what it gives or where it fails."""
    rule, env, bindings = alternative

    def given(bindings: Bindings) -> str:
        shown = [f"{name} = {describe(value, 60)}" for name, value in _values(env, bindings).items()]
        return ", with " + ", ".join(shown) if shown else ""

    if (results := interpreter.ways(rule, env, term, bindings)) is None:
        fault = _mismatch(rule.lhs, term, (), _values(env, bindings), interpreter.forms.signature)
        return False, f"does not match: {fault}"
    with suppress(Aborted):
        if whole := Interpreter.rewrite(interpreter, rule, env, term, bindings):
            return True, f"applies, giving {describe(whole[0])}"
    for clause in rule.clauses:
        before = results[1]
        try:
            results = interpreter.run(clause, env, term, before)
        except Aborted:
            results = None
        if results is None and is_part_of_left_side(clause, rule):
            return False, f"does not match: expected {show_pattern(rule.lhs)}, found {describe(term, 60)}"
        if results is None:
            return False, f"matches, but `{show_clause(clause)}` fails{given(before)}"
    applications = [part for part in rule.rhs.walk() if isinstance(part, Applied)][::-1]
    culprit = next((part for part in applications if not interpreter.build(part, env, results[1])), rule.rhs)
    return False, f"matches, but `{show_pattern(culprit)}` on its right side fails{given(results[1])}"


def _report(alternatives: list[Alternative], term: Any, interpreter: Interpreter) -> tuple[bool, list[str]]:
    lines, applied = [], False
    for alternative in alternatives:
        applies, verdict = _verdict(alternative, term, interpreter)
        lines.append(f"{label_of(alternative[0])}: {show_rewrite(alternative[0])}")
        if applies and applied:
            verdict += "; but an earlier rule wins"
        lines.append(f"    {verdict}")
        applied |= applies
    return applied, lines


def _explain_rules(runner: Runner, term: Any) -> list[str] | None:
    alternatives = list(_alternatives(runner.strategy, TOP_LEVEL, {}))
    interpreter = Interpreter(Budget(), forms_of(runner.signature, "reference"))
    applied, lines = _report(alternatives, term, interpreter)
    pending: list[tuple[tuple[int, ...], Any]] = [] if applied or not alternatives else [((), term)]
    for position, subterm in pending:
        if position and any(_verdict(alternative, subterm, interpreter)[0] for alternative in alternatives):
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


def explain_rules(runner: Runner, term: Any) -> list[str] | None:
    """For each alternative of a rule set, what happens on this term. None if there are no rules in it."""
    return deeply(_explain_rules, runner, interface.unbox(admitted(runner.signature, term)))


def _explain_failure(runner: Runner, term: Any, budget: Budget) -> list[str]:
    term = admitted(runner.signature, term)
    observer = Observer(budget, forms_of(runner.signature, "reference"), recording=False)
    interpreter = Interpreter(budget, observer.forms)
    if observer.results(runner.strategy, term) is not None or (blame := observer.blame) is None:
        return []
    alternatives = list(_alternatives(blame.strategy, blame.env, blame.bindings))
    details = _report(alternatives[:_ALTERNATIVES_IN_A_NOTE], blame.term, interpreter)[1]
    if len(alternatives) > _ALTERNATIVES_IN_A_NOTE:
        details.append(
            f"and {len(alternatives) - _ALTERNATIVES_IN_A_NOTE} more, which `:why` in the REPL shows"
        )
    place = "" if blame.place.level else f", at {show_position(blame.place.position())}"
    summary = f"note: `{name_of(blame.strategy, blame.env)}` failed on {describe(blame.term)}{place}"
    if isinstance(blame.strategy, Seq) and observer.terms_searched:
        searches = [node for node in blame.strategy.walk() if isinstance(node, Reachable)]
        name = "best-first" if any(isinstance(node, BestFirst) for node in searches) else "reachable"
        details.append(f"`{name}` went through {observer.terms_searched:,} terms, and none led to a result")
        if any(rules_of(node.body) for node in searches):
            details.append(_ONLY_THE_FIRST)
    if isinstance(blame.strategy, Path) and rules_of(blame.strategy.step):
        details.append(_ONLY_THE_FIRST)
    return [summary, *[f"  {line}" for line in details]]


def explain_failure(runner: Runner, term: Any, spent: Budget | None = None) -> list[str]:
    """Run a failed strategy again, watching. If that takes long, there is no explanation."""
    budget = (spent or Budget()).for_a_second_run(_SECONDS_FOR_A_SECOND_RUN)
    try:
        return deeply(budget.in_time, _explain_failure, runner, term, budget)
    except (StratagemError, RecursionError):
        return []
