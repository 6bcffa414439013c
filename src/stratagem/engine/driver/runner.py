"""Running a strategy on the chosen back end, within its limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

from stratagem.base import alarm
from stratagem.base.errors import LimitExceeded, SourceError, StratagemError
from stratagem.base.source import Location
from stratagem.base.stack import Passing, deeply
from stratagem.core.operations import FAIL, unrepeatable
from stratagem.core.signatures import NO_SIGNATURE, Signature
from stratagem.core.strategies import Expression, Id
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.driver.compiled import CompiledProgram, Options
from stratagem.engine.driver.native_code import NativeCode
from stratagem.engine.driver.shortcut import shortcut
from stratagem.engine.driver.survey import Survey, survey
from stratagem.engine.ir.nodes import Name
from stratagem.engine.passes.declines import Declined, Optimisation, Reason
from stratagem.engine.passes.pipeline import Pipeline
from stratagem.engine.passes.specialising import EndlessSpecialisation
from stratagem.engine.runtime.budget import Budget, Printed, limit_message
from stratagem.engine.runtime.canonical import Forms
from stratagem.engine.runtime.context_values import context_values
from stratagem.terms import sharing
from stratagem.terms.adapter import Adapter, adapters
from stratagem.terms.fingerprints import Fingerprints
from stratagem.terms.interface import fit, unbox
from stratagem.terms.outlook import PLAIN, current, looking
from stratagem.terms.parent_links import keeping_links
from stratagem.terms.term import Term

BACKENDS = ("auto", "reference", "python", "native")


def check_backend(backend: str) -> str:
    if backend not in BACKENDS:
        raise ValueError(f"unknown back end {backend!r}: choose from {', '.join(BACKENDS)}")
    return backend


def forms_of(signature: Signature, backend: str) -> Forms:
    """The signature's construction functions, with its invariants run on this back end."""

    def compile_rules(rules: Expression) -> Callable[[Any], Any]:
        runner = Runner(rules, backend, signature=signature)
        return lambda term: runner.inside_a_run(None, term)

    backend = "reference" if backend == "reference" else "python"
    if backend not in signature.forms:
        signature.forms[backend] = Forms(signature, compile_rules)
    forms: Forms = signature.forms[backend]
    return forms


def admitted(signature: Signature, term: Any, budget: Budget | None = None) -> Any:
    """A term, checked and made canonical."""
    return Runner(Id(), "reference", signature=signature).first(term, budget)


class Compilation:
    """The passes' work for one kind of input, and the native code that it may get."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self._natives: dict[Name, NativeCode] = {}

    def native(self, *, first_only: bool) -> NativeCode:
        with self.pipeline.lock:
            if (entry := self.pipeline.entry(first_only=first_only)) not in self._natives:
                self._natives[entry] = NativeCode(self.pipeline, entry)
            return self._natives[entry]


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
        self.uncompiled: Declined | None = None  # why the reference interpreter has to stand in
        self.latest: Compilation | None = None
        self.shortcuts: dict[type, Callable[[Any], Any]] = {}
        self._surveys: dict[tuple[bool, int], Survey] = {}
        self._compilations: dict[tuple[bool, int], Compilation] = {}
        self._compiled: dict[tuple[bool, bool, bool, int], CompiledProgram] = {}
        if backend == "native":
            deeply(self._require_native, True, None, False)

    def compilation(self, *, on_terms: bool = True) -> Compilation | None:
        """None if the reference interpreter has to run the strategy."""
        if self.backend == "reference" or self.uncompiled:
            return None
        if (key := (on_terms, adapters.version)) not in self._compilations:
            try:
                pipeline = Pipeline(self.strategy, self.forms, on_terms=on_terms, memo=self.memo)
            except EndlessSpecialisation as endless:
                culprit = endless.procedure
                self.uncompiled = Declined(
                    Optimisation.COMPILING, culprit.name, culprit.place, Reason.ENDLESS
                )
                return None
            self._compilations[key] = Compilation(pipeline)
        self.latest = self._compilations[key]
        return self.latest

    def native(self, *, first_only: bool) -> NativeCode | None:
        """The native code that runs on terms may move to."""
        compilation = self.compilation() if self.backend != "python" else None
        return compilation.native(first_only=first_only) if compilation else None

    def _require_native(self, first_only: bool, budget: Budget | None = None, compiles: bool = True) -> None:
        """Some part of the strategy must be within reach. A time limit does not cover compiling it."""
        from stratagem.engine.backends.c.toolchain import compiler

        began, code = monotonic(), self.native(first_only=first_only)
        if code is None:
            raise _unusable(Reason.ENDLESS.value)
        try:
            if code.entrances:
                code.is_ready(compiling=True, wait=True) if compiles else compiler()
            if cause := code.why_none():
                raise cause
        except OutOfScope as cause:
            raise _unusable(str(cause), cause.place) from None
        if budget is not None:
            budget.deadline += monotonic() - began

    def compiled(self, term: Any, budget: Budget | None, first_only: bool) -> CompiledProgram | None:
        on_terms, counting = isinstance(term, Term) and term._pure, budget is not None and budget.counting
        if program := self._compiled.get(key := (on_terms, counting, first_only, adapters.version)):
            return program
        if self.backend == "native" and not on_terms:
            raise _unusable("the input holds Python objects", more=", and `stratagem.term` makes a term")
        with alarm.excused():
            if (compilation := self.compilation(on_terms=on_terms)) is None:
                return None
            options = Options(self.backend, counting, first_only, self.keep_memo)
            native = None if self.backend == "python" else compilation.native(first_only=first_only)
            self._compiled[key] = CompiledProgram(compilation.pipeline, native, options, self.clauses)
        return self._compiled[key]

    def clauses(self, check: Expression) -> Callable[[Budget, Any], Any]:
        """The clauses of a rule that is run by need are strategies like any other."""
        return Runner(check, "python", signature=self.signature).inside_a_run

    def _interpreted(self, term: Any, budget: Budget | None) -> Any:
        from stratagem.engine.reference.interpreter import Interpreter  # most runs never need it

        return Interpreter(budget or Budget(), self.forms).results(self.strategy, term)

    def inside_a_run(self, budget: Budget | None, term: Any) -> Any:
        """The first result or `FAIL`, for an invariant or a clause. The run around it keeps to the limits."""
        program = self.compiled(term, budget, True)
        if program is None or not program.is_repeatable:
            unrepeatable.count += 1
        # The compiler cannot see that this recurses, and a generator on the way would use C stack.
        if program is None or program.has_generators:
            return (self._interpreted(term, budget) or (FAIL,))[0]
        return program.first(unbox(term) if program.on_objects else term, budget)

    def _first(self, term: Any, budget: Budget | None) -> Any:
        subject = self.forms.admit(term)
        if program := self.compiled(subject, budget, True):
            result = program.first(unbox(subject) if program.on_objects else subject, budget)
        else:
            result = (self._interpreted(subject, budget) or (FAIL,))[0]
        return result if result is FAIL or type(result) is Printed else fit(term, result)

    def _results(self, term: Any, budget: Budget | None) -> Iterator[Any]:
        subject = self.forms.admit(term)
        if program := self.compiled(subject, budget, False):
            for result in program.results(unbox(subject) if program.on_objects else subject, budget):
                yield result if type(result) is Printed else fit(term, result)
            return
        stream = self._interpreted(subject, budget)
        while stream is not None:
            yield fit(term, stream[0])
            stream = stream[2] and stream[2]()

    def survey(self, term: Any) -> Survey:
        key = isinstance(term, Term) and term._pure, adapters.version
        if key not in self._surveys:
            with alarm.excused():
                self._surveys[key] = survey(self.strategy, self.signature, on_terms=key[0])
        return self._surveys[key]

    def as_it_is_seen(self, term: Any, work: Callable[[Any, Any], Any], one: Any, other: Any) -> Any:
        """Do some work with the strategy's outlook on Python objects, and mind their links to their parents."""
        found = self.survey(term)
        if found.matches_json:
            _refuse_dicts(term)
        if (
            found.outlook is current.get()
            and not found.calls_python
            and isinstance(term, Term)
            and term._pure
        ):
            return work(one, other)
        token, values = current.set(found.outlook), context_values.get()
        try:
            return keeping_links(term, found.calls_python, work, one, other)
        finally:
            context_values.set(values)  # an exception skips the step that leaves a `Context`
            current.reset(token)

    def _guarded(
        self, term: Any, budget: Budget | None, work: Callable[[Any, Any], Any], one: Any, other: Any
    ) -> Any:
        """Do some work within the limits. Errors lose their tracebacks, which may be huge."""
        try:
            if budget is None:
                return self.as_it_is_seen(term, work, one, other)
            return budget.in_time(self.as_it_is_seen, term, work, one, other)
        except (Exception, Passing) as error:
            return self._ended(error, term, budget)

    def _ended(self, error: BaseException, term: Any, budget: Budget | None = None) -> Passing:
        """What a run that has met an exception is to raise, once it has left its own frames behind."""
        if isinstance(error, Passing):
            return error
        assert isinstance(error, Exception)
        with looking(self.survey(term).outlook):
            if not isinstance(error, RecursionError | MemoryError | LimitExceeded):
                from stratagem.engine.driver.blame import shortened

                return Passing(shortened(error, term))
            message = limit_message(error.with_traceback(None))
            sharing.renew_watch()
            try:
                Fingerprints()(term)
            except StratagemError as likelier:  # the input contains itself
                likelier.__suppress_context__ = True
                return Passing(likelier)
        return Passing(LimitExceeded(message + (budget.busiest() if budget else "")))

    def _note_shortcut(self, term: Any) -> None:
        """Later runs on objects of this class may take the short way, if this one could have."""
        found, adapter = self.survey(term), adapters[type(term)]
        program = self._compiled.get((False, False, True, adapters.version))
        is_plain = found.outlook is PLAIN and not (found.matches_json or self.forms.changes_input)
        takes_any_result = type(adapter).replaced_by is Adapter.replaced_by
        if program and is_plain and takes_any_result and not (program.needs_budget or program.native):
            self.shortcuts[type(term)] = shortcut(program, type(term), self._ended)

    def first(self, term: Any, budget: Budget | None = None) -> Any:
        """The first result, or `FAIL`."""
        if self.backend == "native":
            deeply(self._require_native, True, budget)
        result = deeply(self._guarded, term, budget, self._first, term, budget)
        if type(result) is Passing:
            raise result.error
        if budget is None and not isinstance(term, Term) and hasattr(adapters[type(term)], "fields"):
            self._note_shortcut(term)
        return result

    def results(self, term: Any, budget: Budget | None = None) -> Iterator[Any]:
        """The distinct results, as they are found."""
        if self.backend == "native":
            deeply(self._require_native, False, budget)
        fingerprint, seen, results = Fingerprints(), set(), self._results(term, budget)
        while (result := deeply(self._guarded, term, budget, next, results, FAIL)) is not FAIL:
            if type(result) is Passing:
                raise result.error
            if type(result) is Printed:
                yield result
                continue
            if isinstance(result, Term) and result._pure:
                key = result
            else:
                with looking(self.survey(term).outlook):
                    key = fingerprint(result)
            if key not in seen:
                seen.add(key)
                yield result


def _refuse_dicts(term: Any) -> None:
    if isinstance(term[0] if type(term) is list and term else term, dict):
        message = "the script's `{...}` are JSON objects, and the input is a Python dict"
        raise SourceError(message, hint="load the script with `types=[dict]`")


def _unusable(cause: str, place: Location | None = None, more: str = "") -> SourceError:
    message = f"the native back end cannot be used, since {cause}"
    return SourceError(message, place, hint="the back end `auto` falls back on Python" + more)
