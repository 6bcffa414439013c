"""Finding the places where a search was asked for every result, and will get only the first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from stratagem.base.named_tuples import NamedTuple
from stratagem.core import strategies as core
from stratagem.core.node import Node
from stratagem.core.patterns import Applied, Pattern, Var
from stratagem.core.printing import show_strategy
from stratagem.core.variables import free_variables
from stratagem.explain.findings import Finding
from stratagem.matching.searching import is_searched
from stratagem.syntax.library import in_library
from stratagem.syntax.namespace import Namespace

# What `{| R : s |}` and the forks are compiled to.
_DYNAMIC_SCOPES = ("dr-scopes", "dr-fork-and-intersect-union", "dr-fix-and-intersect-union")


class _Meaning(NamedTuple):
    """A strategy, with what the local names in it stand for."""

    strategy: core.Expression
    names: Mapping[core.Key, _Meaning]

    def of(self, part: core.Expression) -> _Meaning:
        return _Meaning(part, self.names)


def _in_library(strategy: core.Expression) -> bool:
    target = strategy.target if isinstance(strategy, core.Call) else None
    return isinstance(target, core.Definition) and target.in_library


def _bodies(call: core.Call, names: Mapping[core.Key, _Meaning]) -> list[_Meaning]:
    """The bodies that a call runs. There are none for a parameter whose argument we do not know."""
    if isinstance(call.target, str):
        return [names[call.key]] if call.key in names else []
    arguments = [_Meaning(argument, names) for argument in call.strategies]
    return [
        _Meaning(equation.body, dict(zip(equation.parameter_keys, arguments, strict=True)))
        for equation in call.target.equations
    ]


def _with_locals(let: core.Let, names: Mapping[core.Key, _Meaning]) -> dict[core.Key, _Meaning]:
    inner = dict(names)
    for key in {equation.key for equation in let.equations}:
        bodies = tuple([equation.body for equation in let.equations if equation.key == key])
        inner[key] = _Meaning(core.chain(core.Choice, bodies), inner)
    return inner


def _branches(meaning: _Meaning, seen: set[object]) -> Iterator[_Meaning]:
    """The strategies that `each` runs side by side. Of the library's definitions, only `try` is looked into."""
    strategy = meaning.strategy
    if isinstance(strategy, core.Call):  # only a call can lead round in a circle
        argument = meaning.names.get(strategy.key) if isinstance(strategy.target, str) else None
        visit = id(strategy), id(argument and argument.strategy)
        if visit in seen:
            return
        seen.add(visit)
    seen.add(id(strategy))
    match strategy:
        case core.Choice(parts):
            below = [meaning.of(part) for part in parts]
        case core.Scope(_, last) | core.Prepared((*_, last)):
            below = [meaning.of(last)]
        case core.Call() if not _in_library(strategy) or strategy.key.name == "try":
            below = _bodies(strategy, meaning.names)
        case _:
            yield meaning
            return
    for part in below:
        yield from _branches(part, seen)


class _Examiner:
    def __init__(self, namespace: Namespace) -> None:
        self.signature = namespace.signature
        stored = namespace.dynamic_rules.equations() if namespace.dynamic_rules else []
        self.dynamic = {id(node) for equation in stored for node in equation.walk()}
        self.bound: set[str] = set()  # the variables that have been matched so far in this definition
        self.reached: set[object] = set()  # the nodes that some `each` looks into

    def is_searched(self, pattern: Pattern) -> bool:
        return any(isinstance(part, Pattern) and is_searched(part, self.signature) for part in pattern.walk())

    def has_several_ways(self, meaning: _Meaning) -> bool:
        """Whether the strategy would have more results under `each`."""
        rules = [part.strategy for part in _branches(meaning, set()) if isinstance(part.strategy, core.Rule)]
        is_dynamic = any(id(rule) in self.dynamic for rule in rules)
        return len(rules) > 1 or is_dynamic or any(self.is_searched(rule.lhs) for rule in rules)

    def hidden_rule_set(self, meaning: _Meaning, seen: set[object]) -> core.Expression | None:
        """A rule set that the strategy begins with, in a place where `each` cannot reach it."""
        for part in _beginnings(meaning):
            if self.has_several_ways(part):
                if isinstance(call := part.strategy, core.Call) and isinstance(call.target, str):
                    return part.names[call.key].strategy  # a local name would mean nothing in the hint
                return part.strategy
            for branch in _branches(part, seen):
                if hidden := self.hidden_rule_set(branch, seen):
                    return hidden
        return None

    def each(self, node: core.Each, names: Mapping[core.Key, _Meaning]) -> Iterator[Finding]:
        seen: set[object] = set()
        branches = list(_branches(_Meaning(node.body, names), seen))
        self.reached |= seen
        ends = [part.strategy for part in branches if isinstance(part.strategy, core.Id)]
        has_own_end = any(not in_library(end.location) for end in ends)  # the `id` of `try` is expected
        if has_own_end and any(isinstance(part.strategy, core.Seq) for part in branches):
            message = (
                f"`{show_strategy(node.body)[:60]}` is no rule set, and `each` would take its `id` branch too"
            )
            yield Finding(
                node.location, message, "put `each` around the rules alone, as in `repeat(each(R))`"
            )
        for branch in branches:
            shown, place = show_strategy(branch.strategy)[:60], branch.strategy.location or node.location
            first = branch.strategy.parts[0] if isinstance(branch.strategy, core.Seq) else branch.strategy
            if isinstance(branch.strategy, core.Rule):
                yield from self.calls_again(branch.strategy, branches)
            elif hidden := self.hidden_rule_set(branch, set()):
                rules = show_strategy(hidden)[:60]
                message = f"`each` cannot look into `{shown}`, where `{rules}` gives only its first result"
                yield Finding(place, message, f"put `each` directly around the rule set: `each({rules})`")
            elif isinstance(first, core.Match) and self.is_searched(first.pattern):
                message = f"`{shown}` takes only its first match, even under `each`"
                yield Finding(place, message, "make it a rule, as in `each(\\ [_*, x, _*] -> x \\)`")
            elif isinstance(call := branch.strategy, core.Call) and _is_a_choice(_bodies(call, {})):
                message = f"`{shown}` is no rule set, and `each` would take every branch inside it"
                yield Finding(place, message, "put `each` around the rules alone, as in `anywhere(each(R))`")

    def calls_again(self, rule: core.Rule, branches: list[_Meaning]) -> Iterator[Finding]:
        """Warn of a rule such as `Step: Seq(a, b) -> Seq(<Step> a, b)`, which calls its own set without `each`."""
        for part in rule.rhs.walk():
            call = part.strategy if isinstance(part, Applied) else None
            if isinstance(call, core.Call) and call.key.name == rule.name and len(branches) > 1:
                shown = show_strategy(call)[:60]
                message = f"`each` does not reach this call, so `{shown}` gives only its first result here"
                yield Finding(call.location, message, f"write `<each({shown})>` for all of them")

    def clauses_that_choose(self, rule: core.Rule) -> Iterator[Finding]:
        """Warn of a clause that matches in several ways, where a later clause tests what it has chosen."""
        for index, clause in enumerate(rule.clauses):
            tested = {name for later in rule.clauses[index + 1 :] for name in free_variables(later)}
            match clause:
                case core.Where(core.Seq((*_, core.Match(pattern)))) if self.is_searched(pattern):
                    if tested.intersection(free_variables(pattern)).difference(free_variables(rule.lhs)):
                        message = "this takes only its first match, even if a later clause refuses that"
                        yield Finding(pattern.location, message, "move the pattern into the rule's left side")

    def visit(self, node: Node, names: Mapping[core.Key, _Meaning], follow_calls: bool) -> Iterator[Finding]:
        if isinstance(node, core.Equation):
            self.bound = set(node.term_parameters)
        elif isinstance(node, core.Rule | core.Match):
            self.bound.update(free_variables(node.lhs if isinstance(node, core.Rule) else node.pattern))
        elif isinstance(node, core.Let):
            names = _with_locals(node, names)
        elif isinstance(node, core.Each):
            yield from self.each(node, names)
        elif isinstance(node, core.Call) and _in_library(node) and node.key.name in _DYNAMIC_SCOPES:
            if any(_ends_in_a_search(_Meaning(part, names), set()) for part in node.strategies):
                message = (
                    "a dynamic scope or a fork keeps only the first result of the search that it ends in"
                )
                yield Finding(node.location, message, "test for the goal inside it, or search outside it")
        elif isinstance(node, core.Where | core.With) and _only_names_a_result(
            _Meaning(node.body, names), self.bound
        ):
            message = "only the first result of this search is kept, and nothing later comes back for another"
            hint = "apply it on the right side, as in `S(x) -> S(<each(R)> x)`, or test its results inside the clause"
            yield Finding(node.location, message, hint)
        elif isinstance(node, core.Call) and follow_calls and node.strategies and not _in_library(node):
            for body in _bodies(node, names):  # a definition may put `each` around what it is given
                yield from self.visit(body.strategy, body.names, False)
        if isinstance(node, core.Rule):
            yield from self.clauses_that_choose(node)
        for below in node.subnodes():
            yield from self.visit(below, names, follow_calls)


def _is_a_choice(bodies: list[_Meaning]) -> bool:
    first = bodies[0].strategy
    body = first.body if isinstance(first, core.Scope) else first
    return len(bodies) > 1 or isinstance(body, core.Choice)


def _beginnings(meaning: _Meaning) -> list[_Meaning]:
    """The parts of a strategy that make its first change."""
    match meaning.strategy:
        case core.Seq(parts):
            changing = [part for part in parts if not isinstance(part, core.Match | core.Where | core.Build)]
            return [meaning.of(part) for part in changing[:1]]
        case core.Guarded(condition, then, otherwise):
            return [
                meaning.of(then if isinstance(condition, core.Where) else condition),
                meaning.of(otherwise),
            ]
        case core.Traverse(_, body) | core.Reachable(body) | core.Results(body) | core.Path(body):
            return [meaning.of(body)]
        case core.Either(parts) | core.Congruence(_, parts) | core.Call(_, parts):
            return [meaning.of(part) for part in parts]
        case core.Let(_, body) as let:
            return [_Meaning(body, _with_locals(let, meaning.names))]
    return []


def _ends_in_a_search(meaning: _Meaning, seen: set[object]) -> bool:
    for branch in _branches(meaning, seen):
        match branch.strategy:
            case core.Each() | core.Reachable() | core.Either() | core.Traverse("any"):
                return True
            case core.Call() as call if call.key.name == "anywhere":
                return True
            case core.Seq((*_, last)) | core.Traverse(_, last) if _ends_in_a_search(branch.of(last), seen):
                return True
    return False


def _only_names_a_result(meaning: _Meaning, tested: set[str]) -> bool:
    """Whether it is `<s> t => x` or `x := <s> t`, for a search `s`, where `x` takes whatever comes first.

    The variables in `tested` may have a value already, which the search would then look for.
    """
    match meaning.strategy:
        case core.Seq((*_, search, core.Match(Var(name)))) if name not in tested:
            if isinstance(search, core.Build) and isinstance(search.pattern, Applied):
                search = search.pattern.strategy
            return _ends_in_a_search(meaning.of(search), set())
    return False


def reached_by_each(roots: Sequence[Node], namespace: Namespace) -> set[object]:
    """The ids of the rules and choices that `each` takes all ways, so that their order hides nothing."""
    examiner = _Examiner(namespace)
    for root in roots:
        list(examiner.visit(root, {}, True))
    return examiner.reached


def lost_results(roots: Sequence[Node], namespace: Namespace) -> list[Finding]:
    examiner = _Examiner(namespace)
    return [finding for root in roots for finding in examiner.visit(root, {}, True)]
