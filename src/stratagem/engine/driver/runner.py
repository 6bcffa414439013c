"""Running a strategy on the chosen back end, within its limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from stratagem.base import alarm
from stratagem.base.errors import LimitExceeded
from stratagem.base.stack import Passing, deeply
from stratagem.core.operations import FAIL
from stratagem.core.signatures import NO_SIGNATURE, Signature
from stratagem.core.strategies import Expression, Id
from stratagem.engine.driver.gates import Natives, unusable
from stratagem.engine.passes.analysis import Analysis
from stratagem.engine.passes.specialising import EndlessSpecialisation
from stratagem.engine.python.module import Options
from stratagem.engine.python.program import CompiledProgram
from stratagem.engine.reference.streams import Stream
from stratagem.engine.runtime.budget import Budget, limit_message
from stratagem.engine.runtime.canonical import Forms
from stratagem.terms import sharing
from stratagem.terms.adapter import adapters
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import fit, unbox
from stratagem.terms.term import Term

BACKENDS = ("auto", "reference", "python", "native")


_ENDLESS = "a definition calls itself with ever larger strategies"


def check_backend(backend: str) -> str:
    if backend not in BACKENDS:
        raise ValueError(f"unknown back end {backend!r}: choose from {', '.join(BACKENDS)}")
    return backend


def forms_of(signature: Signature, backend: str) -> Forms:
    """The signature's construction functions, with its invariants run on this back end."""

    def compile_rules(rules: Expression, _: Forms) -> Callable[[Any], Any]:
        runner = Runner(rules, backend, signature=signature)
        return lambda term: (runner._start(term, None, True) or (FAIL,))[0]

    backend = "reference" if backend == "reference" else "python"
    if backend not in signature.forms:
        signature.forms[backend] = Forms(signature, compile_rules)
    forms: Forms = signature.forms[backend]
    return forms


def admitted(signature: Signature, term: Any, budget: Budget | None = None) -> Any:
    """A term, checked and made canonical."""
    return Runner(Id(), "reference", signature=signature).first(term, budget)


class Runner:
    """`keep_memo` lets one run profit from those before it, at the price of keeping their terms."""

    def __init__(
        self,
        strategy: Expression,
        backend: str = "auto",
        *,
        memo: bool = True,
        keep_memo: bool = False,
        signature: Signature = NO_SIGNATURE,
    ) -> None:
        self.strategy, self.backend, self.memo, self.keep_memo = strategy, backend, memo, keep_memo
        self.signature, self.forms = signature, forms_of(signature, backend)
        self._admits = signature.enforced or bool(self.forms.special)
        # With the reason, if it is a fallback.
        self.interpreted = "reference" if backend == "reference" else None
        self._passes: tuple[Analysis, Natives] | None = None
        self._compiled: dict[tuple[bool, bool, int], CompiledProgram] = {}
        if backend == "native":
            deeply(self._require_native)

    def _analysed(self) -> tuple[Analysis, Natives] | None:
        if self._passes is None and not self.interpreted:
            try:
                with alarm.excused():
                    analysis = Analysis(self.strategy, self.forms)
                    self._passes = analysis, Natives(analysis)
            except EndlessSpecialisation:
                self.interpreted = f"reference, since {_ENDLESS}"
        return self._passes

    def _require_native(self) -> None:
        if (passes := self._analysed()) is None:
            raise unusable(_ENDLESS)
        passes[1].require()

    @property
    def ran(self) -> str:
        """Which back end ran, and why."""
        return self.interpreted or (
            self._passes[1].account() if self._passes and self.backend != "python" else "python"
        )

    def compiled(self, *, on_terms: bool = True, counting: bool = False) -> CompiledProgram | None:
        """None if the reference interpreter has to run it."""
        if (passes := self._analysed()) is None:
            return None
        if self.backend == "native" and not on_terms:
            raise unusable("the input holds Python objects")
        key = on_terms, counting, adapters.version
        if key not in self._compiled:
            shared = on_terms and not passes[0].uses_python
            options = Options(self.memo, counting, shared, self.backend)
            self._compiled[key] = CompiledProgram(
                passes[0], options, passes[1], keep_memo=self.keep_memo and shared
            )
        return self._compiled[key]

    def _start(self, term: Any, budget: Budget | None, first_only: bool) -> Stream:
        on_terms, counting = isinstance(term, Term) and term._pure, budget is not None and budget.counting
        program = self._compiled.get((on_terms, counting, adapters.version))
        program = program or self.compiled(on_terms=on_terms, counting=counting)
        if program is None:
            from stratagem.engine.reference.interpreter import Interpreter

            return Interpreter(budget or Budget(), self.forms).results(self.strategy, term)
        return program.results(term if program.module.options.shared else unbox(term), budget, first_only)

    def _next_result(
        self, term: Any, budget: Budget | None, first_only: bool, rest: Callable[[], Stream] | None
    ) -> Any:
        if rest is not None:
            results = rest()
        else:
            results = self._start(self.forms.admit(term) if self._admits else term, budget, first_only)
        return (FAIL, None) if results is None else (fit(term, results[0]), results[2])

    def _advance(
        self, term: Any, budget: Budget | None, first_only: bool, rest: Callable[[], Stream] | None
    ) -> Any:
        """The next result, fit for the caller, and the rest. Errors lose their tracebacks, which may be huge."""
        try:
            if budget is None:
                return self._next_result(term, budget, first_only, rest)
            return budget.in_time(self._next_result, term, budget, first_only, rest)
        except (RecursionError, MemoryError, LimitExceeded) as error:
            message = limit_message(error)
        except Passing as passing:
            return passing, None
        sharing.renew_watch()
        Fingerprints()(term)  # an input that contains itself is the likelier cause, and this reports it
        raise LimitExceeded(message + (budget.busiest() if budget else ""))

    def first(self, term: Any, budget: Budget | None = None) -> Any:
        """The first result, or `FAIL`."""
        result = deeply(self._advance, term, budget, True, None)[0]
        if type(result) is Passing:
            raise result.error
        return result

    def results(self, term: Any, budget: Budget | None = None) -> Iterator[Any]:
        """The distinct results, as they are found."""
        fingerprint, seen, rest = Fingerprints(), set(), None
        while True:
            result, rest = deeply(self._advance, term, budget, False, rest)
            if type(result) is Passing:
                raise result.error
            if result is not FAIL and (key := fingerprint(result)) not in seen:
                seen.add(key)
                yield result
            if rest is None:
                return
