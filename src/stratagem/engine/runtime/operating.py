"""The small jobs on values that both engines hand out: calling operations, joining lists, aborting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from stratagem.base.errors import Aborted
from stratagem.base.source import Location
from stratagem.base.stack import call_back
from stratagem.core.operations import FAIL, Effect, Operation, unrepeatable
from stratagem.engine.runtime.canonical import Forms
from stratagem.primitives.effects import RunState
from stratagem.terms.display import describe
from stratagem.terms.interface import as_cells, box, is_list, unbox
from stratagem.terms.term import Term, make_list


def scalar(value: Any) -> Any:
    """What a scalar operation is given for a value."""
    return value._value if isinstance(value, Term) else value


def operate(operation: Operation, values: Sequence[Any], state: RunState, forms: Forms) -> Any:
    arguments = [scalar(value) for value in values] if operation.scalar else list(values)
    if operation.effect is Effect.STATEFUL:
        arguments.insert(0, state)
    result = operation.function(*arguments)
    return unbox(
        forms.canonical(result) if operation.free_form and forms.special and result is not FAIL else result
    )


def result_of(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    """What a user's function gives."""
    if (result := call_back(function, arguments, FAIL)) is FAIL:
        return no_result()
    return unbox(result) if isinstance(result, Term) else result


def no_result() -> Any:
    """For a user's function that has failed. Only a guard is trusted to refuse the same term again."""
    unrepeatable.count += 1
    return FAIL


def prepend(items: Sequence[Any], tail: Any) -> Any:
    return make_list([box(item) for item in items], as_cells(tail)) if is_list(tail) else FAIL


def abort(location: Location | None, term: Any) -> NoReturn:
    message = f"error: this `with` failed, on {describe(term)}"
    raise Aborted(f"{location}: {message}\n{location.excerpt()}" if location else message)
