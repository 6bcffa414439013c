"""Writing the remembering form of a normalising function. `memo.py` decides when it is used."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.engine.python.module import Module
from stratagem.engine.python.writer import Function, tuple_of


def write_memo(module: Module, name: str, parameters: Sequence[str], branches: bool) -> str:
    memo, table = f"{name}_memo", f"{name}_table"
    out = Function(f"{name}_remembering", parameters)
    out.line(f"key = {parameters[0] if len(parameters) == 1 else tuple_of(parameters)}")
    out.line(f"result = {table}.get(key)")
    with out.block("if result is None"):
        out.line(f"result = {table}[key] = {name}_plain({', '.join(parameters)})")
        with out.block(f"if len({table}) > {memo}.review_at"):
            out.line(f"{memo}.review()")
    with out.block("else"):
        out.line(f"{memo}.hits += 1")
    out.line("return result")
    module.set_up(f"{name}_plain = {name}")
    module.set_up(f"{memo} = machine.memos.add({name!r}, {name}, {out.name}, branches={branches})")
    module.set_up(f"{table} = {memo}.table")
    return out.source()
