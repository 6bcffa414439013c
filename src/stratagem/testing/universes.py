"""Random terms of given types, and random instances of a left side."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from hypothesis import strategies as st

from stratagem.core import patterns
from stratagem.core.strategies import Rule
from stratagem.primitives.callbacks import TypeTest
from stratagem.terms import interface

# Few names and small numbers, so that repeated variables and literals in patterns do match.
SCALARS: dict[Any, st.SearchStrategy[Any]] = {
    int: st.integers(-9, 9),
    float: st.integers(-18, 18).map(lambda halves: halves / 2),
    str: st.sampled_from("abcd"),
}
_DEPTH_SLACK = 12  # how far past the asked depth a type may need to go to reach a leaf


class Universe:
    """Makes random terms by type. Subclasses say what the types are, and which constructors make each."""

    everything: Any

    def __init__(self) -> None:
        self._known: dict[tuple[Any, int], st.SearchStrategy[Any]] = {}

    def options(self, kind: Any, depth: int) -> list[st.SearchStrategy[Any]]:
        raise NotImplementedError

    def slot_types(self, head: Hashable) -> Sequence[Any] | None:
        raise NotImplementedError

    def element_type(self, kind: Any) -> Any:
        raise NotImplementedError

    def finish(self, value: Any) -> Any:
        return interface.export(value)

    def of(self, kind: Any, depth: int) -> st.SearchStrategy[Any]:
        if (kind, depth) not in self._known:
            options = self.options(kind, depth) if depth > -_DEPTH_SLACK else []
            self._known[kind, depth] = st.one_of(options)
        return self._known[kind, depth]

    def constructed(self, heads: Sequence[Hashable], depth: int) -> list[st.SearchStrategy[Any]]:
        """A Hypothesis strategy for each head that fits in the depth, or else for those that reach a leaf soonest."""
        ranked = sorted([(self.height(head, ()), index) for index, head in enumerate(heads)])
        chosen = [heads[index] for height, index in ranked if height <= max(depth, ranked[0][0])]
        return [
            st.tuples(*[self.of(slot, depth - 1) for slot in self.slot_types(head) or ()]).map(
                partial(interface.construct, head)
            )
            for head in chosen
        ]

    def heads_of(self, kind: Any) -> list[Hashable]:
        raise NotImplementedError

    def height(self, head: Hashable, above: tuple[Any, ...]) -> int:
        """The depth of the smallest term with this head, as far as a short search shows."""
        heights = [0]
        for slot in self.slot_types(head) or ():
            if slot in above:
                return _DEPTH_SLACK
            if heads := self.heads_of(slot):
                heights.append(1 + min([self.height(below, (*above, slot)) for below in heads]))
        return max(heights)

    def terms(self, depth: int) -> st.SearchStrategy[Any]:
        return self.of(self.everything, depth).map(self.finish)

    def instances(self, rule: Rule, depth: int) -> st.SearchStrategy[Any]:
        tests = {
            call.args[0]: test
            for clause in rule.clauses
            for call in clause.walk()
            if isinstance(call, patterns.Computed)
            and isinstance(test := getattr(call.operation.function, "__self__", None), TypeTest)
        }

        @st.composite
        def instance(draw: st.DrawFn) -> Any:
            bound: dict[str, Any] = {}

            def run(pattern: patterns.Pattern, kind: Any) -> Sequence[Any]:
                if not isinstance(pattern, patterns.Segment):
                    return [fill(pattern, kind)]
                items = draw(st.lists(self.of(kind, depth), max_size=3))
                return (
                    list(bound.setdefault(pattern.inner.name, items))
                    if isinstance(pattern.inner, patterns.Var)
                    else items
                )

            def fill(pattern: patterns.Pattern, kind: Any) -> Any:
                match pattern:
                    case patterns.Var(name) if name in bound:
                        return bound[name]
                    case patterns.Var(name):
                        test = tests.get(pattern)
                        typed = []
                        if test:
                            typed = [self.of(c, depth) for c in test.classes] + list(
                                map(st.just, test.values)
                            )
                        return bound.setdefault(
                            name, draw(st.one_of(typed) if typed else self.of(kind, depth))
                        )
                    case patterns.As(name, inner):
                        return bound.setdefault(name, fill(inner, kind))
                    case patterns.Apply(head, args):
                        kinds = self.slot_types(head) or [self.everything] * len(args)
                        parts = [part for arg, k in zip(args, kinds, strict=True) for part in run(arg, k)]
                        return interface.construct(
                            head if len(parts) == len(args) else interface.resized(head, len(parts)), parts
                        )
                    case patterns.ListOf(items, tail):
                        rest = [] if tail is None else interface.children(fill(tail, kind))
                        return interface.list_of(
                            [*[part for item in items for part in run(item, self.element_type(kind))], *rest]
                        )
                    case patterns.WithAnnotations(inner, notes):
                        return interface.with_annotations(
                            fill(inner, kind), [fill(n, self.everything) for n in notes]
                        )
                return draw(self.of(kind, depth))

            return self.finish(fill(rule.lhs, self.everything))

        return instance()
