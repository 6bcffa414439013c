"""Writing `all`, `one` and `some` as loops."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stratagem.core.strategies import Traverse
from stratagem.core.variables import free_variables
from stratagem.engine.python import objects
from stratagem.engine.python.values import Held, Next, Value, Variables

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter


def emit_traversal(emitter: Emitter, node: Traverse, value: Value, variables: Variables, then: Next) -> None:
    """The body binds none of the variables around it."""
    out, subject = emitter.out, emitter.name_of(value)
    if not emitter.terms.shared and node is not emitter.loops_over:
        given = free_variables(node)
        table = objects.traversal_table(emitter.module, node, given)
        result = out.assign(
            objects.dispatch(table, subject, [emitter.local_of(name, variables) for name in given])
        )
        with out.when([] if emitter.facts(node).total else [f"{result} is not FAIL"]):
            then.write(Held(result), variables)
        return
    children = out.assign(emitter.terms.children(subject), "children")
    result = out.assign(subject if node.kind == "all" else "FAIL")
    with out.block(f"if {children}"):
        new, child = out.assign("[]", "new"), out.temporary("child")

        def keep(changed: Value, _: Variables) -> None:
            out.line(f"{new}.append({emitter.name_of(changed)})")
            if node.kind != "all":
                out.line(f"{result} = {subject}")
            if node.kind == "one":
                out.line(f"{new} += {children}[len({new}):]")
            out.line("break" if node.kind == "one" else "continue")

        with out.block(f"for {child} in {children}"):
            emitter.emit(node.body, Held(child), variables, Next(keep))
            if not out.has_left() and node.kind == "all":
                out.line(f"{result} = FAIL")
                out.line("break")
            elif not out.has_left():
                out.line(f"{new}.append({child})")
        if then.uses_term:
            with out.when([] if emitter.facts(node).total else [f"{result} is not FAIL"]):
                out.line(f"{result} = {emitter.terms.rebuild(subject, new, children)}")
    with out.when([] if emitter.facts(node).total else [f"{result} is not FAIL"]):
        then.write(Held(result), variables)
