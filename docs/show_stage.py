"""Print a program's `main` as it is before the IR is finished: show_stage.py PROGRAM STAGE."""

import sys

import stratagem as sg
from stratagem.core.node import Node
from stratagem.core.patterns import Pattern
from stratagem.core.printing import show_pattern
from stratagem.core.strategies import Definition
from stratagem.engine.ir.identifiers import hint_for
from stratagem.engine.ir.printer import show_program
from stratagem.engine.passes.lowered import Procedure, Static, procedures_from
from stratagem.engine.passes.pipeline import Pipeline
from stratagem.engine.passes.specialising import specialise
from stratagem.terms.term import Symbol

WIDTH = 100


def text(value: object, indent: str = "") -> str:
    """A node as its class and its fields, without the empty ones. A pattern is shown as a script has it."""
    if isinstance(value, Pattern):
        return show_pattern(value)
    if isinstance(value, Definition):
        return value.key.name
    if isinstance(value, Static):
        return ", ".join(map(hint_for, value.values))
    if isinstance(value, Procedure | Symbol):
        return str(value.name)
    if not isinstance(value, Node | tuple):
        return str(value)
    name, fields = ("", value) if isinstance(value, tuple) else (type(value).__name__, value.fields)
    if name and len(fields) == 1 and isinstance(fields[0], tuple):
        fields = fields[0]
    parts = [text(field, indent + "  ") for field in fields if field]
    line = f"{name}({', '.join(parts)})"
    if "\n" not in line and len(indent + line) <= WIDTH:
        return line
    return name + "(" + ",".join(f"\n{indent}  {part}" for part in parts) + ")"


def main(path: str, stage: str) -> None:
    program = sg.load(path)
    runner = program["main"]._runner
    pipeline = Pipeline(runner.strategy, runner.forms, on_terms=True, memo=True)
    if stage == "core":
        for definition in program._script.namespace.definitions.values():
            for equation in definition.equations:
                print(equation.name, "=", text(equation.body))
    elif stage == "translated":
        translated = pipeline.translator.program(pipeline.entry(first_only=True))
        print(show_program(translated, lambda number: hint_for(pipeline.linkage.externals[number])))
    else:
        root = {"specialised": specialise(runner.strategy, runner.forms), "fused": pipeline.root}[stage]
        for procedure in procedures_from(root):
            if text(procedure.body) != f"Invoke({procedure.name})":  # a link between two copies of one name
                print(procedure.name, "=", text(procedure.body))


if __name__ == "__main__":
    main(*sys.argv[1:])
