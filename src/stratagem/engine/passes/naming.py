"""Giving each computed operand a local, and computing no pure value twice on one path.

A call is also not repeated where an earlier branch may or may not have made it, as when the clauses of
two rules ask the same question. Its local then starts out absent, and whichever comes first fills it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from stratagem.core.operations import Effect
from stratagem.engine.ir import nodes as ir
from stratagem.terms.adapter import adapters

# For each pure computation, the operand that has its value.
_Known = dict[Hashable, ir.Operand]


def name_values(program: ir.Program, *, makes_afresh: bool) -> ir.Program:
    """With `makes_afresh`, nothing that is made serves twice, and nor does the result of a call."""
    ground: _Known = {}
    named = dict(program)
    for name, procedure in program.items():
        if procedure.body:
            named[name] = procedure._replace(
                body=_Namer(program, ground, procedure.body, makes_afresh).body()
            )
    return named


def _is_reusable(head: Hashable) -> bool:
    """Whether a matched value can serve where the same is built. A term cannot, since it may carry annotations."""
    record = adapters[head] if isinstance(head, type) else None
    fields = tuple(getattr(head, "__dataclass_fields__", ()))
    return bool(getattr(record, "frozen", False)) and getattr(record, "fields", None) == fields


def _takes_handle(args: ir.Operands) -> bool:
    return any(type(arg) is ir.Local and arg.kind is ir.Kind.HANDLE for arg in args)


class _Namer:
    def __init__(self, program: ir.Program, ground: _Known, block: ir.Block, makes_afresh: bool) -> None:
        self.program, self.ground, self.source, self.makes_afresh = program, ground, block, makes_afresh
        statements = ir.statements_in(block)
        self.assignments = Counter(
            [statement.targets[0] for statement in statements if type(statement) is ir.Let]
        )
        # The locals that are dropped, each with what stands for it.
        self.aliases: dict[ir.Operand, ir.Operand] = {}
        self.at_start: ir.Block = []
        # The calls that some branch before this point has made: the block and the index of each.
        self.perhaps_made: dict[Hashable, tuple[ir.Local, ir.Block, int]] = {}
        self.loops = 0
        # The objects that were matched and cannot be changed. These may serve again even where all is made afresh.
        self.matched: set[tuple[Hashable, ir.Operand]] = set()

    def body(self) -> ir.Block:
        block = self.block(self.source, {})
        block[:0] = self.at_start
        return block

    def atom(self, value: ir.Operand, out: ir.Block, known: _Known) -> ir.Operand:
        """An operand that needs no computing. What it does need is added to the block."""
        value = self.aliases.get(value, value)
        if not isinstance(value, ir.Make | ir.Derived):
            return value
        if value not in known:
            args = tuple([self.atom(arg, out, known) for arg in value.args])
            key: Hashable
            if isinstance(value, ir.Derived):
                key, flat, hint = (id(value.operation), args), ir.Derived(value.operation, args), "v"
            else:
                original = None if value.original is None else self.atom(value.original, out, known)
                key, flat, hint = (value.head, args, original), ir.Make(value.head, args, original), "made"  # type: ignore[assignment]
            if isinstance(flat, ir.Make) and flat.is_ground:
                known[key] = self.ground.setdefault(key, flat)
            elif key not in known or (
                self.makes_afresh and isinstance(flat, ir.Make) and (key, known[key]) not in self.matched
            ):
                known[key] = target = ir.Local(hint)
                out.append(ir.Let((target,), (flat,)))
            known[value] = known[key]
        return known[value]

    def block(self, block: ir.Block, outer: _Known) -> ir.Block:
        out: ir.Block = []
        known = dict(outer) if block else outer
        for statement in block:
            if type(statement) is ir.Let and self.assignments[statement.targets[0]] == 1:
                value = statement.args[0]
                self.aliases[statement.targets[0]] = self.aliases.get(value, value)
                continue
            args = tuple([self.atom(arg, out, known) for arg in statement.args])
            if args != statement.args:
                statement = statement._replace(args=args)  # type: ignore[arg-type]
            match statement:
                case ir.Call() | ir.Primitive():
                    self.computation(statement, out, known)
                case ir.Switch() | ir.If():
                    out.append(self.branches(statement, known))
                case ir.ForEach() | ir.Region():
                    self.loops += type(statement) is ir.ForEach
                    out.append(ir.with_blocks(statement, lambda inner: self.block(inner, known)))
                    self.loops -= type(statement) is ir.ForEach
                case _:
                    out.append(statement)
        return out

    def branches(self, statement: ir.Switch | ir.If, known: _Known) -> ir.Statement:
        """No branch runs after another, and none that leaves the procedure runs before what follows them all."""
        before, after = self.perhaps_made, dict(self.perhaps_made)
        matched: dict[int, _Known] = {}
        for head, children, body in statement.cases if isinstance(statement, ir.Switch) else ():
            if None not in children and _is_reusable(head):
                matched[id(body)] = known | {(head, children, None): statement.args[0]}
                self.matched.add(((head, children, None), statement.args[0]))

        def branch(block: ir.Block) -> ir.Block:
            self.perhaps_made = dict(before)
            named = self.block(block, matched.get(id(block), known))
            if not (named and type(named[-1]) is ir.Return):
                after.update(self.perhaps_made)
            return named

        named = ir.with_blocks(statement, branch)
        self.perhaps_made = after
        return named

    def computation(self, statement: ir.Call | ir.Primitive, out: ir.Block, known: _Known) -> None:
        target, callee, args = statement.targets[0], statement[1], statement.args
        if isinstance(callee, ir.Name):
            is_pure = self.program[callee].is_pure and not self.makes_afresh
            may_share = self.program[callee].is_total and not self.loops
        else:
            is_pure, may_share = callee.effect is Effect.NONE and not callee.fresh, False
            is_pure &= callee.scalar or not self.makes_afresh
        key = (callee, args) if isinstance(callee, ir.Name) else (id(callee), args)
        if not is_pure or len(statement.targets) > 1 or _takes_handle((target, *args)):
            out.append(statement)
        elif key in known:
            self.aliases[target] = known[key]
        elif may_share and key in self.perhaps_made:
            shared, block, index = self.perhaps_made[key]
            once = ir.If(ir.Check.MISSING, (shared,), [statement._replace(targets=(shared,))], [])
            if type(block[index]) is ir.Call:
                block[index] = once
                self.at_start.append(ir.Let((shared,), (ir.ABSENT,)))
            out.append(once)
            known[key] = self.aliases[target] = shared
        else:
            if may_share:
                self.perhaps_made[key] = target, out, len(out)
            known[key] = target
            out.append(statement)
