"""The store of dynamic rules: for each name, closures by key, in nested scopes, with forks for data flow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.primitives.effects import RunState
from stratagem.primitives.registry import stateful
from stratagem.primitives.strings import plain
from stratagem.terms.interface import box, children, is_list, list_of
from stratagem.terms.term import Term, make


class _Closure(NamedTuple):
    value: Any
    mark: Term  # the fingerprint of the value
    dependencies: frozenset[Term]
    age: int


# The closures of one key, newest first. An empty tuple means that the key is undefined, which hides the outer scopes.
_Closures = tuple[_Closure, ...]


def _distinct(closures: _Closures) -> dict[Term, _Closure]:
    return {closure.mark: closure for closure in closures}


class _Entry(NamedTuple):
    """What one scope holds for one key. It is immutable, so a fork can keep it as it was."""

    key: Any
    depth: int
    closures: _Closures
    outer: _Entry | None


_Entries = dict[Term, _Entry | None]


class _Fork(NamedTuple):
    before: _Entries  # for each key that has changed since the fork, its entry at the fork
    left: _Entries  # the entries that the first branch ended with, for the keys that it changed


class RuleSet:
    def __init__(self) -> None:
        self.innermost: dict[Term, _Entry] = {}
        self.scopes: list[tuple[set[Term], dict[Term, Any]]] = [(set(), {})]  # the keys and labels of each
        self.labelled: dict[Term, list[int]] = {}
        self.forks: list[_Fork] = []
        self.hidden: RuleSet | None = None

    @property
    def depth(self) -> int:
        return len(self.scopes) - 1

    def put(self, key: Term, entry: _Entry | None) -> None:
        if self.forks:
            self.forks[-1].before.setdefault(key, self.innermost.get(key))
        if entry is None:
            self.innermost.pop(key, None)
        else:
            self.innermost[key] = entry

    def entries(self, key: Term) -> Iterator[_Entry]:
        entry = self.innermost.get(key)
        while entry is not None:
            yield entry
            entry = entry.outer

    def write(
        self, key: Term, spelled: Any, depth: int, closures: _Closures, *, adding: bool = False
    ) -> None:
        inner, entry = [], self.innermost.get(key)
        while entry is not None and entry.depth > depth:
            inner.append(entry)
            entry = entry.outer
        if entry is not None and entry.depth == depth:
            if adding:
                closures += entry.closures
            entry = entry.outer
        entry = _Entry(spelled, depth, closures, entry)
        for nearer in reversed(inner):
            entry = nearer._replace(outer=entry)
        self.scopes[depth][0].add(key)
        self.put(key, entry)

    def end_scope(self) -> None:
        keys, labels = self.scopes.pop()
        for key in keys:
            if (entry := self.innermost.get(key)) and entry.depth > self.depth:
                self.put(key, entry.outer)
        for label in labels:
            self.labelled[label].pop()

    def take_back(self) -> _Entries:
        """Undo the changes of the current branch, and return the entries that it had made."""
        before = self.forks[-1].before
        made: _Entries = {key: self.innermost.get(key) for key in before}
        for key, entry in list(before.items()):
            self.put(key, entry)
        before.clear()
        return made

    def join(self, *, intersecting: bool) -> bool:
        """End a fork by merging its two branches.

        Return whether the outcome differs from that of the first branch, which for a loop is the state before it.
        """
        right, left, differs = self.take_back(), self.forks.pop().left, False
        for key in left | right:
            ours, theirs = left.get(key, self.innermost.get(key)), right.get(key, self.innermost.get(key))
            merged: list[_Entry] = []
            while ours is not theirs:
                nearest = max(filter(None, (ours, theirs)), key=lambda entry: entry.depth)
                first, second = [_distinct(entry.closures if entry else ()) for entry in (ours, theirs)]
                closures = (
                    {mark: first[mark] for mark in first if mark in second}
                    if intersecting
                    else second | first
                )
                differs |= closures.keys() != first.keys()
                merged.append(nearest._replace(closures=tuple(closures.values())))
                ours, theirs = [e.outer if e and e.depth == nearest.depth else e for e in (ours, theirs)]
            for entry in reversed(merged):
                ours = entry._replace(outer=ours)
            self.put(key, ours)
        return differs


def _rules(state: RunState, name: Any) -> RuleSet:
    sets = state.rule_sets
    found: RuleSet = sets.get(mark := state.fingerprint(name)) or sets.setdefault(mark, RuleSet())
    return found


def _each(state: RunState, names: Any) -> list[RuleSet]:
    return list(dict.fromkeys(_rules(state, name) for name in children(names)))


@stateful("dr-begin")
def begin_scopes(state: RunState, names: Any) -> Any:
    for rules in _each(state, names):
        rules.scopes.append((set(), {}))
    return names


@stateful("dr-end")
def end_scopes(state: RunState, names: Any) -> Any:
    for rules in _each(state, names):
        if rules.depth:
            rules.end_scope()
    return names


@stateful("dr-label")
def label_scope(state: RunState, name: Any, label: Any) -> Any:
    rules, mark = _rules(state, name), state.fingerprint(label)
    if mark not in rules.scopes[-1][1]:
        rules.scopes[-1][1][mark] = label
        rules.labelled.setdefault(mark, []).append(rules.depth)
    return label


@stateful("dr-labels")
def labels_of(state: RunState, name: Any) -> Any:
    return list_of([label for _, labels in _rules(state, name).scopes[::-1] for label in labels.values()])


@stateful("dr-define")
def define(
    state: RunState, name: Any, action: Any, labels: Any, key: Any, closure: Any, dependencies: Any
) -> Any:
    """Define, add to or undefine the rule for a key, as `action` says.

    A label that no scope has means the outermost scope. Each dependency is a pair, of which only the second part
    counts.
    """
    rules, mark = _rules(state, name), state.fingerprint
    depth = rules.depth
    for label in children(labels):
        depth = (rules.labelled.get(mark(label)) or [0])[-1]
    depended_on = frozenset(mark(part) for pair in children(dependencies) for part in children(pair)[1:])
    new = _Closure(closure, mark(closure), depended_on, next(state.numbers))
    closures = () if plain(action) == "undefine" else (new,)
    rules.write(mark(key), key, depth, closures, adding=plain(action) == "add")
    return key


@stateful("dr-closures")
def closures_for(state: RunState, name: Any, keys: Any, scopes: Any) -> Any:
    """Pairs of a key and a closure, newest first, from the "innermost" scope that has the key or from "all".

    If `keys` is not a list, it stands for every key.
    """
    rules, found = _rules(state, name), []
    marks = dict.fromkeys(map(state.fingerprint, children(keys))) if is_list(keys) else rules.innermost
    for mark in marks:
        for entry in rules.entries(mark):
            found.append(entry)
            if plain(scopes) != "all" or not entry.closures:
                break
    if len(marks) > 1:
        found.sort(key=lambda entry: (-entry.depth, [-each.age for each in entry.closures[:1]]))
    return list_of(
        [make(None, (box(entry.key), box(each.value))) for entry in found for each in entry.closures]
    )


@stateful("dr-remove")
def remove(state: RunState, name: Any, key: Any, closure: Any) -> Any:
    rules, mark, gone = _rules(state, name), state.fingerprint(key), state.fingerprint(closure)
    entry = rules.innermost.get(mark)
    if entry and gone in (marks := [each.mark for each in entry.closures]):
        index = marks.index(gone)
        rules.put(mark, entry._replace(closures=entry.closures[:index] + entry.closures[index + 1 :]))
    return key


@stateful("dr-undefine-dependents")
def undefine_dependents(state: RunState, name: Any, dependency: Any, where: Any) -> Any:
    """Drop the closures that have this dependency, in the "current" scope or else in the one that defined each."""
    rules, gone = _rules(state, name), state.fingerprint(dependency)
    for mark, entry in list(rules.innermost.items()):
        kept = tuple([each for each in entry.closures if gone not in each.dependencies])
        if len(kept) < len(entry.closures):
            rules.write(mark, entry.key, rules.depth if plain(where) == "current" else entry.depth, kept)
    return dependency


@stateful("dr-fork")
def fork(state: RunState, names: Any) -> Any:
    for rules in _each(state, names):
        rules.forks.append(_Fork({}, {}))
    return names


@stateful("dr-switch")
def switch(state: RunState, names: Any) -> Any:
    """End the first branch of a fork, and start the second from the state at the fork."""
    for rules in [rules for rules in _each(state, names) if rules.forks]:
        rules.forks[-1].left.update(rules.take_back())
    return names


@stateful("dr-join")
def join(state: RunState, intersected: Any, united: Any) -> Any:
    """End a fork of these rule sets. Return how many of them differ from what the first branch made."""
    meeting = _each(state, intersected)
    every = dict.fromkeys([*meeting, *_each(state, united)])
    return sum(rules.join(intersecting=rules in meeting) for rules in every if rules.forks)


@stateful("dr-abandon")
def abandon(state: RunState, names: Any) -> Any:
    """End a fork in which a branch has failed. What the branch has defined stays, as after any failure."""
    for rules in [rules for rules in _each(state, names) if rules.forks]:
        before = rules.forks.pop().before
        if rules.forks:
            rules.forks[-1].before.update(before | rules.forks[-1].before)
    return names


@stateful("dr-hide")
def hide(state: RunState, names: Any) -> Any:
    for name in children(names):
        empty = RuleSet()
        empty.hidden, state.rule_sets[state.fingerprint(name)] = _rules(state, name), empty
    return names


@stateful("dr-reveal")
def reveal(state: RunState, names: Any) -> Any:
    for name in children(names):
        state.rule_sets[state.fingerprint(name)] = _rules(state, name).hidden or _rules(state, name)
    return names
