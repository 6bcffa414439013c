"""The C source of a program: a function for each procedure that its entrances reach.

Nothing of the user's but integers reaches the source that is compiled. Names and other constants go to the machine as
a table.
"""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.engine.backends.c import memos
from stratagem.engine.backends.c.context import Context, Source
from stratagem.engine.backends.c.declarations import signature_fields
from stratagem.engine.backends.c.functions import define, heading_of
from stratagem.engine.backends.c.tables import Exporter
from stratagem.engine.ir import nodes as ir

_FLAGS = [1 << bit for bit in range(5)]  # of a cell; the heap uses the sixth


class Unit:
    """With `is_regular` it is for terms without annotations, under a signature without axioms or invariants."""

    def __init__(
        self,
        source: Source,
        root: ir.Name,
        entrances: Sequence[ir.Name],
        *,
        is_regular: bool,
        readable: bool = False,
    ) -> None:
        """`root` is a procedure that reaches all the entrances."""
        context = Context(source, root, is_regular=is_regular, readable=readable)
        listed = [_entrance(context, name) for name in entrances]
        fields = [context.data.defined("const Entrance", listed, is_array=True)]
        fields += map(str, signature_fields(source.signature, context.data, context.invariant))
        for name in context.order:  # it grows as functions name others
            define(context, context.program[name])
        self.text = _text(context, fields)
        self.parts, self.places, self.has_annotations = (
            sorted(context.parts),
            context.places,
            context.has_annotations,
        )
        self.rules = [context.external(rule) for rule in context.rules]
        exporter = Exporter()
        for head in context.symbols.own:
            exporter.symbol(head)
        self.table = exporter.table(context.ground)


def _entrance(context: Context, name: ir.Name) -> str:
    procedure, own = context.program[name], context.function(name) + "_entrance"
    arguments = [f"arguments[{index}]" for index in range(len(procedure.parameters))]
    body = (
        f"return {context.call(name, [*arguments, 'then'])};"
        if procedure.yields
        else f"Term result = {context.call(name, arguments)}; return result && then->run(m, then, result);"
    )
    context.helpers[own] = f"static int {own}(Machine *m, Term *arguments, Then *then) {{ {body} }}"
    return f"{{{own}, {procedure.results}}}"


def _text(context: Context, last_fields: list[str]) -> str:
    procedures = [context.program[name] for name in context.order]
    # Results are told apart, and a normaliser lives on its memo.
    compares = context.compares_terms or any(own.yields or own.walker for own in procedures)
    sizes = {
        "RULES": len(context.rules),
        "GROUND_TERMS": len(context.ground),
        "EXTRA_RESULTS": max(procedure.results for procedure in procedures) - 1,
    }
    fields = [len(context.symbols), len(procedures), *sizes, int(not context.is_regular), int(compares)]
    macros = [f"#define {name} {size}" for name, size in sizes.items()] + [
        "#define SHARES_LOOSELY 0"
    ] * compares
    groups = [
        [*macros, '#include "runtime.h"'],
        [heading_of(context, procedure) + ";" for procedure in procedures],
        _ways_through_memos(context, procedures),
        [*context.helpers.values(), *context.data.definitions],
        *[[definition] for definition in context.definitions],
        [f"EXPORTED const Program stratagem_program = {{{', '.join([*map(str, fields), *last_fields])}}};\n"],
    ]
    return "\n\n".join(["\n".join(group) for group in groups if group])


def _ways_through_memos(context: Context, procedures: list[ir.Procedure]) -> list[str]:
    """A normaliser, and while flags last any other traversal, marks the cells that it has nothing to do in."""
    traversals = [own.name for own in procedures if own.is_walker]
    traversals += [own.name for own in procedures if _is_plain_traversal(own)]
    flags = dict(zip(traversals, _FLAGS, strict=False))
    return [
        memos.through_memo(own, context.function(own.name), number, flags.get(own.name, 0))
        for number, own in enumerate(procedures)
        if memos.has_memo(own)
    ]


def _is_plain_traversal(procedure: ir.Procedure) -> bool:
    is_unary = len(procedure.parameters) == procedure.results == 1 and not procedure.yields
    if not (is_unary and procedure.remembers) or procedure.walker:
        return False
    return any(type(statement) is ir.MapChildren for statement in ir.statements_in(procedure.body))
