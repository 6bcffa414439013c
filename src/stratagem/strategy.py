"""`Strategy`: a strategy that can be called and combined."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING, Any, Generic

from stratagem.base.errors import Failed, StratagemError
from stratagem.base.stack import Passing, deeply
from stratagem.core.operations import FAIL
from stratagem.core.signatures import NO_SIGNATURE, Signature
from stratagem.core.strategies import Choice, Either, Expression, Seq, Under, chain
from stratagem.engine.driver.runner import Runner, check_backend
from stratagem.engine.driver.shortcut import Declined
from stratagem.engine.runtime.budget import Budget
from stratagem.terms.adapter import Axioms
from stratagem.terms.display import describe

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from typing_extensions import TypeVar

    from stratagem.explain.traces import Trace

    Result = TypeVar("Result", default=Any, covariant=True)
else:
    from typing import TypeVar

    Result = TypeVar("Result", covariant=True)

_NO_RESULTS = frozenset((type(FAIL), Passing, Declined))


class Strategy(Generic[Result]):
    """An immutable strategy. It is compiled when first called, and `str` gives its `.strat` source.

    `a >> b` is `a; b`, and `a | b` is `a <+ b`. Annotate one as `Strategy[Expr]` to type its results.
    """

    def __init__(self, node: Expression, backend: str = "auto", memo: bool = True) -> None:
        self._node, self._signature = _with_one_signature(node)
        self._backend, self._memo = check_backend(backend), memo

    @cached_property
    def _runner(self) -> Runner:
        return Runner(self._node, self._backend, memo=self._memo, signature=self._signature)

    def __call__(self, term: Any, *, max_steps: int | None = None, timeout: float | None = None) -> Result:
        """The first result. Raises `Failed` if there is none, and `LimitExceeded` at a limit."""
        runner = self._runner  # before the clock starts, since it may wait for a compiler
        if max_steps is None and timeout is None and (short := runner.shortcuts.get(type(term))):
            outcome = short(term)
            if type(outcome) not in _NO_RESULTS:
                return outcome  # type: ignore[no-any-return]
            if type(outcome) is Passing:
                raise outcome.error
            if outcome is FAIL:
                raise Failed(_Failure(self, term))
        result: Result = runner.first(
            term, None if max_steps is None and timeout is None else Budget(max_steps, timeout)
        )
        if result is FAIL:
            raise Failed(_Failure(self, term))
        return result

    def results(
        self, term: Any, *, max_steps: int | None = None, timeout: float | None = None
    ) -> Iterator[Result]:
        """The distinct results, found as they are asked for. The limits cover them all together."""
        return self._runner.results(term, Budget(max_steps, timeout))

    def map(
        self,
        terms: Iterable[Any],
        executor: Executor | None = None,
        *,
        max_steps: int | None = None,
        timeout: float | None = None,
    ) -> Iterator[Result | StratagemError]:
        """The first result for each term, in order, as they are asked for. The limits are for each term.

        Where the strategy fails or reaches a limit, the exception stands in the result's place.
        """
        job = partial(_result_or_error, self, max_steps, timeout)
        if executor is None:
            return map(job, terms)
        from stratagem.batches.scheduling import spread

        return spread(job, terms, executor)

    def trace(
        self,
        term: Any,
        *,
        abandoned: bool = False,
        max_steps: int | None = None,
        timeout: float | None = None,
    ) -> Trace:
        """The steps that lead to the first result. With `abandoned`, also those that were undone.

        It raises as a call does, except that with `abandoned` a failure gives its trace too.
        """
        from stratagem.explain.traces import trace

        found = trace(self._runner, term, Budget(max_steps, timeout), abandoned=abandoned)
        if found.limit is not None:
            raise found.limit
        if found.failed and not abandoned:
            raise Failed(_Failure(self, term))
        return found

    def using(self, *, backend: str = "auto", memo: bool = True) -> Strategy[Result]:
        """The same strategy on another back end, or without memoisation."""
        return Strategy(node_of(self), backend, memo)

    def modulo(
        self, kind: type, *, assoc: bool = False, comm: bool = False, idem: bool = False, unit: Any = ...
    ) -> Strategy[Result]:
        """The same strategy, with these axioms for a class that has two fields, or one that holds a list."""
        from stratagem.terms.adapters.operators import Laws, Operator, refusal

        if cause := refusal(kind) if isinstance(kind, type) else f"{kind!r} is no class":
            raise TypeError(cause)
        laws = Laws(
            kind, Axioms(assoc, comm) if assoc or comm else None, idem, () if unit is ... else (unit,)
        )
        signature = self._signature.with_operators({kind: Operator(laws)})
        return Strategy(Under(signature, self._node), self._backend, self._memo)

    def __rshift__(self, other: Strategy[Any]) -> Strategy[Any]:
        return Strategy(chain(Seq, [node_of(self), node_of(other)]))

    def __or__(self, other: Strategy[Any]) -> Strategy[Any]:
        return Strategy(chain(Choice, [node_of(self), node_of(other)]))

    def __str__(self) -> str:
        from stratagem.core.printing import show_strategy, unscoped

        return deeply(show_strategy, unscoped(self._node))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strategy) and node_of(self) == node_of(other)

    def __hash__(self) -> int:
        return hash(self._node)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_runner"}


def _result_or_error(strategy: Strategy[Any], max_steps: int | None, timeout: float | None, term: Any) -> Any:
    try:
        return strategy(term, max_steps=max_steps, timeout=timeout)
    except StratagemError as error:
        return error.with_traceback(None)
    except StopIteration as error:  # it would pass for the end of the results
        raise RuntimeError("a function raised StopIteration") from error


def node_of(strategy: Strategy[Any]) -> Expression:
    if not isinstance(strategy, Strategy):
        hint = ": make it one with `sg.rule` or `sg.lift`" if callable(strategy) else ""
        raise TypeError(f"expected a strategy, not {strategy!r}{hint}")
    return under(strategy._signature, strategy._node)


def under(signature: Signature, node: Expression) -> Expression:
    return Under(signature, node) if signature.matters() else node


def _with_one_signature(root: Expression) -> tuple[Expression, Signature]:
    """A whole strategy runs under the signature of its parts, so that its traversals keep terms canonical too."""
    signatures = list(dict.fromkeys(node.signature for node in root.walk() if isinstance(node, Under)))
    programs = list(dict.fromkeys(base for each in signatures if (base := each.base or each).matters()))
    if len(programs) > 1:
        raise ValueError(
            "these strategies come from programs with different signatures: load them as one program"
        )

    def stripped(node: Any) -> Any:
        if isinstance(node, Seq | Choice | Either):
            return chain(type(node), [stripped(part) for part in node.parts])
        return node.body if isinstance(node, Under) else node.map(stripped)

    if len(signatures) > 1:
        first = programs[0] if programs else NO_SIGNATURE
        signatures = [reduce(Signature.with_operators, [each.operators for each in signatures], first)]
    return (deeply(stripped, root), signatures[0]) if signatures else (root, NO_SIGNATURE)


class _Failure:
    """The message of a `Failed`. Most are caught unread, so it is worded only on demand."""

    def __init__(self, strategy: Strategy[Any], term: Any) -> None:
        self.strategy, self.term = strategy, term

    def __str__(self) -> str:
        return f"`{Strategy.__str__(self.strategy)}` failed on {describe(self.term)}"

    def __repr__(self) -> str:
        return repr(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)
