"""Seeing rules and rule sets in a lowered strategy, however they were spelled."""

from __future__ import annotations

from collections.abc import Hashable

from stratagem.base.named_tuples import NamedTuple
from stratagem.core.patterns import Pattern, Var
from stratagem.core.strategies import (
    Build,
    Choice,
    Either,
    Expression,
    Fail,
    Match,
    Rule,
    Scope,
    Seq,
    Where,
    sequence,
)
from stratagem.core.variables import free_variables
from stratagem.engine.passes.lowered import Fire, Invoke, Procedure, Rewrite, strategies_in
from stratagem.matching.trees import Outline, outline


class RuleView(NamedTuple):
    """A strategy that begins with a match: `{own: ?lhs; body}`."""

    own: tuple[str, ...]
    side: Outline
    body: Expression
    family: Hashable = None  # that of its root, if the root is searched in the body

    @property
    def root(self) -> Hashable:
        """The head that the left side begins with, or None if it has none."""
        return self.side.tests[0].head if self.side.tests else None

    def is_certain(self) -> bool:
        """Whether it succeeds whenever its constructors fit."""
        names = [name for name, _ in self.side.variables]
        match self.body:
            case Seq((Build(rhs), Fire())) | Build(rhs):
                is_linear = len(set(names)) == len(names)
                return is_linear and set(self.own) >= set(names) >= set(free_variables(rhs))
        return False


def is_written_rule(node: Expression) -> bool:
    """Whether the user wrote it with an arrow."""
    return isinstance(node, Scope) and isinstance(node.body, Rewrite)


def written_rule(node: Expression) -> Rule | None:
    """The user's rule that a lowered one was made from, or the first of a rule set."""
    first = node.parts[0] if isinstance(node, Choice | Either) else node
    fires = (
        [part for part in strategies_in(first) if isinstance(part, Fire)] if is_written_rule(first) else []
    )
    return next((rule for fire in fires for rule in fire.origin.values), None)


def as_rule(node: Expression) -> RuleView | None:
    """The answer is kept on the node, because several passes ask for it."""
    if "_rule_view" not in node.__dict__:
        node.__dict__["_rule_view"] = _view(node)
    view: RuleView | None = node.__dict__["_rule_view"]
    return view


def _view(node: Expression) -> RuleView | None:
    match node:
        case Rewrite(lhs, body, family):
            return RuleView((), outline(lhs), body, family)
        case Match(Pattern() as lhs):
            return RuleView((), outline(lhs), sequence())
        case Scope(own, body) if rule := as_rule(body):
            return rule._replace(own=(*own, *rule.own))
        case Seq((first, *others)) if rule := as_rule(first):
            rest = sequence(*others)
            if not set(rule.own).intersection(free_variables(rest)):
                return rule._replace(body=sequence(rule.body, rest))
    return None


def alternatives(
    node: Expression, kind: type[Choice | Either] = Choice, expanding: frozenset[Procedure] = frozenset()
) -> list[Expression]:
    """The branches of a choice, with the rules of each rule set that it names."""
    if isinstance(node, kind):
        return [branch for part in node.parts for branch in alternatives(part, kind, expanding)]
    if isinstance(node, Invoke) and not node.variables and node.procedure not in expanding:
        procedure = node.procedure
        inside = [] if procedure.walker else alternatives(procedure.body, kind, expanding | {procedure})
        if any(map(as_rule, inside)) or inside == [Fail()]:
            return inside
    return _with_constant_arguments(node, kind, expanding) or [node]


def _with_constant_arguments(
    node: Expression, kind: type[Choice | Either], expanding: frozenset[Procedure]
) -> list[Expression] | None:
    """The rules of a call such as `R(|1)`. Each gets the arguments just after its left side, and so is closed."""
    match node:
        case Scope(
            _, Seq((Match(Var() as subject), *passing, Build(restored), Invoke(procedure, variables)))
        ):
            builds, matches = passing[::2], passing[1::2]
        case _:
            return None
    are_constant = all(isinstance(build, Build) and not free_variables(build) for build in builds)
    is_call = restored == subject and matches == [Match(variable) for variable in variables]
    if (
        not (are_constant and is_call)
        or len(builds) != len(matches)
        or free_variables(node)
        or procedure in expanding
    ):
        return None
    parameters = zip(builds, procedure.parameters, strict=True)
    binding = [Where(sequence(build, Match(Var(name)))) for build, name in parameters]
    closed: list[Expression] = []
    for rule in alternatives(procedure.body, kind, expanding | {procedure}):
        if not (isinstance(rule, Scope) and isinstance(rule.body, Rewrite)):
            return None
        rewrite = rule.body.replace(body=sequence(*binding, rule.body.body))
        closed.append(Scope((*rule.variables, *procedure.parameters), rewrite).at(rule.location))
    return closed
