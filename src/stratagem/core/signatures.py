"""Signatures: sorts, the constructors that make them, and what keeps their terms canonical."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

from stratagem.base.named_tuples import NamedTuple
from stratagem.base.source import Location
from stratagem.core.strategies import Rule
from stratagem.terms.adapter import Axioms, Shape, adapters
from stratagem.terms.interface import class_of
from stratagem.terms.term import Symbol, Term


class Sort(NamedTuple):
    name: str
    arguments: tuple[Sort, ...] = ()

    def __str__(self) -> str:
        return self.name + (f"({', '.join(map(str, self.arguments))})" if self.arguments else "")

    def admits(self, other: Sort) -> bool:
        """Whether a term of the other sort may stand here. `Term` fits any sort, and so does the `a` of `List(a)`."""
        if ANY in (self, other):
            return True
        pairs = zip(self.arguments, other.arguments, strict=False)
        return self.name == other.name and all(ours.admits(theirs) for ours, theirs in pairs)

    @property
    def element(self) -> Sort:
        return self.arguments[0] if self.name == "List" and self.arguments else ANY


ANY = Sort("Term")
LITERAL_SORTS = {int: Sort("Int"), float: Sort("Real"), str: Sort("String")}


class Slot(NamedTuple):
    name: str | None
    sort: Sort


class Constructor(NamedTuple):
    name: str
    slots: tuple[Slot, ...]
    sort: Sort
    location: Location | None = None
    variadic: bool = False  # its last slot stands for any number of children
    axioms: Axioms | None = None
    idempotent: bool = False
    unit: Term | None = None

    @property
    def stretches(self) -> bool:
        """Whether its terms can have more children than it has slots."""
        return self.variadic or bool(self.axioms and self.axioms.associative)

    def sorts(self, arity: int) -> list[Sort]:
        return [self.slots[min(index, len(self.slots) - 1)].sort for index in range(arity)]


class Signature:
    # The adapter of each Python class for which it has axioms. An earlier version's pickle lacks this.
    operators: Mapping[type, Any] = MappingProxyType({})
    base: Signature | None = None  # the program's own, if this is a copy with more operators

    def __init__(self) -> None:
        self.constructors: dict[tuple[str, int], Constructor] = {}
        self.named: dict[str, list[Constructor]] = {}
        self.invariants: dict[str, list[Rule]] = {}
        self.hooks: dict[str, Callable[..., Any]] = {}
        self.enforced = False  # whether input is checked against it; a format may have done so already
        self.forms: dict[str, Any] = {}  # what each back end has made of it

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "forms": {}}
        if self.hooks:
            from stratagem.base.carried import carried

            state["hooks"] = {name: carried(hook) for name, hook in self.hooks.items()}
        return state

    def with_operators(self, added: Mapping[type, Any]) -> Signature:
        for kind, operator in added.items():
            if kind in self.operators and not self.operators[kind].laws.agrees_with(operator.laws):
                raise ValueError(f"`{kind.__name__}` is given two different sets of axioms")
        made = Signature()
        vars(made).update(vars(self), forms={}, base=self.base or self, operators={**self.operators, **added})
        return made

    def matters(self) -> bool:
        """Whether a run must heed the signature at all, to check its input, to call hooks or for axioms."""
        return self.enforced or bool(self.hooks or self.operators)

    def declare(self, constructor: Constructor) -> None:
        self.constructors[constructor.name, len(constructor.slots)] = constructor
        self.named.setdefault(constructor.name, []).append(constructor)

    def find(self, name: str | None, arity: int) -> Constructor | None:
        exact = self.constructors.get((name or "", arity))
        if exact is not None or name not in self.named:
            return exact
        return next(
            (c for c in self.named[name] if c.stretches and (not c.variadic or arity >= len(c.slots) - 1)),
            None,
        )

    def axioms(self, head: Any) -> Axioms | None:
        """The axioms that a pattern with this head is matched modulo, if any."""
        if isinstance(head, Shape | type):
            kind = class_of(head)
            found: Axioms | None = (self.operators.get(kind) or adapters.named(kind)).axioms(kind)
            return found
        declared = self.find(head.name, head.arity) if type(head) is Symbol else None
        return declared.axioms if declared else None

    def special_names(self) -> frozenset[str]:
        """The constructors whose terms must be made canonical, by axioms, invariants or hooks."""
        declared = [c.name for c in self.constructors.values() if c.axioms or c.idempotent or c.unit]
        return frozenset([*declared, *self.invariants, *self.hooks])

    def associative_names(self) -> frozenset[str]:
        return frozenset(c.name for c in self.constructors.values() if c.axioms and c.axioms.associative)


NO_SIGNATURE = Signature()
