"""Where a run enters a normaliser, and the choice between Python and native code is made.

Under `auto` a run starts in Python, which burns a unit of fuel for each call. When the fuel runs out,
the gate looks for native code in the cache, or starts the compiler and lets Python go on. Once the
code is there, the call is made again natively, which is sound because it is pure.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from threading import Lock
from typing import TYPE_CHECKING, Any

from stratagem.base import alarm
from stratagem.base.errors import SourceError
from stratagem.core.variables import free_variables
from stratagem.engine.backends.c.symbols import OutOfScope
from stratagem.engine.passes.analysis import Analysis
from stratagem.engine.passes.lowered import Normalise
from stratagem.terms.term import Term

if TYPE_CHECKING:
    from stratagem.engine.backends.c.machine import NativeMachine
    from stratagem.engine.backends.c.toolchain import Compilation
    from stratagem.engine.backends.c.translation import Translation

FUEL = 1 << 13
_REFILLS_BEFORE_COMPILING = 16
# A native call costs about as much as this many Python steps, and a few more for each node that it moves.
_STEPS_FOR_A_CALL, _STEPS_FOR_A_NODE = 150, 4
_RULES_SLOW_TO_COMPILE = 60  # with so many, cached native code is ready sooner than Python code
_NODES_PRINTED_NATIVELY = 2000


class NativeCode:
    """What is known of one normaliser's native code. All its gates share this."""

    def __init__(self, node: Normalise) -> None:
        self.node = node
        self.refusal: str | None = None  # why there is none
        self.fallback: str | None = None  # why some call could not use it
        self.calls = 0
        self._built: tuple[Translation, Compilation] | None = None
        self._lock = Lock()

    def is_ready(self, *, compiling: bool, wait: bool = False) -> bool:
        from stratagem.engine.backends.c import toolchain, translation

        with self._lock, alarm.excused():
            try:
                if self._built is None and self.refusal is None:
                    toolchain.compiler()
                    translated = translation.Translation(self.node)
                    self._built = translated, toolchain.Compilation(translated.source)
                if self._built and compiling:
                    self._built[1].advance(wait=wait)
            except OutOfScope as cause:
                self._built, self.refusal = None, str(cause)
            return self._built is not None and self._built[1].library is not None

    def machine(self, *, memo: bool) -> NativeMachine:
        from stratagem.engine.backends.c.machine import NativeMachine

        assert self._built and self._built[1].library
        return NativeMachine(self._built[0], self._built[1].library, memo=memo)

    def account(self) -> str:
        """Which back end ran, and why."""
        if self.calls and self._built:
            return f"native, {self._built[1].origin}" + (
                f"; python where {self.fallback}" if self.fallback else ""
            )
        if self.refusal or self.fallback:
            return f"python, since {self.refusal or self.fallback}"
        return "python, since the run was too short to be worth native code"


class _Switch(Exception):
    pass


class Gate:
    """One machine's way into one normaliser. It binds the name `fuel` in the machine's namespace."""

    def __init__(
        self,
        code: NativeCode,
        namespace: dict[str, Any],
        fuel: str,
        walk: Callable[[Term], Term],
        *,
        forced: bool,
        memo: bool,
        rules: int,
    ) -> None:
        self.code, self.namespace, self.fuel, self.walk = code, namespace, fuel, walk
        self.memo = memo
        self.eager = (forced or rules >= _RULES_SLOW_TO_COMPILE) and code.is_ready(compiling=False)
        self.stays_native = self.eager
        self.native: NativeMachine | None = None
        self.is_inside = self.may_switch = False
        self.calls = self.refills = 0
        self._fill()

    def _fill(self) -> None:
        self.namespace[self.fuel] = chain.from_iterable(self._tanks()).__next__

    def _tanks(self) -> Iterator[Iterator[None]]:
        while self.code.refusal is None:
            self.calls = 0
            yield repeat(None, FUEL)
            if self.may_switch and self.calls * _STEPS_FOR_A_CALL < FUEL:
                self.refills += 1
                if self.code.is_ready(compiling=self.refills > _REFILLS_BEFORE_COMPILING):
                    raise _Switch
        yield repeat(None)

    def enter(self, term: Term, *, may_defer: bool = False) -> Any:
        """With `may_defer`, a large result may be a `NativeResult`, if the run's budget accepts one."""
        if self.is_inside:
            return self.walk(term)
        self.calls += 1
        self.is_inside, budget = True, self.namespace["budget"]
        try:
            if not self.eager:
                before, self.may_switch = budget and budget.snapshot(), True
                try:
                    return self.walk(term)
                except _Switch:
                    self._fill()
                    if budget:
                        budget.restore(before)
            try:
                return self._natively(term, budget, may_defer and budget and budget.accepts_tables)
            except OutOfScope as cause:
                self.code.fallback, self.eager, self.may_switch = str(cause), self.stays_native, False
            return self.walk(term)
        finally:
            self.is_inside = False

    def _natively(self, term: Term, budget: Any, defers: bool) -> Any:
        native, self.native = self.native or self.code.machine(memo=self.memo), None
        try:
            result = native.normalise(term, budget)
        except BaseException as error:
            self.code.calls += not isinstance(error, OutOfScope)
            native.close()
            raise
        self.native = native
        self.code.calls += 1
        self.eager = (
            self.stays_native or native.steps >= _STEPS_FOR_A_CALL + _STEPS_FOR_A_NODE * native.rows_moved
        )
        return result if defers and result.size() >= _NODES_PRINTED_NATIVELY else result.term()

    def clear(self) -> None:
        """A run has ended."""
        if self.native is not None and self.native.is_lean:
            self.native.forget()
        else:
            self.native = None


class Natives:
    """The native code of each normaliser of a strategy that could have any."""

    def __init__(self, analysis: Analysis) -> None:
        self.refusal = "the strategy has no `innermost` or `parallel-innermost`"
        self._codes: dict[tuple[object, bool], NativeCode] = {}
        for node in analysis.normalisers:
            facts = analysis.properties.of(node.step)
            if analysis.forms.special:
                self.refusal = "the signature has axioms, invariants or hooks"
            elif analysis.uses_python or facts.effect:
                self.refusal = "the strategy has effects, or uses Python's classes or functions"
            elif free_variables(node) or not facts.deterministic:
                self.refusal = "the rules have several results, or use a variable from outside"
            else:
                self._codes.setdefault((node.step, node.only_changes), NativeCode(node))

    def of(self, node: Normalise) -> NativeCode | None:
        return self._codes.get((node.step, node.only_changes))

    def require(self) -> None:
        """Compile them now. At least one must be within reach."""
        codes = list(self._codes.values())
        if not sum(code.is_ready(compiling=True, wait=True) for code in codes):
            raise unusable(codes[0].refusal if codes else self.refusal)

    def account(self) -> str:
        accounts = sorted({code.account() for code in self._codes.values()})
        return "; ".join(accounts) or f"python, since {self.refusal}"


def unusable(cause: str | None) -> SourceError:
    return SourceError(
        f"the native back end cannot be used, since {cause}", hint="the back end `auto` falls back on Python"
    )
