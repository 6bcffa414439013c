"""`Strategy`: a strategy that can be called."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.base.errors import Failed
from stratagem.base.stack import deeply
from stratagem.core.operations import FAIL
from stratagem.core.printing import show_strategy, unscoped
from stratagem.core.strategies import Expression
from stratagem.engine.budget import Budget
from stratagem.engine.runner import Runner
from stratagem.terms.interface import box
from stratagem.terms.printer import abbreviate


class Strategy:
    """An immutable strategy. It is compiled when first called, and `str` gives its `.strat` source."""

    def __init__(self, node: Expression, backend: str = "auto", memo: bool = True) -> None:
        self._node = node
        self._runner = Runner(node, backend, memo=memo)

    def __call__(self, term: Any, *, max_steps: int | None = None, timeout: float | None = None) -> Any:
        """The first result. Raises `Failed` if there is none, and `LimitExceeded` at a limit."""
        result = self._runner.first(term, Budget(max_steps, timeout))
        if result is FAIL:
            raise Failed(f"`{self}` failed on {abbreviate(box(term))}")
        return result

    def results(
        self, term: Any, *, max_steps: int | None = None, timeout: float | None = None
    ) -> Iterator[Any]:
        """The distinct results, found as they are asked for. The limits cover them all together."""
        return self._runner.results(term, Budget(max_steps, timeout))

    def using(self, *, backend: str = "auto", memo: bool = True) -> Strategy:
        """The same strategy on another back end, or without memoisation."""
        return Strategy(self._node, backend, memo)

    def __str__(self) -> str:
        return deeply(show_strategy, unscoped(self._node))

    def __repr__(self) -> str:
        return f"<Strategy {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strategy) and self._node == other._node

    def __hash__(self) -> int:
        return hash(self._node)

    def __reduce__(self) -> tuple[Any, ...]:
        return Strategy, (self._node, self._runner.backend, self._runner.memo)
