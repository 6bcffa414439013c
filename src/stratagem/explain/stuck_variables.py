"""Finding a variable that stays bound from one run of a strategy to the next.

In `filter(?F(x); !x)`, `x` belongs to the whole definition. The first element binds it, and every
later element is only compared with that value. We find this by counting how often a match can
succeed while its variable lives, following the definitions that it is passed to.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence

from stratagem.base.named_tuples import NamedTuple
from stratagem.core import strategies as core
from stratagem.core.node import Node
from stratagem.core.patterns import Applied, As, Pattern, Var
from stratagem.core.variables import free_variables
from stratagem.explain.findings import Finding

_MANY = 2


class _Local(NamedTuple):
    equations: Sequence[core.Equation]
    scope: _Scope


class _Scope(NamedTuple):
    """What the local strategy names mean. For a parameter, that is how often its argument runs the match."""

    names: Mapping[core.Key, int | _Local]
    call: Hashable = ()  # identifies the call whose body is being counted
    is_home: bool = True  # a call of a top-level definition has other variables, even if it is our own


class _Counter:
    """How often one match can succeed and keep its bindings: 0, 1 or `_MANY` times."""

    def __init__(self, match: Node) -> None:
        self.match = match
        self.of_calls: dict[Hashable, int] = {}
        self.entered: set[Hashable] = set()

    def within(self, root: Node) -> int:
        """A recursive call is first taken to count for nothing, and counted again until nothing changes."""
        while True:
            self.entered, before = set(), dict(self.of_calls)
            total = self.count(root, _Scope({}))
            if self.of_calls == before:
                return total

    def count(self, node: Node, scope: _Scope) -> int:
        match node:
            case core.Choice(parts) | core.Either(parts):
                return max([self.count(part, scope) for part in parts])
            case core.Guarded(condition, then, otherwise):
                taken = 0 if isinstance(then, core.Fail) else self.total([condition, then], scope)
                return max(taken, self.count(otherwise, scope))
            case core.Reachable() | core.Results():  # they forget what each step binds
                return 0
            case core.Path(_, goal):
                return self.count(goal, scope)
            case core.Traverse("all" | "some", body):
                return _MANY if self.count(body, scope) else 0
            case core.Let(equations, body):
                names = dict(scope.names)
                inner = scope._replace(names=names)
                for key in {equation.key for equation in equations}:
                    names[key] = _Local([equation for equation in equations if equation.key == key], inner)
                return self.count(body, inner)
            case core.Call() | core.Named():
                return min(_MANY, self.of_call(node, scope) + self.total(getattr(node, "terms", ()), scope))
        here = 1 if node is self.match and scope.is_home else 0
        return min(_MANY, here + self.total(node.subnodes(), scope))

    def total(self, nodes: Sequence[Node], scope: _Scope) -> int:
        return min(_MANY, sum([self.count(node, scope) for node in nodes]))

    def of_call(self, call: core.Call | core.Named, scope: _Scope) -> int:
        arguments = tuple([self.count(argument, scope) for argument in getattr(call, "strategies", ())])
        if isinstance(call.target, core.Definition):
            if not any(arguments):
                return 0
            callee = _Local(call.target.equations, _Scope({}, is_home=False))
        elif isinstance(meaning := scope.names.get(call.key, 0), _Local):
            callee = meaning
        else:
            return max([meaning, *arguments])
        key = id(callee.equations[0]), callee.scope.call, arguments
        if key not in self.entered:
            self.entered.add(key)
            counts = [self.of_calls.setdefault(key, 0)]
            for equation in callee.equations:
                names = {**callee.scope.names, **dict(zip(equation.parameter_keys, arguments, strict=False))}
                counts.append(self.count(equation.body, callee.scope._replace(names=names, call=key)))
            self.of_calls[key] = max(counts)
        return self.of_calls[key]


class _Binding(NamedTuple):
    """A match that is the first to bind a variable, and the node that the variable belongs to."""

    name: str
    match: Node
    pattern: Pattern
    owner: Node


def _first_bindings(
    node: Node, owners: Mapping[str, Node], bound: set[str], found: list[_Binding]
) -> set[str]:
    """Add to `found` each place that first binds a variable, and give the variables that may then be bound."""
    own = node.variables if isinstance(node, core.Scope | core.Rule) else ()
    if own:
        owners = {**owners, **dict.fromkeys(own, node)}
    inside = bound.difference(own)
    parts = list(node.subnodes())
    if isinstance(node, core.Match | core.Rule):
        pattern = node.pattern if isinstance(node, core.Match) else node.lhs
        first = [name for name in free_variables(pattern) if name not in inside]
        found += [
            _Binding(name, node, pattern, owners[name])
            for name in first
            if owners.get(name, node) is not node
        ]
        inside.update(first)
        parts = [*node.clauses, node.rhs] if isinstance(node, core.Rule) else []
    elif isinstance(node, core.Equation):
        inside.update(node.term_parameters)
    elif isinstance(node, core.Let | Applied):  # the body, or the argument, runs first
        parts = [parts[-1], *parts[:-1]]
    elif isinstance(node, core.Call):
        parts = [*node.terms, *node.strategies]
    if isinstance(node, core.Choice | core.Either):
        inside = inside.union(*[_first_bindings(part, owners, inside, found) for part in parts])
    else:
        for part in parts:
            inside = _first_bindings(part, owners, inside, found)
    return bound | inside.difference(own)


def _may_be_repeated(root: Node) -> set[int]:
    """The nodes that stand in a strategy argument, a traversal or a local definition."""
    inside: set[int] = set()
    for node in root.walk():
        if id(node) in inside or isinstance(node, core.Call | core.Traverse | core.Let):
            inside.update(map(id, node.subnodes()))
    return inside


def stuck_variables(root: Node) -> Iterator[Finding]:
    bindings: list[_Binding] = []
    _first_bindings(root, {}, set(), bindings)
    repeated = _may_be_repeated(root) if bindings else set()
    stuck: dict[int, list[_Binding]] = {}
    for binding in bindings:
        if id(binding.match) in repeated and _Counter(binding.match).within(binding.owner) == _MANY:
            stuck.setdefault(id(binding.match), []).append(binding)
    for first, *others in stuck.values():
        use = next(
            part for part in first.pattern.walk() if isinstance(part, Var | As) and part.name == first.name
        )
        names = ", ".join([binding.name for binding in (first, *others)])
        yield Finding(
            use.location or first.match.location,
            f"`{first.name}` stays bound after the first match, so later ones only succeed on the same value",
            f"make it fresh each time, by putting `{{{names}: ...}}` around the strategy that matches and uses it",
        )
