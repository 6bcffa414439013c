"""The ways into a procedure that go through the memo, or through a flag on a cell."""

from __future__ import annotations

from collections.abc import Sequence

from stratagem.engine.backends.c.symbols import SLOTS
from stratagem.engine.ir import nodes as ir

SUFFIX = "_remembered"
_IN_SLOTS = [f"slot{index}" for index in range(SLOTS)]


def heading(
    function: str, parameters: Sequence[str], *, yields: bool = False, storage: str = "static"
) -> str:
    listed = ["Machine *m", *[f"Term {name}" for name in parameters], *["Then *then"] * yields]
    return f"{storage} {'int' if yields else 'Term'} {function}({', '.join(listed)})"


def _packed(values: Sequence[str]) -> str:
    """The values as the three that a cell holds. The last holds a chain of cells, if there are more."""
    if len(values) > SLOTS:
        values = [*values[: SLOTS - 1], f"make(m, REST, {_packed(values[SLOTS - 1 :])})"]
    return ", ".join([*values, "0", "0", "0"][:SLOTS])


def _unpacked(slots: Sequence[str], count: int) -> list[str]:
    if count <= SLOTS:
        return list(slots[:count])
    return [
        *slots[:-1],
        *_unpacked([f"{slots[-1]}->args[{index}]" for index in range(SLOTS)], count - SLOTS + 1),
    ]


def has_memo(procedure: ir.Procedure) -> bool:
    return bool(procedure.remembers) and not (procedure.yields and procedure.results > 1)


def through_memo(procedure: ir.Procedure, plain: str, memo: int, flag: int) -> str:
    """A function that is called as `plain` is. It is inlined, so a paused memo costs no call."""
    parameters, yields = [f"a{index}" for index in range(len(procedure.parameters))], procedure.yields
    inlined = heading(
        plain + SUFFIX, parameters, yields=yields, storage="static inline __attribute__((always_inline))"
    )
    if procedure.is_walker:
        return f"{inlined} {{ return HAS_FLAG(a0, {flag}) ? a0 : walk(m, a0, {memo}, {flag}, {plain}); }}"

    def called(arguments: Sequence[str]) -> str:
        return f"{plain}({', '.join(['m', *arguments, *['then'] * yields])})"

    packed = called(_unpacked(_IN_SLOTS, len(parameters)))
    remembered = (
        f"remembering{'_first' * yields}(m, {_packed(parameters)}, {memo}, {plain}_packed{', then' * yields})"
    )
    if len(parameters) > SLOTS:  # making the key costs something too
        remembered = f"(ACCOUNTS[{memo}].credit -= {len(parameters)}, {remembered})"
    if procedure.results > 1:
        extras = [f"EXTRA[{index}]" for index in range(procedure.results - 1)]
        packed = (
            f"({{ Term result = {packed}; result ? make(m, REST, {_packed(['result', *extras])}) : 0; }})"
        )
        result, *values = _unpacked([f"all->args[{index}]" for index in range(SLOTS)], procedure.results)
        stores = [f"{extra} = {value}" for extra, value in zip(extras, values, strict=True)]
        remembered = f"({{ Term all = {remembered}; all ? ({', '.join([*stores, result])}) : 0; }})"
    call, before = f"IS_PAUSED({memo}) ? {called(parameters)} : {remembered}", ""
    if flag:
        idle = "a0" if procedure.is_total else "0"
        before = f"    if (HAS_FLAG(a0, {flag})) return {idle};\n    int64_t steps = STEPS();\n"
        call = f"flagging(m, a0, {flag}, {idle}, steps, {call})"
    return (
        f"{heading(plain + '_packed', _IN_SLOTS, yields=yields)} {{ return {packed}; }}\n"
        f"{inlined} {{\n{before}    return {call};\n}}"
    )
