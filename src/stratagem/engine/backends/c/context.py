"""What the functions of one C source share: the numbers of procedures, symbols, constants and rules."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any, Protocol

from stratagem.base.source import Location
from stratagem.core.signatures import Signature
from stratagem.engine.backends.c import memos
from stratagem.engine.backends.c.plans import Plans
from stratagem.engine.backends.c.symbols import SLOTS, OutOfScope, Symbols, why_not_head
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import Identifiers, head_hint, stem
from stratagem.matching.searching import Search
from stratagem.terms.term import Term, literal, symbol


class Source(Protocol):
    """What the driver does for the back end."""

    signature: Signature
    externals: list[Any]

    def program(self, entry: ir.Name) -> ir.Program: ...
    def invariant(self, name: str) -> ir.Name | None:
        """The procedure for a constructor's invariants, unless they need Python."""


class Context:
    """`order` has the procedures that have been named so far, each of which needs a function."""

    def __init__(self, source: Source, root: ir.Name, *, is_regular: bool, readable: bool) -> None:
        self._source, self.externals, self.is_regular = source, source.externals, is_regular
        self.program = dict(source.program(root))
        self.symbols, self.names, self.numbers = Symbols(), Identifiers(readable=readable), count(1)
        self.order: list[ir.Name] = []
        self.ground: dict[Term, int] = {}
        self.rules: dict[ir.External, int] = {}
        self.places: list[Location | None] = []  # of the `with` clauses
        # The source so far.
        self.helpers: dict[str, str] = {}
        self.data = Plans(self.symbols.number, self.ground_number)
        self.definitions: list[str] = []
        self.inlined: set[ir.Name] = set()  # the procedures that have a loop over children written out
        # What the code turns out to need: parts of the runtime, annotations, and that equal terms are one cell.
        self.parts: set[str] = set()
        self.has_annotations = False
        self.compares_terms = bool(source.signature.special_names())
        self._numbers: dict[ir.Name, int] = {}
        self._uncounted: set[ir.Name] = set()

    def external(self, operand: ir.Operand) -> Any:
        assert isinstance(operand, ir.External)
        return self.externals[operand.number]

    def number(self, name: ir.Name) -> int:
        if name not in self._numbers:
            if self.program[name].body is None:
                self._take_in(name)
            self._numbers[name] = len(self.order)
            self.order.append(name)
        return self._numbers[name]

    def _take_in(self, name: ir.Name) -> None:
        program = self._source.program(name)
        self.program = program | self.program | {name: program[name]}

    def function(self, name: ir.Name) -> str:
        return self.names.procedure(name._replace(number=self.number(name)))

    def call(self, name: ir.Name, args: Sequence[str]) -> str:
        suffix = memos.SUFFIX if memos.has_memo(self.program[name]) else ""
        return f"{self.function(name)}{suffix}({', '.join(['m', *args])})"

    def sharing_a_function(self, procedure: ir.Procedure) -> tuple[ir.Name, ...]:
        """Those that tail-call each other do, except in a normaliser, where they may be thousands."""
        return (procedure.name,) if procedure.walker or not procedure.loop else procedure.loop

    def visitor(self, name: ir.Name) -> str:
        """The procedure as a `Visit`."""
        procedure, own = self.program[name], self.function(name) + "_visit"
        variables = [f"variables[{index}]" for index in range(len(procedure.parameters) - 1)]
        carried = variables[len(variables) - procedure.results + 1 :]
        updates = ", ".join([f"{variable} = EXTRA[{index}]" for index, variable in enumerate(carried)])
        call = self.call(name, ["child", *variables])
        body = (
            f"Term result = {call}; if (result) {updates}; return result;" if updates else f"return {call};"
        )
        self.helpers[own] = f"static Term {own}(Machine *m, Term child, Term *variables) {{ {body} }}"
        return own

    def symbol(self, head: Any) -> str:
        number = self.symbols.number(head)
        return f"{number} /* {stem(head_hint(head), 'operator')} */" if self.names.readable else str(number)

    def family(self, head: Any) -> str:
        """A symbol with this name."""
        return self.symbol(symbol(head.name, 0))

    def making(self, head: Any, args: Sequence[str], *, is_on_number: bool) -> str:
        if len(args) == 1 and is_on_number:
            return f"make_unary(m, {self.symbol(head)}, {args[0]})"
        if len(args) <= SLOTS:
            return f"make(m, {self.symbol(head)}, {', '.join([*args, '0', '0'][:SLOTS])})"
        own, items = f"make{len(args)}", [f"a{index}" for index in range(len(args))]
        self.helpers[own] = (
            f"OUT_OF_LINE static Term {own}(Machine *m, uint32_t symbol, Term {', Term '.join(items)}) "
            f"{{ return make_wide(m, symbol, (Term[]){{{', '.join(items)}}}, {len(items)}); }}"
        )
        return f"{own}(m, {self.symbol(head)}, {', '.join(args)})"

    def ground_number(self, term: Term) -> int:
        return self.ground.setdefault(term, len(self.ground))

    def _term(self, made: Any) -> Term:
        if cause := why_not_head(made.head):
            raise OutOfScope(cause)
        if type(made.head) is tuple:
            return literal(made.head[1])
        term: Term = made.head.make(tuple([self._term(arg) for arg in made.args]))
        return term

    def constant(self, made: ir.Make) -> str:
        if made.args or type(made.head) is tuple:
            return f"GROUND[{self.ground_number(self._term(made))}]"
        return f"CONSTANT({self.symbol(made.head)})"

    def plan(self, search: Search) -> str:
        self.parts.add("matching")
        self.compares_terms = True
        return self.data.plan(search)

    def counting(self, procedure: ir.Procedure, rule: ir.External) -> str:
        """The application of an invariant is no step."""
        if procedure.name in self._uncounted:
            return "spend(m, 1);"
        return f"FIRE({self.rules.setdefault(rule, len(self.rules))});"

    def invariant(self, constructor: str) -> str | None:
        if (name := self._source.invariant(constructor)) is None:
            return None
        program = self._source.program(name)
        self._uncounted.update(program.keys() - self.program.keys())
        self.program = program | self.program
        return self.function(name)
