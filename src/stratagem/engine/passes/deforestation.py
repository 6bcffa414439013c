"""The second half of fusion: a right side that is about to be normalised is never made.

In the procedure of a constructor, the arguments are normal, and so are all their subterms. So

    v = walker(S(Plus(x, y)))       becomes       w = Plus'(x, y)
                                                  v = S(w)
"""

from __future__ import annotations

from collections.abc import Callable

from stratagem.engine.ir import nodes as ir
from stratagem.engine.passes.fusion import Fusion
from stratagem.engine.passes.lowered import Procedure
from stratagem.engine.runtime import primitives
from stratagem.terms.term import BINDER, CONS


def deforest(
    program: ir.Program, fusions: list[Fusion], name_of: Callable[[Procedure], ir.Name], *, may_unsettle: bool
) -> ir.Program:
    """`may_unsettle` says that an invariant or a hook could put a redex inside a normal form."""
    by_walker = {name_of(fusion.walker): fusion for fusion in fusions}
    constructors = {
        walker: {head: name_of(procedure) for head, procedure in fusion.walker.constructors.items()}
        for walker, fusion in by_walker.items()
        if walker in program
    }
    changed = dict(program)
    for name, procedure in program.items():
        if procedure.body and (walker := procedure.walker):
            rewriter = _Rewriter(procedure, by_walker[walker], constructors[walker], may_unsettle)
            skips = procedure.is_walker and not by_walker[walker].may_rewrite(())
            changed[name] = procedure._replace(body=rewriter.block(procedure.body), skips_scalars=skips)
    return changed


class _Rewriter:
    def __init__(
        self, procedure: ir.Procedure, fusion: Fusion, constructors: dict[object, ir.Name], may_unsettle: bool
    ) -> None:
        self.walker, self.fusion, self.constructors = procedure.walker, fusion, constructors
        self.may_unsettle = may_unsettle
        self.normal: dict[ir.Operand, bool] = {
            local: local.kind is ir.Kind.TERM and not procedure.is_walker for local in procedure.parameters
        }
        # A traversal never sees a list's tail. So its elements are normal, but a rule may yet apply to it as a whole.
        self.tails: set[ir.Operand] = set()

    def is_normal(self, value: ir.Operand) -> bool:
        if isinstance(value, ir.Derived):
            if value.operation is primitives.BOX:
                return not self.fusion.may_rewrite(())
            return value.operation is primitives.REST and self.is_normal(value.args[0])
        return self.normal.get(value, False)

    def block(self, block: ir.Block) -> ir.Block:
        out: ir.Block = []
        for statement in block:
            match statement:
                case ir.Call((target,), self.walker, (value,)):
                    out.append(ir.Let((target,), (self.normalised(value, out, {}),)))
                    self.normal[target] = True
                    continue
                case ir.Let((target,), (value,)) if value is not ir.ABSENT:
                    self.normal[target] = self.normal.get(target, True) and self.is_normal(value)
                case ir.Primitive((target,), primitives.AS_TAIL, (value,)):
                    self.normal[target] = self.is_normal(value)
                case ir.Switch((subject,), cases):
                    self.note_children(subject, cases)
            out.append(ir.with_blocks(statement, self.block))
        return out

    def note_children(self, subject: ir.Operand, cases: list[ir.Case]) -> None:
        """One local serves a position in all the cases, so it is normal only if it is so in each."""
        has_normal_children = self.is_normal(subject) or subject in self.tails
        for head, children, _ in cases:
            for index, child in enumerate(children):
                if child is None:
                    continue
                is_normal = has_normal_children and head is not BINDER
                if is_normal and head is CONS and index == 1 and self.fusion.may_rewrite(CONS):
                    self.tails.add(child)
                    is_normal = False
                elif not is_normal:
                    self.tails.discard(child)
                self.normal[child] = self.normal.get(child, True) and is_normal

    def normalised(self, value: ir.Operand, out: ir.Block, done: dict[ir.Operand, ir.Operand]) -> ir.Operand:
        if value not in done:
            done[value] = self._normalised(value, out, done)
        return done[value]

    def _normalised(self, value: ir.Operand, out: ir.Block, done: dict[ir.Operand, ir.Operand]) -> ir.Operand:
        assert self.walker is not None
        result = ir.Local()
        if self.is_normal(value):
            if not self.may_unsettle:
                return value
            again = ir.Local()
            out.append(ir.Let((result,), (value,)))
            walk_again: ir.Block = [ir.Call((again,), self.walker, (value,)), ir.Let((result,), (again,))]
            out.append(ir.If(ir.Check.UNSETTLED, (), walk_again, []))
        elif isinstance(value, ir.Make) and (
            value.head in self.constructors or not self.fusion.may_rewrite(value.head)
        ):
            args = [self.normalised(arg, out, done) for arg in value.args]
            if value.head not in self.constructors:
                return ir.Make(value.head, args, value.original)
            original = [value.original or ir.ABSENT] if isinstance(value.head, type) else []
            out.append(ir.Call((result,), self.constructors[value.head], (*original, *args)))
        else:
            out.append(ir.Call((result,), self.walker, (value,)))
        return result
