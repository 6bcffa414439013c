"""Spelling the statements of one procedure as Python. An absent local holds `FAIL`."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any, Protocol

from stratagem.core.operations import Effect, Operation
from stratagem.engine.backends.python.module import Module
from stratagem.engine.backends.python.representation import SharedTerms
from stratagem.engine.backends.python.source import Source, one_or_tuple, tuple_of
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.identifiers import head_hint
from stratagem.engine.runtime.primitives import ADOPT
from stratagem.primitives.callbacks import Callback, TypeTest

_CASES_IN_A_CHAIN = 5  # with more, a dict and a binary search are faster
_CLASSES_IN_A_CHAIN = 8
SCALARS = frozenset((int, float, str))
_INFIX: dict[object, str] = {operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/"}


def _only_returns(block: ir.Block) -> bool:
    match block:
        case [ir.Return()] | [ir.Let(_, (ir.Make(args=()),)), ir.Return()]:
            return True
    return False


class Unit(Protocol):
    """What the procedures of one module share."""

    module: Module
    terms: SharedTerms
    program: ir.Program
    counting: bool
    stackless: set[ir.Name]

    def function(self, name: ir.Name) -> str: ...
    def callee(self, name: ir.Name, caller: ir.Procedure, subject: str) -> str: ...
    def is_stackless(self, name: ir.Name, caller: ir.Procedure) -> bool: ...
    def may_move(self, name: ir.Name) -> bool: ...
    def ground(self, term: ir.Make) -> Any: ...
    def external(self, operand: ir.External) -> str: ...


class Statements:
    def __init__(self, unit: Unit, procedure: ir.Procedure, out: Source, parameters: Sequence[str]) -> None:
        """`parameters` are those of the Python function, which the procedures of one loop share."""
        self.unit, self.procedure, self.out, self.parameters = unit, procedure, out, parameters
        self.terms, self.names = unit.terms, unit.module.names
        self.is_stackless = procedure.name in unit.stackless
        self.aliases: dict[ir.Operand, str] = dict(zip(procedure.parameters, parameters, strict=False))
        # For a target that was never stored, the test of its success.
        self.presence: dict[ir.Operand, str] = {}
        self.at_each_turn: list[str] = ["budget.tick()"] if unit.counting else []
        self.visited = ""  # the name of a node that is surely present
        self._goto = ""
        self._exits: dict[
            int, ir.Block
        ] = {}  # the labelled blocks that are so short that each jump gets a copy
        # The results of users' functions, which need no unboxing and are mostly numbers or strings.
        self.computed: set[ir.Operand] = set()

    def temporary(self, hint: str) -> str:
        return self.names.local(ir.Local(hint))

    def operand(self, operand: ir.Operand) -> str:
        match operand:
            case ir.Local():
                return self.aliases.get(operand) or self.names.local(operand)
            case ir.Make(is_ground=True):
                return self.unit.module.constant(self.unit.ground(operand), "the " + head_hint(operand.head))
            case ir.Make():
                original = None if operand.original is None else self.operand(operand.original)
                return self.terms.make(operand.head, self.operands(operand.args), original)
            case ir.Derived():
                return self.application(operand.operation, operand.args)
            case ir.External():
                return self.unit.external(operand)
            case ir.Name():
                return self.unit.function(operand)
        return "FAIL"

    def operands(self, operands: Sequence[ir.Operand]) -> list[str]:
        return [self.operand(operand) for operand in operands]

    def block(self, block: ir.Block) -> None:
        mark = self.names.mark()
        for statement in block:
            self.statement(statement)
        self.names.release(mark)

    def nested(self, header: str, block: ir.Block) -> None:
        with self.out.block(header):
            self.block(block)

    def statement(self, statement: ir.Statement) -> None:
        out = self.out
        match statement:
            case ir.Let((target,), (ir.Make(is_ground=False) as value,)) if lines := self._making(
                target, value
            ):
                for line in lines:
                    out.line(line)
            case ir.Let((target,), (value,)):
                text = self.operand(value)
                if (
                    isinstance(value, ir.Derived)
                    and value.operation is ADOPT
                    and value.args[0] in self.computed
                ):
                    text = self.operand(value.args[0])
                if isinstance(value, ir.Derived) and text.isidentifier():
                    self.aliases[target] = text
                else:
                    out.line(f"{self.operand(target)} = {text}")
                if isinstance(value, ir.Derived) and value.args[0] in self.computed:
                    self.computed.add(target)
            case ir.If():
                self.condition(statement)
            case ir.Switch():
                self.switch(statement)
            case ir.Call(targets, callee, args):
                call = self.call(callee, self.operands(args))
                if args and args[0] in self.computed and self.unit.program[callee].skips_scalars:
                    call = f"{self.operand(args[0])} if {self.is_scalar(self.operand(args[0]))} else {call}"
                self.assign(targets, call)
            case ir.Return(args) | ir.Yield(args):
                is_yielded = self.is_stackless or self.procedure.yields
                out.line(f"{'yield' if is_yielded else 'return'} {one_or_tuple(self.operands(args))}")
            case ir.Primitive():
                self.primitive(statement)
            case ir.Count(args):
                out.line(f"budget.fire({self.operand(args[0])})" if args else "budget.turn()")
            case ir.TailCall(callee, args):
                self.tail_call(callee, self.operands(args))
            case ir.MapChildren():
                self.map_children(statement)
            case ir.ForEach():
                self.for_each(statement)
            case ir.Break():
                out.line("break")
            case ir.Region():
                self.region(statement)
            case ir.Jump(label) if label in self._exits:
                self.block(self._exits[label])
            case ir.Jump(label):
                out.line(f"{self._goto} = {label + 1}")

    def _making(self, target: ir.Local, value: ir.Make) -> list[str] | None:
        if not isinstance(value.head, type):
            return None
        original = None if value.original is None else self.operand(value.original)
        return self.terms.making(
            self.operand(target),
            value.head,
            self.operands(value.args),
            original,
            may_be_new=original != self.visited,
        )

    def test(self, check: ir.Check, args: ir.Operands) -> str:
        texts = self.operands(args)
        match check:
            case ir.Check.PRESENT:
                return self.presence.get(args[0]) or f"{texts[0]} is not FAIL"
            case ir.Check.MISSING:
                return f"{texts[0]} is FAIL"
            case ir.Check.SAME:
                return self.terms.equal(*texts)
            case ir.Check.AGREES:
                return f"({texts[0]} is FAIL or {self.terms.equal(*texts)})"
            case ir.Check.IRREGULAR:
                return self.terms.is_irregular(texts[0])
        return "forms.unsettled"

    def condition(self, statement: ir.If) -> None:
        tests, then = [self.test(statement.check, statement.args)], statement.then
        while (
            not statement.otherwise
            and len(then) == 1
            and isinstance(then[0], ir.If)
            and not then[0].otherwise
        ):
            tests.append(self.test(then[0].check, then[0].args))
            then = then[0].then
        self.nested("if " + " and ".join(tests), then)
        if statement.otherwise:
            self.nested("else", statement.otherwise)

    def switch(self, statement: ir.Switch) -> None:
        (operand,), cases, default = statement
        subject, heads, out = self.operand(operand), [case.head for case in cases], self.out
        for line in self.terms.before_switch(subject, heads):
            out.line(line)
        switched = self.terms.switch_on(subject, heads)
        if len(cases) > (_CLASSES_IN_A_CHAIN if heads and isinstance(heads[0], type) else _CASES_IN_A_CHAIN):
            numbers = {self.terms.key(head): number for number, head in enumerate(heads, 1)}
            selector = self.temporary("case")
            out.line(
                f"{selector} = {self.unit.module.constant(numbers.get, 'number of head')}({switched}, 0)"
            )
            out.selection(
                selector,
                0,
                len(cases),
                lambda n: self.case(subject, cases[n - 1]) if n else self.block(default),
            )
            return
        if len(cases) > 2:
            out.line(f"{(head := self.temporary('head'))} = {switched}")
            switched = head
        for case in cases:
            with out.block(
                f"{'if' if case is cases[0] else 'elif'} {self.terms.is_key(switched, case.head)}"
            ):
                self.case(subject, case)
        if default:
            self.nested("else", default)

    def case(self, subject: str, case: ir.Case) -> None:
        mark = self.names.mark()
        if any(case.children):
            names = ["_" if child is None else self.operand(child) for child in case.children]
            for line in self.terms.unpack(subject, case.head, names):
                self.out.line(line)
        self.block(case.body)
        self.names.release(mark)

    def region(self, region: ir.Region) -> None:
        """Python has no `goto`. A jump sets a variable and falls out, to the tests of that variable."""
        for statement in ir.statements_in([region]):
            for case in statement.cases if isinstance(statement, ir.Switch) else ():
                self.operands(list(filter(None, case.children)))  # they are named now, to outlast their cases
        outer = self._goto, self._exits
        self._goto = self.temporary("goto")
        self._exits = {label: block for label, block in enumerate(region.labelled) if _only_returns(block)}
        others = [
            (label + 1, block)
            for label, block in enumerate(region.labelled)
            if block and label not in self._exits
        ]
        if others:
            self.out.line(f"{self._goto} = 0")
        self.block(region.body)
        self._labelled(others)
        self._goto, self._exits = outer

    def _labelled(self, blocks: list[tuple[int, ir.Block]]) -> None:
        """Jumps only go forward, so ranges of labels can be skipped in order."""
        if len(blocks) <= _CASES_IN_A_CHAIN:
            for label, block in blocks:
                self.nested(f"if {self._goto} == {label}", block)
            return
        middle = len(blocks) // 2
        with self.out.block(f"if {self._goto} < {blocks[middle][0]}"):
            self._labelled(blocks[:middle])
        with self.out.block(f"if {self._goto} >= {blocks[middle][0]}"):
            self._labelled(blocks[middle:])

    def _entering(self, callee: ir.Name, args: Sequence[str]) -> str:
        return f"{self.unit.callee(callee, self.procedure, args[0] if args else '')}({', '.join(args)})"

    def call(self, callee: ir.Name, args: Sequence[str]) -> str:
        """The expression for the result of a procedure that has at most one."""
        call = self._entering(callee, args)
        if not self.unit.is_stackless(callee, self.procedure):
            return call
        return f"(yield Callee(({call},)))" if self.is_stackless else f"first_result({call})"

    def assign(self, targets: Sequence[ir.Local], result: str) -> None:
        """A result of several values comes as a tuple."""
        names = self.operands(targets)
        self.out.line(f"{names[0]} = {result}")
        if len(names) > 1:
            self.out.line(f"if {names[0]} is not FAIL: {tuple_of(names)} = {names[0]}")

    def tail_call(self, callee: ir.Name, args: list[str]) -> None:
        loop = self.procedure.loop
        changed = [(old, new) for old, new in zip(self.parameters, args, strict=False) if old != new]
        if callee != self.procedure.name:
            changed.append(("which", str(loop.index(callee))))
        if changed:
            self.out.line(f"{', '.join(old for old, _ in changed)} = {', '.join(new for _, new in changed)}")
        self.out.line("continue")

    def for_each(self, loop: ir.ForEach) -> None:
        names, at_each_turn = self.operands(loop.targets), []
        if isinstance(loop.callee, Operation):
            results, at_each_turn = self.application(loop.callee, loop.args), self.at_each_turn
            if self.unit.may_move(self.procedure.name):
                at_each_turn = [*at_each_turn, "next(pulse)"]
        else:
            results = self._entering(loop.callee, self.operands(loop.args))
        is_stackless = isinstance(loop.callee, ir.Name) and self.unit.is_stackless(
            loop.callee, self.procedure
        )
        if is_stackless and self.is_stackless:
            self.out.line(f"{(callee := self.temporary('callee'))} = Callee(({results},))")
            header = f"while ({names[0]} := (yield {callee})) is not FAIL"
            at_each_turn = [f"{tuple_of(names)} = {names[0]}"] if len(names) > 1 else []
        else:
            header = f"for {one_or_tuple(names)} in {f'each_result({results})' if is_stackless else results}"
        with self.out.block(header):
            for line in at_each_turn:
                self.out.line(line)
            self.block(loop.body)

    def map_children(self, statement: ir.MapChildren) -> None:
        """A loop over the children. The variables that the callee may bind are carried from one to the next."""
        out, kind, can_fail = self.out, statement.kind, not self.unit.program[statement.callee].is_total
        target, *carried = self.operands(statement.targets)
        subject, *others = self.operands(statement.args)
        children, new, child, result = map(self.temporary, ("children", "new", "child", "result"))
        given = others[: len(others) - len(carried)]
        for name, before in zip(carried, others[len(given) :], strict=True):
            out.line(f"{name} = {before}")
        out.line(f"{children} = {self.terms.children(subject)}")
        out.line(f"{target} = {subject if kind == 'all' else 'FAIL'}")
        with out.block(f"if {children}"):
            out.line(f"{new} = []")
            with out.block(f"for {child} in {children}"):
                out.line(f"{result} = {self.call(statement.callee, [child, *given, *carried])}")
                if can_fail:
                    with out.block(f"if {result} is FAIL"):
                        out.line(f"{target} = FAIL" if kind == "all" else f"{new}.append({child})")
                        out.line("break" if kind == "all" else "continue")
                if carried:
                    out.line(f"{tuple_of([result, *carried])} = {result}")
                out.line(f"{new}.append({result})")
                if kind != "all":
                    out.line(f"{target} = {subject}")
                if kind == "one":
                    out.line(f"{new} += {children}[len({new}):]")
                    out.line("break")
            if statement.rebuilds:
                out.line(f"if {target} is not FAIL: {target} = {self.terms.rebuild(subject, new, children)}")

    def _scalar(self, operand: ir.Operand) -> str:
        if isinstance(operand, ir.Make):
            return (
                self.unit.module.constant(operand.head[1], "literal")
                if isinstance(operand.head, tuple)
                else "None"
            )
        is_unboxed = isinstance(operand, ir.Local) and operand.kind is ir.Kind.SCALAR
        return self.operand(operand) if is_unboxed else self.terms.scalar(self.operand(operand))

    def application(self, operation: Operation, args: ir.Operands) -> str:
        texts = [self._scalar(arg) for arg in args] if operation.scalar else self.operands(args)
        if operation.packed:
            statics = sum(isinstance(arg, ir.External | ir.Name) for arg in args)
            texts[statics:] = [tuple_of(texts[statics:])]
        if operation.is_internal and operation.name in self.terms.inline:
            return self.terms.inline[operation.name].format(*texts)
        if operation.effect is Effect.STATEFUL:
            texts.insert(0, "budget")
        return f"{self.unit.module.constant(operation.function, operation.name)}({', '.join(texts)})"

    def primitive(self, statement: ir.Primitive) -> None:
        (target,), operation, constant = statement.targets, statement.operation, self.unit.module.constant
        owner = getattr(operation.function, "__self__", None)
        if isinstance(owner, TypeTest) and owner.is_plain:
            value = self.aliases[target] = self.operand(statement.args[0])
            self.presence[target] = f"isinstance({value}, {constant(owner.classes, operation.name)})"
            if owner.refuses_bool:
                self.presence[target] += f" and type({value}) is not bool"
        elif isinstance(owner, Callback):
            self.callback(statement, owner)
        else:
            self.out.line(f"{self.operand(target)} = {self.application(operation, statement.args)}")

    def is_scalar(self, value: str, *, is_likely_text: bool = False) -> str:
        likely = "str" if is_likely_text else "int"
        return (
            f"(type({value}) is {likely} or type({value}) in {self.unit.module.constant(SCALARS, 'scalars')})"
        )

    def callback(self, statement: ir.Primitive, owner: Callback) -> None:
        (target,), operation, constant = statement.targets, statement.operation, self.unit.module.constant
        args, function = self.operands(statement.args), constant(owner.function, operation.name)
        is_guard, result = operation.function == owner.verdict, self.operand(target)
        exported = tuple_of([f"export({arg}) if isinstance({arg}, Term) else {arg}" for arg in args])
        call = (
            f"call_back({function}, {exported}, False)" if is_guard else f"result_of({function}, {exported})"
        )
        direct = f"{function}({', '.join(args)})"
        if args and owner.is_harmless_on_scalars():
            if len(args) == 2 and (sign := _INFIX.get(owner.function)):
                direct = f" {sign} ".join(args)
            self.out.line(
                f"try: {result} = {direct} if {' and '.join(map(self.is_scalar, args))} else {call}"
            )
        else:
            # Where no room for deep recursion has been made, none need be taken away for the call.
            tests = ["is_shallow", *[f"not isinstance({arg}, Term)" for arg in args]]
            with self.out.block("try"):
                self.out.line(f"{result} = {direct} if {' and '.join(tests)} else {call}")
                if not is_guard:
                    self.out.line(f"if isinstance({result}, Term): {result} = unbox({result})")
            self.out.line(f"except Failed: {result} = {'False' if is_guard else 'no_result()'}")
        self.out.line(f"except Exception as error: {constant(owner.blame, 'blame')}(error); raise")
        if is_guard:
            self.presence[target], self.aliases[target] = result, "True"
        else:
            self.computed.add(target)
