"""One step of a trace: which rule changed which subterm, and the whole term before and after."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from stratagem.explain.observer import Event
from stratagem.terms import outlook
from stratagem.terms.interface import fit, replace_at


class Step:
    """One rewrite. It unpacks as `rule, position, before, after`, where the last two are whole terms.

    `redex` and `contractum` are the subterm at the position, before and after. `inner` has the
    rules that fired in its clauses and its right side. The steps of one parallel step share a `group`.
    """

    def __init__(self, event: Event, like: Any, earlier: Step | None, abandoned: bool) -> None:
        self.rule, self.group, self.abandoned = event.name, event.place.group, abandoned
        self.source = event.location.brief() if event.location else None
        self.redex, self.contractum = fit(like, event.old), fit(like, event.new)
        self.inner: list[Step] = []
        self._event, self._earlier = event, earlier
        self._start = self.redex if event.place.level else like
        self._after: list[Any] = []
        self._outlook = outlook.current.get()

    @property
    def position(self) -> tuple[int, ...]:
        return () if self._event.place.level else self._event.place.position()

    @property
    def before(self) -> Any:
        return self._start if self._earlier is None else self._earlier.after

    @property
    def after(self) -> Any:
        """The whole term after this step. Making it costs its depth, so that waits until it is first asked for."""
        waiting, step = [], self
        while not step._after:
            waiting.append(step)
            if step._earlier is None:
                break
            step = step._earlier
        for step in reversed(waiting):
            atoms = () if step._event.place.level else step._event.place.atoms()
            with outlook.looking(self._outlook):
                whole = replace_at(step.before, step.position, step.contractum, atoms)
            step._after.append(fit(step._start, whole))
        return self._after[0]

    def __iter__(self) -> Iterator[Any]:
        return iter((self.rule, self.position, self.before, self.after))

    def __repr__(self) -> str:
        return f"<Step {self.rule} at {self.position}>"
