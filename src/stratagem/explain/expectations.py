"""Running a script's `expect` lines."""

from __future__ import annotations

from typing import Any

from stratagem.base.errors import StratagemError
from stratagem.base.stack import deeply
from stratagem.core.operations import FAIL
from stratagem.core.patterns import Pattern
from stratagem.core.signatures import Signature
from stratagem.core.strategies import Build
from stratagem.engine.driver.runner import Runner, admitted
from stratagem.engine.reference.interpreter import Interpreter
from stratagem.engine.runtime.budget import Budget
from stratagem.explain.marking import show_position
from stratagem.explain.why import explain_failure
from stratagem.syntax.script import Expectation
from stratagem.terms.binders import fresh, hint_of
from stratagem.terms.display import describe
from stratagem.terms.interface import aligned, box, equal, head, opened, top_eq
from stratagem.terms.term import BINDER


def _value(pattern: Pattern) -> Any:
    built = deeply(Interpreter(Budget()).results, Build(pattern), ())
    assert built is not None
    return box(built[0])


def _difference(expected: Any, actual: Any) -> str | None:
    """Where two terms first differ and how, unless that is at the root."""
    position: tuple[int, ...] = ()
    while top_eq(expected, actual):
        atom = fresh(hint_of(expected)) if head(expected) is BINDER else None
        below = [aligned(term) if atom is None else opened(term, atom) for term in (expected, actual)]
        pairs = list(zip(below[0], below[1], strict=True))
        if (index := next((n for n, pair in enumerate(pairs) if not equal(*pair)), None)) is None:
            break
        position, (expected, actual) = (*position, index), pairs[index]
    return (
        f"at {show_position(position)}: {describe(expected, 60)} against {describe(actual, 60)}"
        if position
        else None
    )


def unmet(
    expectation: Expectation, signature: Signature, budget: Budget, backend: str = "auto"
) -> str | None:
    """What is wrong, if the expectation does not hold."""
    subject, runner = _value(expectation.subject), Runner(expectation.strategy, backend, signature=signature)
    expected = FAIL if expectation.result is None else admitted(signature, _value(expectation.result), budget)
    notes = []
    try:
        actual = runner.first(subject, budget)
    except StratagemError as error:
        shown = str(error)
    else:
        if actual is expected or (FAIL not in (actual, expected) and equal(actual, expected)):
            return None
        shown = "failure" if actual is FAIL else describe(actual, 2000)
        if actual is FAIL:
            notes = explain_failure(runner, subject, budget)
        elif expected is not FAIL and (difference := _difference(expected, actual)):
            notes = [f"note: they first differ {difference}"]
    wanted = "failure" if expected is FAIL else describe(expected, 2000)
    heading = f"{expectation.location}: error: this expectation does not hold"
    return "\n".join([heading, f"  expected: {wanted}", f"  actual:   {shown}", *notes])
