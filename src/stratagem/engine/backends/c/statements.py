"""Spelling the statements of one procedure as C. An absent term is null.

A procedure with several results calls a `Then` for each. So the body of a loop over such results becomes a function
of its own, and the locals that it shares with the rest of the procedure travel in a frame.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from stratagem.core.operations import Operation
from stratagem.engine.backends.c.context import Context
from stratagem.engine.backends.c.operations import write_primitive
from stratagem.engine.backends.c.symbols import SLOTS
from stratagem.engine.ir import nodes as ir
from stratagem.matching.bindings import SUCCESSES
from stratagem.matching.searching import Search


def assigned_in(block: ir.Block) -> Counter[ir.Local]:
    found: list[ir.Local] = []
    for statement in ir.statements_in(block):
        found += getattr(statement, "targets", ())
        if type(statement) is ir.Switch:
            found += [child for case in statement.cases for child in case.children if child]
    return Counter(found)


def type_of(local: ir.Local) -> str:
    return "Scalar" if local.kind is ir.Kind.SCALAR else "Term"


class Statements:
    """The lines of one C function: a procedure, or with `around`, the body of a loop in one."""

    def __init__(self, unit: Context, procedure: ir.Procedure, around: Statements | None = None) -> None:
        self.unit, self.procedure, self.is_body = unit, procedure, around is not None
        self.lines: list[str] = []
        self.locals: dict[ir.Local, None] = {}  # those that it uses
        self.outside: set[ir.Local] = set()  # those that are in its frame
        self.then = "0" if not procedure.yields else "frame->outer" if around else "then"
        # The search of each handle, and for each local that stands for a variable of one, its handle and number.
        self.searches: dict[ir.Operand, Search] = around.searches if around else {}
        self.matched: dict[ir.Operand, tuple[ir.Operand, int]] = around.matched if around else {}
        self.boxed: set[ir.Operand] = set()  # the locals that hold what a primitive on scalars has given
        self._indent, self._region = "    ", 0
        self._assigned: Counter[ir.Local] | None = around._assigned if around else None

    def line(self, text: str) -> None:
        self.lines.append(self._indent + text)

    def declarations(self, given: Sequence[ir.Local]) -> list[str]:
        own = [local for local in self.locals if local not in given and local not in self.outside]
        groups = {
            kind: [f"{self.unit.names.local(local)} = {zero}" for local in own if type_of(local) == kind]
            for kind, zero in (("Term", "0"), ("Scalar", "{0}"))
        }
        return [f"    {kind} {', '.join(names)};" for kind, names in groups.items() if names]

    def found(self, local: ir.Operand) -> str:
        handle, number = self.matched[local]
        return f"{self.operand(handle)}, {number}"

    def operand(self, operand: ir.Operand) -> str:
        match operand:
            case ir.Local() if operand in self.matched:
                return f"found(m, {self.found(operand)})"
            case ir.Local():
                self.locals[operand] = None
                return "frame->" * (operand in self.outside) + self.unit.names.local(operand)
            case ir.Make(is_ground=True):
                return self.unit.constant(operand)
            case ir.Make():
                return self.unit.making(
                    operand.head, self.operands(operand.args), is_on_number=operand.args[0] in self.boxed
                )
            case ir.Derived(operation=Operation(c_function=str() as function)):
                return f"{function}(m, {self.operand(operand.args[0])})"
            case ir.Derived():  # the other changes of form are none in C
                return self.operand(operand.args[0])
        return "0"

    def operands(self, operands: Sequence[ir.Operand]) -> list[str]:
        return [self.operand(operand) for operand in operands]

    def block(self, block: ir.Block) -> None:
        for statement in block:
            self.statement(statement)

    def nested(
        self, header: str, block: ir.Block, first: Sequence[str] = (), last: Sequence[str] = ()
    ) -> None:
        self.line(header + " {")
        outer, self._indent = self._indent, self._indent + "    "
        for text in first:
            self.line(text)
        self.block(block)
        for text in last:
            self.line(text)
        self._indent = outer
        self.line("}")

    def statement(self, statement: ir.Statement) -> None:
        match statement:
            case ir.Let((target,), (value,)):
                self.let(target, value)
            case ir.If(ir.Check.IRREGULAR | ir.Check.UNSETTLED, _, _, otherwise) if self.unit.is_regular:
                self.block(otherwise)  # no such term gets into the heap
            case ir.If(check, args, then, otherwise):
                self.nested(f"if ({self.test(check, args)})", then)
                if otherwise:
                    self.nested("else", otherwise)
            case ir.Switch():
                self.switch(statement)
            case ir.Call((target, *others), callee, args):
                self.line(f"{self.operand(target)} = {self.unit.call(callee, self.operands(args))};")
                for text in self.taking_extras(others):
                    self.line(text)
            case ir.Return(values) | ir.Yield(values):
                self.give(values)
            case ir.TailCall(callee, args):
                self.tail_call(callee, self.operands(args))
            case ir.Count(args):
                self.line(self.unit.counting(self.procedure, args[0]) if args else "turn(m);")
            case ir.Primitive():
                write_primitive(self, statement)
            case ir.MapChildren():
                self.map_children(statement)
            case ir.ForEach():
                self.for_each(statement)
            case ir.Break():
                self.line("return frame->has_broken = 1;")
            case ir.Region(body, labelled):
                outer, self._region = self._region, next(self.unit.numbers)
                self.block(body)
                for label, block in enumerate(labelled):
                    self.line(f"goto end{self._region};")
                    self.nested(f"label{self._region}_{label}:", block)
                self.line(f"end{self._region}:;")
                self._region = outer
            case ir.Jump(label):
                self.line(f"goto label{self._region}_{label};")

    def let(self, target: ir.Local, value: ir.Operand) -> None:
        """The value of a match's variable is made only where it is used, since a splice does without."""
        if isinstance(value, ir.Derived) and value.operation.c_function == "found":
            name, handle = self.unit.external(value.args[0]), value.args[1]
            self.matched[target] = handle, self.searches[handle].names.index(name)
        elif (
            isinstance(value, ir.Derived) and value.args[0] in self.matched and not value.operation.c_function
        ):
            self.matched[target] = self.matched[value.args[0]]
        else:
            self.line(f"{self.operand(target)} = {self.operand(value)};")
            if isinstance(value, ir.Derived) and value.operation.c_function == "box":
                self.boxed.add(target)

    def taking_extras(self, targets: Sequence[ir.Local]) -> list[str]:
        return [f"{self.operand(target)} = EXTRA[{index}];" for index, target in enumerate(targets)]

    def give(self, values: ir.Operands) -> None:
        value, *others = self.operands(values)
        for index, other in enumerate(others):
            self.line(f"EXTRA[{index}] = {other};")
        if self.procedure.yields:
            self.line(f"if ({self.then}->run(m, {self.then}, {value})) return 1;")
        else:
            self.line(f"return m->returned = {value}, 1;" if self.is_body else f"return {value};")

    def test(self, check: ir.Check, args: ir.Operands) -> str:
        if check is ir.Check.UNSETTLED:
            return "m->unsettled"
        first, *others = self.operands(args)
        if check is ir.Check.IRREGULAR:
            return f"SYMBOL_OF({first})->is_special"
        if others and not any(isinstance(arg, ir.Make) and not arg.args for arg in args):
            self.unit.compares_terms = True
        if check is ir.Check.SAME:
            return f"{first} == {others[0]}"
        if check is ir.Check.AGREES:
            return f"!{first} || {first} == {others[0]}"
        flag = f"{first}.term" if getattr(args[0], "kind", None) is ir.Kind.SCALAR else first
        return flag if check is ir.Check.PRESENT else "!" + flag

    def switch(self, statement: ir.Switch) -> None:
        term = self.operand(statement.args[0])
        if not self.unit.is_regular or statement.args[0] in self.matched:
            plain = self.operand(ir.Local("plain"))
            self.line(f"{plain} = bare({term});")
            term = plain
        keyword = "if"
        for head, _, body in [case for case in statement.cases if type(case.head) is tuple]:
            self.nested(f"{keyword} ({term} == {self.unit.constant(ir.Make(head))})", body)
            keyword = "else if"
        self.line(f"{keyword[:-2]}switch ({term}->symbol) {{")
        for head, children, body in [case for case in statement.cases if type(case.head) is not tuple]:
            field = "items" if len(children) > SLOTS else "args"
            loads = [
                f"{self.operand(child)} = {term}->{field}[{at}];"
                for at, child in enumerate(children)
                if child
            ]
            self.nested(
                f"case {self.unit.symbol(head)}:", body, loads, ["break;"] if ir.falls_through(body) else []
            )
        if statement.default:
            self.nested("default:", statement.default)
        self.line("}")

    def tail_call(self, callee: ir.Name, args: list[str]) -> None:
        """Within one function it is a jump. Otherwise the C compiler makes one of it, so it goes past the memo."""
        if callee not in self.unit.sharing_a_function(self.procedure):
            self.line(f"return {self.unit.function(callee)}({', '.join(['m', *args])});")
            return
        pairs = list(enumerate(zip(self.operands(self.unit.program[callee].parameters), args, strict=True)))
        saves = [f"Term next_{index} = {new};" for index, (_, new) in pairs]
        stores = [f"{old} = next_{index};" for index, (old, _) in pairs]
        self.line(" ".join(["{", *saves, *stores, f"goto enter_{self.unit.number(callee)}; }}"]))

    def map_children(self, statement: ir.MapChildren) -> None:
        (target, *carried), (subject, *others) = (
            self.operands(statement.targets),
            self.operands(statement.args),
        )
        arguments = (
            subject,
            self.unit.visitor(statement.callee),
            "variables" if others else "0",
            int(statement.rebuilds),
        )
        calls_itself = statement.callee == self.procedure.name and not self.procedure.walker
        suffix = (
            "_inline"
            if calls_itself and statement.kind == "all" and self.procedure.name not in self.unit.inlined
            else ""
        )
        if suffix:
            self.unit.inlined.add(self.procedure.name)
        call = f"{target} = visit_{statement.kind}{suffix}(m, {', '.join(map(str, arguments))});"
        if not others:
            self.line(call)
            return
        taken = [f"{name} = variables[{at}];" for at, name in enumerate(carried, len(others) - len(carried))]
        self.line(" ".join([f"{{ Term variables[] = {{{', '.join(others)}}};", call, *taken, "}"]))

    def for_each(self, loop: ir.ForEach) -> None:
        function = loop.callee.c_function if isinstance(loop.callee, Operation) else None
        if function == "next_child":
            cursor = f"cursor{next(self.unit.numbers)}"
            header = f"for (Cursor {cursor} = {{{self.operand(loop.args[-1])}}}; next_child(m, &{cursor});)"
            self.nested(header, loop.body, [f"{self.operand(loop.targets[0])} = (Term)&{cursor};"])
        elif function not in (None, "search"):
            step = f"{self.operand(loop.targets[0])} = {function}(m, {self.operand(loop.args[0])})"
            self.nested(f"while (({step}))", loop.body)
        elif isinstance(loop.callee, ir.Name):
            self.with_body(loop, "", self.unit.call(loop.callee, [*self.operands(loop.args), "&loop.then"]))
        else:
            self.search(loop)

    def search(self, loop: ir.ForEach) -> None:
        search, names = self.unit.external(loop.args[0]), self.unit.external(loop.args[1])
        self.searches[loop.targets[0]] = search
        values = self.operands(loop.args[2:])
        known = dict(zip(names, values[len(search.holders) :], strict=True))
        successes = known.pop(SUCCESSES, "0")
        given = ", ".join([f"[{search.names.index(name)}] = {{{value}}}" for name, value in known.items()])
        before = (
            f"Term subjects[] = {{{', '.join(values[: len(search.holders)])}}}; "
            f"Binding bindings[{len(search.names) or 1}] = {{{given or 0}}};"
        )
        self.with_body(
            loop, before, f"search(m, {self.unit.plan(search)}, subjects, bindings, {successes}, &loop.then)"
        )

    def with_body(self, loop: ir.ForEach, before: str, call: str) -> None:
        """Write the loop's body as a function, and the call that is given its frame."""
        if self._assigned is None:
            self._assigned = assigned_in(self.procedure.body or []) + Counter(self.procedure.parameters)
        inside, name = assigned_in([loop]), self.unit.names.local
        body, number = Statements(self.unit, self.procedure, self), next(self.unit.numbers)
        body.outside = set(self._assigned - inside)
        for text in [f"{body.operand(loop.targets[0])} = result;", *body.taking_extras(loop.targets[1:])]:
            body.line(text)
        body.block(loop.body)
        shared = [local for local in body.locals if local in body.outside]
        fields = "".join([f" {type_of(local)} {name(local)};" for local in shared])
        lines = [
            f"typedef struct {{ Then then, *outer; int has_broken;{fields} }} Frame{number};",
            f"static int body{number}(Machine *m, Then *self, Term result) {{",
            f"    Frame{number} *frame = (Frame{number} *)self;",
            "    CHECK_DEPTH();",
        ]
        self.unit.definitions.append(
            "\n".join([*lines, *body.declarations(()), *body.lines, "    return 0;", "}"])
        )
        frame = ", ".join([f"{{body{number}}}", self.then, "0", *self.operands(shared)])
        left = "1" if self.is_body or self.procedure.yields else "m->returned"
        lines = [
            f"Frame{number} loop = {{{frame}}};",
            *filter(None, [before]),
            f"if ({call} && !loop.has_broken) return {left};",
            *[f"{self.operand(local)} = loop.{name(local)};" for local in shared if local in inside],
        ]
        self.nested("", [], lines)
