"""Writing a search: a loop over the ways in which a pattern matches, until its body succeeds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stratagem.engine.passes.lowered import Ways
from stratagem.engine.python.values import Held, Maybe, Next, Value, Variables
from stratagem.engine.python.writer import tuple_of
from stratagem.matching.bindings import SUCCESSES

if TYPE_CHECKING:
    from stratagem.engine.python.emitter import Emitter


def matches_expression(
    emitter: Emitter, node: Ways, variables: Variables, successes: str | None = None
) -> str:
    names = [name for name in node.names if name.name in variables]
    constant, search = emitter.module.constant, node.search
    pairs = [
        f"{constant(search.names[node.names.index(name)])}: {emitter.local_of(name.name, variables)}"
        for name in names
    ]
    if successes:
        pairs.append(f"{constant(SUCCESSES)}: {successes}")
    known = "{" + ", ".join(pairs) + "}"
    if any(isinstance(variables[name.name], Maybe) for name in names):
        known = f"{{name: value for name, value in {known}.items() if value is not UNBOUND}}"
    subjects = tuple_of([emitter.local_of(holder.name, variables) for holder in node.holders])
    return f"{constant(search.matches)}({subjects}, {known})"


def finishing(emitter: Emitter) -> str:
    """The function that makes a value of what a match has bound."""
    return "force_term" if emitter.terms.shared else "force_value"


def emit_ways(emitter: Emitter, node: Ways, value: Value, variables: Variables, then: Next) -> None:
    from stratagem.engine.python.emitter import Join

    out = emitter.out
    matches, join = (
        matches_expression(emitter, node, variables),
        Join(emitter, node, variables, then.uses_term),
    )

    def succeed(result: Value, after: Variables) -> None:
        join.entry.write(result, after)
        out.line("break")

    found = out.temporary("found")
    with out.block(f"for {found} in {matches}"):
        if emitter.module.options.counting:
            out.line("budget.tick()")
        bound: Variables = {
            name.name: Held(f"{found}[{emitter.module.constant(key)}]", wrapper=finishing(emitter))
            for name, key in zip(node.names, node.search.names, strict=True)
        }
        emitter.emit(node.body, value, variables | bound, join.entry._replace(write=succeed))
    join.carry_on(then)
