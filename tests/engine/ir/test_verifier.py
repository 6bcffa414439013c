"""The verifier turns down each kind of malformed program. `conftest.py` has it check all the good ones."""

import pytest

from stratagem.core.strategies import Id
from stratagem.engine.ir import nodes as ir
from stratagem.engine.ir.verifier import MalformedProgram, verify
from stratagem.engine.runtime.primitives import DRAIN, IS_FREE
from stratagem.terms.term import symbol

MAIN, SEARCH, MISSING = ir.Name("main", 0), ir.Name("search", 1), ir.Name("missing", 2)
TERM, OTHER, NUMBER = ir.Local("t"), ir.Local("other"), ir.Local("n", ir.Kind.SCALAR)
F = symbol("F", 1)
GIVE = ir.Return((TERM,))


def program(body, **facts):
    search = ir.Procedure(SEARCH, (TERM,), [ir.Yield((TERM,))], yields=True)
    return {MAIN: ir.Procedure(MAIN, (TERM,), body, **facts), SEARCH: search}


def when_present(*body):
    return ir.If(ir.Check.PRESENT, (TERM,), list(body), [])


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ([Id()], "is no statement"),
        ([ir.Return((lambda: 0,))], "is no operand"),
        ([ir.Let((OTHER,), (ir.Make(Id(), [TERM]),))], "a core node is a head"),
        ([GIVE, GIVE], "can never run"),
        ([ir.Return((OTHER,))], "`other` may be read before it is assigned"),
        ([when_present(ir.Let((OTHER,), (TERM,))), ir.Return((OTHER,))], "may be read before"),
        ([ir.Let((NUMBER,), (TERM,)), ir.Return((NUMBER,))], "a scalar stands for a term"),
        ([ir.Return((ir.Make(F, [TERM]),))], "a computed operand has no name"),
        ([ir.Switch((TERM,), [ir.Case(F, (None,), []), ir.Case(F, (None,), [])], [])], "two cases"),
        ([ir.Jump(0)], "a jump goes back"),
        ([ir.Region([when_present(ir.Jump(0)), GIVE], [[GIVE]])], "is not last in its region"),
        ([ir.Region([ir.Jump(0)], [[ir.Jump(0)]])], "a jump goes back"),
        ([ir.Break()], "outside a loop"),
        ([ir.Call((OTHER,), MISSING, (TERM,))], "`missing` is not in the program"),
        ([ir.Call((OTHER,), MAIN, (TERM, TERM))], "`main` is called in the wrong way"),
        ([ir.Call((OTHER,), SEARCH, (TERM,))], "`search` is called in the wrong way"),
        ([ir.TailCall(MAIN, (TERM,))], "a tail call leaves its loop"),
        ([ir.Yield((TERM,))], "both returns and yields"),
        ([ir.Return((TERM, TERM))], "wrong number of values"),
        ([ir.Primitive((OTHER,), DRAIN, (TERM,))], "`drain` has several results"),
        ([ir.ForEach((OTHER,), IS_FREE, (TERM,), [])], "`is-free` has one result"),
    ],
)
def test_a_fault_is_named(body, fault):
    with pytest.raises(MalformedProgram, match=fault):
        verify(program(body))


def test_a_memo_cannot_be_keyed_by_a_handle():
    procedure = ir.Procedure(MAIN, (ir.Local("h", ir.Kind.HANDLE),), [], remembers=ir.Remembered.RESULTS)
    with pytest.raises(MalformedProgram, match="a handle is part of a memo's key"):
        verify({MAIN: procedure})
