"""Writing a normaliser's walker, and the visitors through which it enters the fused functions."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING

from stratagem.engine.python import functions, objects
from stratagem.engine.python.representation import record_of
from stratagem.engine.python.walkers import LEVELS_UNWATCHED
from stratagem.engine.python.writer import Function

if TYPE_CHECKING:
    from stratagem.engine.python.fusion import Normaliser


def walker(normaliser: Normaliser) -> str:
    write = _write_term_walker if normaliser.module.options.shared else _write_object_walker
    return normaliser.module.function((normaliser, "walk"), "walk", partial(write, normaliser))


def _settings(normaliser: Normaliser, steps_anywhere: bool) -> str:
    module = normaliser.module
    step = module.constant(partial(functions.plain_function, module, normaliser.step, ()))
    remember = normaliser.pure and module.options.memo
    return f"Walk(machine.later({step}), {normaliser.only_changes}, {steps_anywhere}, {remember})"


def _write_term_walker(normaliser: Normaliser, name: str) -> str:
    module = normaliser.module
    visitors = [
        f"{module.constant(module.terms.key(head))}: "
        + module.function(
            (normaliser, "visit", head), "visit", partial(_write_term_visitor, normaliser, head)
        )
        for head in normaliser.rules
    ]
    settings = _settings(normaliser, normaliser.rewrites_lists)
    module.set_up(f"{name} = term_walker(machine, {{{', '.join(visitors)}}}, {settings})")
    return ""


def _write_term_visitor(normaliser: Normaliser, head: Hashable, name: str) -> str:
    out, arity = Function(name, ["t"]), normaliser.arities[head]
    arguments = [f"{walker(normaliser)}({normaliser.module.terms.part('t', head, n)})" for n in range(arity)]
    out.line(f"return {normaliser.function(head, arity)}({', '.join(arguments)})")
    return out.source()


def _write_object_walker(normaliser: Normaliser, name: str) -> str:
    module = normaliser.module
    steps_anywhere = normaliser.rewrites_lists or not all(isinstance(head, type) for head in normaliser.rules)
    request = module.constant(partial(_object_visitor, normaliser))
    module.set_up(f"{name}_known, {name}_learn = machine.by_class({request})")
    settings = _settings(normaliser, steps_anywhere)
    module.set_up(
        f"{name}_watching, {name}_any = object_walkers(machine, {name}_known, {name}_learn, {settings})"
    )
    out = Function(name, ["t"])
    out.line(f"return {objects.dispatch(name, 't', ['0'])}")
    return out.source()


def _object_visitor(normaliser: Normaliser, kind: type) -> str:
    module, walk, record = normaliser.module, walker(normaliser), record_of(kind)
    has_rules = bool(normaliser.for_any_head) or any(
        head is kind or (isinstance(head, tuple) and head[0] is kind) for head in normaliser.rules
    )
    if record is None and (has_rules or not objects.is_leaf_class(kind)):
        return f"{walk}_any"

    def write(name: str) -> str:
        out, arity = Function(name, ["t", "depth"]), len(record.fields) if record else 0
        olds, new = [f"c{index}" for index in range(arity)], [f"r{index}" for index in range(arity)]
        if arity:
            with out.block(f"if depth > {LEVELS_UNWATCHED}"):
                out.line(f"return {walk}_watching(t, {name})")
            if module.options.counting:
                out.line("budget.tick()")
            out.line("depth += 1")
            for statement in module.terms.unpack("t", kind, olds):
                out.line(statement)
        for old, result in zip(olds, new, strict=True):
            out.line(f"{result} = {objects.dispatch(walk, old, ['depth'])}")
        if has_rules:
            out.line(f"return {normaliser.function(kind, arity)}({', '.join(['t', *new])})")
        else:
            out.line(f"return {objects.kept_or_copied(module, kind, 't', olds, new)}")
        return out.source()

    return module.function((normaliser, "visit", kind if record else None), "visit", write)
