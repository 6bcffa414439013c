"""Code that is written for one Python class, when a run first meets it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from stratagem.core.strategies import Traverse
from stratagem.engine.python import functions
from stratagem.engine.python.module import Module
from stratagem.engine.python.representation import record_of
from stratagem.engine.python.writer import Function, tuple_of
from stratagem.terms.adapter import LEAF, adapters
from stratagem.terms.term import Term


def _filler(module: Module, kind: type, fields: Sequence[str], *, copying: bool) -> str:
    """A function that makes an object by storing its fields, in half the time of a frozen dataclass's `__init__`."""

    def write(name: str) -> str:
        values = [f"a{index}" for index in range(len(fields))]
        out = Function(name, ["old"] * copying + values)
        out.line(f"new = allocate({module.constant(kind)})")
        if kind.__dictoffset__:
            out.line("state = new.__dict__")
            if copying:
                out.line("state.update(old.__dict__)")
        for field, value in zip(fields, values, strict=True):
            if kind.__dictoffset__:
                out.line(f"state[{module.constant(field)}] = {value}")
            else:
                out.line(f"{module.constant(getattr(kind, field).__set__)}(new, {value})")
        out.line("return new")
        return out.source()

    return module.function(("fill", kind, copying), "copy" if copying else "make", write)


def maker(module: Module, kind: type) -> str:
    """What to call, with its fields in order, to make a record."""
    record = record_of(kind)
    if record and record.frozen and record.constructs_plainly():
        return _filler(module, kind, record.fields, copying=False)
    return module.constant(kind)


def changed_copy(module: Module, kind: type, old: str, new: Sequence[str]) -> str:
    """An expression for a record with other children, of which at least one is new."""
    record = record_of(kind)
    if record is None or not record.copies_plainly() or module.makes_terms:
        return f"with_parts({old}, {tuple_of(new)})"
    return f"{_filler(module, kind, record.fields, copying=True)}({', '.join([old, *new])})"


def kept_or_copied(module: Module, kind: type, old: str, olds: Sequence[str], new: Sequence[str]) -> str:
    """An expression for a record with these children: the old one, if they are its own."""
    if not new:
        return old
    unchanged = " and ".join([f"{after} is {before}" for before, after in zip(olds, new, strict=True)])
    return f"{old} if {unchanged} else {changed_copy(module, kind, old, new)}"


def dispatch(table: str, subject: str, arguments: Sequence[str]) -> str:
    """A call of the function that a `machine.by_class` table has for the subject's class."""
    return f"({table}_known(type({subject})) or {table}_learn({subject}))({', '.join([subject, *arguments])})"


def traversal_table(module: Module, node: Traverse, given: tuple[str, ...]) -> str:
    def write(name: str) -> str:
        request = module.constant(partial(_traversal_for, module, node, given))
        module.set_up(f"{name}_known, {name}_learn = machine.by_class({request})")
        return ""

    return module.function(("table", node, given), node.kind, write)


def _traversal_for(module: Module, node: Traverse, given: tuple[str, ...], kind: type) -> str:
    record = record_of(kind)
    if record is None and not is_leaf_class(kind):
        return functions.plain_function(module, node, given, loop=True)
    arity = len(record.fields) if record else 0

    def write(name: str) -> str:
        arguments = [f"x{index}" for index in range(len(given))]
        out = Function(name, ["t", *arguments])
        olds, new = [f"c{index}" for index in range(arity)], [f"r{index}" for index in range(arity)]
        for statement in module.terms.unpack("t", kind, olds) if arity else ():
            out.line(statement)
        body, can_fail = (
            functions.plain_function(module, node.body, given),
            not module.properties.of(node.body).total,
        )
        for index, (old, result) in enumerate(zip(olds, new, strict=True)):
            out.line(f"{result} = {body}({', '.join([old, *arguments])})")
            if node.kind == "one":
                with out.block(f"if {result} is not FAIL"):
                    copy = changed_copy(module, kind, "t", [*olds[:index], result, *olds[index + 1 :]])
                    out.line(f"return t if {result} is {old} else {copy}")
            elif node.kind == "all" and can_fail:
                with out.block(f"if {result} is FAIL"):
                    out.line("return FAIL")
        if node.kind == "one" or (node.kind == "some" and not arity):
            out.line("return FAIL")
            return out.source()
        if node.kind == "some" and can_fail:
            with out.block("if " + " and ".join([f"{result} is FAIL" for result in new])):
                out.line("return FAIL")
            for old, result in zip(olds, new, strict=True):
                out.line(f"{result} = {old} if {result} is FAIL else {result}")
        out.line(f"return {kept_or_copied(module, kind, 't', olds, new)}")
        return out.source()

    return module.function((node, given, kind if arity else None), node.kind, write)


def is_leaf_class(kind: type) -> bool:
    return not issubclass(kind, Term) and adapters[kind] is LEAF
