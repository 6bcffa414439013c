"""Translating the user's rules to a first-order system, and the system's terms back to the user's patterns.

Rules that cannot be translated raise `Unsupported`, with the cause.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

from stratagem.analysis.clock import tick
from stratagem.analysis.derivations import Rule
from stratagem.analysis.terms import LARGEST_TERM, Term, nodes, size
from stratagem.base.errors import SourceError
from stratagem.core import patterns, strategies
from stratagem.core.patterns import Apply, As, ListOf, Pattern, Var, Wildcard
from stratagem.core.printing import show_head, show_pattern
from stratagem.core.signatures import Signature
from stratagem.core.sorts import check_program
from stratagem.terms.adapter import View, adapters
from stratagem.terms.interface import class_of
from stratagem.terms.lexemes import show_name
from stratagem.terms.term import APPLY, CONS, NIL, Symbol, is_extensible

HOLE = -1  # the variable that is shown as `_`
_FEATURES = {
    patterns.Segment: "a segment",
    patterns.Lambda: "a binder",
    patterns.Instance: "a higher-order variable",
    patterns.WithAnnotations: "annotations",
    patterns.Applied: "a strategy or a primitive",
}
# Some notations are translated to these operations. A message names the notation, which is what the user wrote.
_ANY_CONSTRUCTOR = "`f#(xs)`, whose constructor is not fixed"
_NOTATIONS = {
    "mkterm": _ANY_CONSTRUCTOR,
    "mkterm-like": _ANY_CONSTRUCTOR,
    "explode": _ANY_CONSTRUCTOR,
    "get-annos": "annotations",
    "set-annos": "annotations",
}

_RUNS_A_STRATEGY = (
    strategies.Call | strategies.With | strategies.ByNeed | strategies.Reachable | strategies.Path
)


class Unsupported(Exception):
    """No sound argument here covers these rules."""


class System:
    """A first-order rewrite system.

    A symbol is an index into `heads`. Its marked twin, for dependency pairs, is `~symbol`.
    """

    def __init__(self, rules: Sequence[strategies.Rule], signature: Signature) -> None:
        self.signature = signature
        self.heads: list[Any] = []
        self.arities: list[int] = []
        self._numbers: dict[Hashable, int] = {}
        self.guarded: list[str] = []  # the rules whose guards have been left out
        self.inexact_lists: list[str] = []  # the rules that take fewer steps on real lists than here
        if special := sorted(signature.special_names()):
            raise Unsupported(f"`{special[0]}` has axioms (such as AC), invariants or a hook")
        totals, seen = Counter(rule.name for rule in rules), Counter[str | None]()
        self.sources: dict[Rule, strategies.Rule] = {}  # each rule as the user wrote it
        for rule in rules:
            tick()
            seen[rule.name] += 1
            number = f"#{seen[rule.name]}" if totals[rule.name] > 1 else ""
            self.sources[self._rule((rule.name or "rule") + number, rule)] = rule
        self.rules = list(self.sources)

    def _rule(self, label: str, rule: strategies.Rule) -> Rule:
        for part in (part for clause in rule.clauses for part in clause.walk()):
            tick()
            if isinstance(part, _RUNS_A_STRATEGY):
                raise Unsupported(f"{label} has a condition that runs a strategy")
        converter = _Converter(self, label)
        lhs = converter.side(rule.lhs)
        matched = len(converter.names)
        rhs = converter.side(rule.rhs)
        if rule.clauses and len(converter.names) > matched:
            cause = _notation_used(rule) or f"binds `{converter.names[matched]}` in a condition"
            raise Unsupported(f"{label} {cause}")
        if rule.clauses:
            self.guarded.append(label)
        # A traversal never visits the tail of a list, and building a list fails if its tail is none.
        if self.is_list(lhs) or self.doubtful_tails(rhs) - self.doubtful_tails(lhs):
            self.inexact_lists.append(label)
        return Rule(label, lhs, rhs, converter.names)

    def require_exact(self) -> None:
        """Raise `Unsupported` if the system can take steps that the user's rules cannot.

        Extra steps, such as those from leaving out a guard, are sound only in a proof of termination.
        """
        if self.guarded:
            written = next(source for rule, source in self.sources.items() if rule.label == self.guarded[0])
            raise Unsupported(f"{self.guarded[0]} {_notation_used(written) or 'has a guard'}")
        if self.inexact_lists:
            raise Unsupported(
                f"{self.inexact_lists[0]} rewrites a whole list, or builds one on a tail that may be none"
            )

    def names_of_several_arities(self) -> dict[str, list[int]]:
        """The names that are used with several numbers of arguments, each with those numbers.

        Here such a name is several symbols. By need, it is one function that takes its arguments one by one.
        """
        arities: dict[str, list[int]] = {}
        for head in filter(is_extensible, self.heads):
            arities.setdefault(head.name, []).append(head.arity)
        return {name: sorted(found) for name, found in arities.items() if len(found) > 1}

    def symbol(self, head: Hashable, arity: int) -> int:
        if head not in self._numbers:
            self._numbers[head] = len(self.heads)
            self.heads.append(head)
            self.arities.append(arity)
        return self._numbers[head]

    def arity(self, symbol: int) -> int:
        return self.arities[max(symbol, ~symbol)]

    def name(self, symbol: int) -> str:
        if symbol < 0:
            return self.name(~symbol) + "#"
        head = self.heads[symbol]
        if isinstance(head, Symbol):
            return head.name or {CONS: "[|]", NIL: "[]"}.get(head, f"({',' * (head.arity - 1)})")
        return show_head(head, []) if isinstance(head, tuple) else class_of(head).__name__

    def spelled(self, symbol: int) -> str:
        """The symbol's name, quoted if it has a character that cannot be printed, such as a line end."""
        return name if (name := self.name(symbol)).isprintable() else show_name(name)

    def listed(self, symbol: int) -> str:
        """The symbol's name for a list of symbols, with its arity if another symbol has the same name."""
        is_shared = self._names[self.name(max(symbol, ~symbol))] > 1
        return f"{self.spelled(symbol)}/{self.arity(symbol)}" if is_shared else self.spelled(symbol)

    @cached_property
    def _names(self) -> Counter[str]:
        return Counter(self.name(symbol) for symbol in range(len(self.heads)))

    def pattern(self, term: Term, names: Sequence[str] = ()) -> Pattern:
        if type(term) is int:
            if term == HOLE:
                return Wildcard()
            return Var(names[term] if term < len(names) else variable_name(term))
        tick()
        if not self.is_list(term):
            return Apply(self.heads[term[0]], tuple([self.pattern(arg, names) for arg in term[1:]]))
        items = []
        while self.is_list(term) and len(term) > 1:
            items.append(self.pattern(term[1], names))
            term = term[2]
        return ListOf(tuple(items), None if self.is_list(term) else self.pattern(term, names))

    def path(self, term: Term, position: Sequence[int]) -> tuple[int, ...]:
        """A position as users count it: from 0, and with a list's elements as its children."""
        found, skipped = [], 0
        for index in position:
            if self.heads[term[0]] is CONS and index == 2:
                skipped += 1
            else:
                found.append(skipped + index - 1)
                skipped = 0
            term = term[index]
        return tuple(found)

    def show(self, term: Term, names: Sequence[str] = ()) -> str:
        if type(term) is not int and term[0] < 0:
            args = ", ".join([self.show(arg, names) for arg in term[1:]])
            return self.spelled(term[0]) + (f"({args})" if args else "")
        return show_pattern(self.pattern(term, names))

    def show_rule(self, rule: Rule) -> str:
        return f"{self.show(rule.lhs, rule.names)} -> {self.show(rule.rhs, rule.names)}"

    def is_list(self, term: Term) -> bool:
        return type(term) is not int and self.heads[term[0]] in (CONS, NIL)

    def doubtful_tails(self, *terms: Term) -> set[Term]:
        """The tails of the terms' lists that are variables, or no lists at all."""
        tails = [node[2] for node in nodes(*terms) if type(node) is not int and self.heads[node[0]] is CONS]
        return {tail for tail in tails if not self.is_list(tail)}

    def is_possible(self, term: Term, *, instances_too: bool) -> bool:
        """Whether a program could be given this term, or with `instances_too`, an instance of it."""
        if not all(instances_too and type(tail) is int for tail in self.doubtful_tails(term)):
            return False
        try:
            if self.signature.enforced:
                check_program(self.signature, self.pattern(term))
        except SourceError:
            return False
        return True


def _notation_used(rule: strategies.Rule) -> str | None:
    """A phrase that names a notation which the rule uses, or None.

    Some notations on a left side become a condition. The user has not written that, so a message must not blame it.
    """
    names = [part.operation.name for part in rule.walk() if isinstance(part, patterns.Computed)]
    return next((f"uses {_NOTATIONS[name]}" for name in names if name in _NOTATIONS), None)


def variable_name(number: int) -> str:
    """The name of a variable by its number: x, y, z, u, v, w, and then x1, y1 and so on."""
    return "xyzuvw"[number % 6] + str(number // 6 or "")


class _Converter:
    def __init__(self, system: System, label: str) -> None:
        self.system, self.label = system, label
        self.names: list[str] = []
        self.values: dict[str, Term] = {}
        self.visited = 0  # a pattern may share its parts, so it is counted on the way

    def variable(self, name: str) -> int:
        self.names.append(name)
        return len(self.names) - 1

    def side(self, pattern: Pattern) -> Term:
        self.visited = 0
        term = self.term(pattern)
        self.require_small(size(term))
        return term

    def require_small(self, count: int) -> None:
        if count > LARGEST_TERM:
            raise Unsupported(f"{self.label} has a side with more than {LARGEST_TERM:,} nodes")

    def term(self, pattern: Pattern) -> Term:
        self.visited += 1
        self.require_small(self.visited)
        match pattern:
            case Var(name):
                if name not in self.values:
                    self.values[name] = self.variable(name)
                return self.values[name]
            case Wildcard():
                return self.variable("_")
            case As(name, inner):
                value = self.term(inner)
                if name in self.values:
                    raise Unsupported(f"{self.label} repeats the variable of `{name}@`")
                self.values[name] = value
                return value
            case Apply(head, args):
                self.require_free(head)
                return (self.system.symbol(head, len(args)), *[self.term(arg) for arg in args])
            case ListOf(items, tail):
                elements = [self.term(item) for item in items]
                cells = (self.system.symbol(NIL, 0),) if tail is None else self.term(tail)
                for element in reversed(elements):
                    cells = (self.system.symbol(CONS, 2), element, cells)
                return cells
            case patterns.Computed(operation, args) if operation.is_unwritten:
                return self.term(args[0])
            case patterns.Computed(operation):
                other = "a Python function" if operation.python else "a primitive"
                raise Unsupported(f"{self.label} uses {_NOTATIONS.get(operation.name, other)}")
        raise Unsupported(f"{self.label} uses {_FEATURES[type(pattern)]}")

    def require_free(self, head: Any) -> None:
        if head is APPLY:
            raise Unsupported(f"{self.label} uses `$`, which gives a constructor more arguments")
        if isinstance(head, View):
            raise Unsupported(f"{self.label} has a pattern that matches more than one constructor")
        if not isinstance(head, Symbol | tuple) and not adapters.described(class_of(head)).is_free():
            raise Unsupported(
                f"{self.label} uses `{class_of(head).__name__}`, whose constructor may do more than store its fields"
            )
