"""Spelling a primitive as C. Most are a call of their body in the runtime, or a question to Python."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from stratagem.engine.backends.c.context import Context
from stratagem.engine.backends.c.symbols import is_small_integer
from stratagem.engine.ir import nodes as ir

# The part of the runtime that has the functions with each prefix, where it is not a basic one.
_PARTS = {"list": "primitives", "string": "primitives", "term": "primitives"}
_COMPARING = frozenset(
    ("new_table", "list_nub", "list_isect", "list_diff", "list_distinct_findings", "list_unite_findings")
)
_INLINE = frozenset(("string_is_string", "term_is_tuple", "term_annotate"))


class Writer(Protocol):
    """The function that is being written."""

    unit: Context
    matched: dict[ir.Operand, tuple[ir.Operand, int]]

    def line(self, text: str) -> None: ...
    def found(self, local: ir.Operand) -> str: ...
    def operand(self, operand: ir.Operand) -> str: ...
    def operands(self, operands: Sequence[ir.Operand]) -> list[str]: ...


def _is_scalar(operand: ir.Operand) -> bool:
    return isinstance(operand, ir.Local) and operand.kind is ir.Kind.SCALAR


def _scalar(out: Writer, operand: ir.Operand) -> str:
    if isinstance(operand, ir.Make) and is_small_integer(head := operand.head):
        return f"SMALL({head[1]})"  # type: ignore[index]
    return out.operand(operand) if _is_scalar(operand) else f"unboxed(m, {out.operand(operand)})"


def _pushes(out: Writer, parts: list[ir.Operand], runs: Any) -> str:
    """A test that pushes each part, or the elements of each that is a run. What a match has found is no list yet."""
    pushes = [
        f"push_found(m, {out.found(part)})"
        if is_run and part in out.matched
        else f"{'push_run' if is_run else 'push'}(m, {out.operand(part)})"
        for part, is_run in zip(parts, runs, strict=True)
    ]
    return " && ".join(pushes) or "1"


def _constructed(out: Writer, function: str, statics: list[Any], parts: list[ir.Operand]) -> str:
    _, head, *marks = statics
    family = "CONSTANT(NIL)" if head is None else f"m->symbols[{out.unit.family(head)}].family"
    runs = (True, False, True) if function == "extend" else marks[0] if marks else [False] * len(parts)
    made = f"construct(m, {family}, base)"
    if function == "extend":
        made = f"m->held - base == 1 ? *base : {made}"
    return f"!({_pushes(out, parts, runs)}) ? 0 : {made}"


def write_primitive(out: Writer, statement: ir.Primitive) -> None:
    (local,), operation, args, _ = statement
    function, unit, target = operation.c_function, out.unit, out.operand(local)
    statics = [unit.externals[arg.number] for arg in args if isinstance(arg, ir.External)]
    parts = list(args[len(statics) :])
    if function and function not in _INLINE and (part := _PARTS.get(function.partition("_")[0])):
        unit.parts.add(part)
    unit.compares_terms |= function in _COMPARING
    unit.has_annotations |= function == "term_annotate"
    if function is None:
        terms = [f"box(m, {out.operand(arg)})" if _is_scalar(arg) else out.operand(arg) for arg in parts]
        asked = f'ASK("{operation.name}", {", ".join(terms)})'
        value = f"as_scalar({asked})" if operation.scalar else asked
    elif operation.scalar:
        value = f"{function}({', '.join(['m', *[_scalar(out, arg) for arg in parts]])})"
    elif function in ("construct", "extend"):
        value = _constructed(out, function, statics, parts)
        out.line(f"{{ Term *base = m->held; {target} = {value}; m->held = base; }}")
        return
    elif function == "with_parts":
        subject, *new = out.operands(parts)
        out.line(f"{{ Term parts[] = {{{', '.join(new)}}}; {target} = with_parts(m, {subject}, parts); }}")
        return
    elif function == "abort":
        unit.places.append(statics[0])
        value = f'ASK("#abort", make_integer(m, {len(unit.places) - 1}), {out.operand(parts[0])})'
    elif function == "new_successes":
        value = "(Term)&(int64_t){0}"
    else:
        numbers = [str(static) for static in statics if type(static) is int]
        value = f"{function}({', '.join(['m', *numbers, *out.operands(parts)])})"
    out.line(f"{target} = {value};")
