"""The plan of a search as C data, for the matcher that `runtime/matching.h` describes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from stratagem.core.patterns import Apply, As, ListOf, Pattern, Segment, Var, WithAnnotations
from stratagem.matching.lookahead import SEGMENT
from stratagem.matching.roles import flattened
from stratagem.matching.searching import Search, is_searched
from stratagem.terms.term import CONS, EMPTY_LIST, Term, literal, symbol


def _sample(family: Any) -> Term:
    """A term of this family."""
    if family is CONS:
        return EMPTY_LIST
    if type(family) is tuple and len(family) > 1:
        return literal(family[1])
    return symbol(family[0] if type(family) is tuple else family, 0).make(())


class Plans:
    """`definitions` has the C for all the plans that have been asked for, each part before what uses it."""

    def __init__(self, symbol_number: Callable[[Any], int], ground_number: Callable[[Term], int]) -> None:
        self.symbol_number, self.ground_number = symbol_number, ground_number
        self.definitions: list[str] = []
        self._names: dict[tuple[str, str], str] = {}

    def defined(self, kind: str, fields: Sequence[object], *, is_array: bool = False) -> str:
        """A pointer to a constant with these fields or elements."""
        if not fields:
            return "0"
        text = ", ".join([str(int(field)) if type(field) is bool else str(field) for field in fields])
        if (kind, text) not in self._names:
            name = self._names[kind, text] = f"plan_{len(self._names)}"
            self.definitions.append(f"static {kind} {name}{'[]' * is_array} = {{{text}}};")
        return "&" * (not is_array) + self._names[kind, text]

    def plan(self, search: Search) -> str:
        parts = _Planner(self, search).together("ANYTHING", 0, search.patterns, reorders=False)
        return self.defined("const Plan", [parts, len(search.names), search.extended])


class _Planner:
    def __init__(self, plans: Plans, search: Search) -> None:
        self.plans, self.compiler, self.signature = plans, search.compiler, search.compiler.signature
        self.variables = {name: number for number, name in enumerate(search.names)}

    def family(self, family: Hashable) -> int:
        return -1 if family is None else self.plans.ground_number(_sample(family))

    def takes(self, joining: Hashable) -> object:
        return "ONE_CHILD" if joining is None else "SEGMENT" if joining is SEGMENT else self.family(joining)

    def pattern(self, pattern: Pattern) -> str:
        match pattern:
            case Var(name):
                return self.node("VARIABLE", self.variables[name])
            case As(name, inner):
                return self.together("BOTH", 0, [Var(name), inner])
            case WithAnnotations(inner, notes):
                return self.together("WITH_NOTES", 0, [inner, ListOf(notes)])
            case ListOf(items, tail):
                children = [*items, *([] if tail is None else [Segment(tail)])]
                return self.node("LIST", 0, children, searches=self.compiler.searches(pattern))
            case Apply(tuple() as head):
                return self.node("LITERAL", self.family(head))
            case Apply(head, args) if not is_searched(pattern, self.signature):
                return self.together("NODE", self.plans.symbol_number(head), args)
            case Apply(head, args):
                axioms = self.signature.axioms(head)
                joining = head if axioms and axioms.associative else None
                shape = "MULTISET" if axioms and axioms.commutative else "SEQUENCE"
                family = self.plans.ground_number(symbol(head.name, 0).make(()))
                return self.node(shape, family, flattened(args, joining), searches=True, joining=joining)
        return self.node("ANYTHING", 0)

    def together(self, shape: str, number: int, parts: Sequence[Pattern], *, reorders: bool = True) -> str:
        choices = [self.compiler.searches(part) or not reorders for part in parts]
        order = sorted(range(len(parts)), key=choices.__getitem__)
        return self.node(
            shape, number, parts, searches=any(choices), order=order, certain=choices.count(False)
        )

    def node(
        self,
        shape: str,
        number: int,
        parts: Sequence[Pattern] = (),
        *,
        searches: bool = False,
        joining: Any = None,
        order: Sequence[int] = (),
        certain: int = 0,
    ) -> str:
        described = [
            (position, self.compiler.item(parts[position], joining))
            for position in order or range(len(parts))
        ]
        needed, items = sum(item.least for _, item in described), []
        for position, item in described:
            part = parts[position]
            sightings = [
                self.place(
                    seen.name, seen.stretches, [(self.family(kin), index) for kin, index in seen.steps]
                )
                for seen in item.sightings
            ]
            clues = [self.place(name, kin, [(-1, index) for index in path]) for name, path, kin in item.clues]
            fields = [
                self.pattern(part.inner if isinstance(part, Segment) else part),
                *(self.variables.get(item.name or "", -1), position, item.least, needed),
                "RIGID" if item.spread is None else self.takes(item.joining),
                *(item.join is not None, item.anonymous, bool(item.choosing), item.role.name),
                *(self.family(item.family), len(sightings), len(clues)),
                *[self.plans.defined("const Place", places, is_array=True) for places in (sightings, clues)],
            ]
            items.append(self.plans.defined("const Item", fields))
            needed -= item.least
        last_run = max([index for index, (_, item) in enumerate(described) if item.join], default=-1)
        pointers = self.plans.defined("const Item *const", items, is_array=True)
        return self.plans.defined(
            "const Pattern", [shape, searches, number, len(items), certain, last_run, pointers]
        )

    def place(self, name: str, joining: Hashable, steps: Sequence[tuple[int, int | None]]) -> str:
        spelled = [f"{{{family}, {-1 if index is None else index}}}" for family, index in steps]
        path = self.plans.defined("const Step", spelled, is_array=True)
        return f"{{{self.variables[name]}, {self.takes(joining)}, {len(steps)}, {path}}}"
