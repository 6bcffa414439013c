"""Among Python objects, a traversal gets a function for each class, when a run first meets that class.

Such a function knows its subject's fields, so it needs neither a switch nor a loop.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Any, Protocol

from stratagem.engine.backends.python.objects import AnyValues, attributes_of, record_of
from stratagem.engine.backends.python.source import Source
from stratagem.engine.backends.python.statements import Statements, Unit
from stratagem.engine.ir import nodes as ir
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.term import Term


def has_fixed_children(kind: type) -> bool:
    return record_of(kind) is not None or (not issubclass(kind, Term) and adapters[kind] is LEAF)


def scalar_fields(walker: ir.Procedure, kind: type) -> dict[str, Any] | None:
    """The fields of a record for which the walker has no rule, with the names of their types, if all are scalars."""
    record = record_of(kind)
    fields = attributes_of(record)
    switches = [statement for statement in walker.body or () if isinstance(statement, ir.Switch)]
    if (
        record is None
        or fields is None
        or any(case.head is record.class_matched for each in switches for case in each.cases)
    ):
        return None
    hints = {
        name: hint
        for base in kind.__mro__[::-1]
        for name, hint in getattr(base, "__annotations__", {}).items()
    }
    names = {field: getattr(hints.get(field), "__name__", hints.get(field)) for field in fields}
    return names if all(name in ("int", "float", "str") for name in names.values()) else None


def commonest_atom(walker: ir.Procedure, program: ir.Program) -> tuple[type, dict[str, Any]] | None:
    """Among the classes with `scalar_fields`, the one that the walker's rules name most often, and those fields.

    If they name none, it is the first that shares a base class with one that they do name.
    """
    bodies = [procedure.body or [] for procedure in program.values() if procedure.walker == walker.name]
    switches = [each for body in bodies for each in ir.statements_in(body) if isinstance(each, ir.Switch)]
    heads = Counter(case.head for switch in switches for case in switch.cases)
    named = [head for head, _ in heads.most_common() if isinstance(head, type)]
    bases = dict.fromkeys(
        base for kind in named for base in kind.__bases__ if base.__module__ == kind.__module__
    )
    for kind in chain(named, *map(type.__subclasses__, bases)):
        if fields := scalar_fields(walker, kind):
            return kind, fields
    return None


class UnitOnObjects(Unit, Protocol):
    def statements(self, procedure: ir.Procedure, out: Source, parameters: list[str]) -> Statements: ...
    def can_be_inlined(self, name: ir.Name) -> bool: ...


class StatementsForClass(Statements):
    """The first parameter is of this class. `general` is the function that takes any value."""

    unit: UnitOnObjects

    def __init__(
        self,
        unit: UnitOnObjects,
        procedure: ir.Procedure,
        out: Source,
        parameters: Sequence[str],
        kind: type,
        general: str,
    ) -> None:
        super().__init__(unit, procedure, out, parameters)
        self.kind, self.record, self.general = kind, record_of(kind), general
        self._has_left = False
        self.head = self.record.class_matched if self.record else kind

    def block(self, block: ir.Block) -> None:
        """A visit mostly ends by calling the rules for its class. Written out here, they cost no call."""
        match block:
            case [*start, ir.Call(targets, callee, args), ir.Return(results)] if (
                tuple(targets) == tuple(results)
                and all(isinstance(arg, ir.Local) for arg in args)
                and self.unit.can_be_inlined(callee)
            ):
                mark, rules = self.names.mark(), self.unit.program[callee]
                for statement in start:
                    self.statement(statement)
                if not self._has_left:
                    inlined = self.unit.statements(rules, self.out, self.operands(args))
                    inlined.visited = self.parameters[0]
                    inlined.block(rules.body or [])
                self.names.release(mark)
            case _:
                super().block(block)

    def call(self, callee: ir.Name, args: Sequence[str]) -> str:
        """About half of a tree's nodes are atoms, which the walker would only give back."""
        call, walker = super().call(callee, args), self.procedure
        is_a_visit = callee == walker.name and walker.skips_scalars and args[0].isidentifier()
        if not (is_a_visit and (atom := commonest_atom(walker, self.unit.program))):
            return call
        tests = [f"type({args[0]}) is {self.terms.head(atom[0])}"]
        tests += [
            self.is_scalar(f"{args[0]}.{field}", is_likely_text=name == "str")
            for field, name in atom[1].items()
        ]
        return f"({args[0]} if {' and '.join(tests)} else {call})"

    def statement(self, statement: ir.Statement) -> None:
        if not self._has_left:
            super().statement(statement)

    def condition(self, statement: ir.If) -> None:
        if statement.check is not ir.Check.IRREGULAR:  # no record or leaf is
            super().condition(statement)

    def switch(self, statement: ir.Switch) -> None:
        """A walker has cases only for records and for named constructors."""
        if statement.args != self.procedure.parameters[:1]:
            super().switch(statement)
        elif case := next((case for case in statement.cases if case.head is self.head), None):
            self.case(self.parameters[0], case)
            self._has_left = not ir.falls_through(case.body)
        else:
            self.block(statement.default)

    def tail_call(self, callee: ir.Name, args: list[str]) -> None:
        self.out.line(f"return {self.general}({', '.join(args)})")

    def map_children(self, statement: ir.MapChildren) -> None:
        if statement.args[0] is not self.procedure.parameters[0] or len(statement.targets) > 1:
            super().map_children(statement)
            return
        out, terms, record, kind = self.out, self.terms, self.record, statement.kind
        target, (subject, *others) = self.operand(statement.targets[0]), self.operands(statement.args)
        if record is None or not record.fields:
            out.line(f"{target} = {subject if kind == 'all' else 'FAIL'}")
            return
        assert isinstance(terms, AnyValues)
        olds, news = [[self.temporary(hint) for _ in record.fields] for hint in ("child", "new")]
        for line in terms.unpack(subject, self.kind, olds):
            out.line(line)
        calls = [self.call(statement.callee, [old, *others]) for old in olds]

        def rebuild(children: Sequence[str]) -> None:
            rebuilt = terms.kept_or_copied(record, subject, olds, children) if statement.rebuilds else subject
            out.line(f"{target} = {rebuilt}")

        if kind != "one" and self.unit.program[statement.callee].is_total:
            for new, call in zip(news, calls, strict=True):
                out.line(f"{new} = {call}")
            rebuild(news)
            return
        out.line(f"{target} = FAIL")
        successes = [f"({new} := {call}) is not FAIL" for new, call in zip(news, calls, strict=True)]
        if kind == "one":
            for index, success in enumerate(successes):
                with out.block(f"{'elif' if index else 'if'} {success}"):
                    rebuild([*olds[:index], news[index], *olds[index + 1 :]])
            return
        # With `|`, `some` tries every child.
        with out.block("if " + (" and " if kind == "all" else " | ").join(f"({test})" for test in successes)):
            for old, new in zip(olds, news, strict=True) if kind == "some" else ():
                out.line(f"if {new} is FAIL: {new} = {old}")
            rebuild(news)
