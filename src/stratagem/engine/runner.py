"""Running a strategy on the chosen back end, within its limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from stratagem.base.errors import LimitExceeded
from stratagem.base.stack import DEPTH_LIMIT, CallbackRecursion, deeply
from stratagem.core.operations import FAIL
from stratagem.core.strategies import Expression
from stratagem.engine.budget import Budget
from stratagem.engine.passes.lowered import Procedure
from stratagem.engine.passes.properties import Properties
from stratagem.engine.passes.specialising import EndlessSpecialisation, specialise
from stratagem.engine.python.module import Options
from stratagem.engine.python.program import CompiledProgram
from stratagem.engine.streams import Stream
from stratagem.terms.interface import Fingerprints, box

BACKENDS = ("auto", "reference", "python")


class Runner:
    """`keep_memo` lets one run profit from those before it, at the price of keeping their terms."""

    def __init__(
        self, strategy: Expression, backend: str = "auto", *, memo: bool = True, keep_memo: bool = False
    ) -> None:
        if backend not in BACKENDS:
            raise ValueError(f"unknown back end {backend!r}: choose from {', '.join(BACKENDS)}")
        self.strategy, self.backend, self.memo, self.keep_memo = strategy, backend, memo, keep_memo
        self.ran = "reference" if backend == "reference" else "python"
        self._analysed: tuple[Procedure, Properties] | None = None
        self._compiled: dict[Options, CompiledProgram] = {}

    def compiled(self, *, counting: bool = False) -> CompiledProgram | None:
        """None if the reference interpreter has to run it."""
        if self._analysed is None and self.ran == "python":
            try:
                procedures = specialise(self.strategy)
                self._analysed = procedures[0], Properties(procedures)
            except EndlessSpecialisation:
                self.ran = "reference, since a definition calls itself with ever larger strategies"
        if self._analysed is None:
            return None
        options = Options(self.memo, counting)
        if options not in self._compiled:
            self._compiled[options] = CompiledProgram(*self._analysed, options)
        return self._compiled[options]

    def _start(self, term: Any, budget: Budget, first_only: bool) -> Stream:
        program = self.compiled(counting=budget.counting)
        if program is None:
            from stratagem.engine.reference import Interpreter

            return Interpreter(budget).results(self.strategy, term)
        return program.results(term, budget, first_only=first_only, keep_memo=self.keep_memo)

    def _guarded(self, advance: Callable[[], Stream]) -> Stream:
        try:
            return deeply(_within_limits, advance)
        except BaseException as error:
            if not isinstance(error, LimitExceeded):
                self._compiled = {}  # an interrupt may have come while a module was half written
            if isinstance(error, CallbackRecursion):
                raise error.__cause__ or error from None
            raise

    def first(self, term: Any, budget: Budget) -> Any:
        """The first result, or `FAIL`."""
        results = self._guarded(lambda: self._start(term, budget, True))
        return FAIL if results is None else box(results[0])

    def results(self, term: Any, budget: Budget) -> Iterator[Any]:
        """The distinct results, as they are found."""
        fingerprint, seen = Fingerprints(), set()
        results = self._guarded(lambda: self._start(term, budget, False))
        while results is not None:
            result, _, rest = results
            if (key := fingerprint(result)) not in seen:
                seen.add(key)
                yield box(result)
            results = rest and self._guarded(rest)


def _within_limits(advance: Callable[[], Stream]) -> Stream:
    """Errors leave without their tracebacks, which may be millions of frames long."""
    try:
        return advance()
    except RecursionError:
        message = f"the depth limit of {DEPTH_LIMIT:,} nested calls was reached"
    except MemoryError:
        message = "there is no memory left"
    except LimitExceeded as error:
        message = str(error)
    raise LimitExceeded(message)
