"""The C source of one normaliser: a function for each procedure that its walker reaches.

Nothing of the user's but integers reaches the source that is compiled, and nothing in it depends on the
rest of the strategy. So one library in the cache serves every strategy with these rules.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stratagem.engine.backends.c.statements import Statements, argument, in_slots
from stratagem.engine.backends.c.symbols import SLOTS, OutOfScope, Symbols
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.call_graph import recursive_procedures
from stratagem.engine.ir.identifiers import Identifiers, head_hint, stem


class Unit:
    """Making one raises `OutOfScope` if C has no spelling for something in the program."""

    def __init__(
        self, program: ir.Program, special: frozenset[str], externals: Sequence[Any], *, readable: bool
    ) -> None:
        """The program's entry is the walker. Of the externals, it needs the rules that are counted."""
        self.program, self.symbols, self.names = program, Symbols(special), Identifiers(readable=readable)
        self.extra_results = 0
        self._walker = next(iter(program))
        self._recursive = recursive_procedures({name: own for name, own in program.items() if not own.walker})
        self._numbers = {self._walker: 0}
        self._order = [self._walker]
        self._ground: dict[str, str] = {}
        self._rules: dict[ir.External, int] = {}
        self.source = self._source()
        self.rules = [externals[external.number] for external in self._rules]

    def call(self, name: ir.Name, args: Sequence[str]) -> str:
        """The test of the memo stands at the call, so that a paused one costs no call of its own."""
        plain, remembering = [
            f"{self.function(name, remembering=flag)}({', '.join(['m', *args])})" for flag in (False, True)
        ]
        return (
            f"IS_PAUSED({self._numbers[name]}) ? {plain} : {remembering}"
            if self._has_memo(name)
            else remembering
        )

    def function(self, name: ir.Name, *, remembering: bool) -> str:
        if name not in self._numbers:
            self._numbers[name] = len(self._order)
            self._order.append(name)
        if name == self._walker:
            return "walk" if remembering else "walk_afresh"
        plain = self.names.procedure(name._replace(number=self._numbers[name]))
        return f"{plain}_remembering" if remembering and self._has_memo(name) else plain

    def _has_memo(self, name: ir.Name) -> bool:
        """An entry of the native memo has room for one result. The walker has a memo of its own."""
        procedure = self.program[name]
        return (
            procedure.remembers is ir.Remembered.RESULTS and procedure.results == 1 and name != self._walker
        )

    def symbol(self, head: Any) -> str:
        number = self.symbols.number(head)
        return f"{number} /* {stem(head_hint(head), 'operator')} */" if self.names.readable else str(number)

    def ground(self, expression: str) -> str:
        """A slot that holds a term which is made once for all runs."""
        return self._ground.setdefault(expression, f"m->ground[{len(self._ground)}]")

    def rule_number(self, rule: ir.External) -> int:
        return self._rules.setdefault(rule, len(self._rules))

    def _source(self) -> str:
        declarations, definitions = [], []
        for name in self._order:  # it grows as functions name others
            procedure = self.program[name]
            if name in self._recursive:
                raise OutOfScope("a rule calls a recursive strategy", procedure.place)
            self.names.release(0)
            parameters = [self.names.local(parameter) for parameter in procedure.parameters]
            heading = _heading(self.function(name, remembering=False), parameters)
            declarations.append(heading + ";")
            if self._has_memo(name):
                declarations.append(self._remembering(name, parameters))
            definitions.append(self._definition(procedure, heading))
        sizes = {
            "SYMBOLS": len(self.symbols.heads),
            "RULES": len(self._rules),
            "MEMOS": len(self._order),
            "GROUND_TERMS": len(self._ground),
            "EXTRA_RESULTS": self.extra_results,
        }
        start = [f"#define {name} {size}" for name, size in sizes.items()]
        ground = "".join(f"    {slot} = {expression};\n" for expression, slot in self._ground.items())
        definitions.append(f"static void make_ground_terms(Machine *m) {{\n{ground}}}\n")
        return "\n\n".join(
            ["\n".join([*start, '#include "runtime.h"']), "\n".join(declarations), *definitions]
        )

    def _definition(self, procedure: ir.Procedure, heading: str) -> str:
        assert procedure.body is not None, "only irregular terms reach what is deferred"
        writer = Statements(self, procedure)
        writer.block(procedure.body)
        lines = [heading + " {", "    CHECK_DEPTH();"]
        locals_ = [local for local in writer.locals if local not in procedure.parameters]
        terms = [f"{self.names.local(local)} = 0" for local in locals_ if local.kind is not ir.Kind.SCALAR]
        scalars = [self.names.local(local) for local in locals_ if local.kind is ir.Kind.SCALAR]
        if terms:
            lines.append(f"    Term {', '.join(terms)};")
        if scalars:
            lines.append(
                f"    int64_t {', '.join(f'{name} = 0, {name}_is_present = 0' for name in scalars)};"
            )
        if procedure.loop:
            lines.append("again:;")
        ending = ["    return 0;"] if ir.falls_through(procedure.body) else []
        return "\n".join([*lines, *writer.lines, *ending, "}"])

    def _remembering(self, name: ir.Name, parameters: list[str]) -> str:
        """The way in through the memo, whose key is the arguments as a cell would hold them."""
        plain, number, arity = self.function(name, remembering=False), self._numbers[name], len(parameters)
        slots = [f"slot_{index}" for index in range(SLOTS)]
        unpacked = slots[:arity]
        key_cost = ""
        if arity > SLOTS:
            unpacked[-1:] = [
                argument(slots[-1], index, arity - SLOTS + 1) for index in range(arity - SLOTS + 1)
            ]
            key_cost = f"    m->accounts[{number}].credit -= {arity}; /* for making the key */\n"
        return (
            f"{_heading(plain + '_packed', slots)} {{ return {plain}({', '.join(['m', *unpacked])}); }}\n"
            f"{_heading(plain + '_remembering', parameters)} {{\n"
            f"{key_cost}    return remembering(m, {in_slots(parameters)}, {number}, {plain}_packed);\n}}"
        )


def _heading(function: str, parameters: list[str]) -> str:
    return f"static Term {function}({', '.join(['Machine *m', *[f'Term {name}' for name in parameters]])})"
